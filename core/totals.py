"""Finds the tables that are sums of others, such as the nation and its regions."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from lifemode.core.arrays import Bools, Floats, Ints
from lifemode.core.identity import Identity
from lifemode.core.words import TOTAL, fold

_SLACK = 0.01
"""A nation's count takes in a few people of no fixed abode."""
_UNPLACED = 0.1
"""The share of its deaths that may be in no area: their home is unknown, or their cell hidden."""
_MOST_LEVELS = 5
_NAMES_WHOLE = re.compile(rf"{TOTAL.pattern}(?: (?:areas|regions|districts|groups|country))?")

Sum = tuple[int, int]
"""A total's position, and the number of its parts, or 0 if that is not known."""


def names_whole(text: str | None) -> bool:
    return bool(_NAMES_WHOLE.fullmatch(fold(text or "")))


def totals_among(areas: Sequence[Identity], counts: Floats, fewest_deaths: float) -> Bools:
    """At every level: regions are found once the nation is taken out."""
    found = np.zeros(len(areas), dtype=bool)
    for _ in range(_MOST_LEVELS):
        rows = np.flatnonzero(~found)
        if not (sums := sums_among([areas[i] for i in rows.tolist()], counts[rows], fewest_deaths)):
            break
        found[rows[[total for total, _ in sums]]] = True
    return found


def sums_among(areas: Sequence[Identity], counts: Floats, fewest_deaths: float) -> list[Sum]:
    """`counts` are tables × (deaths, exposure) × ages.

    A table with fewer than `fewest_deaths` is taken to match a sum by chance.
    """
    if len(counts) < 3:
        return []
    enough = counts[:, 0].sum(axis=1) >= fewest_deaths
    found = [*_of_all(counts), *_by_label(areas, counts), *_of_neighbours(counts, enough)]
    return [(total, parts) for total, parts in found if enough[total]]


def holds(total: Floats, parts: Floats) -> bool:
    """Whether it has at least their deaths and people at every age, but for rounding."""
    return bool((total >= parts * [[1 - 1e-9], [1 - _SLACK]]).all())


def matches(total: Floats, parts: Floats) -> bool:
    """Age by age, and more closely than chance would have it."""
    gap, size = np.abs(total - parts).sum(axis=1), total.sum(axis=1)
    return bool((gap <= size * [_UNPLACED if holds(total, parts) else _SLACK, _SLACK]).all())


def _has_parts(total: Floats, parts: Floats) -> bool:
    """A table is no total of its twin, nor of one that is all but its twin."""
    return bool(parts[:, 1].sum(axis=1).max() < (1 - _SLACK) * total[1].sum())


def _of_all(counts: Floats) -> Iterator[Sum]:
    """The largest, if the others hold it a whole number of times: once for each level."""
    order = np.argsort(-counts[:, 1].sum(axis=1), kind="stable")
    top, others = counts[order[0]], order[1:]
    rest = counts.sum(axis=0) - top
    levels = round(rest[1].sum() / max(top[1].sum(), 1e-30))
    if not (0 < levels < _MOST_LEVELS and matches(top * levels, rest)):
        return
    if not _has_parts(top, counts[others[:1]]):
        return
    yield int(order[0]), len(others)
    if levels > 1:
        yield from ((region, 0) for region in _regions(top, counts, others))


def _regions(whole: Floats, counts: Floats, order: Ints) -> Iterator[int]:
    """The large tables that add up to the whole. Each age gives an equation for which they are."""
    from scipy.optimize import nnls

    scale = np.sqrt(np.maximum(whole, 1))
    largest = order[: min(4 * whole.size, len(order))]
    for size in (*range(2, min(len(largest), whole.size)), len(largest)):
        candidates = largest[:size]
        equations = (counts[candidates] / scale).reshape(size, -1).T
        chosen = candidates[nnls(equations, (whole / scale).ravel(), maxiter=50 * size)[0] > 0.5]
        if 2 * len(chosen) <= len(order) and matches(whole, counts[chosen].sum(axis=0)):
            yield from chosen.tolist()
            return


def _by_label(areas: Sequence[Identity], counts: Floats) -> Iterator[Sum]:
    """The sum of those that share a name or label, whether it shares it too or not."""
    alike: dict[tuple[str | None, str | None], list[int]] = defaultdict(list)
    for i, area in enumerate(areas):
        for label in ((None, area.population), *area.labels):
            alike[label].append(i)
    people = counts[:, 1].sum(axis=1)
    for members in (np.array(rows) for rows in alike.values() if 1 < len(rows) < len(areas)):
        largest = members[people[members].argmax()]
        for parts in (members, members[members != largest]):
            total = counts[parts].sum(axis=0)
            near = np.flatnonzero(np.abs(people - total[1].sum()) <= _SLACK * people)
            found = (i for i in near if matches(counts[i], total))
            yield from ((int(i), len(parts)) for i in found if _has_parts(counts[i], counts[parts]))


def _of_neighbours(counts: Floats, wanted: Bools) -> Iterator[Sum]:
    """The sum of a run of tables that stands just before it, or just after it."""
    for rows in (np.arange(len(counts)), np.arange(len(counts))[::-1]):
        running = np.cumsum(counts[rows], axis=0)
        deaths, people = running.sum(axis=2).T
        died, size = counts[rows].sum(axis=2).T
        ends = np.clip(people.searchsorted(people + size), 1, len(rows) - 1)
        ends -= people[ends] + people[ends - 1] > 2 * (people + size)  # The nearer of the two.
        likely = (np.abs(deaths[ends] - deaths - died) <= _UNPLACED * died) & wanted[rows]
        for i in np.flatnonzero(likely & (ends > np.arange(len(rows)) + 1)):
            total, parts = counts[rows[i]], counts[rows[i + 1 : ends[i] + 1]]
            if matches(total, running[ends[i]] - running[i]) and _has_parts(total, parts):
                yield int(rows[i]), len(parts)
