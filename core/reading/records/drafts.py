"""A table in the making: the series of values that share a population, a sex and a year."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from lifemode.core.ages import AgeGroup
from lifemode.core.arrays import Floats, Ints
from lifemode.core.reading.cells.grid import Grid, Origin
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
    """One measure by age, in the file's order: each of the rows has each of the columns."""

    term: Term
    ages: tuple[AgeGroup, ...]
    values: Floats
    grid: Grid
    rows: Ints
    columns: list[int]

    def cell(self, i: int) -> tuple[int, int]:
        row, column = divmod(i, len(self.columns))
        return int(self.rows[row]), self.columns[column]

    def place(self, i: int) -> str:
        return self.grid.place(*self.cell(i))


@dataclass(slots=True)
class Draft:
    key: Key
    origin: Origin
    detected: DetectedSource
    hinted_scale: float | None = None
    """What a title or a note says that some rate is per."""
    extras: dict[str, str] = field(default_factory=dict)
    series: dict[str, Series] = field(default_factory=dict)

    def __str__(self) -> str:
        return str(self.key) or str(self.origin)

    def add(self, new: Series, log: Log) -> None:
        measure = new.term.measure
        old = self.series.setdefault(measure, new)
        if old is new or np.array_equal(old.values, new.values, equal_nan=True):
            return
        if old.term.rank == new.term.rank:
            raise ReadError(
                f"{new.place(0)}: both {quoted(old.term.text)} (column {old.columns[0] + 1}) and "
                f"{quoted(new.term.text)} look like {measure}; choose with columns, such as "
                f"{measure}={_handle(old, new)}"
            )
        loser, self.series[measure] = sorted((old, new), key=lambda series: series.term.rank)
        reason = f"{quoted(self.series[measure].term.text)} is read as {measure} instead"
        log.skip("column", f"{self.origin}: {quoted(loser.term.text)}", reason)


def _handle(series: Series, rival: Series) -> str:
    return str(series.columns[0] + 1) if series.term.text == rival.term.text else series.term.text
