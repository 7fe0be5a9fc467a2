"""Which table each row of a block belongs to."""

import re
from dataclasses import dataclass, field, replace
from typing import get_args

import numpy as np

from lifemode.core.ages import is_total, is_unknown
from lifemode.core.arrays import Floats, Ints
from lifemode.core.reading.log import Log, quoted
from lifemode.core.reading.models import ReadError
from lifemode.core.reading.records.axes import Axis, as_names, cells_of, combine, is_worded, refine
from lifemode.core.reading.records.blocks import Block
from lifemode.core.reading.records.captions import Facts, read_caption
from lifemode.core.reading.records.columns import Column
from lifemode.core.reading.records.mapping import Mapping
from lifemode.core.reading.records.sums import Parts, parts_of, per_year
from lifemode.core.reading.vocabulary.ages import UNKNOWN
from lifemode.core.reading.vocabulary.measures import MEASURES, Term, is_unit, stated_term, term_of
from lifemode.core.table import Sex
from lifemode.core.words import YEAR, any_of, fold, period_in, sex_in, sexes_among

_MOST_LABELS = 12
_FEW_VALUES = 20
SPLIT_YEAR = re.compile(rf"({YEAR})([-+])")
"""Where borders changed, the population on either side of the turn of the year."""
_NAME = any_of("names?|nom|nome|nombre|naam|navn|namn|nazwa|nazev|label|libelle|bezeichnung")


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
    units: list[Axis] = field(default_factory=list)
    """Whether a row has a number, a rate or a percentage."""
    parts: Parts | None = None
    """What the counts are added over."""

    def tables(self) -> Ints:
        axes = [axis for role, axis in self.known.items() if role != "indicator"]
        facts = self.caption.mapped(lambda f: (f.population, f.sex, f.period, f.cohort))
        return combine([facts, *axes, *self.labels])

    def series(self) -> Ints:
        terms = self.known.get("indicator") or self.caption.mapped(lambda facts: facts.term)
        return refine(self.tables(), combine([terms, *self.units]))


def drop_total_rows(block: Block, columns: list[Column], log: Log) -> None:
    """Subtotals that say 'Total' in a column of notes and leave their year, sex or area empty."""
    codes = block.grid.codes[block.rows]
    keys = [c.index for c in columns if c.role in ("year", "sex", "population") and c.sample]
    if block.age_column is not None:  # Nor does a row of unknown age count without its keys.
        ages = block.grid.test(
            codes[:, block.age_column], lambda text: block.ages.with_unknown(text) == UNKNOWN
        )
        keyless = ages & ~codes[
            :, [j for j in keys if 2 * np.count_nonzero(codes[:, j]) > len(codes)]
        ].all(axis=1)
        block.rows, codes = block.rows[~keyless], codes[~keyless]
    for key in (column for column in columns if column.role == "sum" and column.sample):
        totals = block.grid.test(codes[:, key.index], is_total)
        if totals.any() and not totals.all():
            log.skip(
                "rows", f"{block.grid.origin}: totals over {quoted(key.name)}", "they are totals"
            )
            block.rows, codes = block.rows[~totals], codes[~totals]
    for note in (column for column in columns if column.role == "note"):
        totals = block.grid.test(codes[:, note.index], is_total) & ~codes[:, keys].all(axis=1)
        if totals.any() and not totals.all():
            log.skip("rows", f"{block.grid.origin}: rows noted as totals", "they are totals")
            block.rows, codes = block.rows[~totals], codes[~totals]


def read_keys(
    block: Block, columns: list[Column], ages: Axis, mapping: Mapping, log: Log, *, by_cohort: bool
) -> Keys:
    keys = Keys(_captions(block))
    cells = {
        role: cells_of(block, max(rivals, key=_merit))
        for role in ("sex", "year", "year_end", "cohort", "population")
        if (rivals := [c for c in columns if c.role == role and c.sample])
    }
    parts = [cells_of(block, c) for c in columns if c.role == "sum" and c.sample]
    if "year" in cells and "cohort" in cells:
        # One follows from the other and the age, but for the two triangles of a Lexis square.
        parts.append(cells.pop("year" if by_cohort else "cohort"))
    if "year" in cells and per_year(cells["year"]):
        parts.append(cells["year"])
    if mapping.merges_ages and block.age_column is not None:
        parts.append(cells_of(block, columns[block.age_column]))
    for role, axis in cells.items():
        if role == "population":
            keys.known[role] = as_names(_area_names(block, axis, columns))
        else:
            keys.known[role] = (
                _sexes(axis, block, mapping, log) if role == "sex" else _years(axis, block, log)
            )
    used = [axis.column for axis in (*keys.known.values(), *parts)]
    units = [c for c in columns if c.role in ("other", "indicator") and _are_units(c.sample)]
    is_titled = any(facts.term for facts in keys.caption.values)
    if indicator := _indicator(block, columns, units, mapping, is_titled=is_titled):
        keys.known["indicator"] = indicator
        used.append(indicator.column)
    keys.units = [cells_of(block, c) for c in units if not any(c is other for other in used)]
    used += units
    spare = [c for c in columns if c.sample and not any(c is other for other in used)]
    keys.labels = [as_names(cells_of(block, c)) for c in spare if c.role == "label"][:_MOST_LABELS]
    kinds = ("other", "population", "indicator", "sex", "year")
    candidates = [as_names(cells_of(block, c)) for c in spare if c.role in kinds and _may_be_key(c)]
    if parts:
        keys.parts = parts_of(block, parts)
    _add_labels(keys, candidates[:50] + _sections(block), ages, parts)
    return keys


def _are_units(texts: list[str]) -> bool:
    return bool(texts) and all(map(is_unit, texts))


def _area_names(block: Block, codes: Axis, columns: list[Column]) -> Axis:
    """Beside a column of codes, the column that names each of them."""
    if not codes.column or codes.column.stated or is_worded(codes.values):
        return codes
    for column in columns:
        is_name = bool(_NAME.search(fold(column.header)))
        is_beside = abs(column.index - codes.column.index) == 1 and len(codes.values) > 1
        if column.role == "other" and (is_name or is_beside) and is_worded(column.sample):
            names = as_names(cells_of(block, column))
            if len(names.values) == len(codes.values) == combine([names, codes]).max() + 1:
                return names
    return codes


def _may_be_key(column: Column) -> bool:
    is_whole = not any("." in text or "," in text for text in column.sample[:_FEW_VALUES])
    return not column.is_numeric or is_whole or len(column.sample) < _FEW_VALUES


def _merit(column: Column) -> tuple[bool, float, int, float]:
    """Of a name and a code, the name; of a county and its state, the county."""
    length = sum(map(len, column.sample)) / len(column.sample)
    if column.role == "sex":
        return column.stated, len(sexes_among(column.sample, certain=True)), 0, length
    if column.role != "population":
        return column.stated, np.mean([bool(period_in(t)) for t in column.sample]).item(), 0, 0
    is_name = 3 * is_worded(column.sample) or (not column.is_numeric) * (1 + (length > 4))
    return column.stated, is_name, min(len(column.sample), 150), column.index


def _sexes(axis: Axis, block: Block, mapping: Mapping, log: Log) -> Axis:
    stated = {text: sex for text in axis.values if (sex := mapping.sex(text.removesuffix(".0")))}
    sexes: dict[str, str] = dict(sexes_among(axis.values, certain=True))
    digits = {text: text.removesuffix(".0") for text in axis.values}
    legend = re.findall(r"([0-9]) ?[-=:] ?([^0-9]+)", axis.name)
    told = {digit: sex for digit, word in legend if (sex := sex_in(word))}
    if {"male", "female"} <= set(told.values()):
        sexes = {text: told[digit] for text, digit in digits.items() if digit in told}
    elif "2" in digits.values() and set(digits.values()) <= set("01239") and not stated:
        coded = {"0": "total", "1": "male", "2": "female", "3": "total"}
        sexes = {text: coded[digit] for text, digit in digits.items() if digit in coded}
        message = (
            "The sex 1 is read as male, 2 as female, and 0 or 3 as both. If not, set sex_codes."
        )
        other_way = {
            "sex_codes": [
                f"{s}={d}" for s, d in (("female", "1"), ("male", "2")) if d in digits.values()
            ]
        }
        log.warn("sex_codes_assumed", message, str(block.grid.origin), other_way)
    sexes |= stated
    _check_filled(axis, "sex", block, log)
    for text in axis.values:
        if text not in sexes and not is_unknown(text):
            message = (
                f"{quoted(text)} is not read as a sex, and is kept as a label; sex_codes can say "
                "what it is."
            )
            free = [sex for sex in get_args(Sex) if sex not in sexes.values() and len(text) < 190]
            choices = (log.adding(sex_codes=[f"{sex}={digits[text]}"]) for sex in free)
            log.warn("unread_label", message, str(block.grid.origin), *choices)
    return axis.mapped(lambda text: sexes.get(text, text))


def _years(axis: Axis, block: Block, log: Log) -> Axis:
    _check_filled(axis, "year", block, log)
    is_within_year = bool(per_year(axis))
    years = {
        text: period_in(text[:4] if is_within_year and text[:4].isdigit() else text)
        for text in axis.values
        if not text.endswith(("+", "-"))
    }
    for text in axis.values:
        if not (years.get(text) or is_unknown(text) or SPLIT_YEAR.fullmatch(text)):
            message = f"{quoted(text)} is not read as a year, and is kept as a label."
            log.warn("unread_label", message, str(block.grid.origin))
    return axis.mapped(lambda text: years.get(text) or text)


def _check_filled(axis: Axis, kind: str, block: Block, log: Log) -> None:
    if "" in axis.values and axis.column:
        row = block.rows[(axis.places == axis.values.index("")).argmax()]
        raise ReadError(
            f"{block.grid.place(row, axis.column.index)}: the {kind} is empty; fill it in, or "
            f"set columns to ignore={axis.column.index + 1}",
            log.adding(columns=[f"ignore={axis.column.index + 1}"]),
        )


def _indicator(
    block: Block, columns: list[Column], units: list[Column], mapping: Mapping, *, is_titled: bool
) -> Axis | None:
    """The column whose cells name the measures, where the headers do not."""
    if any(column.term for column in columns if column.role == "value"):
        return None
    best: tuple[tuple[bool, bool, int, bool], Axis] | None = None
    for column in columns:
        if column.role not in ("indicator", "other", "sex") or column.is_numeric:
            continue
        axis = cells_of(block, column)
        if len(axis.values) > 1000:
            continue
        stated = mapping.of_names([[text] for text in axis.values], positions=False)
        terms = {text: _row_term(text, stated.get(i)) for i, text in enumerate(axis.values)}
        read = {term.measure for term in terms.values()} - {"ignore"}
        share = sum(term.measure != "ignore" for term in terms.values()) / len(terms)
        of_units = any(column is unit for unit in units)
        if len(terms) == 1 and len(axis.values[0]) == 1 and not stated:
            continue  # A lone letter, such as T for a total, is a code.
        if read and (
            stated
            or ((column.role == "indicator" or share >= 0.5) and not (of_units and is_titled))
        ):
            merit = (
                column.stated or bool(stated),
                not of_units,
                len(read),
                column.role == "indicator",
            )
            if best is None or merit > best[0]:
                best = merit, axis.mapped(terms.__getitem__)
    return best[1] if best else None


def _row_term(text: str, stated: str | None) -> Term:
    if stated in (*MEASURES, "ignore"):
        return stated_term(str(stated), text)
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
        plain = [
            line
            for line in lines
            if replace(read_caption([line]), heading=None, title=None) == Facts()
        ]
        names.append(plain[-1] if plain else names[-1])
    whole = ["", *(lines[-1] for _, lines in block.captions)]
    return [as_names(Axis("", texts, _section_of_rows(block))) for texts in (names, whole)]


def _add_labels(keys: Keys, candidates: list[Axis], ages: Axis, parts: list[Axis]) -> None:
    """While a table has an age twice, adds the column that best parts it into whole tables."""
    series = keys.series()
    cells = refine(series, combine([ages, *parts]))
    starts = np.array([age.start if age else 0 for age in ages.values])[ages.places]
    while cells.max() + 1 < len(cells) and len(keys.labels) < _MOST_LABELS:
        scores = {}
        for i, axis in enumerate(candidates):
            filled = refine(cells, axis.places).max() + 1
            if filled > cells.max() + 1 and _are_whole(refine(series, axis.places), series, starts):
                is_name = is_worded(axis.values)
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


def _are_whole(new: Ints, old: Ints, ages: Floats) -> bool:
    """A key gives more tables that reach the first or last age; a count or a row's id does not."""
    known = ages >= 0
    new, old, ages = new[known], old[known], ages[known]
    (first, last), (lowest, highest) = _ends(new, ages), _ends(old, ages)
    is_whole = ((first == lowest) | (last == highest)) & ((first < last) | (lowest == highest))
    is_more = len(np.unique(new[is_whole])) > len(np.unique(old))
    return is_more and bool(2 * is_whole.sum() > len(ages))


def _ends(groups: Ints, ages: Floats) -> tuple[Floats, Floats]:
    """For each row, the first and last age of its group."""
    size = groups.max(initial=0) + 1
    first, last = np.full(size, np.inf), np.full(size, -np.inf)
    np.minimum.at(first, groups, ages)
    np.maximum.at(last, groups, ages)
    return first[groups], last[groups]
