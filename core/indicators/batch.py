"""What an indicator is computed from."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property, wraps
from typing import Any, Concatenate, ParamSpec, TypeVar

import numpy as np

from lifemode.core.arrays import Bools, Floats
from lifemode.core.errors import Notice, Unavailable
from lifemode.core.lifetable.columns import LifeTables
from lifemode.core.lifetable.schedule import Schedule
from lifemode.core.tuning import IndicatorOptions


@dataclass(frozen=True)
class Draw:
    """Life tables, with the rates and exposure behind them on the data's own grid."""

    tables: LifeTables
    mx: Floats
    exposure: Floats

    @classmethod
    def observed(cls, schedule: Schedule) -> "Draw":
        return cls(schedule.observed, schedule.mx[:, None], schedule.exposure[:, None])


@dataclass
class Batch:
    schedule: Schedule
    options: IndicatorOptions
    draw: Draw
    parent: "Batch | None" = None
    """The batch of one that the estimates come from; None for that batch itself."""
    survey_seed: np.random.SeedSequence | None = None
    warnings: dict[str, Notice] = field(default_factory=dict)
    memo: dict[Any, Any] = field(default_factory=dict)

    @property
    def tables(self) -> LifeTables:
        return self.draw.tables

    @cached_property
    def single(self) -> LifeTables:
        """The tables by single years of age."""
        return self.schedule.by_single_years(self.tables)

    def require(self, holds: Bools | np.bool_ | bool, reason: str) -> None:
        """Decided on the estimate alone. A replicate that fails the same test gives NaN."""
        if self.parent is None and not np.all(holds):
            raise Unavailable(reason)

    def warn(self, code: str, message: str) -> None:
        if self.parent is None:
            self.warnings[code] = Notice(code=code, message=message)

    def require_tail(self) -> None:
        self.require(
            not self.schedule.unfinished,
            f"mortality is not known from age {self.tables.open_age:g}, where the data stop",
        )

    def row(self, age: float) -> int:
        """The row of the interval that starts at this age."""
        ages = self.tables.ages
        row = int(np.searchsorted(ages, age))
        if row == len(ages):
            self.require_tail()
            raise Unavailable(f"age {age:g} lies inside the open interval, {ages[-1]:g}+")
        if ages[row] != age and row == 0:
            raise Unavailable(f"the table starts at age {ages[0]:g}")
        if ages[row] != age:
            nearest = f"{ages[row - 1]:g} and {ages[row]:g}"
            raise Unavailable(f"no age group starts at {age:g}; the nearest start at {nearest}")
        return row


_P = ParamSpec("_P")
_T = TypeVar("_T")


def shared(compute: Callable[Concatenate[Batch, _P], _T]) -> Callable[Concatenate[Batch, _P], _T]:
    """Computes once for a batch what several indicators need."""

    @wraps(compute)
    def remembered(batch: Batch, /, *args: _P.args, **kwargs: _P.kwargs) -> _T:
        key = (compute, args, *kwargs.items())
        if key not in batch.memo:
            batch.memo[key] = compute(batch, *args, **kwargs)
        result: _T = batch.memo[key]
        return result

    return remembered
