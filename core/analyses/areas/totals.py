"""Finds the tables that are sums of others, such as the nation and its regions."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np
from scipy.optimize import nnls

from lifemode.core.arrays import Bools, Floats, Ints
from lifemode.core.results import TableInfo

_SLACK = 0.01
"""A nation's count takes in a few people of no fixed abode."""
_FEWEST_DEATHS = 50
"""With fewer, a table may match the sum of others by chance."""
_MOST_LEVELS = 5


def totals_among(areas: Sequence[TableInfo], counts: Floats) -> Bools:
    """`counts` are areas × (deaths, exposure) × ages."""
    found = np.zeros(len(areas), dtype=bool)
    for _ in range(_MOST_LEVELS):
        rows = np.flatnonzero(~found)
        left = counts[rows]
        sums = [
            *_of_all(left),
            *_by_label([areas[i] for i in rows.tolist()], left),
            *_of_neighbours(left),
        ]
        if not sums:
            break
        found[rows[sums]] = True
    return found


def matches(total: Floats, parts: Floats) -> bool:
    """Age by age, and more closely than chance would have it."""
    gap, size = np.abs(total - parts).sum(axis=1), total.sum(axis=1)
    return bool((gap <= _SLACK * size).all())


def _is_sum(total: Floats, parts: Floats) -> bool:
    return total[0].sum() >= _FEWEST_DEATHS and matches(total, parts)


def _has_parts(total: Floats, parts: Floats) -> bool:
    """A table is no total of its twin, nor of one that is all but its twin."""
    return bool(parts[:, 1].sum(axis=1).max() < (1 - _SLACK) * total[1].sum())


def _of_all(counts: Floats) -> Iterator[int]:
    """The largest, if the others hold it a whole number of times: once for each level."""
    if len(counts) < 3:
        return
    order = np.argsort(-counts[:, 1].sum(axis=1), kind="stable")
    top, others = counts[order[0]], order[1:]
    rest = counts.sum(axis=0) - top
    levels = round(rest[1].sum() / max(top[1].sum(), 1e-30))
    if not (0 < levels < _MOST_LEVELS and _is_sum(top * levels, rest)):
        return
    if not _has_parts(top, counts[others[:1]]):
        return
    yield int(order[0])
    if levels > 1:
        yield from _regions(top, counts, others)


def _regions(whole: Floats, counts: Floats, order: Ints) -> Iterator[int]:
    """The large tables that add up to the whole. Each age gives an equation for which they are."""
    scale = np.sqrt(np.maximum(whole, 1))
    largest = order[: min(4 * whole.size, len(order))]
    for size in (*range(2, min(len(largest), whole.size)), len(largest)):
        candidates = largest[:size]
        equations = (counts[candidates] / scale).reshape(size, -1).T
        chosen = candidates[nnls(equations, (whole / scale).ravel(), maxiter=50 * size)[0] > 0.5]
        if 2 * len(chosen) <= len(order) and matches(whole, counts[chosen].sum(axis=0)):
            yield from chosen.tolist()
            return


def _by_label(areas: Sequence[TableInfo], counts: Floats) -> Iterator[int]:
    """The sum of those that share a name or label, whether it shares it too or not."""
    alike: dict[tuple[str | None, str | None], list[int]] = defaultdict(list)
    for i, area in enumerate(areas):
        for label in ((None, area.population), *area.labels.items()):
            alike[label].append(i)
    people = counts[:, 1].sum(axis=1)
    for members in (np.array(rows) for rows in alike.values() if 1 < len(rows) < len(areas)):
        largest = members[people[members].argmax()]
        for parts in (members, members[members != largest]):
            total = counts[parts].sum(axis=0)
            near = np.flatnonzero(np.abs(people - total[1].sum()) <= _SLACK * people)
            found = (i for i in near if _is_sum(counts[i], total))
            yield from (int(i) for i in found if _has_parts(counts[i], counts[parts]))


def _of_neighbours(counts: Floats) -> Iterator[int]:
    """The sum of a run of tables that stands just before it, or just after it."""
    for rows in (np.arange(len(counts)), np.arange(len(counts))[::-1]):
        running = np.cumsum(counts[rows], axis=0)
        deaths, people = running.sum(axis=2).T
        died, size = counts[rows].sum(axis=2).T
        ends = np.minimum(people.searchsorted(people + size * (1 - 1e-4)), len(rows) - 1)
        likely = (np.abs(deaths[ends] - deaths - died) <= _SLACK * died) & (died >= _FEWEST_DEATHS)
        for i in np.flatnonzero(likely & (ends > np.arange(len(rows)) + 1)):
            total, parts = counts[rows[i]], counts[rows[i + 1 : ends[i] + 1]]
            if matches(total, running[ends[i]] - running[i]) and _has_parts(total, parts):
                yield int(rows[i])
