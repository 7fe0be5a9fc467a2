"""The result as tidy tables, and its method in words."""

from collections.abc import Iterator

from lifemode.core.analyses.kind import Answer
from lifemode.core.analyses.scenario.models import Compression, DeathsCurves, ScenarioResult
from lifemode.core.presentation.methods import simulated
from lifemode.core.presentation.sheets import (
    IDENTITY,
    INDICATOR,
    NOTE,
    Sheet,
    column,
    estimates,
    interval,
)


def sheets(answer: Answer[ScenarioResult]) -> Iterator[Sheet]:
    result, table = answer.result, vars(answer.result.table)
    stages = {"before": result.before, "after": result.after, "first order": result.first_order}
    values = {n: {s: getattr(c, n) for s, c in stages.items()} for n in Compression.model_fields}
    values |= {name: vars(found) for name, found in result.life_expectancy.items()}
    rows = (
        {**table, "indicator": name, "stage": stage, **vars(found)}
        for name, by_stage in values.items()
        for stage, found in by_stage.items()
    )
    columns = [
        *IDENTITY,
        INDICATOR,
        column("stage", "Stage"),
        *interval("estimate", "Estimate"),
        NOTE,
    ]
    note = "First order approximates the values after by formulas."
    yield Sheet("changes", "Before and after", columns, rows, note)
    yield estimates(answer.estimates, place="download")
    curves = vars(result.deaths) if result.deaths else {}
    rows = (table | dict(zip(curves, x, strict=True)) for x in zip(*curves.values(), strict=True))
    columns = IDENTITY + [column(n, n.title(), "number") for n in DeathsCurves.model_fields]
    yield Sheet("deaths", "Life-table deaths by age", columns, rows, place="download")


def methods(result: ScenarioResult) -> Iterator[str]:
    facts = result.method.model_dump()
    yield from simulated(result)
    yield (
        "The hazard at age x was multiplied by exp(−b − b′(x − M)), where M is the modal age, "
        f"b = {facts['decline']:g} and b′ = {facts['decline_slope']:g}. The mode and the hazard "
        "there follow the smoothed hazard, and the standard deviation above it and life "
        "expectancy the changed table, with a logistic hazard inside its open age group."
    )
    if result.alpha is not None:
        yield f"They were also approximated to first order, with α = {result.alpha:.3g}."
