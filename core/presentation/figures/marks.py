"""Marks that several plots draw."""

import textwrap
from collections.abc import Iterable, Mapping, Sequence
from typing import Literal

import numpy as np
from rich.cells import cell_len

from lifemode.core.arrays import Floats
from lifemode.core.indicators.peak import ADULT_AGE
from lifemode.core.presentation.figures.canvas import BLUE, GREY, Axes, Canvas
from lifemode.core.presentation.sentences import upper_first
from lifemode.core.presentation.wording import indicator_title, plain, unit_of
from lifemode.core.results import Method

PER_YEAR = "Deaths per year of age, of 100,000"

Limits = tuple[float | None, float | None, float | None]
"""An estimate, its lower limit and its upper limit."""


def floats(values: Iterable[float | None]) -> Floats:
    """Null becomes NaN, which leaves a gap."""
    return np.array(list(values), dtype=float)


def explain(axes: Axes, why: str, width: int = 34) -> None:
    """Takes the place of a panel that has nothing to show."""
    axes.set_axis_off()
    text = textwrap.fill(plain(upper_first(why)), width, max_lines=7)
    written = axes.text(0, 0.92, text, transform=axes.transAxes, va="top", size=7.5, color=GREY)
    written.set_in_layout(False)


def whole_ticks(axes: Axes, axis: Literal["x", "y"] = "x", most: int = 8) -> None:
    axes.locator_params(axis, nbins=most, integer=True, steps=[1, 2, 5, 10], min_n_ticks=1)


def few_ticks(axes: Axes) -> None:
    axes.locator_params("x", nbins=5, steps=[1, 2, 5, 10])


def thousands(axes: Axes) -> None:
    axes.yaxis.set_major_formatter(lambda value, _: f"{value:,.10g}")


def percentages(axes: Axes) -> None:
    axes.yaxis.set_major_formatter(lambda value, _: f"{100 * value:.4g}%")


def logarithmic(axes: Axes, values: Floats) -> None:
    """A scale that holds the positive values, of which there must be one."""
    positive = values[values > 0]
    low, high = positive.min() / 1.5, positive.max() * 1.5
    axes.set(ylim=(low, high), yscale="log")
    axes.locator_params("y", subs=(1,) if high / low > 1000 else (1, 2, 5))
    axes.yaxis.set_major_formatter(lambda value, _: f"{value:g}")
    axes.yaxis.set_minor_formatter("")


def forest(axes: Axes, labels: Sequence[str], values: Sequence[Limits]) -> None:
    """A row for each estimate and its interval, from the top down."""
    estimate, lower, upper = (floats(column) for column in zip(*values, strict=True))
    rows = np.arange(len(values))
    axes.hlines(rows, lower, upper, color=BLUE, linewidth=1.4)
    axes.plot(estimate, rows, "o", color=BLUE, markersize=4)
    for row in rows[np.isnan(estimate)]:
        place = axes.get_yaxis_transform()
        axes.text(0.03, row, "not available", transform=place, va="center", size=7, color=GREY)
    axes.set_yticks(rows, labels)
    axes.set_ylim(len(values) - 0.4, -0.6)
    axes.tick_params(axis="y", length=0)
    few_ticks(axes)


def forest_height(rows: int) -> float:
    return 0.95 + 0.17 * rows


_LONGEST_LINE = 40


def _wrapped(label: str) -> str:
    """The second table of a difference starts a line."""
    lines = label.replace(" − ", "\n− ", 1).splitlines()
    return "\n".join(textwrap.fill(line, _LONGEST_LINE, max_lines=4) for line in lines)


def forests(
    canvas: Canvas, labels: Sequence[str], values: Mapping[str, Sequence[Limits]]
) -> list[Axes]:
    """A panel for each indicator, with the same rows in each."""
    longest = max(map(cell_len, labels))
    labels = list(map(_wrapped, labels)) if longest > _LONGEST_LINE else labels
    height = forest_height(len(labels) * max(label.count("\n") + 1 for label in labels))
    panels = canvas.panels(len(values), height, 3 if longest <= 18 else 2, sharey=True)
    for axes, (name, limits) in zip(panels, values.items(), strict=True):
        forest(axes, labels, limits)
        axes.set(title=indicator_title(name), xlabel=unit_of(name))
    return panels


def to_exact_age(name: str, method: Method) -> float:
    """From a mode's own scale to exact ages."""
    return 0.5 * (name == "mode_empirical" or method.model_dump()["age_scale"] == "completed")


def scale_to_adults(canvas: Canvas, axes: Axes, ages: Floats, *curves: Floats) -> None:
    """Infant deaths can be many times the adult peak, and would flatten it."""
    highest = np.fmax.reduce(curves)
    top, adult = np.nanmax(highest, initial=0), np.nanmax(highest[ages > ADULT_AGE], initial=0)
    if top > 2 * adult > 0:
        top = 1.3 * adult
        canvas.note(f"Childhood deaths run off the scale, to {curves[0].max():,.0f} a year.")
    axes.set(ylim=(0, 1.06 * top or 1), ylabel=PER_YEAR, xlabel="Age")
    thousands(axes)
