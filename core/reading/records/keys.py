"""Which table each row of a block belongs to."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, field
from typing import Any
from unicodedata import normalize

import numpy as np

from lifemode.core.ages import is_total, is_unknown
from lifemode.core.arrays import Ints
from lifemode.core.reading.log import Log, NoTable, quoted
from lifemode.core.reading.models import ReadError
from lifemode.core.reading.records.blocks import Block, fill_down
from lifemode.core.reading.records.captions import Facts, read_caption
from lifemode.core.reading.records.columns import Column
from lifemode.core.reading.records.mapping import MEASURES, Mapping
from lifemode.core.reading.vocabulary.measures import Term, term_of
from lifemode.core.words import period_in, sex_in, sexes_among

_MOST_LABELS = 12


@dataclass
class Axis:
    """One thing known of every row: its distinct values, and each row's place among them."""

    name: str
    values: list[Any]
    places: Ints
    column: Column | None = None

    def __getitem__(self, i: int) -> Any:
        return self.values[self.places[i]]

    def mapped(self, change: Callable[[Any], Hashable]) -> "Axis":
        """Cells that come to the same value become one."""
        seen: dict[Hashable, int] = {}
        moves = np.array([seen.setdefault(change(value), len(seen)) for value in self.values])
        return Axis(self.name, list(seen), moves[self.places], self.column)


@dataclass
class Keys:
    caption: Axis
    """Facts."""
    known: dict[str, Axis] = field(default_factory=dict)
    """By role. A sex or year that cannot be read stays text."""
    labels: list[Axis] = field(default_factory=list)
    """Needed to tell tables apart."""
    extras: list[Axis] = field(default_factory=list)
    """The same within each table, such as an area's code."""

    def tables(self) -> Ints:
        axes = [axis for role, axis in self.known.items() if role != "indicator"]
        facts = self.caption.mapped(lambda f: (f.population, f.sex, f.period, f.cohort))
        return combine([facts, *axes, *self.labels])

    def series(self) -> Ints:
        terms = self.known.get("indicator") or self.caption.mapped(lambda facts: facts.term)
        return refine(self.tables(), terms.places)


def refine(groups: Ints, places: Ints) -> Ints:
    return np.unique(groups * (places.max() + 1) + places, return_inverse=True)[1]


def combine(axes: Sequence[Axis]) -> Ints:
    groups = axes[0].places
    for axis in axes[1:]:
        groups = refine(groups, axis.places)
    return groups


def drop_total_rows(block: Block, columns: list[Column], log: Log) -> None:
    """Subtotals that say 'Total' in a column of notes and leave their year, sex or area empty."""
    codes = block.grid.codes[block.rows]
    keys = [c.index for c in columns if c.role in ("year", "sex", "population") and c.sample]
    for note in (column for column in columns if column.role == "note"):
        totals = block.grid.test(codes[:, note.index], is_total) & ~codes[:, keys].all(axis=1)
        if totals.any() and not totals.all():
            log.skip("rows", f"{block.grid.origin}: rows noted as totals", "they are totals")
            block.rows, codes = block.rows[~totals], codes[~totals]


def read_keys(
    block: Block, columns: list[Column], ages: Ints, mapping: Mapping, log: Log, *, by_cohort: bool
) -> Keys:
    keys = Keys(_captions(block))
    for role in ("sex", "year", "year_end", "cohort", "population"):
        if rivals := [c for c in columns if c.role == role and c.sample]:
            keys.known[role] = _READERS[role](_cells(block, max(rivals, key=_merit)), block, log)
    if indicator := _indicator(block, columns, mapping):
        keys.known["indicator"] = indicator
    if "year" in keys.known and "cohort" in keys.known:
        _choose_perspective(block, keys, ages, by_cohort=by_cohort)
    used = [axis.column for axis in keys.known.values()]
    spare = [c for c in columns if c.sample and not any(c is other for other in used)]
    keys.labels = [_names(_cells(block, c)) for c in spare if c.role == "label"][:_MOST_LABELS]
    kinds = ("other", "population", "indicator", "sex", "year")
    candidates = [_names(_cells(block, c)) for c in spare if c.role in kinds and _may_be_key(c)]
    _add_labels(keys, candidates[:50] + _sections(block), ages)
    return keys


def _choose_perspective(block: Block, keys: Keys, ages: Ints, *, by_cohort: bool) -> None:
    """With both a year and a year of birth, one follows from the other and the age."""
    cells = refine(keys.known["year"].places, ages)
    if refine(cells, keys.known["cohort"].places).max() > cells.max():
        raise NoTable(
            f"{block.grid.origin} parts each year and age by cohort (Lexis triangles); add them up "
            "by year and age first"
        )
    del keys.known["year" if by_cohort else "cohort"]


def _may_be_key(column: Column) -> bool:
    return not column.is_numeric or not any("." in t or "," in t for t in column.sample[:20])


def _is_worded(texts: list[str]) -> bool:
    """Whether these are names rather than codes."""
    return 2 * sum(any(map(str.islower, text)) for text in texts) > len(texts)


def _merit(column: Column) -> tuple[bool, float, int, float]:
    """Of a name and a code, the name; of a county and its state, the county."""
    length = sum(map(len, column.sample)) / len(column.sample)
    if column.role == "sex":
        return column.stated, len(sexes_among(column.sample, certain=True)), 0, length
    if column.role != "population":
        return column.stated, np.mean([bool(period_in(t)) for t in column.sample]).item(), 0, 0
    is_name = 3 * _is_worded(column.sample) or (not column.is_numeric) * (1 + (length > 4))
    return column.stated, is_name, min(len(column.sample), 150), column.index


def _cells(block: Block, column: Column) -> Axis:
    codes = block.grid.codes[block.rows, column.index]
    is_repeated = ((codes[1:] == codes[:-1]) & (codes[1:] != 0)).any()
    if not is_repeated:  # A key that is written once, at the top of its rows.
        codes = fill_down(codes)
    return Axis(column.name, *block.grid.parse(codes, str), column)


def _names(axis: Axis, *_: object) -> Axis:
    spellings: dict[str, str] = {}

    def first_spelling(text: str) -> str:
        return spellings.setdefault(normalize("NFKC", text).casefold().rstrip("."), text)

    return axis.mapped(first_spelling)


def _sexes(axis: Axis, block: Block, log: Log) -> Axis:
    sexes: dict[str, str] = dict(sexes_among(axis.values, certain=True))
    digits = {text: text.removesuffix(".0") for text in axis.values}
    if {"1", "2"} <= set(digits.values()) <= set("01239"):
        coded = {"0": "total", "1": "male", "2": "female", "3": "total"}
        sexes = {text: coded[digit] for text, digit in digits.items() if digit in coded}
        message = "The sex 1 is read as male, 2 as female, and 0 or 3 as both."
        log.warn("sex_codes_assumed", message, str(block.grid.origin))
    return _parsed(axis, sexes.get, "sex", block, log)


def _years(axis: Axis, block: Block, log: Log) -> Axis:
    def parse(text: str) -> Hashable:
        return None if text.endswith(("+", "-")) else period_in(text)

    return _parsed(axis, parse, "year", block, log)


def _parsed(
    axis: Axis, parse: Callable[[str], Hashable], kind: str, block: Block, log: Log
) -> Axis:
    if "" in axis.values and axis.column:
        row = block.rows[(axis.places == axis.values.index("")).argmax()]
        raise ReadError(
            f"{block.grid.place(row, axis.column.index)}: the {kind} is empty; fill it in, or "
            f"set columns to ignore={axis.column.index + 1}"
        )
    for text in axis.values:
        if not (parse(text) or is_unknown(text)):
            message = f"{quoted(text)} is not read as a {kind}, and is kept as a label."
            log.warn("unread_label", message, str(block.grid.origin))
    return axis.mapped(lambda text: parse(text) or text)


_READERS: dict[str, Callable[[Axis, Block, Log], Axis]] = {
    **{"sex": _sexes, "population": _names},
    **dict.fromkeys(("year", "year_end", "cohort"), _years),
}


def _indicator(block: Block, columns: list[Column], mapping: Mapping) -> Axis | None:
    """The column whose cells name the measures, where the headers do not."""
    if any(column.term for column in columns if column.role == "value"):
        return None
    best: tuple[tuple[bool, int, bool], Axis] | None = None
    for column in columns:
        if column.role not in ("indicator", "other", "sex") or column.is_numeric:
            continue
        axis = _cells(block, column)
        if len(axis.values) > 1000:
            continue
        stated = mapping.of_names([[text] for text in axis.values], positions=False)
        terms = {text: _row_term(text, stated.get(i)) for i, text in enumerate(axis.values)}
        read = {term.measure for term in terms.values()} - {"ignore"}
        share = sum(term.measure != "ignore" for term in terms.values()) / len(terms)
        if read and (stated or column.role == "indicator" or share >= 0.5):
            merit = (column.stated, len(read), column.role == "indicator")
            if best is None or merit > best[0]:
                best = merit, axis.mapped(terms.__getitem__)
    return best[1] if best else None


def _row_term(text: str, stated: str | None) -> Term:
    if stated in (*MEASURES, "ignore"):
        return Term(str(stated), text, rank=9, stated=True)
    return term_of(text) or Term("ignore", text)


def _section_of_rows(block: Block) -> Ints:
    """For each row, how many captions stand above it."""
    return np.searchsorted([row for row, _ in block.captions], block.rows, side="right")


def _captions(block: Block) -> Axis:
    """What one heading says holds until another says otherwise."""
    sexes = {sex_in(line) for _, lines in block.captions for line in lines} - {None}
    facts = [Facts()]
    for _, lines in block.captions:
        facts.append(read_caption(lines, totals_are_sexes=len(sexes) > 1).over(facts[-1]))
    return Axis("title", facts, _section_of_rows(block))


def _sections(block: Block) -> list[Axis]:
    """Headings that name no sex, year or measure may name the area."""
    if len(block.captions) < 2:
        return []
    names = [""]
    for _, lines in block.captions:
        plain = [line for line in lines if read_caption([line]) == Facts()]
        names.append(plain[-1] if plain else names[-1])
    whole = ["", *(lines[-1] for _, lines in block.captions)]
    return [_names(Axis("", texts, _section_of_rows(block))) for texts in (names, whole)]


def _add_labels(keys: Keys, candidates: list[Axis], ages: Ints) -> None:
    """While a table has an age twice, adds the column that best parts it into whole tables."""
    series = keys.series()
    cells = refine(series, ages)
    while cells.max() + 1 < len(cells) and len(keys.labels) < _MOST_LABELS:
        length = (cells.max() + 1) / (series.max() + 1)
        scores = {}
        for i, axis in enumerate(candidates):
            filled = refine(cells, axis.places).max() + 1
            if filled > cells.max() + 1 and filled / (refine(series, axis.places).max() + 1) >= (
                0.75 * length
            ):
                is_name = _is_worded(axis.values)
                size = sum(map(len, axis.values)) if axis.column else -i
                scores[i] = (filled, is_name, size)
        if not scores:
            break
        keys.labels.append(chosen := candidates.pop(max(scores, key=scores.__getitem__)))
        series, cells = refine(series, chosen.places), refine(cells, chosen.places)
    tables = keys.tables()
    count = len(np.unique(tables))
    keys.extras = [
        axis
        for axis in candidates
        if axis.column and axis.column.role in ("other", "population") and axis.column.header
        if len(axis.values) > 1 and refine(tables, axis.places).max() + 1 == count
    ][:_MOST_LABELS]
