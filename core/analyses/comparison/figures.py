"""Compared tables: side by side, their differences, and the ages that these come from."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from lifemode.core.analyses import stationary
from lifemode.core.analyses.comparison.models import ComparisonResult, Decomposition
from lifemode.core.analyses.kind import Answer
from lifemode.core.presentation.figures import Plot, marks, with_singles
from lifemode.core.presentation.figures.canvas import (
    BLUE,
    GREY,
    INK,
    MOST_PANELS,
    RED,
    Axes,
    Canvas,
    first_panels,
)
from lifemode.core.presentation.figures.histograms import histogram
from lifemode.core.presentation.figures.marks import floats
from lifemode.core.presentation.wording import indicator_title, level_of, number, tell_apart

_MOST_PAIRS = 28
_LONGEST_NAME = 48


def estimates(result: ComparisonResult, names: Sequence[str], canvas: Canvas) -> None:
    shared, labels = tell_apart(result.tables, _LONGEST_NAME)
    canvas.heading("The tables side by side", shared)
    canvas.note_sampling(result.method)
    values = {
        name: [(s.estimate, s.lower, s.upper) for t in result.tables for s in [t.indicators[name]]]
        for name in first_panels(canvas, names)
    }
    marks.forests(canvas, labels, values)


def differences(result: ComparisonResult, names: Sequence[str], canvas: Canvas) -> None:
    canvas.note_sampling(result.method)
    names = first_panels(canvas, names)
    found = {(c.first, c.second, c.indicator): c for c in result.comparisons}
    pairs = list(dict.fromkeys(key[:2] for key in found))
    shared, labels = tell_apart(result.tables, _LONGEST_NAME)
    if len(pairs) == 1 and all(found[0, 1, name].distribution for name in names):
        subtitle = ": ".join(filter(None, (shared, " minus ".join(labels))))
        canvas.heading("How the differences vary by chance", subtitle)
        for axes, name in zip(canvas.panels(len(names)), names, strict=True):
            one = found[0, 1, name]
            assert one.distribution is not None
            limits = (one.difference, one.lower, one.upper)
            histogram(canvas, axes, name, one.distribution, limits, result.method)
            low, high = axes.get_xlim()
            if 2 * low - high < 0 < 2 * high - low:
                canvas.key("No difference", axes.axvline(0, color=GREY, linestyle=":"))
        return
    rows = [f"{labels[i]} − {labels[j]}" for i, j in pairs]
    if len(pairs) > _MOST_PAIRS:
        rows = labels[1:]
        shared = ": ".join(filter(None, (shared, f"{labels[0]} minus each of the others")))
        canvas.note(f"Of {len(pairs):,} pairs, the {len(rows)} with the first table are shown.")
    canvas.heading("Differences between the tables", shared)
    values = {
        name: [
            (c.difference, c.lower, c.upper) for p in pairs[: len(rows)] for c in [found[*p, name]]
        ]
        for name in names
    }
    for axes in marks.forests(canvas, rows, values):
        axes.axvline(0, color=GREY, linewidth=0.8, linestyle=":")
    if len(pairs) > 1 and result.method.scheme != "none":
        canvas.note("The intervals are not adjusted for the number of pairs.")


def z_tests(result: ComparisonResult, names: Sequence[str], canvas: Canvas) -> None:
    """A row for each pair: z, over the range in which chance alone would leave it."""
    shared, labels = tell_apart(result.tables, _LONGEST_NAME)
    canvas.heading("z and its critical values", shared)
    canvas.note_sampling(result.method)
    names = first_panels(canvas, names)
    pairs = list(dict.fromkeys((c.first, c.second) for c in result.comparisons))
    canvas.note_left_out(_MOST_PAIRS, len(pairs), "pairs")
    rows = [f"{labels[i]} − {labels[j]}" for i, j in pairs[:_MOST_PAIRS]]
    tests = {n: [c for c in result.comparisons if c.indicator == n][:_MOST_PAIRS] for n in names}
    values = {n: [(c.z, None, None) for c in found] for n, found in tests.items()}
    within: dict[str, Any] = {"color": GREY, "alpha": 0.25, "linewidth": 0}
    for axes, found in zip(marks.forests(canvas, rows, values), tests.values(), strict=True):
        z, lower, upper = (
            floats(getattr(c, n) for c in found) for n in ("z", "z_lower", "z_upper")
        )
        place, beyond = np.arange(len(found)), (z < lower) | (z > upper)
        axes.barh(place, upper - lower, 0.6, lower, **within)
        axes.plot(z[beyond], place[beyond], "D", color=RED, markersize=4.5)
        reach = 1.12 * np.nanmax(np.abs([z, lower, upper]))
        axes.set(xlabel="z", xlim=(-reach, reach))
    canvas.key_patch("Between the critical values", **within)
    canvas.key_line("Not significant", color=BLUE, marker="o", markersize=4, linestyle="")
    canvas.key_line("Significant", color=RED, marker="D", markersize=4.5, linestyle="")
    if len(pairs) > 1:
        canvas.note("The tests are not adjusted for the number of pairs.")


def decomposition(result: ComparisonResult, names: Sequence[str], canvas: Canvas) -> None:
    shared, labels = tell_apart(result.tables, _LONGEST_NAME)
    canvas.heading("Which ages make the difference in life expectancy", shared)
    canvas.note_sampling(result.method)
    found = [split for split in result.decompositions if split.indicator in names]
    canvas.note_left_out(MOST_PANELS, len(found), "decompositions")
    found = found[:MOST_PANELS]
    panels = canvas.panels(len(found), 2.2, 1 if len(result.tables) == 2 else 2)
    sides = labels if len(labels) == 2 else ("the one before “minus”", "the one after it")
    between = "\n" if max(map(len, labels)) > 16 else " "
    for axes, split in zip(panels, found, strict=True):
        _contributions(canvas, axes, split, sides, level_of(result.method))
        axes.set_title(
            f"{indicator_title(split.indicator)}: {number(split.difference)} years\n"
            f"{labels[split.first]}{between}minus {labels[split.second]}",
            size=8,
        )


def _contributions(
    canvas: Canvas, axes: Axes, split: Decomposition, sides: Sequence[str], level: str
) -> None:
    """Per year of age, so that a bar's area is its contribution whatever its width."""
    ages, widths = floats(a.age for a in split.ages), floats(a.width for a in split.ages)
    is_open = np.isnan(widths)
    widths[is_open] = np.nanmax(widths, initial=5)
    height, lower, upper = (
        floats(getattr(a, field) for a in split.ages) / widths
        for field in ("contribution", "lower", "upper")
    )
    colours = np.where(is_open, "#aaaaaa", np.where(height < 0, RED, BLUE)).tolist()
    axes.bar(ages, height, widths, align="edge", color=colours, alpha=0.75, linewidth=0)
    for name, colour in zip(sides, (BLUE, RED), strict=True):
        canvas.key_patch(f"Lower mortality: {name}", color=colour, alpha=0.75, linewidth=0)
    canvas.key_patch("Open age group", color="#aaaaaa", alpha=0.75, linewidth=0)
    if np.isfinite(lower).any():
        whiskers = axes.vlines(ages + widths / 2, lower, upper, color=INK, linewidth=0.45)
        canvas.key(f"{level} interval", whiskers)
    axes.axhline(0, color=GREY, linewidth=0.7)
    axes.set(xlabel="Age", ylabel="Years per year of age")
    axes.margins(x=0.01)
    canvas.note("A bar's area is its contribution; the open group's width is arbitrary.")


def plots(answer: Answer[ComparisonResult]) -> dict[str, Plot]:
    result = answer.result
    names = list(result.tables[0].indicators)
    known = [n for n in names if any(t.indicators[n].estimate is not None for t in result.tables)]
    compared = dict.fromkeys(c.indicator for c in result.comparisons if c.difference is not None)
    split = dict.fromkeys(d.indicator for d in result.decompositions)
    tested = dict.fromkeys(c.indicator for c in result.comparisons if c.z_lower is not None)
    return (
        with_singles("estimates", "Side by side", estimates, result, known)
        | with_singles("differences", "Differences", differences, result, list(compared))
        | with_singles(
            "decomposition", "The ages that make the difference", decomposition, result, list(split)
        )
        | with_singles("z", "The z test", z_tests, result, list(tested))
        | stationary.plots([(t, t.age_structure) for t in result.tables], result.method)
    )
