"""Indicators over the years with their trends and projections, or across many areas."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from lifemode.core.analyses.backtests import YearValue
from lifemode.core.analyses.kind import Answer
from lifemode.core.analyses.series import mode_figures
from lifemode.core.analyses.series.models import Line, SeriesResult
from lifemode.core.identity import Identity, series_of
from lifemode.core.presentation.figures import Plot, led_by, marks, with_singles
from lifemode.core.presentation.figures.canvas import (
    BLUE,
    COLOURS,
    GREY,
    MARKERS,
    MOST_PANELS,
    Axes,
    Canvas,
    first_panels,
)
from lifemode.core.presentation.figures.marks import floats
from lifemode.core.presentation.sentences import noun
from lifemode.core.presentation.wording import indicator_title, table_label, tell_apart, unit_of

_MOST_RANKS = 300


class Point(NamedTuple):
    table: Identity
    series: Identity
    estimate: float | None
    lower: float | None
    upper: float | None
    reason: str | None


Points = Mapping[str, Sequence[Point]]


def _read(answer: Answer[SeriesResult], names: Sequence[str]) -> Points:
    # Rows that release 0.1.0 stored have no perspective, though its trends do.
    cohorts = {trend.perspective for trend in answer.result.trends} == {"cohort"}
    found: dict[str, list[Point]] = {name: [] for name in names[:MOST_PANELS]}
    tables: dict[Identity, Identity] = {}
    for row in answer.estimates:
        if row.indicator in found:
            row.perspective = row.perspective or ("cohort" if cohorts else "period")
            table = Identity.of(row)
            table = tables.setdefault(table, table)  # The panels share one copy of its labels.
            found[row.indicator].append(
                Point(table, table, row.estimate, row.lower, row.upper, row.reason)
            )
    keys = series_of([point.table for point in found[names[0]]])
    return {
        name: [p._replace(series=key) for p, key in zip(points, keys, strict=True)]
        for name, points in found.items()
    }


def series(result: SeriesResult, names: Sequence[str], canvas: Canvas, kept: Points) -> None:
    canvas.note_sampling(result.method)
    points = {name: kept[name] for name in first_panels(canvas, names)}
    tables = [point.table for point in points[names[0]]]
    years: dict[Identity, set[int]] = defaultdict(set)
    for point in points[names[0]]:
        if point.table.year is not None:
            years[point.series].add(point.table.year)
    if any(len(found) > 1 for found in years.values()):
        _over_years(canvas, result, points, sorted(years, key=lambda g: len(years[g]) == 1))
    elif len(tables) > mode_figures.MOST_TABLES:
        _ranked(canvas, points)
    else:
        shared, labels = tell_apart(tables)
        canvas.heading("The tables side by side", shared)
        values = {n: [(p.estimate, p.lower, p.upper) for p in found] for n, found in points.items()}
        marks.forests(canvas, labels, values)
    if result.skipped:
        canvas.note(f"Tables that could not be analysed: {len(result.skipped):,}.")


def _panel(axes: Axes, name: str, points: Sequence[Point], xlabel: str) -> bool:
    """Whether there is anything to draw in it."""
    axes.set(title=indicator_title(name), xlabel=xlabel, ylabel=unit_of(name))
    marks.whole_ticks(axes, most=6)
    if all(point.estimate is None for point in points):
        reason = next((point.reason for point in points), None)
        marks.explain(axes, f"not available: {reason or 'no table has it'}", 50)
        return False
    return True


def _key_groups(canvas: Canvas, title: str, groups: Sequence[Identity]) -> Sequence[Identity]:
    """Gives the groups that there are colours for."""
    advice = "The job's estimates hold them all."
    canvas.note_left_out(len(COLOURS), len(groups), "series", advice)
    shown = groups[: len(COLOURS)]
    shared, labels = tell_apart(shown)
    canvas.heading(title, shared)
    for i, label in enumerate(labels if len(shown) > 1 else []):
        canvas.key_line(label, color=COLOURS[i], marker=MARKERS[i], markersize=4)
    return shown


def _estimates(axes: Axes, values: Sequence[YearValue], i: int) -> None:
    """Years are joined only where they follow one another, so that a gap stays a gap."""
    table = np.array([(v.year, v.estimate, v.lower, v.upper) for v in values], dtype=float)
    table = table[np.argsort(table[:, 0])]
    steps = np.diff(table[:, 0])
    joined = len(table) > 12 and steps.all()
    if joined:
        table = np.insert(table, np.flatnonzero(steps > 1.6 * np.median(steps)) + 1, np.nan, axis=0)
    years, estimate, lower, upper = table.T
    if joined:
        axes.fill_between(years, lower, upper, color=COLOURS[i], alpha=0.22, linewidth=0)
        axes.plot(years, estimate, marker=MARKERS[i], color=COLOURS[i], lw=0.8, markersize=1.6)
    else:
        axes.vlines(years, lower, upper, color=COLOURS[i], linewidth=1)
        axes.plot(years, estimate, MARKERS[i], color=COLOURS[i], markersize=3.5)


def _trends(canvas: Canvas, axes: Axes, lines: Iterable[Line], i: int) -> None:
    for line in lines:
        if line.slope is not None:
            ends = floats((line.value_at_start, line.value_at_end))
            axes.plot([line.start, line.end], ends, "--", color=COLOURS[i], linewidth=1)
            canvas.key_line("Linear trend", color=GREY, linestyle="--", linewidth=1)


def _projection(canvas: Canvas, axes: Axes, values: Sequence[YearValue], i: int) -> None:
    years, estimate, lower, upper = (
        floats(getattr(value, field) for value in values) for field in YearValue.model_fields
    )
    axes.fill_between(years, lower, upper, color=COLOURS[i], alpha=0.1, linewidth=0)
    axes.plot(years, estimate, ":", color=COLOURS[i], marker=".", markevery=[-1])
    axes.vlines(years[-1], lower[-1], upper[-1], color=COLOURS[i], linewidth=0.7)
    canvas.key_line("Projection, with its interval", color=GREY, linestyle=":")


def _dated(points: Iterable[Point]) -> list[YearValue]:
    return [
        YearValue(year=p.table.middle, estimate=p.estimate, lower=p.lower, upper=p.upper)
        for p in points
        if p.table.year is not None and p.estimate is not None
    ]


def _over_years(
    canvas: Canvas, result: SeriesResult, points: Points, groups: list[Identity]
) -> None:
    shown = _key_groups(canvas, "Estimates over time", groups)
    cohorts = {group.perspective for group in groups} == {"cohort"}
    panels = canvas.panels(len(points), 2.3, 2)
    for axes, (name, found) in zip(panels, points.items(), strict=True):
        if not _panel(axes, name, found, "Year of birth" if cohorts else "Year"):
            continue
        if undated := sum(point.table.year is None for point in found):
            canvas.note(f"Tables left out for having no year: {undated:,}.")
        for i, group in enumerate(shown):
            if values := _dated(p for p in found if p.series == group):
                _estimates(axes, values, i)
            key = (group, name)
            lines = [t for t in result.trends if (Identity.of(t), t.indicator) == key]
            _trends(canvas, axes, lines, i)
            for p in result.projections:
                if p.points and (Identity.of(p), p.indicator) == key:
                    _projection(canvas, axes, p.points, i)


def _ranked(canvas: Canvas, points: Points) -> None:
    tables = [point.table for point in next(iter(points.values()))]
    canvas.heading(f"{len(tables):,} tables, from lowest to highest", tell_apart(tables)[0])
    canvas.note("Names are left out; the job's estimates hold them.")
    if len(points) > 1:
        canvas.note("Each panel has its own order.")
    if len(tables) > _MOST_RANKS:
        canvas.note(f"Up to {_MOST_RANKS} evenly spaced ranks are drawn, with both extremes.")
    panels = canvas.panels(len(points), 2.3, 2)
    for axes, (name, found) in zip(panels, points.items(), strict=True):
        if not _panel(axes, name, found, "Rank"):
            continue
        known = sorted((p for p in found if p.estimate is not None), key=lambda p: p.estimate or 0)
        ranks = np.unique(np.linspace(1, len(known), _MOST_RANKS).round()).astype(int)
        table = np.array([(p.estimate, p.lower, p.upper) for p in known], dtype=float)[ranks - 1]
        axes.vlines(ranks, table[:, 1], table[:, 2], color=BLUE, alpha=0.3, linewidth=0.7)
        axes.plot(ranks, table[:, 0], ".", color=BLUE, markersize=2.5)
        if len(known) < len(found):
            canvas.note(f"Tables with no value of {noun(name)}: {len(found) - len(known):,}.")
        if len(points) == 1:
            lowest, highest = (table_label(known[end].table, 40) for end in (0, -1))
            canvas.note(f"Lowest: {lowest}. Highest: {highest}.")


def sex_gaps(result: SeriesResult, names: Sequence[str], canvas: Canvas) -> None:
    canvas.note_sampling(result.method)
    names = first_panels(canvas, names)
    groups = list(dict.fromkeys(Identity.of(gap) for gap in result.sex_gaps))
    shown = _key_groups(canvas, "The gap between the sexes: women minus men", groups)
    for axes, name in zip(canvas.panels(len(names), 2.3, 2), names, strict=True):
        axes.set(title=indicator_title(name), xlabel="Year", ylabel=unit_of(name))
        axes.axhline(0, color=GREY, linewidth=0.7)
        marks.whole_ticks(axes, most=6)
        for gap in result.sex_gaps:
            if gap.indicator == name and (group := Identity.of(gap)) in shown:
                _estimates(axes, gap.gaps, shown.index(group))
                _trends(canvas, axes, gap.trends, shown.index(group))


def plots(answer: Answer[SeriesResult]) -> dict[str, Plot]:
    result = answer.result
    if not result.table_count:
        return {}
    options = result.method.model_dump()
    names = options["indicators"]

    def over(chosen: list[str], overview: bool) -> Plot:
        draw = partial(series, result, chosen)
        title = "Estimates" if overview else f"Estimates: {indicator_title(chosen[0])}"
        return Plot(draw, overview, partial(_read, answer, chosen), title)

    plots = {"series": over(names, True)} | {f"series_{n}": over([n], False) for n in names}
    gaps = dict.fromkeys(gap.indicator for gap in result.sex_gaps if len(gap.gaps) > 1)
    plots |= with_singles("sex_gap", "The gap between the sexes", sex_gaps, result, list(gaps))
    if options["mode_distribution"]:
        plots["mode_probabilities"] = Plot(
            mode_figures.of_series,
            read=partial(mode_figures.read, answer.distributions),
            title="The probability of each age",
        )
    return led_by(plots, f"series_{names[0]}")
