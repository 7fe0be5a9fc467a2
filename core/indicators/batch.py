"""What an indicator is computed from."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property, wraps
from typing import Any, Concatenate, Literal, ParamSpec, TypeVar

import numpy as np

from lifemode.core.arrays import Bools, Floats
from lifemode.core.errors import Notice, Unavailable
from lifemode.core.lifetable.columns import LifeTables
from lifemode.core.lifetable.schedule import Schedule
from lifemode.core.smoothing.curves import Curves
from lifemode.core.smoothing.model import Model
from lifemode.core.tuning import IndicatorOptions

Reading = Literal["groups", "years", "curve"]
"""A smoothed table by its own groups, by single years, or by those without their irregularities."""


@dataclass(frozen=True)
class Draw:
    """Life tables, with the rates and exposure behind them on the data's own grid."""

    tables: LifeTables
    mx: Floats
    exposure: Floats
    curves: Curves | None = None
    """The smooth curves that the tables come from, if they do."""
    model: Model | None = None
    """What turns those curves into other readings than the table's own groups."""

    @classmethod
    def smoothed(
        cls, model: Model, curves: Curves, rng: np.random.Generator | None = None
    ) -> "Draw":
        """It belongs with `model.schedule`."""
        tables, mx = model.by_groups(curves, rng)
        return cls(tables, mx, model.schedule.exposure[:, None], curves, model)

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
    raised: list[str] = field(default_factory=list)
    """The codes of the warnings so far, once for each time that a computation met them."""
    memo: dict[Any, Any] = field(default_factory=dict)
    births: float | None = None
    """The size of the cohort, where the scheme takes that in place of the table's exposure."""

    @property
    def tables(self) -> LifeTables:
        return self.draw.tables

    @cached_property
    def single(self) -> LifeTables:
        """The tables by single years of age."""
        if self.draw.model is not None:
            return self.reading("years").tables
        return self.schedule.by_single_years(self.tables)

    def reading(self, wanted: Reading) -> "Batch":
        """The same replicates in that form. Only smoothed ones have any but their own."""
        model, curves = self.draw.model, self.draw.curves
        if model is None or curves is None or wanted == "groups":
            return self
        if wanted not in self.memo:
            tables = model.by_years(curves.mx if wanted == "years" else curves.smooth_mx)
            draw = Draw(tables, tables.mx, model.yearly.exposure[:, None], curves)
            parent = self.parent and self.parent.reading(wanted)
            self.memo[wanted] = replace(
                self, schedule=model.yearly, draw=draw, parent=parent, memo={}
            )
        found: Batch = self.memo[wanted]
        return found

    def require(self, holds: Bools | np.bool_ | bool, reason: str) -> None:
        """Decided on the estimate alone. A replicate that fails the same test gives NaN."""
        if self.parent is None and not np.all(holds):
            raise Unavailable(reason)

    def warn(self, code: str, message: str, **more: Any) -> None:
        if self.parent is None:
            # A code's suffix only keeps one indicator's warning from replacing another's.
            notice = Notice(code=code.partition(":")[0], message=message, **more)
            self.warnings.setdefault(code, notice)
            self.raised.append(code)

    def attribute(self, indicator: str, since: int) -> None:
        """Names this indicator in the warnings that were raised from that count on."""
        for code in self.raised[since:]:
            names = list(dict.fromkeys([*self.warnings[code].indicators, indicator]))
            self.warnings[code] = self.warnings[code].model_copy(update={"indicators": names})

    def require_tail(self) -> None:
        self.require(
            not self.schedule.unfinished,
            f"mortality is not known from age {self.tables.open_age:g}, where the data stop",
        )

    def row(self, age: float) -> int:
        """The row of the interval that starts at this age."""
        ages = self.tables.ages
        row = int(np.searchsorted(ages, age))
        if age >= self.schedule.end:
            raise Unavailable(f"nobody in the table reaches age {self.schedule.end:g}")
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
            since = len(batch.raised)
            batch.memo[key] = compute(batch, *args, **kwargs), set(batch.raised[since:])
        result: _T
        result, raised = batch.memo[key]
        batch.raised += raised
        return result

    return remembered
