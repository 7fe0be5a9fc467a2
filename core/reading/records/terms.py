"""The measure of each series: from its header, its rows, the user, a title, or its numbers."""

from collections import defaultdict
from dataclasses import replace
from functools import cached_property

import numpy as np

from lifemode.core.arrays import Ints
from lifemode.core.reading.log import Log
from lifemode.core.reading.models import ReadOptions
from lifemode.core.reading.records import meanings, shapes
from lifemode.core.reading.records.blocks import Block
from lifemode.core.reading.records.columns import Column, Panel, with_scale
from lifemode.core.reading.records.curves import Curves
from lifemode.core.reading.records.keys import Keys
from lifemode.core.reading.vocabulary.measures import (
    Term,
    dated,
    in_unit,
    phrases_in,
    scaled,
    settle,
    unit_in,
)


class Terms:
    def __init__(
        self,
        block: Block,
        columns: list[Column],
        keys: Keys,
        curves: Curves,
        options: ReadOptions,
        log: Log,
    ) -> None:
        self._block, self._keys, self._curves = block, keys, curves
        self._measure, self._log = options.measure, log
        self._values = [column for column in columns if column.role == "value"]
        self._indicator = keys.known.get("indicator")
        self.in_headers = any(column.term for column in self._values)
        self.notes = [line for _, lines in block.captions[:1] for line in lines]
        self.notes += [c.sample[0] for c in columns if c.role == "other" and len(c.sample) == 1]
        self.believed: set[tuple[int, Term | None]] = set()
        """By column, what a title or a file's name says and the numbers bear out."""
        self.unnamed: list[tuple[Ints, Column]] = []
        self._settle()

    def of(self, rows: Ints, panel: Panel, titled: Term | None) -> Term | None:
        term = panel[0].term if self.in_headers else self._outside(rows, panel, titled)
        for units in self._keys.units:
            term = term and in_unit(term, units[rows[0]])
        if term and term.measure == "exposure":  # 'In thousands' is about the population.
            for line in self.notes:
                term = scaled(term, line) if unit_in(line) else term
            for text in self._dates:
                term = dated(term, text)
        return term if term and term.measure != "ignore" else None

    def _settle(self) -> None:
        """Symbols such as Dx and Ex are read in the company of the table's other measures."""
        every, down = np.arange(len(self._block.rows)), self._curves.down
        tables = defaultdict(list)
        for column in self._values:
            if column.term:
                tables[column.sex, column.period, column.topic, column.age].append(column)
        for columns in tables.values():
            terms = [column.term for column in columns if column.term]
            settled = settle(terms, [down(every, column) for column in columns])
            for column, term in zip(columns, settled, strict=True):
                column.term = term
            is_added = self._keys.parts and self._keys.parts.across
            if not (is_added or any(column.group for column in columns)):
                meanings.part_rivals(columns)
        if axis := self._indicator:
            rows = (every[axis.places == i] for i in range(len(axis.values)))
            axis.values = settle(axis.values, [down(own, self._values[0]) for own in rows])

    def _outside(self, rows: Ints, panel: Panel, term: Term | None) -> Term | None:
        column = panel[0]
        if self._indicator:
            return with_scale(self._indicator[rows[0]], column)
        if self._measure:
            return with_scale(Term(self._measure, column.name, stated=True), column)
        if term and term.symbol in ("D", "E"):
            term = replace(term, measure="deaths" if term.symbol == "D" else "exposure")
        if (column.index, term) not in self.believed:
            term = self._by_numbers(rows, panel, term)
        return term and with_scale(term, column)

    def _by_numbers(self, rows: Ints, panel: Panel, named: Term | None) -> Term | None:
        """A title or a file's name says what the numbers are, unless they show otherwise."""
        column, curve = panel[0], self._curves.of(rows, panel)
        shown = shapes.measure_of(curve)
        if shown and not (named and (named.measure == shown or named.symbol)):
            meanings.note_recognised([(column, shown)], self._block, self._log)
            return Term(shown, column.name)
        if named and shapes.could_be(named.measure, curve):
            self.believed.add((column.index, named))
            return named
        self.unnamed.append((rows, column))
        return None

    @cached_property
    def _dates(self) -> list[str]:
        """Texts that may date the population. Beside deaths, a date may only stand for its year."""
        lines = [line for line in self.notes if "exposure" in phrases_in(line)[0]]
        terms = self._indicator.values if self._indicator else [c.term for c in self._values]
        year = self._keys.known.get("year")
        if year and year.column and not any(term and term.measure == "deaths" for term in terms):
            lines += [year.column.header, year.column.sample[0]]
        return lines
