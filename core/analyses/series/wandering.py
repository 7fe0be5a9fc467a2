"""A series as a random walk with drift, seen through sampling error and each year's own scatter.

How much it wanders and how much it only scatters is seldom clear from a few dozen years. So it is
fitted under many guesses at once, which are weighed by their restricted likelihood. The steps
between years have a tridiagonal covariance, and all the guesses make one such matrix.
"""

from dataclasses import dataclass

import numpy as np
from scipy.linalg.lapack import dpttrf, dpttrs
from scipy.special import ndtr, softmax

from lifemode.core.arrays import Floats

_SHARES = np.array([0, 0.02, 0.1, 0.3, 0.6, 0.85, 1])
"""The walk's share of the variance that is not sampling error."""
_PRIOR = np.array([3, 1, 1, 1, 1.5, 1.5, 12])
"""Most for a pure walk, and a little more for a large one: the cases that narrow intervals miss."""
_SIZES = np.exp(np.arange(-5, 5.1, 1 / 3))
"""That variance, over the one that the steps suggest."""


@dataclass(frozen=True)
class Points:
    """Estimates in order of time, with their sampling errors (0 if there are none)."""

    years: Floats
    values: Floats
    errors: Floats

    def __len__(self) -> int:
        return len(self.years)

    def __getitem__(self, rows: slice | np.ndarray) -> "Points":
        return Points(self.years[rows], self.values[rows], self.errors[rows])

    @property
    def step(self) -> float:
        return float(np.median(np.diff(self.years)))


@dataclass(frozen=True)
class Mixture:
    """Of normal distributions, which run along the last axis."""

    weights: Floats
    means: Floats
    variances: Floats

    @property
    def mean(self) -> Floats:
        return self.means @ self.weights

    def error(self, centre: Floats) -> Floats:
        """The root mean square distance from `centre`."""
        return np.sqrt((self.variances + (self.means - centre[..., None]) ** 2) @ self.weights)

    def beyond(self, centre: Floats, reach: Floats) -> Floats:
        """The probability of lying further than `reach` from `centre`."""
        off, reach, spread = self.means - centre[..., None], reach[..., None], self.variances**0.5
        return np.asarray(
            (ndtr((off - reach) / spread) + ndtr((-off - reach) / spread)) @ self.weights
        )

    def reach(self, centre: Floats, level: float) -> Floats:
        """How far from `centre` holds the level. By Newton's method, within a bracket."""
        off, spread = self.means - centre[..., None], self.variances**0.5
        low = np.zeros_like(centre)
        high = self.error(centre) / np.sqrt(1 - level)
        reach = np.minimum(2 * self.error(centre), high)
        for _ in range(60):
            excess = self.beyond(centre, reach) - (1 - level)
            if np.abs(excess).max() < 1e-8:
                break
            low, high = np.where(excess > 0, reach, low), np.where(excess > 0, high, reach)
            edges = (reach[..., None] + np.array([off, -off])) / spread
            density = (np.exp(-(edges**2) / 2).sum(axis=0) / spread) @ self.weights
            ahead = reach + excess * np.sqrt(2 * np.pi) / np.maximum(density, 1e-300)
            reach = np.where((low <= ahead) & (ahead <= high), ahead, (low + high) / 2)
        return np.asarray(reach)


class Walk:
    """Needs three points."""

    def __init__(self, points: Points) -> None:
        self.points = points
        gaps, steps = np.diff(points.years), np.diff(points.values)
        rough = steps.sum() / gaps.sum()
        steps = steps - rough * gaps
        unit = np.mean(steps**2) + np.mean(points.errors**2) / 10
        unit = max(unit, (1e-9 * np.abs(points.values).max()) ** 2, 1e-100)
        walk = np.outer(_SHARES, _SIZES).reshape(-1, 1) * unit / points.step
        scatter = np.outer(1 - _SHARES, _SIZES).reshape(-1, 1) * unit
        noise = scatter + points.errors**2
        links = -noise[:, 1:]
        links[:, -1] = 0
        diagonal = walk * gaps + noise[:, 1:] + noise[:, :-1]
        pivots, multipliers, _ = dpttrf(diagonal.ravel(), links.ravel()[:-1])
        given = np.array([steps, gaps, np.arange(len(gaps)) == len(gaps) - 1])
        solved = dpttrs(pivots, multipliers, np.tile(given, len(walk)).T)[0]
        by_steps, by_gaps, by_last = solved.T.reshape(3, len(walk), -1)
        precision = by_gaps @ gaps
        drift = by_steps @ gaps / precision
        misfit = by_steps @ steps - drift**2 * precision
        misfit += np.log(pivots).reshape(len(walk), -1).sum(axis=1) + np.log(precision)
        weights = softmax(np.log(np.outer(_PRIOR, _SIZES**0.2)).ravel() - misfit / 2)
        kept = weights > 1e-9
        self.drift = Mixture(weights[kept], (rough + drift)[kept], 1 / precision[kept])
        """The change in a year."""
        last = noise[kept, -1]
        self._walk, self._scatter = walk[kept, 0], scatter[kept, 0]
        self._level = points.values[-1] - last * (by_steps[:, -1] - drift * by_gaps[:, -1])[kept]
        self._level_variance = last - last**2 * by_last[kept, -1]
        self._lever = last * by_gaps[kept, -1]

    def ahead(self, years: Floats, turn: float) -> Mixture:
        """The estimates of later years. The drift may change by `turn` times a year's movement."""
        drift, h = self.drift, (years - self.points.years[-1])[:, None]
        variances = self._level_variance + self._walk * h + (h + self._lever) ** 2 * drift.variances
        variances += self._scatter + np.mean(self.points.errors[-5:] ** 2)
        variances += (turn * h) ** 2 * (drift.means**2 + self._walk / self.points.step)
        return Mixture(drift.weights, self._level + drift.means * h, variances)
