"""The death rates of age groups, from a curve by single years. Ages lie along the last axis."""

import numpy as np

from lifemode.core.arrays import Floats
from lifemode.core.smoothing.prior import TOP_AGE

LOWEST_LOG_RATE, HIGHEST_LOG_RATE = -60.0, 1.6
"""A rate of 5 is beyond any human one, and still leaves survivors that a float can count."""
_STEEPEST_TILT = 0.15
# In real populations a tilt misses by this much a year of age where cohorts are of even sizes,
# and by more where the slope of ln(E/L) changes from group to group.
_TILT_ERROR = 0.009
_ERROR_PER_KINK = 0.6
_TILT_ERROR_OF_CHILDREN = 0.05
"""Below age 5 the groups around say little of it, as births can swing from year to year.

A steep tilt there is the sign of such a swing: in real populations it misses by about its own size.
"""


class Groups:
    """A group's rate is the mean of its years' rates, weighted by the people of each age.

    They are taken to be the life table's L, tilted by a slope in age for cohorts' differing sizes.
    """

    def __init__(self, starts: Floats) -> None:
        """`starts` are whole ages, and the last group is open."""
        self.first, self.top_age = int(starts[0]), max(TOP_AGE, int(starts[-1]))
        self.starts = starts.astype(np.intp) - self.first
        self.years = np.arange(self.top_age + 1 - self.first)
        self.of_year = self.starts.searchsorted(self.years, side="right") - 1
        self._first_year = self.starts[self.of_year]
        self._into = self.years - self._first_year
        # The leading groups of one year need no sums.
        self._single = single = int((self.starts == np.arange(len(starts))).sum()) - 1
        self._member = self.of_year[single:] == np.arange(single, len(starts))[:, None]

    def total(self, values: Floats) -> Floats:
        return np.add.reduceat(values, self.starts, axis=-1)

    def project(self, derivative: Floats, loadings: Floats) -> Floats:
        """Loadings by single years from 0, turned into those of the groups' log rates."""
        loadings = loadings[:, self.first :]
        single = self._single
        wide = (self._member * derivative[:, None, single:]) @ loadings[:, single:]
        own = np.broadcast_to(loadings[:, :single], (len(wide), single, wide.shape[2]))
        return np.concatenate([own, wide], axis=1)

    def _people(self, log_mx: Floats, tilt: Floats) -> tuple[Floats, Floats, Floats]:
        """m; the years lived at each age by one who enters its group; ln l where groups start."""
        mx = np.exp(np.clip(log_mx[:, self.first :], LOWEST_LOG_RATE, HIGHEST_LOG_RATE))
        hazard = mx + np.minimum(mx, 2) ** 3 / 12
        before = hazard.cumsum(axis=1) - hazard
        exponent = before[:, self._first_year] - before + tilt[:, self.of_year] * self._into
        people = np.exp(exponent) / (1 + mx / 2)
        people[:, -1] *= 1 / mx[:, -1] + 0.5
        return mx, people, -before[:, self.starts]

    def log_rates(self, log_mx: Floats, tilt: Floats) -> tuple[Floats, Floats]:
        """Each group's, and its derivative by ln m at each of the group's years."""
        mx, people, _ = self._people(log_mx, tilt)
        deaths = people * mx
        all_deaths, all_people = self.total(deaths), self.total(people)
        deaths /= all_deaths[:, self.of_year]
        people /= all_people[:, self.of_year]
        # A higher rate also leaves fewer people at the group's later ages.
        excess = deaths - people
        earlier = excess.cumsum(axis=1) - excess / 2
        derivative = deaths + mx * earlier
        derivative[:, -1] = people[:, -1]
        return np.log(all_deaths / all_people), derivative

    def people(self, log_mx: Floats, tilt: Floats) -> Floats:
        """Each year's share of its group's exposure."""
        _, people, _ = self._people(log_mx, tilt)
        return np.asarray(people / self.total(people)[:, self.of_year])

    def structure(self, log_mx: Floats, exposure: Floats | None) -> tuple[Floats, Floats]:
        """Each group's tilt, and the standard error that it leaves in the group's log rate.

        The tilt is the slope of ln(E/L) around the group. With no `exposure` there is none.
        """
        level = np.zeros((len(log_mx), len(self.starts)))
        mx, people, log_lx = self._people(log_mx, level)
        lived = self.total(people)
        centre = self.total(people * self.years) / lived
        leverage = np.abs(self.total(people * mx * self.years) / self.total(people * mx) - centre)
        if exposure is None or len(self.starts) < 2:
            return level, _TILT_ERROR * leverage
        ratio = np.log(np.where(exposure > 0, exposure, 1) / lived) - log_lx
        slopes = np.clip(np.diff(ratio) / np.diff(centre), -_STEEPEST_TILT, _STEEPEST_TILT)
        slopes *= (exposure[:, 1:] > 0) & (exposure[:, :-1] > 0)
        slopes = np.hstack([slopes[:, :1], slopes, slopes[:, -1:]])
        kinks = np.diff(slopes) ** 2
        # The three nearest groups that have a neighbour on each side.
        middle = np.clip(np.arange(len(self.starts)), 2, len(self.starts) - 3)
        near = kinks.take(middle + np.arange(-1, 2)[:, None], axis=1, mode="clip")
        error = np.sqrt(_TILT_ERROR**2 + _ERROR_PER_KINK**2 * near.mean(axis=1))
        children = np.append(self.first + self.starts[1:] <= 5, False)
        tilt = (slopes[:, 1:] + slopes[:, :-1]) / 2
        error = np.maximum(error, np.hypot(_TILT_ERROR_OF_CHILDREN, tilt) * children)
        return tilt, error * leverage
