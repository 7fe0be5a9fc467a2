"""Finds tables that count the same deaths: a total beside its parts."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterator, Sequence
from functools import reduce
from itertools import pairwise

import numpy as np

from lifemode.core.errors import InputError
from lifemode.core.identity import Identity
from lifemode.core.presentation.wording import full_names
from lifemode.core.table import Table
from lifemode.core.totals import names_whole, sums_among

_AREA = "\n"
"""Stands for the population among the names of labels, none of which has a line break."""

_Overlap = tuple[int, str]
"""The total's position, and what it holds."""


def check_disjoint(tables: Sequence[Table]) -> None:
    """Refuses tables that could not be added up without counting some deaths twice."""
    found = [Identity.of(table) for table in tables]
    searches = (_by_labels(found), _by_names(found), _by_counts(tables, found))
    for total, parts in (overlap for search in searches for overlap in search):
        names = full_names(tables)
        raise InputError(
            f"{names[total]} {parts.format(*names)}, so those deaths would count twice; leave out "
            "the total, or its parts",
            pointer=f"/tables/{total}",
        )


def _grouped(found: list[Identity], key: Callable[[Identity], Hashable]) -> list[list[int]]:
    groups = defaultdict(list)
    for position, table in enumerate(found):
        groups[key(table)].append(position)
    return [group for group in groups.values() if len(group) > 1]


def _span(table: Identity) -> tuple[int, int]:
    return (-1, -1) if table.year is None else (table.year, table.year_end or table.year)


def _by_labels(found: list[Identity]) -> Iterator[_Overlap]:
    """Tables with the very same labels may be of areas that have no name, and are let be."""
    for group in _grouped(found, lambda table: (table.population, table.labels)):
        for sex in ("female", "male", None):
            wanted = (sex, sex and "total")
            spans = {(_span(found[i]), found[i].sex): i for i in group if found[i].sex in wanted}
            for i, j in pairwise(spans[key] for key in sorted(spans)):
                (first, last), (start, end) = _span(found[i]), _span(found[j])
                if start > last:
                    continue
                both = found[i].sex != found[j].sex
                is_first = found[i].sex == "total" if both else last - first > end - start
                total, part = (i, j) if is_first else (j, i)
                yield total, f"{'holds' if both else 'shares years with'} {{{part}}}"


def _by_names(found: list[Identity]) -> Iterator[_Overlap]:
    """An area or a label that is called 'Total', or 'A + B' as pooling names it."""
    for group in _grouped(found, lambda table: (table.sex, _span(table))):
        named = {(found[i].population, found[i].labels): i for i in group}
        for (population, labels), total in named.items():
            parts = (population or "").split(" + ")
            for part in (named[key] for name in parts if (key := (name, labels)) in named):
                if part != total:
                    yield total, f"holds {{{part}}}"
            own = {_AREA: population or "", **dict(labels)}
            wholes = {name for name, text in own.items() if names_whole(text)}
            for (other, their_labels), part in named.items() if wholes else ():
                theirs = {_AREA: other or "", **dict(their_labels)}
                if part != total and all(theirs.get(n) == own[n] for n in own.keys() - wholes):
                    yield total, f"is the total of {{{part}}} and its like"


def _by_counts(tables: Sequence[Table], found: list[Identity]) -> Iterator[_Overlap]:
    """Among the tables of one sex and period, of one area and period, and among them all."""
    if len(tables) < 3 or not all(table.deaths for table in tables):
        return
    edges = {tuple(table.ages): table.edges for table in {(*t.ages,): t for t in tables}.values()}
    starts = reduce(np.intersect1d, (grid[:-1] for grid in edges.values()))
    if not len(starts):
        return
    rows = {ages: np.searchsorted(grid, starts) for ages, grid in edges.items()}
    columns = ["deaths", "exposure" if all(table.exposure for table in tables) else "deaths"]
    counts = np.array(
        [[np.add.reduceat(getattr(t, n), rows[tuple(t.ages)]) for n in columns] for t in tables]
    )
    for key in (lambda t: (t.sex, _span(t)), lambda t: (t.population, _span(t)), lambda _: None):
        for group in _grouped(found, key):
            for total, number in sums_among([found[i] for i in group], counts[group], 1):
                yield group[total], f"is the sum of {number or 'some'} of the other tables"
