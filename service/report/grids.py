"""A titled table of text, which the report and the terminal each lay out in their own way."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Protocol

from lifemode.service.plots.wording import MISSING, number, numbers


class Number(str):
    """A cell that lines up on the right."""


Row = Mapping[str, str | None]


class Uncertain(Protocol):
    @property
    def lower(self) -> float | None: ...
    @property
    def upper(self) -> float | None: ...


@dataclass(frozen=True)
class Grid:
    title: str
    columns: list[str]
    rows: list[list[str]]
    numeric: set[int]
    note: str = ""
    detail: bool = False
    """Whether it is for looking up, and so goes last."""


def grid(title: str, rows: Iterable[Row], note: str = "", *, detail: bool = False) -> Grid:
    """A column that is empty in every row is left out."""
    rows = list(rows)
    names = dict.fromkeys(name for row in rows[:1] for name in row)
    columns = [name for name in names if any(row[name] not in (None, "", MISSING) for row in rows)]
    cells = [[row[name] or "" for name in columns] for row in rows]
    numeric = {i for i, name in enumerate(columns) if isinstance(rows[0][name], Number)}
    return Grid(title, columns, cells, numeric, note, detail)


def figure(value: float | None) -> Number:
    return Number(number(value))


def estimated(name: str, value: float | None, limits: Uncertain, level: str) -> Row:
    """The cells of an estimate, its interval and its standard error."""
    error = getattr(limits, "standard_error", None)
    estimate, lower, upper = numbers(value, limits.lower, limits.upper, error=error)
    interval = MISSING if MISSING in (lower, upper) else f"{lower} to {upper}"
    shown_error = number(error) if error is None or error >= 1 else f"{error:#.2g}"
    return {
        name: Number(estimate),
        f"{level} interval": Number(interval),
        "Std. error": Number(shown_error),
    }
