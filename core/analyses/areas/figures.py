"""The areas in order, the funnel, and the line of inequality."""

import re
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from scipy.special import ndtri

from lifemode.core.analyses.areas.models import AreaRow, AreasResult, Overview
from lifemode.core.analyses.areas.words import (
    area_names,
    cohort_of,
    cohort_words,
    reference_name,
)
from lifemode.core.analyses.kind import Answer
from lifemode.core.arrays import Floats
from lifemode.core.identity import Identity
from lifemode.core.presentation.figures import Plot, led_by, marks
from lifemode.core.presentation.figures.canvas import BLUE, GREY, INK, RED, Axes, Canvas
from lifemode.core.presentation.figures.marks import floats
from lifemode.core.presentation.sentences import upper_first
from lifemode.core.presentation.wording import (
    counted,
    indicator_title,
    level_of,
    number,
    shortened,
    table_label,
    unit_of,
    with_limits,
)

_MOST_PANELS = 4
_MOST_NAMED = 50
_LONGEST_NAME = 40
_MOST_LINES = 400
"""With more areas, lines would run together, and an SVG holds the points as a picture."""
_FIELDS = (*("estimate", "lower", "upper", "direct", "expected_deaths", "chance_error"),)
_MARKERS = {"similar": "o", "lower": "v", "higher": "^"}
_OF_DYING = re.compile(r"dsr|smr|m\d+|\d*q\d+")
"""A figure of these alone is red where they are higher, as others are where lives are shorter."""


class Areas(NamedTuple):
    """One panel's areas, from the lowest estimate to the highest."""

    overview: Overview
    names: list[str]
    verdicts: np.ndarray
    values: Mapping[str, Floats]
    colours: Mapping[str, str]


def _read(answer: Answer[AreasResult], overviews: Sequence[Overview]) -> list[Areas]:
    wanted = {(cohort_of(o), o.indicator): o for o in overviews[:_MOST_PANELS]}
    kept, areas = defaultdict(list), dict[Identity, Identity]()
    for row in answer.estimates:
        assert isinstance(row, AreaRow)
        if (key := (cohort_of(row), row.indicator)) in wanted and row.estimate is not None:
            numbers = [getattr(row, field) for field in _FIELDS]
            area = Identity.of(row)
            kept[key].append((areas.setdefault(area, area), row.verdict or "similar", numbers))
    dying = all(_OF_DYING.fullmatch(name) for _, name in wanted)
    low, high = (BLUE, RED) if dying else (RED, BLUE)
    found, colours = [], {"similar": "#8a8f94", "lower": low, "higher": high}
    for key, overview in wanted.items():
        rows = sorted(kept[key], key=lambda row: row[2][0])
        columns = np.array([row[2] for row in rows], dtype=float).reshape(-1, len(_FIELDS)).T
        names = area_names([row[0] for row in rows], _LONGEST_NAME)
        verdicts = np.array([row[1] for row in rows])
        values = dict(zip(_FIELDS, columns, strict=True))
        found.append(Areas(overview, names, verdicts, values, colours))
    return found


def _frame(
    canvas: Canvas, title: str, overviews: Sequence[Overview], height: float = 2.9
) -> list[Axes]:
    """The heading says what the panels share, and each panel's title the rest."""
    advice = "Each indicator, and each sex and period, has a plot of its own."
    canvas.note_left_out(_MOST_PANELS, len(overviews), "panels", advice)
    shown = overviews[:_MOST_PANELS]
    words = [(indicator_title(o.indicator), _labels(o), *cohort_words(o)) for o in shown]
    same = [len(set(column)) == 1 for column in zip(*words, strict=True)]

    def joined(parts: Sequence[str], shared: bool) -> str:
        text = ", ".join(p for p, alike in zip(parts, same, strict=True) if p and alike == shared)
        return upper_first(text)

    canvas.heading(title, joined(words[0], True))
    panels = canvas.panels(len(shown), height, 2)
    for axes, own in zip(panels, words, strict=True):
        axes.set_title(joined(own, False))
    return panels


def _labels(overview: Overview) -> str:
    return table_label({"labels": overview.labels}, 30) if overview.labels else ""


def _unit(overview: Overview) -> str:
    return unit_of(overview.indicator) or (
        "Ratio" if overview.indicator == "smr" else overview.indicator
    )


def _points(canvas: Canvas, axes: Axes, areas: Areas, x: Floats, y: Floats) -> None:
    size = float(np.interp(np.log(len(x)), np.log([20, 300, 5000]), [4.5, 2.8, 1.4]))
    for verdict, marker in _MARKERS.items():
        if (chosen := areas.verdicts == verdict).any():
            how: dict[str, Any] = {"color": areas.colours[verdict], "marker": marker, "ls": "none"}
            grown = size if verdict == "similar" else size + 1
            many = len(x) > _MOST_LINES
            axes.plot(x[chosen], y[chosen], ms=grown, mew=0, rasterized=many, zorder=3, **how)
            label = "No clear difference" if verdict == "similar" else f"Clearly {verdict}"
            canvas.key_line(label, markersize=5, **how)


def _reference(canvas: Canvas, rule: Callable[..., object], overview: Overview) -> None:
    if overview.reference is not None:
        rule(overview.reference, color=INK, linewidth=0.9, zorder=2.5)
        canvas.key_line(shortened(reference_name(overview), 30), color=INK, linewidth=0.9)


def _note_verdicts(canvas: Canvas, result: AreasResult) -> None:
    rate = f"{100 * (1 - result.method.model_dump()['level']):.6g}%"
    canvas.note(f"Verdicts rest on each area's own deaths, at a false discovery rate of {rate}.")


def in_order(
    result: AreasResult, overviews: Sequence[Overview], canvas: Canvas, panels: Sequence[Areas]
) -> None:
    most = max(len(areas.names) for areas in panels)
    named = most <= (_MOST_NAMED if len(panels) > 1 else 2 * _MOST_NAMED + 20)
    height = 0.8 + (0.17 if most <= 25 else 0.115) * most if named else 2.9
    borrowed = result.method.model_dump()["borrow"]
    source = "that borrow strength from the other areas" if borrowed else "from each area's deaths"
    canvas.note(f"Estimates {source}, with {level_of(result.method)} intervals.")
    _note_verdicts(canvas, result)
    frames = _frame(canvas, "The areas, from lowest to highest", overviews, height)
    for axes, areas in zip(frames, panels, strict=True):
        if not areas.names:
            marks.explain(axes, f"not available: {areas.overview.reason or 'no area has it'}", 50)
        elif named:
            _by_name(canvas, axes, areas, borrowed=borrowed)
        else:
            _by_place(canvas, axes, areas)


def _by_name(canvas: Canvas, axes: Axes, areas: Areas, *, borrowed: bool) -> None:
    values, rows = areas.values, np.arange(len(areas.names), dtype=float)
    colours = [areas.colours[verdict] for verdict in areas.verdicts]
    axes.hlines(rows, values["lower"], values["upper"], colors=colours, linewidth=1.2)
    _points(canvas, axes, areas, values["estimate"], rows)
    if borrowed:
        how: dict[str, Any] = {"color": INK, "marker": "x", "ms": 3, "mew": 0.6, "ls": "none"}
        axes.plot(values["direct"], rows, zorder=4, **how)
        canvas.key_line("Own deaths alone", **how)
    _reference(canvas, axes.axvline, areas.overview)
    long = max(map(len, areas.names)) > 24
    axes.set_yticks(rows, areas.names, size=6.5 if long or len(rows) > 25 else 8)
    axes.set(ylim=(len(rows) - 0.3, -0.7), xlabel=_unit(areas.overview))
    axes.tick_params(axis="y", length=0)
    marks.few_ticks(axes)


def _by_place(canvas: Canvas, axes: Axes, areas: Areas) -> None:
    values, count = areas.values, len(areas.names)
    places = np.arange(1.0, count + 1)
    drawn = np.zeros(count, dtype=bool)
    drawn[np.linspace(0, count - 1, min(count, _MOST_LINES // 2)).round().astype(int)] = True
    if not drawn.all():
        canvas.note(
            f"Every area has a point; {drawn.sum()} evenly spaced ones have their interval."
        )
    colours = [areas.colours[verdict] for verdict in areas.verdicts[drawn]]
    limits = values["lower"][drawn], values["upper"][drawn]
    axes.vlines(places[drawn], *limits, colors=colours, linewidth=0.7, alpha=0.5)
    _points(canvas, axes, areas, places, values["estimate"])
    _reference(canvas, axes.axhline, areas.overview)
    axes.set(xlabel=f"{counted(count, 'area')}, in order", ylabel=_unit(areas.overview), xticks=[])
    for word, ends, x, y, ha, va in (
        ("Lowest", range(3), 0.98, 0.03, "right", "bottom"),
        ("Highest", range(-1, -4, -1), 0.03, 0.98, "left", "top"),
    ):
        lines = [f"{areas.names[i]}: {number(values['estimate'][i])}" for i in ends[:count]]
        text = "\n".join([f"{word}:", *lines])
        axes.text(x, y, text, transform=axes.transAxes, ha=ha, va=va, size=6.5, color=GREY)


def funnel(
    result: AreasResult, overviews: Sequence[Overview], canvas: Canvas, panels: Sequence[Areas]
) -> None:
    canvas.note("Estimates from each area's own deaths. Small areas stray further by chance.")
    _note_verdicts(canvas, result)
    frames = _frame(canvas, "Each area against what chance allows", overviews)
    for axes, areas in zip(frames, panels, strict=True):
        size, values = areas.values["expected_deaths"], areas.values["direct"]
        if not (known := np.isfinite(values) & (size > 0)).any():
            marks.explain(axes, f"not available: {areas.overview.reason or 'no area has it'}", 50)
            continue
        _points(canvas, axes, areas, size, values)
        _reference(canvas, axes.axhline, areas.overview)
        low, high = size[known].min() / 1.3, size[known].max() * 1.3
        axes.set(xscale="log", xlim=(low, high), ylabel=_unit(areas.overview))
        axes.set_xlabel("Deaths expected at the reference's rates")
        locator: Any = axes.xaxis.get_major_locator()
        locator.set_params(subs=(1,) if high / low > 100 else (1, 2, 5))
        axes.xaxis.set_major_formatter(lambda value, _: f"{value:,.10g}")
        axes.xaxis.set_minor_formatter((lambda v, _: f"{v:,.10g}") if high / low < 3 else "")
        (bottom, top), room = axes.get_ylim(), np.ptp(axes.get_ylim()) / 4
        _limits(canvas, axes, areas, np.geomspace(low, high, 60))
        # The limits of one tiny area must not squeeze all the others.
        axes.set_ylim(np.clip(axes.get_ylim(), bottom - room, top + room).tolist())
        _name_extremes(axes, areas)


def _limits(canvas: Canvas, axes: Axes, areas: Areas, sizes: Floats) -> None:
    """A smooth curve through the areas' own limits, which also depend on their age structures."""
    size, error = areas.values["expected_deaths"], areas.values["chance_error"]
    known = (size > 0) & (error > 0)
    if areas.overview.reference is None or not known.any():
        return
    x, y = np.log(size[known]), np.log(error[known] * np.sqrt(size[known]))
    degree = min(2, int(np.ptp(x)), len(np.unique(x)) - 1)
    smooth = np.polyval(np.polyfit(x, y, degree), np.clip(np.log(sizes), x.min(), x.max()))
    for share, style in ((0.95, "--"), (0.998, ":")):
        reach = ndtri((1 + share) / 2) * np.exp(smooth) / np.sqrt(sizes)
        how: dict[str, Any] = {"color": GREY, "linestyle": style, "linewidth": 0.9}
        limits = areas.overview.reference + np.array([-reach, reach])
        axes.plot(sizes, np.where(limits * areas.overview.reference > 0, limits, np.nan).T, **how)
        canvas.key_line(f"{100 * share:g}% limits", **how)


def _name_extremes(axes: Axes, areas: Areas) -> None:
    """Those that differ most clearly, as far as there is room."""
    size, values = areas.values["expected_deaths"], areas.values["direct"]
    errors = np.maximum(areas.values["chance_error"], 1e-30)
    scores = np.abs(values - (areas.overview.reference or 0)) / errors
    scores = np.where(areas.verdicts == "similar", 0, np.nan_to_num(scores))
    axes.autoscale_view()
    points = np.column_stack([size, values])
    taken = axes.transAxes.inverted().transform(axes.transData.transform(points))
    wide = axes.get_position().width > 0.6
    for i in np.argsort(-scores)[: min(int((scores > 0).sum()), 8)]:
        (x, y), length = taken[i], (0.012 if wide else 0.026) * len(areas.names[i]) + 0.02
        for side in (1, -1):
            along = side * (taken[:, 0] - x)
            covered = (along > 0) & (along < length + 0.03) & (np.abs(taken[:, 1] - y) < 0.04)
            if 0 < x + side * length < 1 and not covered.any():
                letters = x + side * np.linspace(0.01, length, 8)
                taken = np.vstack([taken, np.column_stack([letters, np.full(8, y)])])
                axes.annotate(
                    areas.names[i],
                    points[i],
                    xytext=(4 * side, 0),
                    textcoords="offset points",
                    ha="left" if side > 0 else "right",
                    va="center",
                    size=6.5,
                ).set_in_layout(False)
                break


def inequality(result: AreasResult, overviews: Sequence[Overview], canvas: Canvas) -> None:
    label = result.method.model_dump()["order_by"]
    canvas.note(
        f"Each bar is a group of areas by {shortened(label, 40)}, as wide as its share of the "
        f"people, with its {level_of(result.method)} interval."
    )
    frames = _frame(canvas, "Inequality, from the most deprived to the least", overviews)
    for axes, overview in zip(frames, overviews, strict=False):
        found = overview.inequality
        assert found is not None
        x, people, values, lower, upper = (
            floats(getattr(group, field) for group in found.groups)
            for field in ("position", "exposure", "estimate", "lower", "upper")
        )
        half = people / people.sum() / 2
        axes.bar(x, upper - lower, 1.9 * half, lower, color=BLUE, alpha=0.18, linewidth=0)
        axes.use_sticky_edges = False
        axes.hlines(values, x - 0.95 * half, x + 0.95 * half, color=BLUE, linewidth=1.6)
        axes.plot([0, 1], floats((found.most_deprived, found.least_deprived)), color=RED)
        canvas.key_line("A group's own estimate", color=BLUE)
        canvas.key_line("The line of the slope index", color=RED)
        axes.set(xlim=(0, 1), ylabel=_unit(overview))
        axes.set_xlabel("Share of the people, from the most deprived")
        axes.xaxis.set_major_formatter(lambda value, _: f"{value:.0%}")
        text = f"Slope index {with_limits(found.sii, found.sii_lower, found.sii_upper)}"
        x0, ha = (0.03, "left") if (found.sii or 0) > 0 else (0.97, "right")
        axes.set_ymargin(0.16)
        axes.text(x0, 0.97, text, transform=axes.transAxes, ha=ha, va="top", size=8)


def plots(answer: Answer[AreasResult]) -> dict[str, Plot]:
    result = answer.result
    # Where there is no room for all, the latest period comes first.
    overviews = sorted(result.overviews, key=lambda o: -(o.year or 0))
    selections: dict[str, list[Overview]] = defaultdict(list)
    for o in overviews:
        for naming in ((), (o.indicator,), (o.indicator, o.sex, o.year)):
            selections["".join(f"_{part}" for part in naming if part is not None)].append(o)
    found = {}
    for suffix, listed in sorted(selections.items()):
        chosen = list({id(o): o for o in listed}.values())
        read = partial(_read, answer, chosen)
        parts = zip(
            *((indicator_title(o.indicator), *cohort_words(o)) for o in chosen), strict=True
        )
        of = f": {', '.join(p[0] for p in parts if p[0] and len(set(p)) == 1)}" * bool(suffix)
        for name, draw, title in (
            ("areas", in_order, "The areas in order"),
            ("funnel", funnel, "What chance allows"),
        ):
            found[name + suffix] = Plot(partial(draw, result, chosen), not suffix, read, title + of)
        if sloped := [o for o in chosen if o.inequality and o.inequality.sii is not None]:
            found[f"inequality{suffix}"] = Plot(
                partial(inequality, result, sloped), not suffix, title=f"Inequality{of}"
            )
    return led_by(found, f"areas_{overviews[0].indicator}") if overviews else found
