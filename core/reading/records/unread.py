"""What the user is told of numbers that were not read, and how to have them read."""

from collections.abc import Iterator, Sequence

import numpy as np

from lifemode.core.arrays import Floats, Ints
from lifemode.core.reading.log import Log, NoMeasure, quoted, some
from lifemode.core.reading.models import Remedy
from lifemode.core.reading.records import shapes
from lifemode.core.reading.records.blocks import Block
from lifemode.core.reading.records.columns import Column
from lifemode.core.reading.records.curves import Curves
from lifemode.core.reading.records.shapes import Curve
from lifemode.core.reading.vocabulary.measures import RATES, SOURCES, Term
from lifemode.core.words import fold

NO_MEASURE = "There are ages, but no known measure, so nothing is read from here."

_HIGHEST_RATE = 3
_OLD = 65
_MOST_COLUMNS = 150
_MOST_COMPARED = 24


class Unread:
    def __init__(self, block: Block, columns: list[Column], curves: Curves, log: Log) -> None:
        self._block, self._columns, self._curves, self._log = block, columns, curves, log
        self._origin = str(block.grid.origin)

    def refusal(self) -> NoMeasure:
        headers = some((quoted(c.header) for c in self._columns if c.header), 8) or "no header"
        is_weekly = any(c.role == "sum" and "week" in fold(c.header) for c in self._columns)
        return NoMeasure(
            f"{self._origin} has ages{' and weekly numbers' * is_weekly}, but nothing says which "
            f"numbers are deaths, exposure, mx, qx, lx or dx (it has {headers}); name them with "
            "columns, such as deaths=2, or set measure if all are of one kind",
            *self._guesses(),
        )

    def _guesses(self) -> list[Remedy]:
        loose = [c for c in self._columns if c.role == "value" and c.sample] or self._others()
        if not (loose := loose[:_MOST_COLUMNS]):
            return []
        values = {c.index: np.nan_to_num(self._curves.first(c).values) for c in loose}
        small = [c for c in loose if values[c.index].max(initial=0) < _HIGHEST_RATE]
        large = [c for c in loose if values[c.index].max(initial=0) >= _HIGHEST_RATE]
        panels = [loose] if loose[0].age else [[column] for column in large]
        curves = (self._curves.of(self._curves.first_rows, panel) for panel in panels)
        if not large or (not small and all(map(shapes.is_rates, curves))):
            return [{"measure": name} for name in RATES]
        if small and loose[0].age:
            return [self._naming(deaths=large, mx=small)]
        if len(large) == 2 and not (loose[0].age or any(_unlike(*large)[:2])):
            exposure, deaths = sorted(large, key=lambda c: _like_deaths(self._curves.first(c)))
            return [self._naming(deaths=[deaths], exposure=[exposure])]
        return [self._naming(**{m: small[:1]}) for m in RATES] if small else [{"measure": "deaths"}]

    def _naming(self, **named: Sequence[Column]) -> Remedy:
        entries = [f"{name}={c.index + 1}" for name, columns in named.items() for c in columns]
        return self._log.adding(columns=entries)

    def _others(self) -> list[Column]:
        return [c for c in self._columns if c.role == "other" and c.is_numeric and c.sample]

    def note_unnamed(self, unnamed: list[tuple[Ints, Column]]) -> None:
        for rows, column in unnamed:
            place = self._block.grid.place(self._block.rows[rows[0]], column.index)
            self._log.skip("rows", place, "nothing says what the numbers from here on are")
            self._log.warn("no_known_measure", NO_MEASURE, place)

    def note_ages_across(self) -> None:
        """Beside columns whose headers name a measure, those with only an age."""
        unread = [c for c in self._columns if c.age and not (c.term or c.stated)][:_MOST_COLUMNS]
        if unread:
            message = (
                f"Nothing says what the numbers from {unread[0]} on are, so they are left out. To "
                f"read them, set columns, such as mx={unread[0].index + 1}."
            )
            choices = self._naming(mx=unread), self._naming(exposure=unread)
            self._log.warn("column_left_out", message, self._origin, *choices)

    def note_mortality(self, rows: Ints, terms: list[tuple[Term, Column]], kept: set[int]) -> None:
        """Of one table's rows: columns that look like mortality, and differ from what was read."""
        if any(term.stated and term.measure in SOURCES for term, _ in terms):
            return
        kept_terms = [(term, column) for term, column in terms if column.index in kept]
        losers = [c for term, c in terms if term.measure in SOURCES and c.index not in kept]
        for column in (self._others() + losers)[:_MOST_COLUMNS]:
            curve = self._curves.down(rows, column)
            measure = shapes.measure_of(curve)
            rates = shapes.rates_of_survivors(curve) if measure == "lx" else curve
            if not shapes.is_rates(rates):
                continue
            read = sorted(kept_terms, key=lambda pair: _unlike(pair[1], column))[:_MOST_COMPARED]
            tables = _life_tables([(term, self._curves.down(rows, c)) for term, c in read])
            if any(any(shapes.matches(rates, table)) for table in tables):
                continue
            measure = measure or next((t.measure for t, _ in read if t.measure in RATES), "mx")
            number = column.index + 1
            message = (
                f"The {column} looks like mortality, but is left out. To read it, set columns, "
                f"such as {measure}={number}; ignore={number} leaves it out quietly."
            )
            both = [*(c for term, c in read if term.measure == measure), column]
            choices = self._naming(**{measure: both}), self._naming(ignore=[column])
            self._log.warn("column_left_out", message, self._origin, *choices)


def _like_deaths(curve: Curve) -> tuple[float, float]:
    """In any unit, more of the deaths than of the living are old. And they are fewer."""
    ages, counts = curve.known()
    return counts[ages >= _OLD].sum() / counts.sum(), -counts.sum()


def _unlike(one: Column, other: Column) -> tuple[bool, bool, int]:
    return one.period != other.period, one.sex != other.sex, abs(one.index - other.index)


def _life_tables(read: list[tuple[Term, Curve]]) -> Iterator[dict[str, Floats]]:
    exposures = [curve for term, curve in read if term.measure == "exposure"]
    for term, curve in read:
        yield {term.measure: curve.values}
        if term.measure in ("mx", "qx", "px", "lx"):
            plain = curve._replace(values=curve.values / (term.scale or 1))
            yield shapes.life_table_of(term.measure, plain)
        for exposure in exposures[:10] if term.measure == "deaths" else ():
            yield shapes.life_table_of("mx", Curve(curve.ages, curve.values / exposure.values))
