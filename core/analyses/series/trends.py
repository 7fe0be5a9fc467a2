"""Least-squares lines through yearly estimates.

Years scatter about a line for real reasons (epidemics, hard winters) as well as by sampling, and
neighbouring years stray together. The intervals count both: the residuals are taken as a
first-order autoregression, and their variance is never put below that of sampling alone.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import stdtr, stdtrit

from lifemode.core.analyses.series.models import Backtest, BacktestPoint, Line, YearValue
from lifemode.core.arrays import Floats, finite

FEWEST_POINTS = 3
_FEWEST_FOR_CORRELATION = 10
_FEWEST_FOR_BACKTEST = 6
_HIGHEST_CORRELATION = 0.9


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


class Fit:
    """Needs two points for the line, and three for any interval.

    Q is an orthonormal basis of the lines, and R the correlation between years.
    """

    def __init__(self, points: Points) -> None:
        self.points = points
        self.step = float(np.median(np.diff(points.years)))
        self._length = float(np.linalg.norm(points.years - points.years.mean()))
        q = self._basis(points.years)
        self._coefficients = points.values @ q
        self.slope = float(self._coefficients[1] / self._length)
        residuals = points.values - q @ self._coefficients
        self.correlation = _lag_correlation(residuals)
        links = self.correlation ** (np.diff(points.years) / self.step)
        self._rq = _correlate(q, links)
        self._qrq = q.T @ self._rq
        self._sampling = (q.T * points.errors**2) @ q
        # Correlated residuals understate the scatter, and are worth fewer degrees of freedom.
        left = len(points) - np.trace(self._qrq)
        squared = _correlate(np.ones(len(points)), links**2).sum()
        squared += (self._qrq**2).sum() - 2 * (self._rq**2).sum()
        self.variance = float(residuals @ residuals / left)
        self.freedom = float(left**2 / squared)

    def _basis(self, years: Floats) -> Floats:
        level = np.full(len(years), len(self.points) ** -0.5)
        return np.column_stack([level, (years - self.points.years.mean()) / self._length])

    def _reach(self, level: float) -> float:
        return float(stdtrit(self.freedom, (1 + level) / 2))

    def line(self, level: float) -> Line:
        points = self.points
        ends = self._basis(points.years[[0, -1]]) @ self._coefficients
        line = Line(
            start=points.years[0],
            end=points.years[-1],
            points=len(points),
            slope=self.slope,
            value_at_start=ends[0],
            value_at_end=ends[1],
        )
        if len(points) < FEWEST_POINTS:
            line.reason = "no interval: two points do not show how years scatter"
            return line
        error = np.sqrt(max(self.variance * self._qrq[1, 1], self._sampling[1, 1])) / self._length
        line.standard_error, line.scatter = float(error), float(np.sqrt(self.variance))
        line.lower = float(self.slope - self._reach(level) * error)
        line.upper = float(self.slope + self._reach(level) * error)
        line.p_value = finite(2 * stdtr(self.freedom, -abs(self.slope) / error))
        line.autocorrelation = self.correlation
        return line

    def predict(self, years: Floats, level: float) -> list[YearValue]:
        """The line in later years, with the interval in which that year's estimate should fall."""
        q = self._basis(years)
        memory = self.correlation ** ((years - self.points.years[-1]) / self.step)
        share = 1 + np.vecdot(q @ self._qrq, q) - 2 * memory * (q @ self._rq[-1])
        sampling = np.mean(self.points.errors**2) + np.vecdot(q @ self._sampling, q)
        reach = self._reach(level) * np.sqrt(np.maximum(self.variance * share, sampling))
        return [
            YearValue(year=year, estimate=value, lower=value - r, upper=value + r)
            for year, value, r in zip(years, q @ self._coefficients, reach, strict=True)
        ]


def _correlate(values: Floats, links: Floats) -> Floats:
    """R·values without forming R, from the correlations between neighbouring years."""
    forward, backward = values.copy(), values.copy()
    for i in range(1, len(values)):
        forward[i] += links[i - 1] * forward[i - 1]
        backward[-1 - i] += links[-i] * backward[-i]
    return forward + backward - values


def _lag_correlation(residuals: Floats) -> float:
    """Corrected for the bias of about (2 + 5ρ)/n that fitting a line leaves."""
    n, total = len(residuals), residuals @ residuals
    if n < _FEWEST_FOR_CORRELATION or not total > 0:
        return 0.0
    raw = residuals[1:] @ residuals[:-1] / total
    return float(np.clip((raw * n + 2) / (n - 5), 0, _HIGHEST_CORRELATION))


def trend(points: Points, level: float) -> Line:
    if len(points) > 1:
        return Fit(points).line(level)
    year = points.years[0]
    return Line(start=year, end=year, points=1, reason="one point gives no trend")


def backtest(points: Points, horizon: int, level: float) -> Backtest | None:
    """Projects the last points, as many as the horizon but at most a third, from the others."""
    if len(points) < _FEWEST_FOR_BACKTEST:
        return None
    held = min(max(horizon, 3), len(points) // 3)
    seen, hidden = points[:-held], points[-held:]
    predicted = Fit(seen).predict(hidden.years, level)
    pairs = list(zip(predicted, hidden.values.tolist(), strict=True))
    inside = [
        p.lower <= x <= p.upper for p, x in pairs if p.lower is not None and p.upper is not None
    ]
    return Backtest(
        fitted_to=seen.years[-1],
        points=[BacktestPoint(**dict(p), observed=x) for p, x in pairs],
        mean_absolute_error=sum(abs(p.estimate - x) for p, x in pairs) / held,
        coverage=sum(inside) / held,
    )
