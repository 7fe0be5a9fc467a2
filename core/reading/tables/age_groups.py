"""Puts a series' age groups in order, end to end, without subtotals."""

import math
from functools import lru_cache
from itertools import pairwise, zip_longest
from typing import NamedTuple

import numpy as np

from lifemode.core.ages import REST, AgeGroup, show, with_true_ends
from lifemode.core.arrays import Floats, Ints
from lifemode.core.reading.log import Log
from lifemode.core.reading.models import ReadError
from lifemode.core.reading.records.drafts import Draft, Series
from lifemode.core.reading.vocabulary.measures import COUNTS

ABSENT = -1
_MOST_SUBTOTALS = 15


class Tiled(NamedTuple):
    starts: Floats
    end: float | None
    """Of the last group: infinite if it is open, None if its label does not say."""
    places: Ints
    """Each group's position in the series, or ABSENT for a gap between the file's ages."""
    values: Floats

    def edges(self) -> Floats:
        starts = self.starts
        width = starts[-1] - starts[-2] if len(starts) > 1 else 1
        return np.append(starts, self.end or starts[-1] + max(width, 1))


class _Twice(Exception):
    pass


class _Plan(NamedTuple):
    starts: Floats
    end: float | None
    places: Ints
    dropped: tuple[AgeGroup, ...]


def tile(draft: Draft, series: Series, log: Log) -> Tiled:
    try:
        plan = _plan(series.ages)
        if plan.dropped or REST in series.ages:  # Which groups have values differs by year.
            observed = np.flatnonzero(~np.isnan(series.values))
            if observed.size:
                plan = _plan(tuple(series.ages[i] for i in observed))
                places = np.where(plan.places == ABSENT, ABSENT, observed[plan.places])
                plan = plan._replace(places=places)
    except _Twice as twice:
        first, second = twice.args
        raise _repeated(draft, series, first, second, log) from None
    if sum(group.end == math.inf for group in plan.dropped) > _MOST_SUBTOTALS:
        raise ReadError(
            f"{series.place(0)}: many age groups read as open, such as {show(plan.dropped[-1])}; "
            "write each as a single age or a range, like 5 or 5-9"
        )
    for group in plan.dropped:
        what = f"{series.origin}: the age group {show(group)}"
        log.skip("rows", what, "other groups cover the same ages")
    values = np.where(plan.places == ABSENT, np.nan, series.values[plan.places])
    return Tiled(plan.starts, plan.end, plan.places, values)


def _repeated(draft: Draft, series: Series, first: int, second: int, log: Log) -> ReadError:
    """An unread column in which the two rows differ may be a key to add counts over."""
    grid, rows = series.grids[0], series.cells[[first, second], 1]
    unread = (c.column for c in draft.detected.columns if c.meaning == "ignore")
    keys = [j for j in unread if len(series.grids) == 1 and len(set(grid.codes[rows, j - 1])) > 1]
    keys = keys[:3] if series.term.measure in COUNTS else []
    return ReadError(
        f"{series.place(second)}: age {show(series.ages[second])} appears again, after "
        f"{series.place(first).rpartition(str(series.origin))[2][2:]}, and nothing tells the rows "
        "apart; remove one, or give them a column that does, such as the area"
        + (f", or add the counts up with sum={keys[0]}" if keys else ""),
        *(log.adding(columns=[f"sum={j}"]) for j in keys),
    )


@lru_cache(maxsize=256)
def _plan(ages: tuple[AgeGroup, ...]) -> _Plan:
    places: dict[AgeGroup, int] = {}
    for i, group in enumerate(with_true_ends(ages)):
        if places.setdefault(group, i) != i:
            raise _Twice(places[group], i)
    chain = _finest_chain([group for group in places if group != REST])
    starts, found = [], []
    for group, following in zip_longest(chain, chain[1:]):
        starts.append(group.start)
        found.append(places[group])
        if following and group.end is not None and group.end < following.start:
            starts.append(group.end)
            found.append(ABSENT)
    end = chain[-1].end if chain else None
    if REST in places and end != math.inf:
        starts.append(end or (starts[-1] + 1 if starts else 0))
        found.append(places[REST])
        end = math.inf
    for i in reversed(_skipped_ages(starts, found, ages)):
        starts.insert(i + 1, 2 * starts[i] - starts[i - 1])
        found.insert(i + 1, ABSENT)
    dropped = tuple(ages[i] for i in sorted(set(places.values()) - set(found)))
    return _Plan(np.array(starts, dtype=float), end, np.array(found), dropped)


def _finest_chain(groups: list[AgeGroup]) -> list[AgeGroup]:
    """The groups that cover most ages without overlap, and of such sets the largest."""
    groups = sorted(groups, key=lambda g: (g.start, g.end or 0))

    def end(group: AgeGroup) -> float:
        return min(group.end or group.start + min(1, group.start or 1e-3), 999)

    if all(end(a) <= b.start for a, b in pairwise(groups)):
        return groups
    best: list[tuple[float, int, list[AgeGroup]]] = []
    for group in groups[:400]:
        before = [chain for chain in best if end(chain[2][-1]) <= group.start]
        covered, count, chain = max(before, key=lambda c: c[:2], default=(0.0, 0, []))
        span = min(group.end or group.start + 1, 999) - group.start
        best.append((covered + span, count + 1, [*chain, group]))
    return max(best, key=lambda c: c[:2])[2]


def _skipped_ages(starts: list[float], found: list[int], ages: tuple[AgeGroup, ...]) -> list[int]:
    """A bare age does not say where it ends, but in 1, 2, 3, 5, 6 the age 4 is missing."""
    steps = [b - a for a, b in pairwise(starts)]
    gaps = []
    for i in range(1, len(steps)):
        before, step, later = steps[i - 1], steps[i], steps[i + 1 :]
        is_bare = found[i] != ABSENT and ages[found[i]].end is None
        if is_bare and step > before >= 1 and (before in later or (not later and i > 20)):
            gaps.append(i)
    return gaps
