"""Marks that several plots draw."""

import textwrap
from collections.abc import Iterable, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullFormatter

from lifemode.core.arrays import Floats
from lifemode.service.plots.canvas import BLUE, GREY
from lifemode.service.plots.wording import plain

Limits = tuple[float | None, float | None, float | None]
"""An estimate, its lower limit and its upper limit."""


def floats(values: Iterable[float | None]) -> Floats:
    """Null becomes NaN, which leaves a gap."""
    return np.array(list(values), dtype=float)


def explain(axes: Axes, why: str, width: int = 34) -> None:
    """Takes the place of a panel that has nothing to show."""
    axes.set_axis_off()
    text = textwrap.fill(plain(why[:1].upper() + why[1:]), width, max_lines=7)
    written = axes.text(0, 0.92, text, transform=axes.transAxes, va="top", size=7.5, color=GREY)
    written.set_in_layout(False)


def whole_ticks(axes: Axes, axis: str = "x", most: int = 8) -> None:
    locator = MaxNLocator(most, integer=True, steps=[1, 2, 5, 10], min_n_ticks=1)
    (axes.xaxis if axis == "x" else axes.yaxis).set_major_locator(locator)


def few_ticks(axes: Axes) -> None:
    axes.xaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))


def thousands(axes: Axes) -> None:
    axes.yaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:,.10g}"))


def percentages(axes: Axes) -> None:
    axes.yaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{100 * value:.4g}%"))


def logarithmic(axes: Axes, values: Floats) -> None:
    """A scale that holds the positive values, of which there must be one."""
    positive = values[values > 0]
    low, high = positive.min() / 1.5, positive.max() * 1.5
    axes.set(ylim=(low, high), yscale="log")
    axes.yaxis.set_major_locator(LogLocator(subs=(1,) if high / low > 1000 else (1, 2, 5)))
    axes.yaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    axes.yaxis.set_minor_formatter(NullFormatter())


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
