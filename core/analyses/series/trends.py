"""Lines through yearly estimates, and projections from the present level.

Years stray from a line for real reasons as well as by sampling, and some of those reasons last. So
both the slope's interval and the projection take the series as one that may wander.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.special import expit, logit

from lifemode.core.analyses.backtests import Backtest, BacktestPoint, YearValue, scored
from lifemode.core.analyses.series.models import Line
from lifemode.core.analyses.series.wandering import Points, Walk
from lifemode.core.arrays import Floats, finite

FEWEST_POINTS = 3
TURN = 0.34
"""How far a trend may turn, as a share of a year's movement. `benchmarks.forecast.fit` gives it."""
WINDOW = 30
"""The years that a projection rests on, unless they hold too few points."""
_FEWEST_IN_WINDOW = 6
_FEWEST_FOR_CORRELATION = 10
_FEWEST_FOR_BACKTEST = 6
_HIGHEST_CORRELATION = 0.9


class Bounds(NamedTuple):
    """What an indicator can be."""

    low: float
    high: float


def trend(points: Points, level: float) -> Line:
    """The least-squares line. Its slope's interval is for the change in a year that lies behind."""
    years, values = points.years, points.values
    line = Line(start=years[0], end=years[-1], points=len(points))
    if len(points) == 1:
        line.reason = "one point gives no trend"
        return line
    centred = years - years.mean()
    slope = np.array(centred @ (values - values[0]) / (centred @ centred))
    fitted = values.mean() + slope * centred
    line.slope = float(slope)
    line.value_at_start, line.value_at_end = float(fitted[0]), float(fitted[-1])
    if len(points) < FEWEST_POINTS:
        line.reason = "no interval: two points do not show how years scatter"
        return line
    drift, residuals = Walk(points).drift, values - fitted
    reach = drift.reach(slope, level)
    line.standard_error = float(drift.error(slope))
    line.lower, line.upper = float(slope - reach), float(slope + reach)
    line.p_value = finite(min(float(drift.beyond(slope, np.abs(slope))), 1))
    line.scatter = float(np.sqrt(residuals @ residuals / (len(points) - 2)))
    line.autocorrelation = _lag_correlation(residuals)
    return line


def _lag_correlation(residuals: Floats) -> float:
    """Corrected for the bias of about (2 + 5ρ)/n that fitting a line leaves."""
    n, total = len(residuals), residuals @ residuals
    if n < _FEWEST_FOR_CORRELATION or not total > 0:
        return 0.0
    raw = residuals[1:] @ residuals[:-1] / total
    return float(np.clip((raw * n + 2) / (n - 5), 0, _HIGHEST_CORRELATION))


def _touching(points: Points, bound: float) -> tuple[Points, Callable[[Floats], Floats]]:
    """A series that has been at a bound, as a rate is in a year with no deaths, has no logarithm.

    It is projected as it stands. Its limit may reach the bound, and the rest is bent away from it.
    """
    room = (points.values.mean() - bound) / 2

    def back(table: Floats) -> Floats:
        shares = (table - bound) / room
        bends = (shares < 1) & (np.array([[0], [-1], [1]]) * room >= 0)
        return np.where(bends, bound + room * np.exp(np.minimum(shares, 1) - 1), table)

    # A year with no deaths shows no sampling error, but has as much as the others.
    errors = np.full(len(points), np.sqrt(np.mean(points.errors**2)))
    return Points(points.years, points.values, errors), back


def _unbounded(points: Points, bounds: Bounds) -> tuple[Points, Callable[[Floats], Floats]]:
    """The points on a scale that never ends in their direction, and the way back.

    That takes three rows: the estimates, the lower limits and the upper ones.
    """
    (low, high), values = bounds, points.values
    above, below = values - low, high - values
    inside = (above > 0) & (below > 0)
    rising = np.cov(points.years, values)[0, 1] > 0
    if inside.any() and not inside.all():
        return _touching(points, low if above.mean() < below.mean() else high)
    if low == -np.inf or not inside.any() or (high == np.inf and rising):
        return points, lambda values: values
    errors = points.errors * (1 / above + 1 / below)
    if high == np.inf:
        return Points(points.years, np.log(above), errors), lambda logs: low + np.exp(logs)
    odds = logit(above / (above + below))
    return Points(points.years, odds, errors), lambda odds: low + (high - low) * expit(odds)


def project(
    points: Points, years: Floats, level: float, bounds: Bounds, turn: float = TURN
) -> list[YearValue]:
    """Later years' estimates, with the intervals in which they should fall."""
    recent = max((points.years > points.years[-1] - WINDOW).sum(), _FEWEST_IN_WINDOW)
    scaled, back = _unbounded(points[-recent:], bounds)
    ahead = Walk(scaled).ahead(years, turn)
    reach = ahead.reach(ahead.mean, level)
    with np.errstate(over="ignore"):
        table = np.clip(back(ahead.mean + np.outer([0, -1, 1], reach)), *bounds)
    return [
        YearValue(year=year, estimate=estimate, lower=finite(lower), upper=finite(upper))
        for year, estimate, lower, upper in zip(years, *table, strict=True)
    ]


def backtest(points: Points, horizon: int, level: float, bounds: Bounds) -> Backtest | None:
    """Projects the last points, as many as the horizon but at most a third, from the others."""
    if len(points) < _FEWEST_FOR_BACKTEST:
        return None
    held = min(max(horizon, 3), len(points) // 3)
    seen, hidden = points[:-held], points[-held:]
    pairs = zip(project(seen, hidden.years, level, bounds), hidden.values, strict=True)
    return scored(seen.years[-1], [BacktestPoint(**dict(p), observed=x) for p, x in pairs])
