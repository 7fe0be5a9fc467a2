"""The curve of deaths by age, with its modes, and the list of plots."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from lifemode.core.analyses import stationary
from lifemode.core.analyses.bootstrap import by_age, curves
from lifemode.core.analyses.bootstrap.by_age import Curve
from lifemode.core.analyses.bootstrap.models import BootstrapResult
from lifemode.core.analyses.kind import Answer
from lifemode.core.arrays import Floats
from lifemode.core.presentation.figures import Plot, marks, with_singles
from lifemode.core.presentation.figures.canvas import COLOURS, MARKERS, Axes, Canvas, first_panels
from lifemode.core.presentation.figures.histograms import histogram
from lifemode.core.presentation.figures.marks import floats
from lifemode.core.presentation.wording import indicator_title, table_label, with_limits

_MOST_MODES = 7


def _mark_open_group(canvas: Canvas, panels: list[Axes], edges: Floats, left: float) -> None:
    """Its deaths have no width to be spread over, so they are stated and not drawn."""
    end = edges[-1] + max(0.05 * (edges[-1] - edges[0]), 1)
    for axes in panels:
        axes.axvspan(edges[-1], end, zorder=0, facecolor="#eeeeee", linewidth=0)
        axes.set_xlim(edges[0] - 0.5, end)
    label = f"Ages {edges[-1]:g}+, not drawn: {left:.1%} of deaths"
    canvas.key_patch(label, facecolor="#e2e2e2")


def deaths(result: BootstrapResult, canvas: Canvas) -> None:
    by_age.start(canvas, result, "Life-table deaths by age")
    edges = by_age.closed_edges(result)
    widths, columns = np.diff(edges), by_age.limits_of(result.bands["dx"])
    curve = Curve(*by_age.over_groups(edges, *(c[: len(widths)] / widths for c in columns)))
    modes = [
        name
        for name, summary in result.indicators.items()
        if name.partition("_")[0] == "mode" and summary.estimate is not None
    ]
    panels = canvas.grid(1, 2, sharey=True, width_ratios=(5, 3)) if modes else canvas.grid()
    for axes in panels:
        by_age.draw_band(canvas, axes, result, curve)
    marks.scale_to_adults(canvas, panels[0], curve.ages, curve.estimate, curve.upper)
    _mark_open_group(canvas, panels, edges, max(1 - columns[0][: len(widths)].sum() / 1e5, 0))
    if any(warning.code == "peak_in_open_interval" for warning in result.warnings):
        canvas.note("The peak may lie in the open age group.")
    if modes:
        canvas.note_left_out(_MOST_MODES, len(modes), "modes")
        _mark_modes(canvas, panels, result, modes[:_MOST_MODES])


def _mark_modes(
    canvas: Canvas, panels: list[Axes], result: BootstrapResult, names: list[str]
) -> None:
    whole, near = panels
    reach = []
    for i, name in enumerate(names):
        mode, colour = result.indicators[name], COLOURS[i + 1]
        limits = (mode.estimate, mode.lower, mode.upper)
        age, lower, upper = floats(limits) + marks.to_exact_age(name, result.method)
        reach += [age, lower, upper]
        for axes in panels:
            axes.axvline(age, color=colour, linewidth=0.7, linestyle=(0, (4, 2)))
        height, place = 0.06 * (len(names) - i), near.get_xaxis_transform()
        near.plot([lower, upper], [height, height], color=colour, linewidth=2, transform=place)
        [mark] = near.plot(age, height, marker=MARKERS[i], color=colour, ms=5, transform=place)
        canvas.key(f"{indicator_title(name)}: {with_limits(*limits)}", mark)
    near.set(xlim=(np.nanmin(reach) - 7, np.nanmax(reach) + 7), title="Around the mode")
    whole.set_title("All ages")
    marks.whole_ticks(near, most=6)
    if any(marks.to_exact_age(name, result.method) for name in names):
        canvas.note("Modes in completed years are drawn half a year later.")


def of_indicators(result: BootstrapResult, names: Sequence[str], canvas: Canvas) -> None:
    canvas.heading("How the estimates vary by chance", table_label(result.table, 60))
    canvas.note_sampling(result.method)
    names = first_panels(canvas, names)
    for axes, name in zip(canvas.panels(len(names)), names, strict=True):
        found = result.indicators[name]
        assert found.distribution is not None
        limits = (found.estimate, found.lower, found.upper)
        histogram(canvas, axes, name, found.distribution, limits, result.method)


def plots(answer: Answer[BootstrapResult]) -> dict[str, Plot]:
    result = answer.result
    expectancy = result.bands["ex"]
    drawn = [name for name, summary in result.indicators.items() if summary.distribution]
    plots = {"deaths": Plot(partial(deaths, result), title="Deaths by age")}
    plots |= with_singles("histogram", "Variation by chance", of_indicators, result, drawn)
    if any(expectancy.estimate):
        plots["life_expectancy"] = Plot(
            partial(by_age.life_expectancy, result), title="Life expectancy by age"
        )
    if any(result.bands["lx"].standard_error) or any(expectancy.standard_error):
        plots["standard_error"] = Plot(
            partial(by_age.standard_error, result), title="Standard errors by age"
        )
    plots["survivors"] = Plot(partial(by_age.survivors, result), title="Survivors by age")
    if any(result.bands["mx"].estimate[:-1]):
        plots["death_rates"] = Plot(partial(by_age.death_rates, result), title="Death rates by age")
    if result.curves:
        plots["fitted_curves"] = Plot(
            partial(curves.draw, result), title="The curves fitted to the deaths"
        )
    return plots | stationary.plots([(result.table, result.age_structure)], result.method)
