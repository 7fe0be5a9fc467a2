"""Settles the measures of a block's columns in each other's company, and by their numbers."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import permutations

from lifemode.core.errors import Severity
from lifemode.core.reading.log import Log, some
from lifemode.core.reading.models import Remedy
from lifemode.core.reading.records import shapes
from lifemode.core.reading.records.blocks import Block
from lifemode.core.reading.records.columns import Column
from lifemode.core.reading.records.curves import Curves
from lifemode.core.reading.records.shapes import Curve
from lifemode.core.reading.vocabulary.measures import COUNTS, RATES, SOURCES, Term
from lifemode.core.words import fold

_MOST_PAIRED = 6
_MOST_COLUMNS = 200
"""Wider blocks are matrices of one measure, whose columns need not explain each other."""


def recognise(block: Block, columns: list[Column], of_block: Curves, log: Log) -> None:
    """Where the headers name too little for a table, the numbers may show the rest."""
    named = {column.term.measure for column in columns if column.term}
    if named & {*SOURCES} or named >= {"deaths", "exposure"}:
        return
    loose = [c for c in columns if c.role in ("other", "value") and c.is_numeric and not c.term]
    if not 0 < len(loose) <= _MOST_COLUMNS:
        return
    curves = {column.index: of_block.first(column) for column in loose}
    if found := "deaths" not in named and _life_tables(loose, curves):
        note_recognised(found, block, log)
    elif found := _counts(columns, loose, of_block):
        lives = [f"initial_exposure={c.index + 1}" for c, name in found if name == "exposure"]
        remedies = [log.adding(columns=lives)] * bool(lives)
        note_recognised(found, block, log, *remedies, severity="caution")


def _counts(columns: list[Column], loose: list[Column], curves: Curves) -> list[tuple[Column, str]]:
    """For each sex and year, the one pair of columns whose ratio is a death rate."""
    groups = defaultdict(list)
    for column in (*loose, *(c for c in columns if c.term and c.term.measure in COUNTS)):
        groups[column.sex, column.period].append(column)
    found = []
    for group in groups.values() if len(loose) <= _MOST_PAIRED * len(groups) else ():
        pairs = [
            (deaths, people)
            for deaths, people in permutations(group[:_MOST_PAIRED], 2)
            if _may_be("deaths", deaths, group) and _may_be("exposure", people, group)
            if shapes.are_counts(curves.first(deaths), curves.first(people))
        ]
        if len(pairs) != 1:
            return []
        found += [(c, m) for c, m in zip(pairs[0], COUNTS, strict=False) if not c.term]
    for column in loose if found else ():
        column.role, column.topic = "other", ""
    for column, measure in found:
        column.role, column.term = "value", Term(measure, column.name)
    return found


def _may_be(measure: str, column: Column, group: list[Column]) -> bool:
    if column.term:
        return column.term.measure == measure
    return not any(other.term and other.term.measure == measure for other in group)


def _life_tables(loose: list[Column], curves: dict[int, Curve]) -> list[tuple[Column, str]]:
    """Survivors, or else probabilities of dying, with the columns that follow from them."""
    leads = [(c, "lx") for c in loose if shapes.is_survivors(curves[c.index])]
    leads = leads or [(c, "qx") for c in loose if shapes.is_probabilities(curves[c.index])]
    tables = [shapes.life_table_of(measure, curves[lead.index]) for lead, measure in leads]
    followers = []
    for c in loose if len(leads) < len(loose) else ():
        found = [(*m, i) for i, t in enumerate(tables) for m in shapes.matches(curves[c.index], t)]
        _, measure, scale, i = min(found, default=(0, "", 1, 0))
        if found and measure != leads[i][1]:
            followers.append((c, Term(measure, c.name, scale=scale if scale > 1 else None), i))
    if not followers:
        return []  # Each column stands by itself, and the rows or a title may name it.
    for column in loose:
        column.role = "other"
    slots = [(lead.sex, lead.period) for lead, _ in leads]
    for (lead, measure), name in zip(leads, _own_words([c.header for c, _ in leads]), strict=True):
        lead.role, lead.term, lead.topic = "value", Term(measure, lead.name), ""
        lead.group = name if slots.count((lead.sex, lead.period)) > 1 else ""
    for c, term, i in followers:
        if term.measure in (*RATES, "ex"):
            lead, c.role, c.term = leads[i][0], "value", term
            c.sex, c.period, c.topic, c.group = lead.sex, lead.period, "", lead.group
    return [(column, column.term.measure) for column in loose if column.term]


def _own_words(texts: Sequence[str]) -> list[str]:
    """Each text without the words that all have."""
    words = [text.replace("_", " ").replace("(", " (").split() for text in texts]
    shared = set.intersection(*({fold(word) for word in own} for own in words))
    return [" ".join(w for w in own if fold(w) not in shared).strip("()[]/,- ") for own in words]


def part_rivals(columns: list[Column]) -> None:
    """'qx smokers' beside 'qx non-smokers' are two tables, named by the words that differ."""
    by_measure: dict[str, list[Column]] = defaultdict(list)
    for column in columns:
        if column.term and column.term.measure != "ignore":
            by_measure[column.term.slot].append(column)
    groups: dict[str, dict[str, Column]] = {}
    for slot, rivals in by_measure.items():
        best = max(column.term.rank for column in rivals if column.term)
        rivals = [column for column in rivals if column.term and column.term.rank == best]
        named = dict(zip(_own_words([column.header for column in rivals]), rivals, strict=True))
        if len(named) == 1:  # Like sets of columns, that nothing names.
            named = {f"set {i}": column for i, column in enumerate(rivals, 1)}
        if len(named) == len(rivals) > 1:
            groups[slot] = named
    names = [set(named) for named in groups.values()]
    is_paired = "deaths" not in by_measure or {"deaths", "exposure"} <= groups.keys()
    if is_paired and groups.keys() & {"deaths", *SOURCES} and all(n == names[0] for n in names):
        for named in groups.values():
            for name, column in named.items():
                column.group = name


def note_recognised(
    found: list[tuple[Column, str]],
    block: Block,
    log: Log,
    *remedies: Remedy,
    severity: Severity = "note",
) -> None:
    pairs = some((f"{column} as {measure}" for column, measure in found), 6)
    message = f"By their numbers, columns are read so: {pairs}. If that is wrong, set columns."
    log.warn("measure_inferred", message, str(block.grid.origin), *remedies, severity=severity)
