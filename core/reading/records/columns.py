"""Names a block's columns: keys, such as the year, and values, such as the deaths."""

import re
from collections import defaultdict
from dataclasses import dataclass, field, replace

import numpy as np

from lifemode.core.ages import AgeGroup, is_total
from lifemode.core.errors import InputError
from lifemode.core.reading.log import Log, quoted
from lifemode.core.reading.models import ReadError
from lifemode.core.reading.records.blocks import Block
from lifemode.core.reading.records.headers import header_rows
from lifemode.core.reading.records.mapping import Mapping
from lifemode.core.reading.vocabulary.measures import (
    MEASURES,
    Term,
    dated,
    per_in,
    scaled,
    stated_term,
    term_of,
    unit_in,
)
from lifemode.core.reading.vocabulary.numbers import is_missing
from lifemode.core.reading.vocabulary.words import ASIDE, role_of
from lifemode.core.table import Sex
from lifemode.core.words import YEAR, Period, fold, period_in, sex_in, sexes_among

_SAMPLE = 300
_OF_WOMEN = re.compile(r"(?<![A-Za-z])([qpldemt]\s?[_(]?)y(?![A-Za-z])", re.I)
_YEAR_CELL = re.compile(rf"{YEAR}(?:[-–/][0-9-]{{2,5}})?")
_TURN_OF_YEAR = re.compile(
    rf"(?:31[./]12|12/31|0?1[./]0?1)[./]{YEAR}|{YEAR}-(?:12-31|01-01)(?: 00:00:00)?"
)


@dataclass
class Column:
    index: int
    texts: list[str]
    """One for each row of the header."""
    sample: list[str]
    """Some of its distinct cells, without the marks for a missing value."""
    is_numeric: bool
    words: list[str] = field(default_factory=list)
    """The texts as they are read: without an age, and with an implied sex spelled out."""
    role: str = "other"
    """One of the mapping's roles, 'ignore', or 'other' while it is not known."""
    stated: bool = False
    term: Term | None = None
    sex: Sex | None = None
    period: Period | None = None
    age: AgeGroup | None = None
    topic: str = ""
    """Words of the header that tell like columns apart, such as areas side by side."""
    group: str = ""
    """Words that tell apart two columns for one measure, such as smokers and non-smokers."""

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


Panel = list[Column]
"""The columns of one series: one for each age or part of the year, or else just one."""


def name_columns(block: Block, mapping: Mapping, log: Log) -> list[Column]:
    rows = header_rows(block)
    columns = [
        _describe(block, j, [row[j] for row in rows]) for j in range(len(block.grid.codes.T))
    ]
    stated = mapping.of_names([[*c.texts, c.header] for c in columns], positions=True)
    if block.age_column is None:
        rows[-1] = [block.ages.beside(text) for text in rows[-1]]
    rows = [_with_sexes([mapping.with_sexes(text) for text in row]) for row in rows]
    sexes = [sexes_among(row) | {t: sex for t in row if (sex := mapping.sex(t))} for row in rows]
    for column in columns:
        column.words = [row[column.index] for row in rows]
        _read_header(column, sexes, stated.get(column.index))
        if column.index == block.age_column:
            column.role = "age"
        elif block.age_column is None:
            _read_age(column, block, log)
    _check_alignment(block, columns, log)
    for column in columns:
        if column.role == "other" and column.sample:
            column.role = _role_by_content(column, mapping)
    for j in mapping.keys_among([column.header for column in columns]):
        _make_key(columns[j], block)
    _choose_values(columns, block)
    _drop_overruled_keys(columns, block, log)
    _name_topics([column for column in columns if column.role == "value"], sexes)
    return columns


def _with_sexes(row: list[str]) -> list[str]:
    """Actuaries write y for a woman's age: beside qy, qx is for men."""
    as_x = {y: _OF_WOMEN.sub(lambda m: m[1] + "xX"[m[0][-1] == "Y"], y) for y in row}
    as_x = {y: x for y, x in as_x.items() if x != y}
    women = {y: x for y, x in as_x.items() if x in row or (y[0] in "qQ" and term_of(x))}
    men = [text for text in row if women and (term := term_of(text)) and term.symbol]
    spelled = {text: f"{text} male" for text in men} | {y: f"{x} female" for y, x in women.items()}
    return [text if sex_in(text) else spelled.get(text, text) for text in row]


def _describe(block: Block, index: int, texts: list[str]) -> Column:
    grid = block.grid
    codes = np.unique(grid.codes[block.rows, index])
    codes = codes[:: len(codes) // _SAMPLE + 1]
    cells = {text: code for code in codes if (text := grid.word(code))}
    sample = [
        text for text in cells if grid.numeric[cells[text]] or not is_missing(text) or text in "Ff"
    ]
    numbers = sum(grid.numeric[cells[text]] for text in sample)
    return Column(index, texts, sample, 2 * numbers > len(sample) or bool(cells and not sample))


def _read_header(column: Column, sexes: list[dict[str, Sex]], stated: str | None) -> None:
    """The lowest row that names a thing decides it."""
    texts = [text for text in reversed(column.words) if text]
    found = [row[text] for row, text in zip(sexes, column.words, strict=True) if text in row]
    column.sex = min(found, key=lambda sex: sex == "total", default=None)
    column.period = next(filter(None, map(period_in, texts)), None)
    column.stated = stated is not None
    if stated in MEASURES:
        column.role, column.term = (
            "value",
            stated_term(
                str(stated), column.words[-1] if column.words != column.texts else column.name
            ),
        )
    elif stated:
        column.role = stated
    else:
        unread = [text for text in texts if not (len(text) == 1 and column.sex)]
        column.role, column.term = _meaning(unread, column)
    for text in texts + column.units:
        column.term = column.term and dated(scaled(column.term, text), text)


def _read_age(column: Column, block: Block, log: Log) -> None:
    """Where ages run across, the columns that have one are the values, and no others."""
    label = column.texts[-1]
    column.age = block.ages.with_unknown(label) if column.is_numeric else block.ages(label)
    if column.stated and column.role == "ignore":
        return
    if column.age:
        column.role = "value"
    elif column.role in ("age", "value"):
        column.role, column.term = "other", None
    is_beside_ages = column.index and block.ages(
        block.grid.text(block.header[-1], column.index - 1)
    )
    is_unread = not (column.age or block.ages.is_total(label)) and re.search("[0-9]", label)
    if is_unread and column.is_numeric and is_beside_ages:
        raise ReadError(
            f"{block.grid.place(block.header[-1], column.index)}: {quoted(label)} is not an age; "
            "write it like 5, 1-4, <1 or 90+, say what it means with age_labels, or set columns to "
            f"ignore={column.index + 1}",
            log.adding(columns=[f"ignore={column.index + 1}"]),
        )


def _meaning(texts: list[str], column: Column) -> tuple[str, Term | None]:
    whole = " ".join(reversed(texts))
    roles = [role for role in map(role_of, [*texts, whole]) if role]
    if "sum" in roles and not _are_parts(whole, column.sample):
        roles = [role for role in roles if role != "sum"]
    term = _term([*texts, whole])
    if "age" in roles and (not term or role_of(texts[0]) == "age"):
        return "age", None
    says_year = roles[:1] == ["year"] or (term and term.symbol == "P")
    if says_year and all(map(_YEAR_CELL.fullmatch, column.sample)) and not column.period:
        return "year", None
    # A heading such as 'Sex' or 'Year' may span columns of values, and 'years' may be a unit.
    lowest_role = role_of(texts[0]) if texts else None
    is_coded = lowest_role == "sex" and all(len(text) == 1 for text in column.sample)
    keyed = column.is_numeric and (term or column.sex or column.period) and not is_coded
    if roles and not keyed and (lowest_role or not term):
        is_unit = roles[0] == "year" and not any(map(period_in, column.sample))
        return "other" if is_unit else roles[0], None
    are_codes = texts == ["population"] and all(map(str.isupper, column.sample))
    are_short = all(len(t) < 3 and t.isalpha() for t in column.sample)
    if term and column.sample and are_short and not are_codes:
        return "note", None  # Flags, under the heading of the values beside them.
    if any(ASIDE.search(fold(t)) and not term_of(t) for t in texts):
        return "ignore" if column.is_numeric else "note", None
    if term and (column.is_numeric or (term.rank >= 2 and term.measure != "exposure")):
        return ("value", term) if column.sample or column.is_numeric else ("ignore", None)
    if term and term.measure == "exposure" and term.rank >= 2 and column.sample:
        return "population", None
    return "other", None


def _are_parts(header: str, cells: list[str]) -> bool:
    """Not the values under 'Week 1', the quarters of a town, or 'All months' alone."""
    parts = [text for text in cells if not is_total(text)]
    is_numbered = all(re.search(r"\d", text) or set(text) <= set("IV") for text in parts)
    is_named = not re.search("week|quarter", fold(header))
    return bool(parts) and (is_numbered or is_named) and not re.search(r"\d", header)


def _term(texts: list[str]) -> Term | None:
    """The lowest header that names a measure. Under qx, 'rate' is only a unit."""
    terms = [term for term in map(term_of, texts) if term]
    if len(terms) > 1 and terms[0].measure == "mx" and terms[1].measure in ("qx", "px", "ignore"):
        return terms[0] if terms[0].symbol else terms[1]
    return terms[0] if terms else None


def _role_by_content(column: Column, mapping: Mapping) -> str:
    sample = column.sample
    if len(sample) > 1 and all(map(mapping.names_sex, sample)):
        return "sex"
    if not column.is_numeric and {"male", "female"} & set(sexes_among(sample).values()):
        return "sex" if 2 * len(sexes_among(sample)) >= len(sample) else "other"
    are_years = all(_YEAR_CELL.fullmatch(text) or _TURN_OF_YEAR.fullmatch(text) for text in sample)
    if are_years and not (column.sex or column.period):
        return "year"
    return "other"


def _make_key(column: Column, block: Block) -> None:
    if column.role == "age":
        raise InputError(f"by names {column}, which holds the ages; name what tells tables apart")
    blank = block.grid.codes[block.rows, column.index] == 0
    if block.grid.origin.format == "frame" and blank.any():
        place = block.grid.place(block.rows[blank.argmax()])
        raise InputError(f"{place}: {quoted(column.name)} is null; fill it in, or drop the row")
    if column.role not in ("sex", "year", "year_end", "cohort", "population", "indicator"):
        column.role, column.term, column.stated = "label", None, True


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


def _drop_overruled_keys(columns: list[Column], block: Block, log: Log) -> None:
    """A column with one sex or year cannot label values that the headers give for several."""
    told: dict[tuple[str, str | None], set[Sex | Period]] = defaultdict(set)
    for column in columns:
        measure = column.term.measure if column.term else None
        if column.role == "value" and measure not in ("exposure", "ignore"):
            for role, key in (("sex", column.sex), ("year", column.period)):
                told[role, measure].update([key] if key else [])
    several = {role for (role, _), keys in told.items() if len(keys) > 1}
    for column in columns:
        if column.role in several and len(column.sample) == 1 and not column.stated:
            message = (
                f"The {column} is left out: it has one {column.role}, {quoted(column.sample[0])}, "
                "where the headers name several."
            )
            log.warn("column_left_out", message, str(block.grid.origin), severity="note")
            column.role = "ignore"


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
        if any(len({column.words[i] for column in group}) > 1 for group in alike.values()):
            for column in values:
                text = column.words[i]
                if not (text in row_sexes and len(text.split()) == 1):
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


def _check_alignment(block: Block, columns: list[Column], log: Log) -> None:
    grid = block.grid
    seen: dict[tuple[str, str], Column] = {}
    last_value = max(
        (c.index for c in columns if c.role in ("value", "other") and c.is_numeric), default=0
    )
    for column in columns:
        is_used = column.index < last_value  # Wide tables repeat their ages at the right edge.
        if (
            column.role in ("age", "year", "sex", "population")
            and is_used
            and column.texts
            and column.sample
        ):
            first = seen.setdefault((column.role, column.texts[-1]), column)
            differ = grid.codes[block.rows, first.index] != grid.codes[block.rows, column.index]
            if column.texts[-1] and differ.any():
                raise ReadError(
                    f"{grid.place(block.rows[differ.argmax()], column.index)}: the tables side by "
                    f"side differ in their {column.role}; give each its own column of ages, or set "
                    f"columns to ignore={column.index + 1}",
                    log.adding(columns=[f"ignore={column.index + 1}"]),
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
        term = dated(scaled(term, text), text)
    return replace(term, text=term.text or column.name)
