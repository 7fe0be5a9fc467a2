"""What the plots of a series keep of its rows, which can be many and can be read only once."""

from collections.abc import Iterable, Sequence
from functools import cached_property
from sys import intern
from typing import NamedTuple

from lifemode.core.results import EstimateRow, StoredDistribution

MOST_GROUPS = 4
MOST_TABLES = 30


class Group(NamedTuple):
    population: str | None
    sex: str | None


class Point(NamedTuple):
    population: str | None
    sex: str | None
    year: int | None
    year_end: int | None
    estimate: float | None
    lower: float | None
    upper: float | None
    reason: str | None


class Distributions(NamedTuple):
    first: list[StoredDistribution]
    total: int
    by_group: list[list[StoredDistribution]]
    """Those with a year, for the first few groups."""
    groups: int


def middle(table: Point | StoredDistribution) -> float:
    assert table.year is not None
    return (table.year + (table.year_end or table.year)) / 2


class Source:
    def __init__(
        self,
        rows: Iterable[EstimateRow],
        distributions: Iterable[StoredDistribution],
        indicators: Sequence[str],
    ) -> None:
        self._rows, self._distributions, self._indicators = rows, distributions, indicators

    @cached_property
    def points(self) -> dict[str, list[Point]]:
        found: dict[str, list[Point]] = {name: [] for name in self._indicators}
        for r in self._rows:
            if r.indicator in found:
                texts = (text and intern(text) for text in (r.population, r.sex, r.reason))
                population, sex, reason = texts
                found[r.indicator].append(
                    Point(population, sex, r.year, r.year_end, r.estimate, r.lower, r.upper, reason)
                )
        return found

    @cached_property
    def distributions(self) -> Distributions:
        first, total = [], 0
        groups: dict[object, list[StoredDistribution]] = {}
        for total, found in enumerate(self._distributions, 1):
            if total <= MOST_TABLES:
                first.append(found)
            key = (found.population, found.sex, found.perspective)
            if found.year is None:
                continue
            if groups.get(key) or len(groups) < MOST_GROUPS:
                groups.setdefault(key, []).append(found)
            else:
                groups[key] = []
        return Distributions(first, total, [kept for kept in groups.values() if kept], len(groups))
