"""Names a block's columns: keys, such as the year, and values, such as the deaths."""

import re
from collections import defaultdict
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from lifemode.core.ages import AgeGroup
from lifemode.core.reading.log import quoted
from lifemode.core.reading.models import ReadError
from lifemode.core.reading.records.age_axis import header_age
from lifemode.core.reading.records.blocks import Block
from lifemode.core.reading.records.mapping import MEASURES, Mapping
from lifemode.core.reading.vocabulary.measures import Term, per_in, scaled, term_of, unit_in
from lifemode.core.reading.vocabulary.numbers import is_missing
from lifemode.core.reading.vocabulary.words import ASIDE, role_of
from lifemode.core.table import Sex
from lifemode.core.words import YEAR, Period, fold, period_in, sex_in, sexes_among

_SAMPLE = 300
_YEAR_CELL = re.compile(rf"{YEAR}(?:[-–/][0-9-]{{2,5}})?")


@dataclass
class Column:
    index: int
    texts: list[str]
    """One for each row of the header."""
    sample: list[str]
    """Some of its distinct cells, without the marks for a missing value."""
    is_numeric: bool
    role: str = "other"
    """One of the mapping's roles, 'ignore', or 'other' while it is not known."""
    stated: bool = False
    term: Term | None = None
    sex: Sex | None = None
    period: Period | None = None
    age: AgeGroup | None = None
    topic: str = ""
    """Words of the header that tell like columns apart, such as areas side by side."""

    @property
    def header(self) -> str:
        return " / ".join(dict.fromkeys(filter(None, self.texts)))

    @property
    def units(self) -> list[str]:
        """A sign that every cell ends with."""
        return [sign for sign in "%‰" if {text[-1] for text in self.sample} == {sign}]

    @property
    def name(self) -> str:
        return self.header or f"column {self.index + 1}"

    def __str__(self) -> str:
        return f"column {self.index + 1}" + (f" ({quoted(self.header)})" if self.header else "")


def name_columns(block: Block, mapping: Mapping) -> list[Column]:
    rows = _header_rows(block)
    columns = [
        _describe(block, j, [row[j] for row in rows]) for j in range(len(block.grid.codes.T))
    ]
    stated = mapping.of_names([[*c.texts, c.header] for c in columns], positions=True)
    sexes = [sexes_among(row) for row in rows]
    for column in columns:
        _read_header(column, sexes, stated.get(column.index))
        if column.index == block.age_column:
            column.role = "age"
        elif block.age_column is None:
            _read_age(column, block)
    _check_alignment(block, columns)
    for column in columns:
        if column.role == "other" and column.sample:
            column.role = _role_by_content(column)
    _choose_values(columns, block)
    _name_topics([column for column in columns if column.role == "value"], sexes)
    return columns


def _describe(block: Block, index: int, texts: list[str]) -> Column:
    grid = block.grid
    codes = np.unique(grid.codes[block.rows, index])
    codes = codes[:: len(codes) // _SAMPLE + 1]
    cells = {text: code for code in codes if (text := grid.word(code))}
    sample = [text for text in cells if not is_missing(text) or text in "Ff"]
    numbers = sum(grid.numeric[cells[text]] for text in sample)
    return Column(index, texts, sample, 2 * numbers > len(sample) or bool(cells and not sample))


def _read_header(column: Column, sexes: list[dict[str, Sex]], stated: str | None) -> None:
    """The lowest row that names a thing decides it."""
    texts = [text for text in reversed(column.texts) if text]
    found = [row[text] for row, text in zip(sexes, column.texts, strict=True) if text in row]
    column.sex = min(found, key=lambda sex: sex == "total", default=None)
    column.period = next(filter(None, map(period_in, texts)), None)
    column.stated = stated is not None
    if stated in MEASURES:
        column.role, column.term = "value", Term(str(stated), column.name, rank=9, stated=True)
    elif stated:
        column.role = stated
    else:
        unread = [text for text in texts if not (len(text) == 1 and column.sex)]
        column.role, column.term = _meaning(unread, column)
    for text in texts + column.units:
        column.term = column.term and scaled(column.term, text)


def _read_age(column: Column, block: Block) -> None:
    """Where ages run across, the columns that have one are the values, and no others."""
    label = column.texts[-1]
    column.age = header_age(label)
    if column.stated and column.role == "ignore":
        return
    if column.age:
        column.role = "value"
    elif column.role in ("age", "value"):
        column.role, column.term = "other", None
    is_beside_ages = column.index and header_age(
        block.grid.text(block.header[-1], column.index - 1)
    )
    if not column.age and column.is_numeric and is_beside_ages and re.search("[0-9]", label):
        raise ReadError(
            f"{block.grid.place(block.header[-1], column.index)}: {quoted(label)} is not an age; "
            f"write it like 5, 1-4, <1 or 90+, or set columns to ignore={column.index + 1}"
        )


def _meaning(texts: list[str], column: Column) -> tuple[str, Term | None]:
    whole = " ".join(reversed(texts))
    roles = [role for role in map(role_of, [*texts, whole]) if role]
    term = _term([*texts, whole])
    if "age" in roles and not term:
        return "age", None
    says_year = roles[:1] == ["year"] or (term and term.symbol == "P")
    if says_year and all(map(_YEAR_CELL.fullmatch, column.sample)) and not column.period:
        return "year", None
    # A heading such as 'Sex' or 'Year' may span columns of values, and 'years' may be a unit.
    keyed = column.is_numeric and (term or column.sex or column.period)
    lowest_role = role_of(texts[0]) if texts else None
    if roles and not keyed and (lowest_role or not term):
        is_unit = roles[0] == "year" and not any(map(period_in, column.sample))
        return "other" if is_unit else roles[0], None
    if term and column.sample and all(len(t) < 3 and t.isalpha() for t in column.sample):
        return "note", None  # Flags, under the heading of the values beside them.
    if any(ASIDE.search(fold(t)) and not term_of(t) for t in texts):
        return "ignore" if column.is_numeric else "note", None
    if term and (column.is_numeric or (term.rank >= 2 and term.measure != "exposure")):
        return ("value", term) if column.sample or column.is_numeric else ("ignore", None)
    if term and term.measure == "exposure" and term.rank >= 2 and column.sample:
        return "population", None
    return "other", None


def _term(texts: list[str]) -> Term | None:
    """The lowest header that names a measure. Under qx, 'rate' is only a unit."""
    terms = [term for term in map(term_of, texts) if term]
    if len(terms) > 1 and terms[0].measure == "mx" and terms[1].measure in ("qx", "px", "ignore"):
        return terms[0] if terms[0].symbol else terms[1]
    return terms[0] if terms else None


def _role_by_content(column: Column) -> str:
    sample = column.sample
    if not column.is_numeric and {"male", "female"} & set(sexes_among(sample).values()):
        return "sex" if 2 * len(sexes_among(sample)) >= len(sample) else "other"
    if not (column.sex or column.period) and all(map(_YEAR_CELL.fullmatch, sample)):
        return "year"
    return "other"


def _choose_values(columns: list[Column], block: Block) -> None:
    """Where no header names a measure, the rows or the title must, and numbers are the values."""
    if any(column.role == "value" and column.term for column in columns):
        for column in columns:
            if column.role == "value" and not column.term and not column.stated:
                column.role = "other"
        return
    if block.age_column is None:
        return
    if not any(column.role == "value" for column in columns):
        last_key = max((c.index for c in columns if c.role in ("age", "indicator")), default=-1)
        loose = [c for c in columns if c.role == "other" and c.is_numeric and c.index > last_key]
        for column in [c for c in loose if c.sex or c.period] or loose:
            column.role = "value"
    else:
        _drop_display_values(columns)
        for column in columns:
            if column.role == "other" and column.is_numeric and (column.sex or column.period):
                column.role = "value"


def _drop_display_values(columns: list[Column]) -> None:
    """Some databases give each value twice, once in full and once as it is displayed."""
    if any(c.role == "value" and "numeric" in fold(c.header) for c in columns):
        for column in columns:
            if column.role == "value" and not (column.stated or "numeric" in fold(column.header)):
                column.role = "ignore"


def _name_topics(values: list[Column], sexes: list[dict[str, Sex]]) -> None:
    alike = defaultdict(list)
    for column in values:
        alike[column.sex, column.period, column.age, column.term and column.term.text].append(
            column
        )
    for i, row_sexes in enumerate(sexes):
        if any(len({column.texts[i] for column in group}) > 1 for group in alike.values()):
            for column in values:
                text = column.texts[i]
                if not (text in row_sexes and sex_in(text) and len(text.split()) == 1):
                    column.topic = f"{column.topic} {text}".strip()
    for column in values:
        if column.term and (per_in(column.topic) or unit_in(column.topic)):
            column.topic = ""
    _drop_lone_years(values)


def _drop_lone_years(values: list[Column]) -> None:
    """Columns that the user paired, such as 'Deaths 2018-2020' and 'Exposure 2019', stay paired."""
    measures = [column.term.measure for column in values if column.term and column.term.stated]
    if len(measures) == len(set(measures)) == len(values):
        for column in values:
            column.period = values[0].period


def _check_alignment(block: Block, columns: list[Column]) -> None:
    grid = block.grid
    seen: dict[tuple[str, str], Column] = {}
    for column in columns:
        if column.role in ("age", "year", "sex", "population") and column.texts and column.sample:
            first = seen.setdefault((column.role, column.texts[-1]), column)
            differ = grid.codes[block.rows, first.index] != grid.codes[block.rows, column.index]
            if column.texts[-1] and differ.any():
                raise ReadError(
                    f"{grid.place(block.rows[differ.argmax()], column.index)}: the tables side by "
                    f"side differ in their {column.role}; put each on a sheet of its own"
                )
    named = max((column.index for column in columns if column.header), default=len(columns))
    for column in columns[named + 1 :]:
        filled = grid.numeric[grid.codes[block.rows, column.index]]
        if grid.origin.separator == "," and filled.any() and not column.stated:
            raise ReadError(
                f"{grid.place(block.rows[filled.argmax()])} has more cells than the header; a "
                "number with a comma needs quotation marks, or another separator"
            )


def with_scale(term: Term, column: Column) -> Term:
    """A term from the rows or the title, at the scale that the column's header gives."""
    for text in column.texts + column.units:
        term = scaled(term, text)
    return replace(term, text=term.text or column.name)


def _header_rows(block: Block) -> list[list[str]]:
    """Each row of the header, with a spanning cell repeated over its columns."""
    grid = block.grid
    width = grid.codes.shape[1]
    rows = [[grid.text(row, j) for j in range(width)] for row in block.header]
    spread: list[list[str]] = []
    bounds: set[int] = set()
    for i, row in enumerate(rows):
        under = [any(lower[j] for lower in rows[i + 1 :]) for j in range(width)]
        centred = _centred(row, rows[i + 1 :], block.age_column)
        spread.append(centred or _rightwards(row, under, bounds))
        if sum(map(bool, row)) > 1:
            bounds |= {j for j in range(1, width) if spread[-1][j] != spread[-1][j - 1]}
    return spread


def _rightwards(row: list[str], under: list[bool], bounds: set[int]) -> list[str]:
    spread, text = [], ""
    for j, cell in enumerate(row):
        if cell or j in bounds:
            text = "" if role_of(cell) in ("age", "year", "population") else cell
        spread.append(cell or (text if under[j] else ""))
    return spread


def _centred(row: list[str], lower: list[list[str]], age_column: int | None) -> list[str] | None:
    """Where the row below repeats itself, each repeat has one heading, wherever it is typed."""
    below = next((cells for cells in lower if sum(map(bool, cells)) > 3), [])
    repeated = [text for text in below if text and below.count(text) > 1] if len(row) < 500 else []
    if not repeated:
        return None
    starts = [j for j, text in enumerate(below) if text == repeated[0]]
    spread = list(row)
    for start, stop in pairwise([*starts, len(row)]):
        headings = [text for text in row[start:stop] if text and role_of(text) != "age"]
        if len(headings) != 1:
            return None
        for j in range(start, stop):
            if j != age_column and any(cells[j] for cells in lower):
                spread[j] = headings[0]
    return spread
