"""The curve of deaths by age, with its modes, and how a scenario moves it."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Patch

from lifemode.core.arrays import Floats
from lifemode.core.results import BootstrapResult, Compression, Method, ScenarioResult
from lifemode.service.plots import by_age, marks
from lifemode.service.plots.by_age import PER_YEAR, Curve
from lifemode.service.plots.canvas import BLUE, COLOURS, GREY, MARKERS, RED, Canvas
from lifemode.service.plots.marks import floats
from lifemode.service.plots.wording import indicator_title, table_label, unit_of, with_limits

_MOST_MODES = 7
_ADULT = 10


def _shift(name: str, method: Method) -> float:
    """From a mode's own scale to exact ages."""
    return 0.5 * (name == "mode_empirical" or method.model_dump()["age_scale"] == "completed")


def _scale_to_adults(canvas: Canvas, axes: Axes, ages: Floats, *curves: Floats) -> None:
    """Infant deaths can be many times the adult peak, and would flatten it."""
    highest = np.fmax.reduce(curves)
    top, adult = np.nanmax(highest, initial=0), np.nanmax(highest[ages > _ADULT], initial=0)
    if top > 2 * adult > 0:
        top = 1.3 * adult
        canvas.note(f"Childhood deaths run off the scale, to {curves[0].max():,.0f} a year.")
    axes.set(ylim=(0, 1.06 * top or 1), ylabel=PER_YEAR, xlabel="Age")
    marks.thousands(axes)


def _mark_open_group(canvas: Canvas, panels: list[Axes], edges: Floats, left: float) -> None:
    """Its deaths have no width to be spread over, so they are stated and not drawn."""
    end = edges[-1] + max(0.05 * (edges[-1] - edges[0]), 1)
    for axes in panels:
        axes.axvspan(edges[-1], end, zorder=0, facecolor="#eeeeee", linewidth=0)
        axes.set_xlim(edges[0] - 0.5, end)
    label = f"Ages {edges[-1]:g}+, not drawn: {left:.1%} of deaths"
    canvas.key(label, Patch(facecolor="#e2e2e2"))


def deaths(result: BootstrapResult, canvas: Canvas) -> None:
    by_age.start(canvas, result, "Life-table deaths by age")
    edges = by_age.closed_edges(result)
    widths, columns = np.diff(edges), by_age.limits_of(result.bands["dx"])
    curve = Curve(*by_age.over_groups(edges, *(c[: len(widths)] / widths for c in columns)))
    modes = [
        name
        for name, summary in result.indicators.items()
        if name.startswith("mode_") and summary.estimate is not None
    ]
    panels = canvas.grid(1, 2, sharey=True, width_ratios=(5, 3)) if modes else canvas.grid()
    for axes in panels:
        by_age.draw_band(canvas, axes, result, curve)
    _scale_to_adults(canvas, panels[0], curve.ages, curve.estimate, curve.upper)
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
        age, lower, upper = floats(limits) + _shift(name, result.method)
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
    if any(_shift(name, result.method) for name in names):
        canvas.note("Modes in completed years are drawn half a year later.")


def _start_scenario(canvas: Canvas, result: ScenarioResult, title: str) -> None:
    options = result.method.model_dump()
    change = np.expm1(-options["decline"])
    slope = f" and slope {options['decline_slope']:g}" if options["decline_slope"] else ""
    canvas.heading(title, table_label(result.table, 60))
    canvas.note(
        f"Scenario: decline {options['decline']:g}{slope}, so the hazard at the old mode "
        f"{'rises' if change > 0 else 'falls'} by {abs(change):.1%}."
    )
    canvas.note_sampling(result.method)


def before_and_after(result: ScenarioResult, canvas: Canvas) -> None:
    assert result.deaths is not None
    _start_scenario(canvas, result, "Life-table deaths before and after the change")
    [axes] = canvas.grid()
    ages = floats(result.deaths.age) + 0.5
    before, after = floats(result.deaths.before), floats(result.deaths.after)
    stages = (
        ("Before", before, result.before, BLUE, "-"),
        ("After", after, result.after, RED, "--"),
    )
    for name, curve, stage, colour, style in stages:
        [line] = axes.plot(ages, curve, style, color=colour)
        mode = stage.mode
        canvas.key(f"{name}: mode {with_limits(mode.estimate, mode.lower, mode.upper)}", line)
        if mode.estimate is not None:
            age = mode.estimate + _shift("mode", result.method)
            axes.axvline(age, color=colour, linewidth=0.8, linestyle=":")
    _scale_to_adults(canvas, axes, ages, before, after)
    canvas.note(f"Ages {ages[-1] + 0.5:g}+ are not drawn.")


def compression(result: ScenarioResult, canvas: Canvas) -> None:
    _start_scenario(canvas, result, "The mode and compression before and after the change")
    stages = {"Before": result.before, "After": result.after, "First order": result.first_order}
    for axes, name in zip(
        canvas.panels(3, 1.8, sharey=True), Compression.model_fields, strict=True
    ):
        values = [getattr(stage, name) for stage in stages.values()]
        marks.forest(axes, list(stages), [(v.estimate, v.lower, v.upper) for v in values])
        axes.set(title=indicator_title(name), xlabel=unit_of(name) or "Per year")
        if values[0].estimate is None:
            axes.set_xticks([])
            canvas.note(f"Not available: {values[0].reason}.")
        else:
            axes.axvline(values[0].estimate, color=GREY, linewidth=0.7, linestyle=":")
