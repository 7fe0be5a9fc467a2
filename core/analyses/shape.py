"""What a set of tables is like, by which the data choose the question."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from lifemode.core.analyses.simulation import has_size
from lifemode.core.identity import Identity, series_of
from lifemode.core.table import Table, source_of


class Shape(NamedTuple):
    tables: int
    areas: int
    """The most tables that share a sex and period."""
    periods: int
    """The most in one time series."""
    years: int
    """The most calendar years that one time series covers."""
    sized: bool
    """Whether there is a sample size, which intervals need."""
    rated: bool
    """Whether there are death rates, and not deaths alone."""

    @classmethod
    def of(cls, tables: Sequence[object], sample: Sequence[Table]) -> "Shape":
        """`tables` need only their labels. `sample` is some of them, with their numbers."""
        known = list(map(Identity.of, tables))
        periods: dict[Identity, set[range]] = defaultdict(set)
        for table, series in zip(known, series_of(known), strict=True):
            if table.year is not None:
                periods[series].add(range(table.year, (table.year_end or table.year) + 1))
        calendar = [spans for series, spans in periods.items() if series.perspective == "period"]
        cohorts = Counter(table._replace(population=None, labels=()) for table in set(known))
        return cls(
            tables=len(known),
            areas=max(cohorts.values()),
            periods=max(map(len, periods.values()), default=0),
            years=max((len({y for span in spans for y in span}) for spans in calendar), default=0),
            sized=any(map(can_be_sampled, sample)),
            rated=any(map(source_of, sample)),
        )


def can_be_sampled(table: Table) -> bool:
    """Deaths alone are their own sample size."""
    return has_size(table) or not source_of(table)
