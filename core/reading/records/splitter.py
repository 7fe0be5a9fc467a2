"""Splits a block into drafts, one for each population, sex and year."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from lifemode.core.ages import AgeGroup
from lifemode.core.arrays import Ints
from lifemode.core.reading.log import Log
from lifemode.core.reading.models import ReadOptions
from lifemode.core.reading.records import captions, meanings
from lifemode.core.reading.records.axes import Axis, cells_of
from lifemode.core.reading.records.blocks import Block
from lifemode.core.reading.records.captions import Facts
from lifemode.core.reading.records.columns import Column, Panel, name_columns
from lifemode.core.reading.records.curves import Curves
from lifemode.core.reading.records.detected import (
    describe,
    note_age_reached,
    note_dated_ages,
    note_inferred,
)
from lifemode.core.reading.records.drafts import MOST_PARTS, Draft, Key
from lifemode.core.reading.records.keys import drop_total_rows, read_keys
from lifemode.core.reading.records.mapping import Mapping
from lifemode.core.reading.records.sums import add_up, parts_across
from lifemode.core.reading.records.terms import Terms
from lifemode.core.reading.records.unread import Unread
from lifemode.core.reading.records.values import Values, decimal_mark
from lifemode.core.reading.vocabulary.ages import UNKNOWN
from lifemode.core.reading.vocabulary.measures import COUNTS, Term, per_in
from lifemode.core.reading.vocabulary.words import is_cause_header, is_one_cause
from lifemode.core.words import Period, period_in


class _Piece(NamedTuple):
    rows: Ints
    """Positions among the block's rows."""
    panel: Panel
    term: Term


class Splitter:
    def __init__(self, block: Block, options: ReadOptions, mapping: Mapping, log: Log) -> None:
        self.block, self.grid, self.options, self.log = block, block.grid, options, log
        self.columns = name_columns(block, mapping, log)
        drop_total_rows(block, self.columns, log)
        self.ages = self._ages()
        curves = Curves(block, self.ages)
        self.unread = Unread(block, self.columns, curves, log)
        if block.age_column is not None and not options.measure:
            meanings.recognise(block, self.columns, curves, log)
        self.value_columns = [column for column in self.columns if column.role == "value"]
        if not self.value_columns:
            raise self.unread.refusal()
        by_cohort = options.perspective == "cohort"
        self.keys = read_keys(block, self.columns, self.ages, mapping, log, by_cohort=by_cohort)
        origin = self.grid.origin
        self.facts = self.keys.caption.mapped(lambda f: captions.read_sheet_name(origin, f))
        self.named = captions.read_file_name(origin)
        named = [facts.term for facts in (*self.facts.values, self.named)]
        if block.age_column is not None and not self.keys.parts:
            self._add_across([c.term for c in self.value_columns] + named)
        self.terms = Terms(block, self.columns, self.keys, curves, options, log)

    def _add_across(self, terms: list[Term | None]) -> None:
        measures = {self.options.measure, *(term.measure for term in terms if term)} - {None}
        if measures <= {*COUNTS} and (parts := parts_across(self.block, self.value_columns)):
            self.keys.parts = parts
            for column in self.value_columns:
                column.topic = column.topic.removesuffix(column.words[-1]).strip()

    def drafts(self) -> list[Draft]:
        pieces = list(self._pieces())
        if not pieces:
            raise self.unread.refusal()
        codes, rows = self.grid.codes, self.block.rows
        cells = defaultdict(list)
        for piece in pieces:
            cells[piece.term.measure].append(codes[rows[piece.rows, None], _indexes(piece.panel)])
        by_measure = [(name, np.concatenate(parts, axis=None)) for name, parts in cells.items()]
        mark = decimal_mark(self.grid, by_measure, self.options, self.log)
        values = Values(self.grid, mark, self.options, self.log)
        terms = {column.index: piece.term for piece in pieces for column in piece.panel}
        detected = describe(self.block, self.columns, self.keys, terms, mark, self.log)
        if self.named.term and any(term == self.named.term for _, term in self.terms.believed):
            detected.inferred["measure"] = "the file's name"
        scales = {per_in(line) for line in self.terms.notes + self.block.footer} - {None, 100}
        hint = scales.pop() if len(scales) == 1 else None
        headers = {column.header for column in self.columns}  # Titles list a cube's dimensions.
        note_age_reached([*self.terms.notes, *headers, *self.block.footer], self.grid, self.log)
        causes = [
            cells_of(self.block, c)
            for c in self.columns
            if c.role in ("other", "population") and not c.is_numeric and is_cause_header(c.header)
            if not any(other.role == "sum" and other.stated for other in self.columns)
        ]
        drafts: dict[Key, Draft] = {}
        shared: dict[tuple[AgeGroup, ...], tuple[AgeGroup, ...]] = {}
        for places, panel, term in pieces:
            ages = self._ages_of(places, panel)
            if set(ages) == {UNKNOWN}:
                continue
            key = self._key(places[0], panel[0], detected.inferred)
            if key not in drafts:
                extras = {axis.name: axis[places[0]] for axis in self.keys.extras}
                if period_in(sheet := self.grid.origin.sheet or "") not in (None, key.period):
                    extras["sheet"] = sheet
                facts = self.facts[places[0]]
                heading = None if facts.heading in headers else facts.heading
                drafts[key] = Draft(
                    key, self.grid.origin, detected, hint, extras, heading, facts.title
                )
                drafts[key].cause = _cause(causes, places[0])
            series = values.read(term, ages, rows[places], _indexes(panel))
            series.ages = shared.setdefault(series.ages, series.ages)
            drafts[key].add(series, self.log)
        if self.options.unknown_age != "spread" and (
            UNKNOWN in self.ages.values or any(c.age == UNKNOWN for c in self.columns)
        ):
            self.log.skip(
                "rows", f"{self.grid.origin}: rows of unknown age", "their age is not known"
            )
        if parts := self.keys.parts:
            for draft in drafts.values():
                add_up(draft, parts, self.log)
        self._note_unread(pieces, drafts.values())
        return list(drafts.values())

    def _note_unread(self, pieces: list[_Piece], drafts: Iterable[Draft]) -> None:
        self.unread.note_unnamed(self.terms.unnamed)
        if self.block.age_column is not None:
            rows = pieces[0].rows
            first = [(piece.term, piece.panel[0]) for piece in pieces if piece.rows is rows]
            kept = {series.column - 1 for draft in drafts for series in draft.series.values()}
            self.unread.note_mortality(rows, first, kept)
        elif self.terms.in_headers:
            self.unread.note_ages_across()

    def _ages(self) -> Axis:
        column = self.block.age_column
        if column is None:
            return Axis("age", [None], np.zeros_like(self.block.rows))
        texts = Axis("age", *self.grid.parse(self.grid.codes[self.block.rows, column], str))
        note_dated_ages(texts.values, self.grid, self.log)
        return texts.mapped(self.block.ages.with_unknown)

    def _ages_of(self, places: Ints, panel: Panel) -> tuple[AgeGroup, ...]:
        if self.block.age_column is None:
            return tuple(column.age for column in panel if column.age) * len(places)
        own = self.ages.places[places].repeat(len(panel))
        return tuple(map(self.ages.values.__getitem__, own.tolist()))

    def _pieces(self) -> Iterator[_Piece]:
        panels, is_added = defaultdict(list), bool(self.keys.parts and self.keys.parts.across)
        for c in self.value_columns:
            place = c.sex, c.period, c.topic, c.term and c.term.slot
            panels[place if c.age or is_added else c.index].append(c)
        tables = len(np.unique(self.keys.tables()))
        across = len({(c.sex, c.period, c.topic) for c in self.value_columns})
        if tables * across > MOST_PARTS * self.log.limits.max_tables:
            raise self.log.too_large("max_tables", str(self.grid.origin))
        series = self.keys.series()
        order = np.argsort(series, kind="stable")
        groups = np.split(order, np.flatnonzero(np.diff(series[order])) + 1)
        for panel in panels.values():
            if (
                panel[0].age
                and not self.terms.in_headers
                and len({c.age for c in panel}) <= len(panel) / 2
            ):
                raise self.unread.refusal()  # The ages run across twice, for two measures.
        for rows in sorted(groups, key=lambda rows: rows[0]):
            for panel in panels.values():
                titled = self.facts[rows[0]].term or (None if panel[0].topic else self.named.term)
                if term := self.terms.of(rows, panel, titled):
                    yield _Piece(rows, panel, term)

    def _key(self, i: int, column: Column, inferred: dict[str, str]) -> Key:
        """Columns outrank headers, titles, the user's labels and the file's name, in that order."""
        known = {role: axis[i] for role, axis in self.keys.known.items() if role != "indicator"}
        labels = [(axis.name, axis[i]) for axis in self.keys.labels] + [("", column.topic)]
        labels += [("group", column.group)] * bool(column.group)
        sex, period = known.get("sex"), known.get("year") or known.get("cohort")
        if sex not in (None, "female", "male", "total"):
            labels, sex = [*labels, ("sex", sex)], None
        if {sex, column.sex} == {"female", "male"}:
            message = (
                f"The header of {column} says {column.sex}, but rows that say {sex} are read as "
                f"{sex}. If the header is right, set columns to ignore the rows' sex."
            )
            of_rows = self.keys.known["sex"].column
            ignored = [self.log.adding(columns=[f"ignore={of_rows.index + 1}"])] if of_rows else []
            origin = str(self.grid.origin)
            self.log.warn("sexes_disagree", message, origin, *ignored, severity="caution")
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


def _cause(axes: list[Axis], row: int) -> int | None:
    """Of a cause's code and its name, either may say that it is all of them."""
    if not (axes and all(is_one_cause(axis[row]) for axis in axes)):
        return None
    axis = max(axes, key=lambda axis: len(axis[row]))
    return axis.column.index + 1 if axis.column else None


def _is_unnamed(name: str) -> bool:
    return not name or (name.startswith("column ") and name[7:].isdigit())


def _indexes(panel: Panel) -> list[int]:
    return [column.index for column in panel]
