"""How a projection fared on years that it had not seen."""

from collections.abc import Sequence

import numpy as np
from pydantic import Field

from lifemode.core.results import Record


class YearValue(Record):
    year: float = Field(description="The middle of the period: 1993 for 1991 to 1995.")
    estimate: float
    lower: float | None
    upper: float | None


class BacktestPoint(YearValue):
    observed: float


class Backtest(Record):
    fitted_to: float = Field(description="The last year that the trial fit saw.")
    points: list[BacktestPoint]
    mean_absolute_error: float
    coverage: float = Field(description="The share of held-out years inside their interval.")


def too_seldom(coverage: float, level: float) -> bool:
    """Neighbouring years miss together, so a sound projection often misses a few."""
    return coverage < level - 0.25


def scored(fitted_to: float, points: Sequence[BacktestPoint]) -> Backtest:
    table = np.array([(p.observed, p.estimate, p.lower, p.upper) for p in points], dtype=float)
    observed, estimate, lower, upper = table.T
    return Backtest(
        fitted_to=fitted_to,
        points=list(points),
        mean_absolute_error=np.abs(estimate - observed).mean(),
        coverage=1 - ((observed < lower) | (observed > upper)).mean(),
    )
