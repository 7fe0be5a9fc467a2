"""A table in the making: the series of values that share a population, a sex and a year."""

from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from lifemode.core.ages import AgeGroup
from lifemode.core.arrays import Floats, Ints
from lifemode.core.reading.cells.grid import Codes, Grid, Origin
from lifemode.core.reading.log import Log, quoted
from lifemode.core.reading.models import DetectedSource, ReadError
from lifemode.core.reading.vocabulary.measures import Term
from lifemode.core.table import Sex
from lifemode.core.words import Period

MOST_PARTS = 4
"""Drafts may outnumber the limit on tables by this factor, since several can make one table."""


class Key(NamedTuple):
    population: str | None = None
    sex: Sex | None = None
    period: Period | None = None
    cohort: bool = False
    labels: tuple[tuple[str, str], ...] = ()

    def __str__(self) -> str:
        when = self.period and f"{'born ' if self.cohort else ''}{self.period}"
        parts = (self.population, self.sex, when, *(text for _, text in self.labels))
        return ", ".join(filter(None, parts))


@dataclass(slots=True)
class Series:
    """One measure by age, in the file's order."""

    term: Term
    ages: tuple[AgeGroup, ...]
    values: Floats
    grids: tuple[Grid, ...]
    cells: Codes
    """For each value, its grid, row and column."""
    unknown: float = 0
    """The count of unknown age."""
    suppressed: tuple[tuple[float, str], ...] = ()
    """The age and the text of each cell that stands for a count held back."""
    share: float | None = None
    """Of a series that was added up, how much of the year it covers."""

    @property
    def origin(self) -> Origin:
        return self.grids[0].origin

    @property
    def column(self) -> int:
        """Of the first value, from 1."""
        return int(self.cells[0, 2]) + 1

    def text(self, i: int) -> str:
        grid, row, column = self.cells[i]
        return str(self.grids[grid].text(row, column))

    def place(self, i: int) -> str:
        grid, row, column = self.cells[i]
        return str(self.grids[grid].place(row, column))

    def take(self, places: Ints) -> "Series":
        ages = tuple(map(self.ages.__getitem__, places.tolist()))
        return replace(self, ages=ages, values=self.values[places], cells=self.cells[places])

    def followed_by(self, other: "Series") -> "Series | None":
        """Both as one, unless they disagree about an age. A page may repeat the last one's row."""
        own = {age: i for i, age in enumerate(self.ages)}
        again = [(own[age], j) for j, age in enumerate(other.ages) if age in own]
        agree = all(self.values[i] == other.values[j] for i, j in again)
        if len(again) > 1 or not agree or self.term.scale != other.term.scale:
            return None
        other = other.take(np.flatnonzero([age not in own for age in other.ages]))
        return replace(
            self,
            ages=self.ages + other.ages,
            values=np.concatenate([self.values, other.values]),
            grids=self.grids + other.grids,
            cells=np.vstack([self.cells, other.cells + np.array([len(self.grids), 0, 0], "i4")]),
            unknown=self.unknown + other.unknown,
            suppressed=self.suppressed + other.suppressed,
        )


@dataclass(slots=True)
class Draft:
    key: Key
    origin: Origin
    detected: DetectedSource
    hinted_scale: float | None = None
    """What a title or a note says that some rate is per."""
    extras: dict[str, str] = field(default_factory=dict)
    heading: str | None = None
    """The words of a title that may name the area."""
    title: str | None = None
    """A line above it that says nothing known."""
    series: dict[str, Series] = field(default_factory=dict)
    """By the slot of their terms."""
    exposure_years: int | None = None
    """How many years the exposure stands for, if it was put together from single years."""
    is_exposure_undated: bool = False
    cause: int | None = None
    """The column, from 1, that says that these are only some of the deaths."""

    def __str__(self) -> str:
        return str(self.key) or str(self.origin)

    def add(self, new: Series, log: Log) -> None:
        slot = new.term.slot
        old = self.series.setdefault(slot, new)
        if old is new or np.array_equal(old.values, new.values, equal_nan=True):
            return
        if whole := old.followed_by(new):
            self.series[slot] = whole
            return
        if old.term.rank == new.term.rank:
            choices = [_handle(old, new), _handle(new, old)]
            verb = "ignore" if old.term.stated else slot
            raise ReadError(
                f"{new.place(0)}: both {quoted(old.term.text)} (column {old.column}) and "
                f"{quoted(new.term.text)} look like {slot}; choose with columns, such as "
                f"{verb}={choices[0]}",
                *(log.adding(columns=[f"{verb}={choice}"]) for choice in dict.fromkeys(choices)),
            )
        loser, self.series[slot] = sorted((old, new), key=lambda series: series.term.rank)
        reason = f"{quoted(self.series[slot].term.text)} is read as {slot} instead"
        log.skip("column", f"{self.origin}: {quoted(loser.term.text)}", reason)


def _handle(series: Series, rival: Series) -> str:
    return str(series.column) if series.term.text == rival.term.text else series.term.text
