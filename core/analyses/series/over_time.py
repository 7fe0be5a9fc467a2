"""What a series says over time: trends, the gap between the sexes, tempo and projections."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from typing import Literal

import numpy as np

from lifemode.core.analyses.backtests import YearValue, too_seldom
from lifemode.core.analyses.notices import Notices
from lifemode.core.analyses.parts import Outcome, Piece, pause
from lifemode.core.analyses.series.compute import TEMPO
from lifemode.core.analyses.series.formula_errors import formula_errors
from lifemode.core.analyses.series.models import (
    LONGEST_PROJECTION,
    GapTrend,
    Projection,
    SeriesOptions,
    SeriesResult,
    SexGap,
    Tempo,
    Trend,
)
from lifemode.core.analyses.series.trends import FEWEST_POINTS, Bounds, backtest, project, trend
from lifemode.core.analyses.series.wandering import Points
from lifemode.core.analyses.splitting import of_units
from lifemode.core.analyses.summaries import method
from lifemode.core.arrays import Floats
from lifemode.core.errors import Notice
from lifemode.core.identity import Identity, series_of
from lifemode.core.indicators import resolve
from lifemode.core.presentation.wording import table_label
from lifemode.core.results import Skipped
from lifemode.core.sampling.intervals import normal_limits

COHORT_FACTOR = 0.83
"""1/(2 − α) at α = 0.8."""
_NO_YEAR = Notice(code="no_year", message="It has no year, so it is in no trend.")


class _Estimates:
    """Of one series. Its points are made when asked for, as all of them would fill the memory."""

    def __init__(self, rows: Mapping[str, int], years: Floats, data: Floats) -> None:
        self._rows, self._years, self._data = rows, years, data

    def __len__(self) -> int:
        return len(self._years)

    def __getitem__(self, name: str) -> Points:
        pause()
        row = self._rows[name]
        points = Points(self._years, self._data[row], self._data[row + 1])
        present = np.isfinite(points.values)
        return points if present.all() else points[present]


Series = Mapping[Identity, _Estimates]


class _Collector:
    """Keeps of each table only its identity and its estimates."""

    def __init__(self, options: SeriesOptions) -> None:
        self.names = [*options.indicators, TEMPO]
        self.dated: list[tuple[Identity, Floats]] = []
        self.skipped: list[Skipped] = []
        self.notices = Notices()
        self.facts: set[tuple[str, float]] = set()
        self.tables = 0

    def add(self, piece: Piece) -> None:
        self.skipped += map(Skipped.model_validate, piece.data["skipped"])
        for record in piece.data["tables"]:
            table = Identity.of(record["table"])
            self.tables += 1
            self.notices.add(table, map(Notice.model_validate, record["warnings"]))
            if "facts" in record:
                self.facts.add(tuple(record["facts"]))
            if table.year is None:
                self.notices.add(table, [_NO_YEAR])
                continue
            pairs = (record["values"].get(name, (None, None)) for name in self.names)
            row = [table.year, table.year_end or table.year, *(x for pair in pairs for x in pair)]
            self.dated.append((table, np.array(row, dtype=float)))

    def series(self) -> Series:
        found, grouped = {}, defaultdict(list)
        dated = [table for table, _ in self.dated]
        for i, group in enumerate(series_of(dated)):
            grouped[group].append(i)
        apart = len(grouped) == len(dated) and len({table.year for table in dated}) > 1
        if apart and len(dated) > len(set(series_of([t._replace(labels=()) for t in dated]))):
            self._note_labels(dated)
        every = np.array([row for _, row in self.dated]).reshape(-1, 2 + 2 * len(self.names)).T
        for errors in every[3::2]:
            np.nan_to_num(errors, copy=False)
        middles = every[:2].mean(axis=0)
        places = {name: 2 + 2 * k for k, name in enumerate(self.names)}
        for group, rows in grouped.items():
            pause()
            rows.sort(key=middles.__getitem__)
            years, data = middles[rows], every[:, rows]
            if len(rows) == 1 or self._in_order(group, years, data):
                found[group] = _Estimates(places, years, data)
        return found

    def _note_labels(self, tables: list[Identity]) -> None:
        """Where each year has its own labels, a trend may have been expected."""
        if len({table._replace(labels=()) for table in tables}) == len(tables):
            message = "No other year has its labels, so it is in no trend."
            for table in tables:
                notice = Notice(code="labels_differ", message=message, severity="note")
                self.notices.add(table, [notice])

    def _in_order(self, group: Identity, years: Floats, data: Floats) -> bool:
        if (np.diff(years) == 0).any():
            message = "Several tables share a year, so no trend is drawn. Name each population."
            self.notices.add(group, [Notice(code="repeated_year", message=message)])
            return False
        if (data[0, 1:] <= data[1, :-1]).any():
            message = "The periods overlap and share deaths, so trends look surer than they are."
            self.notices.add(group, [Notice(code="overlapping_periods", message=message)])
        return True

    def warnings(self) -> list[Notice]:
        found = self.notices.merged()
        if self.skipped:
            message = f"{len(self.skipped):,} tables were left out; `skipped` says why."
            found.append(Notice(code="skipped", message=message))
        return found


def finish(options: SeriesOptions, pieces: Iterable[Piece]) -> Outcome:
    collector = _Collector(options)
    for piece in of_units(pieces):
        collector.add(piece)
    series = collector.series()
    projections = list(_projections(series, options))
    schemes, open_ages = ({fact[i] for fact in collector.facts} for i in (0, 1))
    result = SeriesResult(
        table_count=collector.tables,
        trends=list(_trends(series, options)),
        sex_gaps=list(_sex_gaps(series, options)),
        tempo=list(_tempo(series, options)),
        formula_errors=formula_errors(collector.dated, options),
        projections=projections,
        skipped=collector.skipped,
        method=method(
            options,
            SeriesOptions,
            scheme=schemes.pop() if len(schemes) == 1 else options.scheme,
            open_age=min(open_ages) if len(open_ages) == 1 else None,
            open_ages=sorted(open_ages),
        ),
        warnings=collector.warnings() + _backtest_warning(projections, options.level),
    )
    return Outcome(result)


def _segments(points: Points, options: SeriesOptions) -> list[Points]:
    """A break year is the first year of the segment that follows it."""
    if not options.breaks:
        return [points] if len(points) else []
    segment = np.searchsorted(sorted(options.breaks), points.years, side="right")
    return [points[segment == k] for k in np.unique(segment)]


def _each(series: Series, options: SeriesOptions) -> Iterator[tuple[dict[str, object], Points]]:
    """Every group and indicator that has more than one year."""
    for group, by_name in series.items():
        for name in options.indicators if len(by_name) > 1 else ():
            if len(points := by_name[name]) > 1:
                yield {**group.fields(), "indicator": name}, points


def _trends(series: Series, options: SeriesOptions) -> Iterator[Trend]:
    for names, points in _each(series, options):
        for segment in _segments(points, options):
            yield Trend.model_validate(dict(trend(segment, options.level)) | names)


def _sex_gaps(series: Series, options: SeriesOptions) -> Iterator[SexGap]:
    for group, women in series.items():
        men = series.get(group._replace(sex="male"))
        for name in options.indicators if group.sex == "female" and men else ():
            assert men is not None
            one, two = women[name], men[name]
            if one.years.tolist() != two.years.tolist():
                _, i, j = np.intersect1d(one.years, two.years, return_indices=True)
                one, two = one[i], two[j]
            if not len(one):
                continue
            gaps = Points(one.years, one.values - two.values, np.hypot(one.errors, two.errors))
            trends = [_gap_trend(segment, options.level) for segment in _segments(gaps, options)]
            yield SexGap(
                population=group.population,
                perspective=group.perspective,
                labels=dict(group.labels),
                indicator=name,
                gaps=_with_limits(gaps, options.level),
                trends=trends,
                closing={"closing": True, "widening": False}.get(trends[-1].verdict),
            )


def _with_limits(points: Points, level: float) -> list[YearValue]:
    limits = normal_limits(points.values, points.errors, level)
    columns = [points.years, points.values, points.errors, *limits]
    return [
        YearValue(
            year=year, estimate=value, lower=low if error else None, upper=up if error else None
        )
        for year, value, error, low, up in np.array(columns).T.tolist()
    ]


def _gap_trend(gaps: Points, level: float) -> GapTrend:
    """A gap closes if its line moves towards zero, whichever sex is ahead."""
    line = trend(gaps, level)
    verdict: Literal["closing", "widening", "unclear"] = "unclear"
    if line.lower is not None and line.upper is not None and line.lower * line.upper > 0:
        verdict = "closing" if line.lower * gaps.values.mean() < 0 else "widening"
    return GapTrend(**vars(line), verdict=verdict)


def _tempo(series: Series, options: SeriesOptions) -> Iterator[Tempo]:
    """Between the first and the last period of each segment."""
    for group, by_name in series.items():
        for points in _segments(by_name[TEMPO], options):
            if len(points) < 2:
                continue
            span = points.years[-1] - points.years[0]
            r = (points.values[-1:] - points.values[:1]) / span
            error = np.hypot(points.errors[-1:], points.errors[:1]) / span
            error *= points.errors[[0, -1]].all()
            [limits] = _with_limits(Points(points.years[:1], r, error), options.level)
            yield Tempo(
                population=group.population,
                sex=group.sex,
                labels=dict(group.labels),
                start=points.years[0],
                end=points.years[-1],
                r=r[0],
                standard_error=error[0] or None,
                lower=limits.lower,
                upper=limits.upper,
                cohort_hazard_ratio=1 - COHORT_FACTOR * r[0],
            )


def _projections(series: Series, options: SeriesOptions) -> Iterator[Projection]:
    if options.project_to is None:
        return
    for names, points in _each(series, options):
        last = _segments(points, options)[-1]
        found = Projection.model_validate(names | {"points": []})
        if len(last) < FEWEST_POINTS:
            found.reason = f"the last segment has fewer than {FEWEST_POINTS} points"
        elif not 0 < options.project_to - last.years[-1] <= LONGEST_PROJECTION:
            found.reason = f"project_to must lie within {LONGEST_PROJECTION} years after the data"
        else:
            family = resolve(found.indicator).family
            bounds = Bounds(family.low, family.high)
            ahead = np.arange(last.years[-1] + last.step, options.project_to, last.step)
            found.points = project(
                last, np.append(ahead, options.project_to), options.level, bounds
            )
            found.backtest = backtest(last, len(found.points), options.level, bounds)
            found.reason = None if found.backtest else "no backtest: the last segment is too short"
        yield found


def _backtest_warning(projections: list[Projection], level: float) -> list[Notice]:
    missed = [p for p in projections if p.backtest and too_seldom(p.backtest.coverage, level)]
    if not missed:
        return []
    named = "; ".join(f"{table_label(p)}: {p.indicator}" for p in missed[:5])
    message = (
        f"{len(missed):,} of the projections missed many held-out years in their backtest "
        f"({named}). Their trend has turned before, and may again."
    )
    return [Notice(code="backtest_missed", message=message)]
