"""How a change in mortality moves the deaths and their mode."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from lifemode.core.analyses.kind import Answer
from lifemode.core.analyses.scenario.models import Compression, ScenarioResult
from lifemode.core.presentation.figures import Plot, marks
from lifemode.core.presentation.figures.canvas import BLUE, GREY, RED, Canvas
from lifemode.core.presentation.figures.marks import floats
from lifemode.core.presentation.wording import indicator_title, table_label, unit_of, with_limits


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
            age = mode.estimate + marks.to_exact_age("mode", result.method)
            axes.axvline(age, color=colour, linewidth=0.8, linestyle=":")
    marks.scale_to_adults(canvas, axes, ages, before, after)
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


def life_expectancy(result: ScenarioResult, names: Sequence[str], canvas: Canvas) -> None:
    _start_scenario(canvas, result, "Life expectancy before and after the change")
    for axes, name in zip(canvas.panels(len(names), 1.6, sharey=True), names, strict=True):
        *stages, change = (
            (v.estimate, v.lower, v.upper) for v in vars(result.life_expectancy[name]).values()
        )
        marks.forest(axes, ["Before", "After"], stages)
        axes.set(title=f"{indicator_title(name)}\nChange: {with_limits(*change)}", xlabel="Years")


def plots(answer: Answer[ScenarioResult]) -> dict[str, Plot]:
    result = answer.result
    plots = (
        {"deaths": Plot(partial(before_and_after, result), title="Deaths before and after")}
        if result.deaths
        else {}
    )
    plots["scenario"] = Plot(partial(compression, result), title="The mode and compression")
    if names := [n for n, e in result.life_expectancy.items() if e.change.estimate is not None]:
        plots["life_expectancy"] = Plot(
            partial(life_expectancy, result, names), title="Life expectancy before and after"
        )
    return plots
