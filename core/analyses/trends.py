"""Least-squares lines through yearly estimates.

Years scatter about a line for real reasons (epidemics, hard winters) as well as by sampling, and
neighbouring years stray together. The intervals count both: the residuals are taken as a
first-order autoregression, and their variance is never put below that of sampling alone.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import stdtr, stdtrit

from lifemode.core.arrays import Floats, finite
from lifemode.core.results import Backtest, BacktestPoint, Line, YearValue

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
    """Needs two points for the line, and three for any interval."""

    def __init__(self, points: Points) -> None:
        self.points = points
        self.step = float(np.median(np.diff(points.years)))
        centred = points.years - points.years.mean()
        self._slope_weights = centred / (centred @ centred)
        self.slope = float(self._slope_weights @ points.values)
        hat = self._weights(points.years)
        residuals = points.values - hat @ points.values
        self.correlation = _lag_correlation(residuals)
        self._related = self._relation(points.years)
        # Correlated residuals understate the scatter, and are worth fewer degrees of freedom.
        left = self._related - hat @ self._related
        self.variance = float(residuals @ residuals / np.trace(left))
        self.freedom = float(np.trace(left) ** 2 / (left * left.T).sum())

    def _weights(self, years: Floats) -> Floats:
        """A row for each year: the weights of the points in the line's value there."""
        away = years - self.points.years.mean()
        return np.asarray(1 / len(self.points) + away[:, None] * self._slope_weights)

    def _relation(self, years: Floats) -> Floats:
        return np.asarray(
            self.correlation ** (np.abs(years[:, None] - self.points.years) / self.step)
        )

    def _reach(self, level: float) -> float:
        return float(stdtrit(self.freedom, (1 + level) / 2))

    def line(self, level: float) -> Line:
        points, w = self.points, self._slope_weights
        ends = self._weights(points.years[[0, -1]]) @ points.values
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
        error = np.sqrt(max(self.variance * (w @ self._related @ w), w**2 @ points.errors**2))
        line.standard_error, line.scatter = float(error), float(np.sqrt(self.variance))
        line.lower = float(self.slope - self._reach(level) * error)
        line.upper = float(self.slope + self._reach(level) * error)
        line.p_value = finite(2 * stdtr(self.freedom, -abs(self.slope) / error))
        line.autocorrelation = self.correlation
        return line

    def predict(self, years: Floats, level: float) -> list[YearValue]:
        """The line, with the interval in which that year's own estimate should fall."""
        w = self._weights(years)
        share = (
            1 + ((w @ self._related) * w).sum(axis=1) - 2 * (w * self._relation(years)).sum(axis=1)
        )
        sampling = np.mean(self.points.errors**2) * (1 + (w**2).sum(axis=1))
        reach = self._reach(level) * np.sqrt(np.maximum(self.variance * share, sampling))
        return [
            YearValue(year=year, estimate=value, lower=value - r, upper=value + r)
            for year, value, r in zip(years, w @ self.points.values, reach, strict=True)
        ]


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
