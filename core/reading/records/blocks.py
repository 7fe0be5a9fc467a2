"""Cuts a sheet into blocks: a header, the rows of data under it and the titles among them."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from lifemode.core.age_phrases import NOT_YEARS
from lifemode.core.ages import AgeGroup, is_total, is_unknown, show
from lifemode.core.arrays import Bools, Ints
from lifemode.core.reading.cells.grid import Codes, Grid
from lifemode.core.reading.log import Log, NoTable, quoted
from lifemode.core.reading.models import ReadError, Remedy
from lifemode.core.reading.records.age_axis import find_ages
from lifemode.core.reading.records.age_labels import AgeLabels
from lifemode.core.reading.records.captions import is_table_title
from lifemode.core.reading.records.mapping import Mapping
from lifemode.core.reading.records.strips import strips
from lifemode.core.reading.vocabulary.ages import UNKNOWN
from lifemode.core.reading.vocabulary.measures import term_of
from lifemode.core.reading.vocabulary.numbers import is_missing, is_number
from lifemode.core.reading.vocabulary.words import role_of
from lifemode.core.words import fold, period_in, sex_in

_LONGEST_TEXT = 300
"""Of a longer stretch of titles or notes, only this many rows at each end are looked at."""
_DEEPEST_HEADER = 12
_MOST_LABELS = 20_000
_LONGEST_MARK = 20
"""Longer text is a note, not a mark for a missing value."""


@dataclass
class Block:
    grid: Grid
    age_column: int | None
    """None if the ages are in the last row of the header."""
    ages: AgeLabels
    header: list[int]
    rows: Ints = field(default_factory=lambda: np.zeros(0, dtype=np.intp))
    captions: list[tuple[int, list[str]]] = field(default_factory=list)
    """The lines of text that stand above a row."""
    footer: list[str] = field(default_factory=list)

    @property
    def headings(self) -> tuple[str, ...]:
        return tuple(text for row in self.header[-1:] for text in self.grid.texts(row).values())


def blocks(grid: Grid, mapping: Mapping, log: Log) -> Iterator[Block]:
    column, row = find_ages(grid, mapping, log)
    for strip, own in [(grid, None)] if column is None else strips(grid, column, log):
        ages = AgeLabels(mapping, across=own is None)
        if own is None:
            found = _rows_under_ages(strip, row or 0, ages)
        else:
            found = _rows_beside_ages(strip, own, ages)
        if pairs := [f"{quoted(text)} as {show(age)}" for text, age in ages.assumed.items()]:
            message = (
                f"From the ages next to them, labels are read so: {', '.join(pairs[:4])}. If that "
                "is wrong, set age_labels."
            )
            log.warn("ages_assumed", message, str(grid.origin), severity="note")
        yield from _Cutter(strip, own, ages, *found, log).cut()


def fill_down(codes: Codes) -> Codes:
    return codes[np.maximum.accumulate(np.where(codes != 0, np.arange(len(codes)), 0))]


def _rows_under_ages(grid: Grid, row: int, ages: AgeLabels) -> tuple[Bools, Bools]:
    """Which rows hold data, and which columns hold numbers."""
    texts = list(grid.texts(row).values())
    ages.learn(texts[1:] if not re.search(r"\d", texts[0]) else texts)
    columns = grid.test(grid.codes[row], ages)
    cells = grid.codes[:, columns]
    is_data = grid.numeric[cells].any(axis=1)
    is_data |= (cells != 0).all(axis=1) & grid.test(cells[:, 0], is_missing)
    is_data &= (cells != cells[row]).any(axis=1)
    is_data[:row] = False
    return is_data, columns


def _rows_beside_ages(grid: Grid, column: int, ages: AgeLabels) -> tuple[Bools, Bools]:
    numeric = grid.numeric[grid.codes]
    numeric[:, column] = False
    has_number = np.count_nonzero(numeric, axis=1) > 0
    _repeat_outer_ages(grid, column, has_number)
    ages.learn(_labels_in_order(grid, column, numeric))
    for label in [text for text, age in ages.assumed.items() if age.start == 0]:
        if _is_sum(grid, int(grid.test(grid.codes[:, column], label.__eq__).argmax()), column):
            ages.forget(label)
    has_age = grid.test(grid.codes[:, column], ages)
    for row in np.flatnonzero(has_age & grid.test(grid.codes[:, 0], lambda t: t == "1")).tolist():
        if _numbers_columns(grid, row):
            grid.codes[row], has_age[row] = 0, False
    # A row without numbers is data if it adjoins one with: footnotes are numbered, too.
    run = np.cumsum(~has_age)
    is_data = has_age & np.isin(run, run[has_age & has_number])
    for row in np.flatnonzero(is_data & ~has_number).tolist():
        is_data[row] = not any(len(text) > _LONGEST_MARK for text in grid.texts(row).values())
    has_values = np.count_nonzero(numeric[is_data], axis=0) > 0
    is_reached = np.cumsum(is_data | np.append(is_data[1:], False)) > 0
    is_unknown = grid.test(grid.codes[:, column], lambda text: ages.with_unknown(text) == UNKNOWN)
    return is_data | (is_unknown & has_number & is_reached), has_values


def _labels_in_order(grid: Grid, column: int, numeric: Bools) -> list[str]:
    """The first labels of the rows that are filled with numbers, without repeats."""
    rows = np.flatnonzero(numeric.any(axis=1))
    headings = [row for row in rows[:_DEEPEST_HEADER].tolist() if _heads_years(grid, row, numeric)]
    codes = grid.codes[np.setdiff1d(rows, headings), column]
    codes = codes[np.append(True, codes[1:] != codes[:-1])[: len(codes)]]
    texts = [grid.word(code) for code in codes[:_MOST_LABELS]]
    return [text for text in texts if not text.endswith(":")]


def _is_sum(grid: Grid, row: int, column: int) -> bool:
    """Whether a row holds as much as the next ones together, as a total does."""
    numbers = np.nan_to_num(np.fmin(*grid.numbers[grid.codes[row : row + 61, column + 1 :]].T))
    own, rest = numbers[:, 0], numbers[:, 1:].sum(axis=1)
    return bool(((own >= np.maximum(rest, 1)) & (rest > 0)).any())


def _heads_years(grid: Grid, row: int, numeric: Bools) -> bool:
    return all(period_in(grid.text(row, int(j))) for j in np.flatnonzero(numeric[row]))


def _numbers_columns(grid: Grid, row: int) -> bool:
    """Printed tables number their columns in a row under the header."""
    texts = list(grid.texts(row).values())
    counts = len(texts) > 2 and texts == [str(i + 1) for i in range(len(texts))]
    return counts and row > 0 and not any(map(is_number, grid.texts(row - 1).values()))


def _repeat_outer_ages(grid: Grid, column: int, has_number: Bools) -> None:
    """A pivot table names each age once, above the rows for its sexes or years."""
    codes = grid.codes[:, column]
    if column + 2 >= grid.codes.shape[1]:
        return
    blank = (codes == 0) & has_number & (grid.codes[:, column + 1] != 0)
    if blank.sum() > 0.4 * has_number.sum():
        codes[blank] = fill_down(codes)[blank]


class _Cutter:
    def __init__(
        self,
        grid: Grid,
        age_column: int | None,
        ages: AgeLabels,
        is_data: Bools,
        has_values: Bools,
        log: Log,
    ) -> None:
        self.grid, self.age_column, self.ages, self.log = grid, age_column, ages, log
        self.is_data, self.has_values = is_data, has_values
        self._first_row = int(is_data.argmax())

    def cut(self) -> list[Block]:
        grid, rows = self.grid, self._without_carried_rows(np.flatnonzero(self.is_data))
        if not rows.size:
            raise NoTable(
                f"{grid.origin} has no rows with an age and a number; say what its age labels mean "
                "with age_labels, such as 0=Infant"
            )
        found: list[Block] = []
        starts = []
        before = np.append(-1, rows[:-1])
        for i in [0, *(np.flatnonzero(rows[1:] - before[1:] > 1) + 1).tolist()]:
            header, lines = self._gap(int(before[i]) + 1, int(rows[i]))
            if not found or (header and not self._same(header, found[-1].header)):
                if found and not lines and len(found[-1].captions) == 1:  # The table, continued.
                    lines = found[-1].captions[0][1]
                found.append(Block(grid, self.age_column, self.ages, header))
                starts.append(i)
                if len(found) > self.log.limits.max_tables:
                    raise self.log.too_large("max_tables", str(grid.origin))
            if lines:
                found[-1].captions.append((int(rows[i]), lines))
        footer = self._lines(list(range(rows[-1] + 1, len(grid.codes))))
        for block, part in zip(found, np.split(rows, starts[1:]), strict=True):
            block.rows, block.footer = part, footer
        return found

    def _without_carried_rows(self, rows: Ints) -> Ints:
        """A page may open with the last row of the page before. That row is blanked."""
        if self.age_column is None:
            return rows
        codes = self.grid.codes
        tops = np.flatnonzero(np.diff(rows)[:-1] > 1) + 1
        tops = tops[(codes[rows[tops]] == codes[rows[tops - 1]]).all(axis=1)]
        codes[rows[tops]] = 0
        return np.delete(rows, tops)

    def _same(self, first: list[int], second: list[int]) -> bool:
        return np.array_equal(self.grid.codes[first], self.grid.codes[second])

    def _gap(self, start: int, stop: int) -> tuple[list[int], list[str]]:
        """The header, if any, and the lines of text in rows that come before data."""
        rows = list(range(max(start, stop - _LONGEST_TEXT) if start == 0 else start, stop))
        header = self._header(rows[-_LONGEST_TEXT:], is_first=start == 0)
        above = [row for row in rows if row < header[0]] if header and start == 0 else []
        others = [row for row in rows[len(above) :] if row not in header]
        return header, [self._line(row) for row in above] + self._lines(others)

    def _header(self, rows: list[int], *, is_first: bool) -> list[int]:
        header: list[int] = []
        for row in reversed(rows):
            texts = self.grid.texts(row)
            heads = [t for j, t in texts.items() if self.has_values[j] and _is_worded(t)]
            names_age = role_of(texts.get(self.age_column or 0, "")) == "age"
            if self.age_column is None and not header:
                fits = sum(bool(self.ages(text)) for text in texts.values()) > 3
            elif self._is_corner(row):
                return [row]
            elif self._is_setting(row) or (self._has_values(row) and not names_age):
                fits = False
            elif self._is_cut_title(row):
                fits = False
                if header:
                    break
            else:
                alone = len(texts) == 1 and not self._is_under_header(row, is_first=is_first)
                fits = names_age or len(heads) > 1 or bool(heads and not header and not alone)
                fits = fits or bool(heads and self._names_columns(row))
                fits = fits or (len(texts) == 2 and self._names_measure(heads, header))
            if fits:
                header.insert(0, row)
            elif header and texts and (heads or len(texts) == 1) and self._is_whole(header):
                break
        cells = [text for row in header for text in self.grid.texts(row).values()]
        known = any(role_of(t) or term_of(t) for t in cells) or any(
            map(self._names_columns, header)
        )
        known = known or self.age_column is None
        return header[-_DEEPEST_HEADER:] if is_first or known else []

    def _is_cut_title(self, row: int) -> bool:
        """A title that its commas have spread over cells: 'Life table, males, 2019'."""
        first, *rest = self.grid.texts(row).values() or [""]
        is_title = bool(rest and self.grid.origin.separator == "," and is_table_title(first))
        return is_title and not (any(map(term_of, rest)) or self._names_columns(row))

    def _names_measure(self, heads: list[str], header: list[int]) -> bool:
        """Whether a row says what the only column of values is, as the rows under it do not."""
        below = (text for row in header for text in self.grid.texts(row).values())
        is_named = self.has_values.sum() == 1 and any(map(term_of, heads))
        return is_named and not any(map(term_of, below))

    def _is_whole(self, header: list[int]) -> bool:
        """Whether a title may be next. Only a lone spanning cell lies within a header."""
        return not any(
            role_of(self.grid.text(row, self.age_column or 0)) == "age"
            for row in range(max(0, header[0] - 3), header[0])
        )

    def _is_under_header(self, row: int, *, is_first: bool) -> bool:
        """Whether a lone cell heads the only column of values, as opposed to a section."""
        return is_first and self.has_values.sum() == 1 and not sex_in(self._line(row))

    def _names_columns(self, row: int) -> bool:
        texts = self.grid.texts(row).values()
        return any(len(set(map(read, texts)) - {None}) > 1 for read in (sex_in, period_in))

    def _has_values(self, row: int) -> bool:
        cells = (t for j, t in self.grid.texts(row).items() if self.has_values[j])
        numbers = [text for text in cells if is_number(text)]
        label = "" if self.age_column is None else self.grid.text(row, self.age_column)
        if self.ages.is_total(label) or is_unknown(label) or re.search("[0-9]", label):
            return bool(numbers) or (len(self.grid.texts(row)) > 2 and self._is_all_marks(row))
        return not all(map(period_in, numbers))

    def _is_all_marks(self, row: int) -> bool:
        return all(is_missing(t) for j, t in self.grid.texts(row).items() if self.has_values[j])

    def _line(self, row: int) -> str:
        return ", ".join(self.grid.texts(row).values())

    def _lines(self, rows: list[int]) -> list[str]:
        """The text of rows that are neither header nor data. Values among them are reported."""
        lines: list[str] = []
        for row in rows:
            is_text = self._is_note(row) or self._is_setting(row) or self._is_cut_title(row)
            if self.age_column is not None and self._has_values(row) and not is_text:
                self._stray(row, self.age_column)
                lines += self._heading_of_total(row, self.age_column)
            elif len(lines) < _LONGEST_TEXT and re.search(r"\w", line := self._line(row)):
                lines.append(line)
        return lines

    def _heading_of_total(self, row: int, column: int) -> list[str]:
        """A section may open with its total, and only that row name the sex or the area."""
        if row + 1 == len(self.is_data) or not self.is_data[row + 1]:
            return []
        texts = self.grid.texts(row)
        label = texts.get(column, "")
        own = [t for j, t in texts.items() if j < column and not self.grid.codes[row + 1, j]]
        return own + [label] * bool(label and not (self.ages.is_total(label) or is_unknown(label)))

    def _is_note(self, row: int) -> bool:
        """A numbered footnote."""
        first, *rest = self.grid.texts(row).values() or [""]
        return first.isdigit() and len(rest) == 1 and len(rest[0]) > _LONGEST_MARK

    def _is_setting(self, row: int) -> bool:
        """A name and its value above a table, such as 'Table identity:' and 9."""
        texts = list(self.grid.texts(row).values())
        if len(texts) != 2 or (row and self.is_data[row - 1]) or role_of(texts[0]) == "age":
            return False
        is_apart = row < self._first_row - 2 and is_number(texts[1]) and not period_in(texts[1])
        return texts[0].endswith(":") or (is_apart and not re.search(r"\d", texts[0]))

    def _is_corner(self, row: int) -> bool:
        """Such as 'Row\\Column', and then the columns' numbers."""
        first, *rest = self.grid.texts(row).values() or [""]
        return "\\" in first and rest == [str(i + 1) for i in range(len(rest))]

    def _stray(self, row: int, column: int) -> None:
        grid = self.grid
        label = grid.text(row, column)
        what = f"{grid.origin}: rows with the age {quoted(label)}"
        if self.ages.is_total(label) or sex_in(label) or self._is_called_total(row, column):
            self.log.skip(
                "rows",
                what,
                "they are totals"
                if is_total(label) or not self.ages.is_total(label)
                else "age_labels says so",
            )
        elif NOT_YEARS.search(fold(label)) and self._groups & {(0, None), (0, 1)}:
            self.log.skip("rows", what, "the row of age 0 holds them")
        elif (
            self._adjoins_data(row)
            and not self._follows_last_age(row)
            and (re.search("[0-9]", label) or self._is_inside(row))
        ):
            raise ReadError(
                f"{grid.place(row, column)}: {quoted(label)} is not an age; write it like 5, 1-4, "
                "<1 or 90+, say what it means with age_labels, or name the right column with "
                "columns, such as age=2",
                *self._readings(row, label),
            )
        else:
            self.log.skip("rows", what, "that is not an age")
            message = (
                f"The row labelled {quoted(label)} has numbers but no age, and is left out. If it "
                "has one, set age_labels."
            )
            self.log.warn("row_left_out", message, grid.place(row), *self._readings(row, label))

    def _readings(self, row: int, label: str) -> list[Remedy]:
        """A label may be the age that its neighbours leave out, or else no age at all."""
        above, below = self._neighbours(row)
        start = (above.end or above.start + 1) if above else 0
        if below and start < below.start:
            meanings = [show(AgeGroup(start, below.start))]
        else:
            meanings = [f"{start:g}+"] * bool(above and start < math.inf) + ["unknown", "ignore"]
            meanings = ["0"] * (min((age.start for age in self._groups), default=0) == 1) + meanings
        return [
            self.log.adding(age_labels=[f"{m}={label}"]) for m in meanings if 0 < len(label) < 190
        ]

    @cached_property
    def _groups(self) -> set[AgeGroup]:
        codes = np.unique(self.grid.codes[self.is_data, self.age_column or 0])
        return {age for code in codes if (age := self.ages(self.grid.word(code)))} - {UNKNOWN}

    def _adjoins_data(self, row: int) -> bool:
        return bool(self.is_data[max(0, row - 1) : row + 2].any())

    def _is_inside(self, row: int) -> bool:
        """Whether the ages go on rising across the row."""
        above, below = self._neighbours(row)
        return bool(above and below and above.start + 1 < below.start)

    def _is_called_total(self, row: int, column: int) -> bool:
        """By a cell that the ages above it lack, as a sex called 'Total' does not."""
        codes, is_blank = self.grid.codes, not self.grid.codes[row, column]
        totals = [j for j, text in self.grid.texts(row).items() if is_total(text)]
        is_last = row + 1 == len(codes) or not self.is_data[row + 1]
        return any(is_blank or (is_last and codes[row, j] != codes[row - 1, j]) for j in totals)

    def _follows_last_age(self, row: int) -> bool:
        above, below = self._neighbours(row)
        return bool(above and above.end == math.inf and not below)

    def _neighbours(self, row: int) -> list[AgeGroup | None]:
        is_data, column = self.is_data, self.age_column or 0
        return [
            self.ages(self.grid.text(r, column)) if 0 <= r < len(is_data) and is_data[r] else None
            for r in (row - 1, row + 1)
        ]


def _is_worded(text: str) -> bool:
    return bool(period_in(text) or not (is_number(text) or is_missing(text))) or text in "FfXx"
