"""Smooth curves of log rates by single age, one for each period of a history.

A curve is a spline. Its coefficients wander about a drift that itself fades, and each period adds a
departure of its own. So a nation's curve rests on its latest deaths and a village's on many years',
and age groups, empty cells and missing years need no special case.
"""

from collections.abc import Callable, Sequence
from functools import cache

import numpy as np
from scipy.interpolate import BSpline
from scipy.linalg import cho_solve_banded, cholesky_banded

from lifemode.core.analyses.forecast.history import Period
from lifemode.core.arrays import Floats, running_sum
from lifemode.core.errors import InputError

TOP_AGE = 110
_KNOTS = (1, 4, 8, 12, 15, 18, 21, 25, 30, 37, 44, 50, 56, 62, 68, 74, 80, 86, 92, 100, 111)
_MISFIT = 0.03
"""How far a cell's log rate lies from any smooth curve, chance aside."""
_ITERATIONS = 60
_TOLERANCE = 0.01
_FREE = 1e4
"""The variance of a level, in steps, of which nothing is assumed."""
_STEPS = np.arange(-800.0, 801, 4)


@cache
def basis() -> Floats:
    """Ages × coefficients. Infants have a coefficient of their own."""
    knots = np.pad(np.array(_KNOTS, dtype=float), 3, mode="edge")
    splines = BSpline.design_matrix(np.arange(1, TOP_AGE + 1) + 0.5, knots, 3).toarray()
    design: Floats = np.pad(splines, ((1, 0), (1, 0)))
    design[0, 0] = 1
    return design


def _covariance(size: float, reach: float) -> Floats:
    """Of changes in log rates that are about `size` at age 60 and alike over `reach` years of age.

    They are larger in youth and smaller in old age, and the years of childhood count for more.
    """
    ages = np.arange(TOP_AGE + 1) @ basis() / basis().sum(axis=0)
    places = ages + 12 * np.log1p(ages / 2)
    apart = np.abs(places[:, None] - places) * np.sqrt(3) / reach
    sizes = size * np.interp(ages, [25, 60, 90, 110], [1.3, 1, 0.5, 0.4])
    matern = (1 + apart) * np.exp(-apart) + 1e-3 * np.eye(len(ages))
    return np.asarray(matern * np.outer(sizes, sizes))


START = _covariance(0.5, 30) + _covariance(0.05, 6)
"""How a population's curve differs from the standard."""
WALK = _covariance(0.025, 10)
"""What a year adds for good."""
FLUTTER = _covariance(0.015, 15)
"""What a year adds for itself."""
DRIFT = _covariance(0.01, 20)
"""How a population's yearly change differs from the typical pattern."""
FADE = 0.9
"""The share of that difference that is left a year later."""


def lived(rates: Floats) -> Floats:
    """The years lived at each age by one person, under constant hazards."""
    years = np.ones_like(rates)
    years[1:] = np.exp(-running_sum(rates[:-1]))
    # The series of m/(1 − exp(−m)), which is quicker and does not cancel.
    years[:-1] /= 1 + rates[:-1] * (0.5 + rates[:-1] / 12)
    years[-1] /= rates[-1]
    return years


def smoother(
    edges: Floats, rates: Floats, deaths: Floats, standard: Floats
) -> Callable[[Floats], Floats]:
    """Turns rates like these, grouped or rough, into smooth log rates from age 0."""
    ages = np.arange(TOP_AGE + 1) + 0.5
    middles = edges[:-1] + np.where(edges[1:] < np.inf, np.diff(edges) / 2, 0.85 / rates)
    rows = np.array([np.interp(middles, ages, column) for column in basis().T]).T
    noise = np.diag(1 / np.maximum(deaths, 0.01) + _MISFIT**2)
    gain = np.linalg.solve(rows @ START @ rows.T + noise, rows @ START).T
    typical = (rows @ standard)[:, None]

    def smooth(given: Floats) -> Floats:
        logs = np.log(np.maximum(given, rates[:, None] / 100))
        return np.asarray(basis() @ (standard[:, None] + gain @ (logs - typical)))

    return smooth


class Scale:
    """Life expectancy as a level: the steps along the pattern that take a curve to it."""

    def __init__(self, log_rates: Floats, pattern: Floats) -> None:
        rates = np.exp(np.maximum(log_rates[:, None] + np.outer(pattern, _STEPS), -20))
        self._expectancies = lived(rates).sum(axis=0)

    def level(self, expectancy: Floats) -> Floats:
        return np.asarray(np.interp(expectancy, self._expectancies, _STEPS))

    def expectancy(self, level: Floats) -> Floats:
        return np.asarray(np.interp(level, _STEPS, self._expectancies))


class _Cells:
    """All periods' age groups in one row, each under the single age at which it starts."""

    def __init__(self, periods: Sequence[Period | None], first_age: int) -> None:
        self.design = basis()[first_age:]
        counts = np.zeros((3, len(periods), len(self.design)))
        counts[2, :, 0] = 1
        for row, period in enumerate(periods):
            if period is None:
                continue
            # Groups that start within a year of age, or after the top age, join the one before.
            whole = (period.edges == period.edges.round()) & (period.edges <= TOP_AGE)
            whole[[0, -1]] = True
            grouped = period.regrouped(period.edges[whole])
            starts = grouped.edges[grouped.edges <= TOP_AGE].astype(int) - first_age
            counts[:2, row, starts[: len(grouped.deaths)]] = grouped.deaths, grouped.exposure
            counts[2, row, starts] = 1
        self.starts = np.flatnonzero(counts[2])
        self.deaths, self.exposure = counts[:2].reshape(2, -1)[:, self.starts]

    def linearise(self, curves: Floats) -> tuple[Floats, Floats]:
        """Each period's score and information. A group's rate is its ages' mean, weighted by L."""
        rates = np.exp(self.design @ curves.T)
        weights = np.maximum(lived(rates), 1e-200).T
        dying = weights * rates.T
        died = np.add.reduceat(dying.ravel(), self.starts)
        expected = self.exposure * died / np.add.reduceat(weights.ravel(), self.starts)
        damping = 1 + expected * _MISFIT**2
        # Each age takes its share of its group's surprise.
        group = np.searchsorted(self.starts, np.arange(dying.size), side="right") - 1
        shares = (dying.ravel() / died[group]).reshape(dying.shape)
        score = shares * ((self.deaths - expected) / damping)[group].reshape(dying.shape)
        slopes = (shares[:, :, None] * self.design).reshape(dying.size, -1)
        roots = np.zeros_like(slopes)
        roots[self.starts] = np.add.reduceat(slopes, self.starts)
        roots[self.starts] *= np.sqrt(expected / damping)[:, None]
        roots = roots.reshape(*dying.shape, -1)
        return score @ self.design, roots.mT @ roots


class Curves:
    """The posterior's mode, by Fisher scoring, and its normal approximation.

    A period's state is its coefficients and then their drift, both less the typical ones. The
    states' precision is banded, so the work grows only as the number of periods.
    """

    def __init__(
        self,
        periods: Sequence[Period | None],
        times: Floats,
        first_age: int,
        standard: Floats,
        pattern: Floats,
    ) -> None:
        self._cells = _Cells(periods, first_age)
        self.design, self.pattern = self._cells.design, pattern
        self._along = np.outer(pattern, pattern)
        self._typical = standard + np.outer(times - times[-1], pattern)
        self._prior = _precision(times, self._along)
        self.fitted = self._typical.copy()
        """Periods × coefficients."""
        self.refit(np.zeros(len(times)))

    def refit(self, shocks: Floats) -> None:
        """A period that is surely a shock may depart ten times as far from its neighbours."""
        flutter = (FLUTTER + 4 * self._along) * (1 + 99 * shocks[:, None, None])
        size = len(self.pattern)
        offsets, columns = np.indices((4 * size, 2 * size))
        for _ in range(_ITERATIONS):
            score, information = self._cells.linearise(self.fitted)
            # What the period says of the state, once its own departure is integrated out.
            passed = np.linalg.inv(np.eye(size) + information @ flutter)
            weight = passed @ information
            pull = np.matvec(passed, score + np.matvec(information, self.fitted - self._typical))
            blocks = self._prior.copy()
            blocks[:, :size, :size] += weight
            bands = np.concatenate(blocks[:, offsets + columns, columns], axis=1)
            root = cholesky_banded(bands, lower=True, check_finite=False)
            target = np.pad(pull, ((0, 0), (0, size))).ravel()
            states = cho_solve_banded((root, True), target, check_finite=False).reshape(
                -1, 2 * size
            )
            departures = np.matvec(flutter, pull - np.matvec(weight, states[:, :size]))
            step = self._typical + states[:, :size] + departures - self.fitted
            largest = np.abs(step @ self.design.T).max(axis=1, keepdims=True)
            if largest.max() < _TOLERANCE:
                break
            self.fitted += step / np.maximum(largest, 1)
        else:
            raise InputError("no smooth curves fit these rates; check their scale in every year")
        self.last, self.drift = self._typical[-1] + states[-1, :size], states[-1, size:]
        last = np.zeros((2 * size, 2 * size))
        rows, columns = np.tril_indices(2 * size)
        last[rows, columns] = root[rows - columns, columns - 2 * size]
        self.covariance = np.asarray(np.linalg.inv(last @ last.T), dtype=float)
        """Of `last` and `drift`."""
        self.scale = Scale(self.design @ self.last, self.design @ self.pattern)
        self._read_levels(score, information, flutter, self._typical + states[:, :size])
        self.fitted += step

    def _read_levels(
        self, score: Floats, information: Floats, flutter: Floats, lasting: Floats
    ) -> None:
        """Each period's level by its own deaths: one step from the fit, with the level set free.

        Unlike a logarithm of few deaths, that step has no bias.
        """
        rates = np.exp(self.design @ self.fitted.T)
        years = lived(rates)
        gains = (rates * (np.cumsum(years[::-1], axis=0)[::-1] - years / 2)).T @ self.design
        self.gradients = gains / (gains @ self.pattern)[:, None]
        """Of each period's level, by its coefficients."""
        loose = np.linalg.inv(flutter + _FREE * self._along)
        spread = np.linalg.inv(information + loose)
        moves = np.matvec(spread, score - np.matvec(loose, self.fitted - lasting))
        self.own = self.fitted + moves
        self.levels = self.scale.level(years.sum(axis=0)) + np.vecdot(self.gradients, moves)
        self.variances = np.vecdot(self.gradients, np.matvec(spread, self.gradients))


def _precision(times: Floats, along: Floats) -> Floats:
    """For each state: its block on the diagonal, the one below that, and zeros to fill the band.

    The level is left loose here, as it has a model of its own.
    """
    size = len(along)
    walk, drift = np.linalg.inv(WALK + along), np.linalg.inv(DRIFT + along / 4)
    blocks = np.zeros((len(times), 3, 2 * size, 2 * size))
    blocks[0, 0, :size, :size] = np.linalg.inv(START + _FREE * along)
    blocks[0, 0, size:, size:] = drift
    gaps = np.diff(times)
    for gap in np.unique(gaps):
        rows, left = np.flatnonzero(gaps == gap), FADE**gap
        forward = np.kron([[1, (1 - left) / (1 - FADE)], [0, left]], np.eye(size))
        noise = np.kron(np.diag([1 / gap, 0]), walk) + np.kron(
            np.diag([0, 1 / (1 - left**2)]), drift
        )
        blocks[rows, 0] += forward.T @ noise @ forward
        blocks[rows + 1, 0] += noise
        blocks[rows, 1] = -noise @ forward
    return blocks.reshape(len(times), -1, 2 * size)
