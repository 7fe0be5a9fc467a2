"""How large a series' result can be, and how long it takes to draw it from the estimates."""

from bisect import bisect
from collections import defaultdict
from collections.abc import Iterator, Sequence
from math import ceil

from lifemode.core.analyses.backtests import BacktestPoint, YearValue
from lifemode.core.analyses.demands import Demand, bytes_of, name_bytes, skipped_bytes, skipping
from lifemode.core.analyses.parts import TableOutline
from lifemode.core.analyses.series.models import (
    LONGEST_PROJECTION,
    GapTrend,
    Projection,
    SeriesOptions,
    SexGap,
    Tempo,
    Trend,
)
from lifemode.core.analyses.series.trends import FEWEST_POINTS
from lifemode.core.identity import Identity, series_of
from lifemode.core.presentation.wording import counted

_FEWER = "take fewer indicators or tables"
_YEAR = bytes_of(YearValue) - 14
"""A year has fewer digits than an estimate."""
# Rough seconds on one core.
_PER_LINE, _PER_POINT, _PER_YEAR_AHEAD = 5e-4, 1.5e-5, 6e-5


class _Series:
    def __init__(self, years: list[float], table: TableOutline, options: SeriesOptions) -> None:
        self.years, self.name = sorted(years), name_bytes(table)
        breaks = sorted(options.breaks)
        self.segments = len({bisect(breaks, year) for year in years})
        self.seconds = _PER_LINE * self.segments + _PER_POINT * len(years)

    def ahead(self, until: int) -> int:
        """The most points that a projection has. A table that gives no estimate can add some."""
        if len(self.years) < FEWEST_POINTS:
            return 0
        step = min(b - a for a, b in zip(self.years, self.years[1:], strict=False))
        reach = min(until - self.years[FEWEST_POINTS - 1], LONGEST_PROJECTION)
        return max(ceil(reach / max(step, 0.5)), 0)


def _series(
    options: SeriesOptions, tables: Sequence[TableOutline], units: list[list[int]]
) -> dict[Identity, _Series]:
    years, first = defaultdict(list), dict[Identity, TableOutline]()
    dated = [[tables[p] for p in unit] for unit in units if tables[unit[0]].year is not None]
    for unit, series in zip(dated, series_of([unit[0] for unit in dated]), strict=True):
        ends = [year for table in unit for year in (table.year, table.year_end) if year is not None]
        years[series].append((min(ends) + max(ends)) / 2)
        first.setdefault(series, unit[0])
    return {series: _Series(years[series], first[series], options) for series in years}


def demands(
    options: SeriesOptions, tables: Sequence[TableOutline], units: list[list[int]]
) -> Iterator[Demand]:
    series, each = _series(options, tables, units), len(options.indicators)
    long = [one for one in series.values() if len(one.years) > 1]
    yield Demand(
        counted(each * sum(one.segments for one in long), "trend"),
        _FEWER,
        "/indicators",
        seconds=each * sum(one.seconds for one in long),
        result_bytes=sum(
            one.segments * (each * (bytes_of(Trend) + one.name) + bytes_of(Tempo) + one.name)
            for one in long
        ),
    )
    pairs = [
        (women, min(len(women.years), len(men.years)))
        for group, women in series.items()
        if group.sex == "female" and (men := series.get(group._replace(sex="male")))
    ]
    points = each * sum(shared for _, shared in pairs)
    yield Demand(
        f"{counted(points, 'gap')} between the sexes",
        "take fewer indicators, or each sex in a job of its own",
        "/indicators",
        seconds=each * sum(women.seconds for women, shared in pairs if shared > 2),
        result_bytes=points * _YEAR
        + each * sum(bytes_of(SexGap) + w.name + w.segments * bytes_of(GapTrend) for w, _ in pairs),
    )
    # A table that is skipped is in no gap.
    freed = sum(2 * shared * min(each * _YEAR // 2, bytes_of(Tempo)) for _, shared in pairs)
    yield skipping(sum(map(skipped_bytes, tables)) - freed)
    if options.project_to is not None:
        ahead = sum(one.ahead(options.project_to) for one in long)
        tried = sum(len(one.years) // 3 for one in long)
        yield Demand(
            f"{counted(each * len(long), 'projection')} to {options.project_to}",
            f"lower project_to, or {_FEWER}",
            "/project_to",
            seconds=each * (3 * _PER_LINE * len(long) + _PER_YEAR_AHEAD * (ahead + tried)),
            result_bytes=each * (ahead * _YEAR + tried * bytes_of(BacktestPoint))
            + each * sum(bytes_of(Projection) + one.name for one in long),
        )
