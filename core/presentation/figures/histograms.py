"""The simulated values of indicators and of differences."""

import numpy as np

from lifemode.core.presentation.figures import marks
from lifemode.core.presentation.figures.canvas import BLUE, INK, RED, Axes, Canvas
from lifemode.core.presentation.figures.marks import Limits, floats
from lifemode.core.presentation.wording import (
    indicator_title,
    level_of,
    unit_of,
    with_limits,
)
from lifemode.core.results import Distribution, Method


def histogram(
    canvas: Canvas, axes: Axes, name: str, found: Distribution, limits: Limits, method: Method
) -> None:
    values, shares = floats(found.values), floats(found.probabilities)
    if found.bin_width:
        edges = np.append(values, values[-1] + found.bin_width) - found.bin_width / 2
        axes.stairs(shares, edges, fill=True, color=BLUE, alpha=0.45)
        marks.few_ticks(axes)
    else:
        step = np.diff(values).min(initial=1)
        axes.bar(values, shares, 0.8 * step, color=BLUE, alpha=0.45)
        if len(values) == 1:
            axes.set_xlim(values[0] - 2, values[0] + 2)
        marks.whole_ticks(axes, most=5)
    estimate, lower, upper = floats(limits)
    canvas.key_patch("Simulated tables", color=BLUE, alpha=0.45, linewidth=0)
    canvas.key("Estimate", axes.axvline(estimate, color=INK, linewidth=1.1))
    for limit in (lower, upper):
        line = axes.axvline(limit, color=RED, linewidth=1, linestyle="--")
        canvas.key(f"{level_of(method)} interval", line)
    title = f"{indicator_title(name)}\n{with_limits(*limits)}"
    axes.set_title(title, size=8)
    axes.set_xlabel(unit_of(name))
    marks.percentages(axes)
    if (place := axes.get_subplotspec()) and place.is_first_col():
        axes.set_ylabel("Share of simulations")
