"""A table while it is being made."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from pydantic import ValidationError
from pydantic_core import InitErrorDetails, PydanticCustomError

from lifemode.core.ages import AgeGroup, label_of, tidy
from lifemode.core.arrays import Floats, Ints
from lifemode.core.table.fields import EXPOSURES, Remedy, TableNotice


class Fault(NamedTuple):
    location: tuple[str | int, ...]
    message: str
    age: float | None = None
    remedies: tuple[Remedy, ...] = ()


def refuse(faults: Iterable[Fault]) -> None:
    details = [
        InitErrorDetails(
            type=PydanticCustomError(
                "table", "{cause}", {"age": f.age, "remedies": [*f.remedies], "cause": f.message}
            ),
            loc=f.location,
            input=None,
        )
        for f in faults
    ]
    if details:
        raise ValidationError.from_exception_data("Table", details)


@dataclass
class Draft:
    """The rows are sorted by age, and NaN is a blank."""

    fields: dict[str, Any]
    ages: list[int | float | str]
    starts: Floats
    end: float | None
    """Of the last group: infinite if it is open, None while that is not known."""
    places: Ints
    """Each row's position as it was sent."""
    columns: dict[str, Floats]
    warnings: list[TableNotice] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.exposure_name = next((n for n in EXPOSURES if n in self.columns), "exposure")
        self.last_width = max(math.ceil(self.starts[-1] - self.starts[-2]), 1)
        if self.end is not None and self.end < math.inf:
            self.last_width = int(self.end - self.starts[-1])

    @property
    def widths(self) -> Floats:
        """The last is that which the group has if it is not open."""
        widths = np.empty_like(self.starts)
        widths[:-1], widths[-1] = self.starts[1:] - self.starts[:-1], self.last_width
        return widths

    def fault(self, name: str, row: int | np.integer, message: str, *remedies: Remedy) -> Fault:
        name = self.exposure_name if name == "exposure" else name
        return Fault((name, int(self.places[row])), message, tidy(self.starts[row]), remedies)

    def note(self, code: str, message: str, *remedies: Remedy) -> None:
        self.warnings.append(
            TableNotice(code=code, message=message, severity="note", remedies=[*remedies])
        )

    def caution(self, code: str, message: str, *remedies: Remedy) -> None:
        self.warnings.append(
            TableNotice(code=code, message=message, severity="caution", remedies=[*remedies])
        )

    def keep(self, first: int, stop: int) -> None:
        """Drops the other rows. A table that loses its last ones is no longer open."""
        is_cut = stop < len(self.starts)
        if is_cut:
            self.end = float(self.starts[stop])
        self.last_width = int(self.widths[stop - 1])
        self.ages, self.starts = self.ages[first:stop], self.starts[first:stop]
        self.places = self.places[first:stop]
        self.columns = {name: values[first:stop] for name, values in self.columns.items()}
        if self.end != math.inf and self.last_width != self.starts[-1] - self.starts[-2]:
            self.ages[-1] = label_of(AgeGroup(self.starts[-1], self.end))
