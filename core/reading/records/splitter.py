"""Splits a block into drafts, one for each population, sex and year."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from lifemode.core.ages import AgeGroup
from lifemode.core.arrays import Floats, Ints
from lifemode.core.reading.log import Log, NoMeasure, quoted, some
from lifemode.core.reading.models import ReadOptions
from lifemode.core.reading.records import captions
from lifemode.core.reading.records.age_axis import age_of
from lifemode.core.reading.records.blocks import Block
from lifemode.core.reading.records.captions import Facts
from lifemode.core.reading.records.columns import Column, name_columns, with_scale
from lifemode.core.reading.records.detected import describe, note_dated_ages, note_inferred
from lifemode.core.reading.records.drafts import MOST_PARTS, Draft, Key, Series
from lifemode.core.reading.records.keys import Axis, drop_total_rows, read_keys
from lifemode.core.reading.records.mapping import Mapping
from lifemode.core.reading.records.values import Values, decimal_mark
from lifemode.core.reading.vocabulary.measures import Term, per_in, scaled, settle, unit_in
from lifemode.core.words import Period, period_in

Panel = list[Column]
"""The columns of one series: one if the ages run down, else one for each age."""


class _Piece(NamedTuple):
    rows: Ints
    """Positions among the block's rows."""
    panel: Panel
    term: Term


class Splitter:
    def __init__(self, block: Block, options: ReadOptions, mapping: Mapping, log: Log) -> None:
        self.block, self.grid, self.options, self.log = block, block.grid, options, log
        self.columns = name_columns(block, mapping)
        self.value_columns = [column for column in self.columns if column.role == "value"]
        if not self.value_columns:
            raise self._no_measure()
        drop_total_rows(block, self.columns, log)
        self.ages = self._ages()
        self.keys = read_keys(
            block,
            self.columns,
            self.ages.places,
            mapping,
            log,
            by_cohort=options.perspective == "cohort",
        )
        origin = self.grid.origin
        self.facts = self.keys.caption.mapped(lambda f: captions.read_sheet_name(origin, f))
        self.named = captions.read_file_name(origin)
        self.notes = [line for _, lines in block.captions[:1] for line in lines]
        self.notes += [
            c.sample[0] for c in self.columns if c.role == "other" and len(c.sample) == 1
        ]
        self._settle_terms()

    def drafts(self) -> list[Draft]:
        pieces = list(self._pieces())
        if not pieces:
            raise self._no_measure()
        codes, rows = self.grid.codes, self.block.rows
        cells = defaultdict(list)
        for piece in pieces:
            cells[piece.term.measure].append(codes[rows[piece.rows, None], _indexes(piece.panel)])
        by_measure = [(name, np.concatenate(parts, axis=None)) for name, parts in cells.items()]
        mark = decimal_mark(self.grid, by_measure, self.options, self.log)
        values = Values(self.grid, mark, self.log)
        terms = {column.index: piece.term for piece in pieces for column in piece.panel}
        detected = describe(self.block, self.columns, self.keys, terms, mark, self.log)
        scales = {per_in(line) for line in self.notes + self.block.footer} - {None, 100}
        hint = scales.pop() if len(scales) == 1 else None
        drafts: dict[Key, Draft] = {}
        shared: dict[tuple[AgeGroup, ...], tuple[AgeGroup, ...]] = {}
        for places, panel, term in pieces:
            key = self._key(places[0], panel[0], detected.inferred)
            if key not in drafts:
                extras = {axis.name: axis[places[0]] for axis in self.keys.extras}
                if period_in(sheet := self.grid.origin.sheet or "") not in (None, key.period):
                    extras["sheet"] = sheet
                drafts[key] = Draft(key, self.grid.origin, detected, hint, extras)
            ages, indexes = self._ages_of(places, panel), _indexes(panel)
            numbers = values.read(rows[places], indexes, term.measure)
            ages = shared.setdefault(ages, ages)
            drafts[key].add(Series(term, ages, numbers, self.grid, rows[places], indexes), self.log)
        return list(drafts.values())

    def _no_measure(self) -> NoMeasure:
        headers = some((quoted(c.header) for c in self.columns if c.header), 8) or "no header"
        return NoMeasure(
            f"{self.grid.origin} has ages, but nothing says which numbers are deaths, exposure, "
            f"mx, qx, lx or dx (it has {headers}); name them with columns, such as deaths=2, or "
            "set measure if all are of one kind"
        )

    def _ages(self) -> Axis:
        column = self.block.age_column
        if column is None:
            return Axis("age", [None], np.zeros_like(self.block.rows))
        texts = Axis("age", *self.grid.parse(self.grid.codes[self.block.rows, column], str))
        note_dated_ages(texts.values, self.grid, self.log)
        return texts.mapped(age_of)

    def _ages_of(self, places: Ints, panel: Panel) -> tuple[AgeGroup, ...]:
        if self.block.age_column is None:
            return tuple(column.age for column in panel if column.age) * len(places)
        return tuple(map(self.ages.values.__getitem__, self.ages.places[places].tolist()))

    def _settle_terms(self) -> None:
        """Symbols such as Dx and Ex are read in the company of the table's other measures."""
        starts = np.array([age.start if age else 0 for age in self.ages.values])
        order = np.argsort(starts[self.ages.places], kind="stable")
        numbers, codes = self.grid.numbers, self.grid.codes

        def sample(places: Ints, column: Column) -> Floats:
            """The decimal mark is not known yet. Where it matters, there are three decimals."""
            point, comma = numbers[codes[self.block.rows[places], column.index]].T
            if np.isnan(point).sum() != np.isnan(comma).sum():
                return np.array(min(point, comma, key=lambda values: np.isnan(values).sum()))
            is_radix = np.fmax(point, comma)[0] == 100_000
            return np.array(np.fmax(point, comma) if is_radix else np.fmin(point, comma))

        tables = defaultdict(list)
        for column in self.value_columns:
            if column.term:
                tables[column.sex, column.period, column.topic, column.age].append(column)
        for columns in tables.values():
            terms = [column.term for column in columns if column.term]
            settled = settle(terms, [sample(order, column) for column in columns])
            for column, term in zip(columns, settled, strict=True):
                column.term = term
        if axis := self.keys.known.get("indicator"):
            first = self.value_columns[0]
            samples = [
                sample(order[axis.places[order] == i], first) for i in range(len(axis.values))
            ]
            axis.values = settle(axis.values, samples)

    def _pieces(self) -> Iterator[_Piece]:
        panels = defaultdict(list)
        for c in self.value_columns:
            panels[(c.sex, c.period, c.topic, c.term) if c.age else c.index].append(c)
        tables = len(np.unique(self.keys.tables()))
        across = len({(c.sex, c.period, c.topic) for c in self.value_columns})
        if tables * across > MOST_PARTS * self.log.limits.max_tables:
            raise self.log.too_large("max_tables", str(self.grid.origin))
        series = self.keys.series()
        order = np.argsort(series, kind="stable")
        groups = np.split(order, np.flatnonzero(np.diff(series[order])) + 1)
        has_own = any(column.term for column in self.value_columns)
        for rows in sorted(groups, key=lambda rows: rows[0]):
            for panel in panels.values():
                term = panel[0].term if has_own else self._outside_term(rows[0], panel[0])
                if term and term.measure != "ignore":
                    yield _Piece(rows, panel, self._in_units(term))

    def _outside_term(self, i: int, column: Column) -> Term | None:
        if axis := self.keys.known.get("indicator"):
            return with_scale(axis[i], column)
        if self.options.measure:
            return with_scale(Term(self.options.measure, column.name, stated=True), column)
        term = self.facts[i].term or (None if column.topic else self.named.term)
        if term and term.symbol in ("D", "E"):
            term = replace(term, measure="deaths" if term.symbol == "D" else "exposure")
        return term and with_scale(term, column)

    def _in_units(self, term: Term) -> Term:
        """A title's 'in thousands' is about the population."""
        for line in self.notes if term.measure == "exposure" and not term.scale else ():
            term = scaled(term, line) if unit_in(line) else term
        return term

    def _key(self, i: int, column: Column, inferred: dict[str, str]) -> Key:
        """Columns outrank headers, titles, the user's labels and the file's name, in that order."""
        known = {role: axis[i] for role, axis in self.keys.known.items() if role != "indicator"}
        labels = [(axis.name, axis[i]) for axis in self.keys.labels] + [("", column.topic)]
        sex, period = known.get("sex"), known.get("year") or known.get("cohort")
        if sex not in (None, "female", "male", "total"):
            labels, sex = [*labels, ("sex", sex)], None
        if isinstance(period, str):
            labels, period = [*labels, ("year", period)], None
        if period and isinstance(end := known.get("year_end"), Period) and end.year > period.year:
            period = Period(period.year, end.year)
        own = Facts(
            known.get("population") or None,
            sex if "sex" in known else column.sex,
            period or column.period,
            "cohort" in known or None,
        )
        titled = own.over(self.facts[i])
        year = None if self.options.year is None else Period(self.options.year)
        given = Facts(None, self.options.sex, year)
        facts = titled.over(given).over(self.named)
        note_inferred(own, titled, given, facts, inferred)
        return self._labelled(facts, own.population, labels)

    def _labelled(self, facts: Facts, area: str | None, labels: list[tuple[str, str]]) -> Key:
        """Words under no header name the population, unless a column does."""
        unnamed = [text for name, text in labels if text and _is_unnamed(name)]
        named = [(name, text) for name, text in labels if not _is_unnamed(name)]
        population = area or ", ".join(unnamed) or facts.population
        if area and unnamed:
            named.append(("group", ", ".join(unnamed)))
        wider = [a.name for a in self.keys.labels if a.column and a.column.role == "population"]
        if area and wider:  # Two counties of one name.
            population = f"{area} ({', '.join(text for name, text in named if name in wider)})"
        cohort = self.options.perspective == "cohort" if self.options.perspective else facts.cohort
        return Key(population, facts.sex, facts.period, bool(cohort), tuple(named))


def _is_unnamed(name: str) -> bool:
    return not name or (name.startswith("column ") and name[7:].isdigit())


def _indexes(panel: Panel) -> list[int]:
    return [column.index for column in panel]
