"""What a change in mortality does to the mode and to the compression of deaths above it."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from lifemode.core.ages import OLDEST
from lifemode.core.analyses.demands import (
    NUMBER,
    Demand,
    Work,
    bytes_of,
    name_bytes,
)
from lifemode.core.analyses.parts import Loader, Outcome, Part, Piece, TableOutline, Tick
from lifemode.core.analyses.planning import work_of
from lifemode.core.analyses.scenario.models import (
    Compression,
    DeathsCurves,
    ExpectancyChange,
    ScenarioOptions,
    ScenarioResult,
)
from lifemode.core.analyses.simulation import Simulation, has_size
from lifemode.core.analyses.summaries import (
    brief,
    estimate_rows,
    gather,
    table_method,
)
from lifemode.core.arrays import Floats
from lifemode.core.errors import Notice
from lifemode.core.indicators import Indicator, cells, hazard, resolve
from lifemode.core.indicators.batch import Batch, shared
from lifemode.core.indicators.old_age import to_the_end
from lifemode.core.indicators.registry import Family
from lifemode.core.lifetable.columns import LifeTables
from lifemode.core.table import Table

_STAGES = ("before", "after", "first_order")
_AGES = (0, 65)
_EXPECTANCY_STAGES = ("before", "after", "change")
_MEASURES = tuple(Compression.model_fields)


def _unchanged(batch: Batch) -> LifeTables:
    return batch.single if batch.schedule.unfinished else to_the_end(batch)


@shared
def _changed(batch: Batch, b: float, slope: float) -> LifeTables:
    """The single-year table under μ·exp(−b − b′(x − M)). Without a slope it needs no mode."""
    single = _unchanged(batch)
    ages = single.ages[:, None] + 0.5 - (hazard.mode_hazard(batch) if slope else 0)
    factor = np.exp(-b - slope * ages)
    qx = 1 - (1 - single.qx) ** factor
    ax = np.vstack([single.ax[:-1], single.ax[-1:] / factor[-1]])
    return LifeTables.from_probabilities(single.edges, qx, ax)


def _expectancy(batch: Batch, options: ScenarioOptions, stage: str, age: int) -> Floats:
    """The change is read by single years, and added to the table's own life expectancy."""
    before = cells.cell(batch, "e", str(age))
    if stage == "before":
        return before
    old, new = _unchanged(batch), _changed(batch, options.decline, options.decline_slope)
    row = np.searchsorted(old.ages, age)
    change = new.ex[row] - old.ex[row]
    return np.asarray(change if stage == "change" else before + change)


@shared
def _after(batch: Batch, b: float, slope: float) -> hazard.AtMode:
    """The mode moves as that of the smoothed hazard does.

    Estimating it afresh on the changed table would add the noise of a new window to a change that
    is often a few tenths of a year.
    """
    before = hazard.at_mode(batch)
    start = before.own_mode()
    shift = before.lowered(b, slope, start).own_mode() - start
    near = np.abs(shift) <= hazard.WINDOW
    batch.require(near, f"the changed hazard has no mode within {hazard.WINDOW} years of the old")
    mode = np.where(near, before.mode + shift, np.nan)
    return hazard.AtMode(mode, before.lowered(b, slope, before.mode).log_hazard)


def _measure(batch: Batch, options: ScenarioOptions, stage: str, measure: str) -> Floats:
    b, slope, before = options.decline, options.decline_slope, hazard.at_mode(batch)
    found = _after(batch, b, slope) if stage == "after" else before
    sd = hazard.SD_TIMES_HAZARD / found.hazard
    if measure == "sd_above_mode" and batch.schedule.unfinished:
        batch.warn("sd_approximated", "The cohort is still alive, so SD(M+) is 0.74/μ(M).")
    elif measure == "sd_above_mode":
        tables = _changed(batch, b, slope) if stage == "after" else to_the_end(batch)
        sd = hazard.sd_above(tables, found.mode)
    values = (found.mode, found.hazard, sd)
    if stage == "first_order":
        alpha = hazard.alpha_star(batch) if options.alpha == "table" else options.alpha
        values = hazard.first_order(*values, b, slope, alpha)
    return values[_MEASURES.index(measure)]


def indicators(options: ScenarioOptions) -> list[Indicator]:
    found = [resolve("alpha_star")]
    for stage in _STAGES:
        for measure in _MEASURES:
            name = f"{stage}.{measure}"
            compute = partial(_measure, options=options, stage=stage, measure=measure)
            family = Family(name, compute, "", jumps=True)
            if measure == "mode":
                family = replace(resolve("mode_hazard").family, name=name, compute=compute)
            found.append(Indicator(name, family))
    for age in _AGES:
        for stage in _EXPECTANCY_STAGES:
            name = f"{stage}.e{age}"
            compute = partial(_expectancy, options=options, stage=stage, age=age)
            low = -np.inf if stage == "change" else 0
            found.append(Indicator(name, Family(name, compute, "", low=low)))
    return found


def settle_scheme(options: ScenarioOptions, table: Table) -> ScenarioOptions:
    """A scenario is worth having without intervals, so by default it needs no sample size."""
    if options.scheme or options.cohort_size or options.total_population or has_size(table):
        return options
    return options.model_copy(update={"scheme": "none"})


def work(options: ScenarioOptions, tables: Sequence[TableOutline]) -> Work:
    size = bytes_of(ScenarioResult) + len(_AGES) * bytes_of(ExpectancyChange)
    size += 2 * OLDEST * NUMBER + sum(map(name_bytes, tables))
    own = Demand("the curves of deaths", "shorten the table", "/table", result_bytes=size)
    return work_of(options, indicators(options), tables, own)


def run_part(options: ScenarioOptions, part: Part, load: Loader, tick: Tick) -> Piece:
    [(table_id, table)] = load([0])
    options = settle_scheme(options, table)
    simulation = Simulation(table, options, indicators(options), table_id=table_id)
    piece = Piece(arrays={"0": simulation.run(part, tick)})
    if part.first_block:
        return piece
    piece.data = {"heads": [simulation.head()], "deaths": None}
    if simulation.points["before.mode"].estimate is not None:
        before = simulation.centre.single
        after = _changed(simulation.centre.reading("years"), options.decline, options.decline_slope)
        piece.data["deaths"] = DeathsCurves(
            age=before.ages[:-1].tolist(),
            before=before.dx[:-1, 0].tolist(),
            after=after.dx[: len(before.widths), 0].tolist(),
        )
    return piece


def finish(options: ScenarioOptions, pieces: Iterable[Piece]) -> Outcome:
    [table], data = gather(pieces, options)
    head, summaries = table.head, table.summaries(options, detail=False)
    before, after, approximate = (
        Compression(**{measure: brief(summaries[f"{stage}.{measure}"]) for measure in _MEASURES})
        for stage in _STAGES
    )
    warnings = table.warnings(summaries, options)
    if abs(options.decline) > 0.3 or abs(options.decline_slope) > 0.02:
        message = "The first-order formulas are for small changes; rely on `after`."
        warnings.append(Notice(code="large_change", message=message))
    result = ScenarioResult(
        table=head.table,
        alpha=summaries["alpha_star"].estimate if options.alpha == "table" else options.alpha,
        before=before,
        after=after,
        first_order=approximate,
        life_expectancy={
            f"e{age}": ExpectancyChange(
                **{stage: brief(summaries[f"{stage}.e{age}"]) for stage in _EXPECTANCY_STAGES}
            )
            for age in _AGES
            if f"change.e{age}" in summaries
        },
        deaths=data["deaths"],
        method=table_method(options, ScenarioOptions, head),
        warnings=warnings,
    )
    return Outcome(
        result, estimates=estimate_rows(head.table, summaries), replicates=table.replicates()
    )
