"""Intervals for one table's indicators, and bands for its columns."""

from collections.abc import Iterable

import numpy as np

from lifemode.core.analyses.parts import Loader, Outcome, Part, Piece, Tick
from lifemode.core.analyses.simulation import KEPT_BLOCKS, Simulation
from lifemode.core.analyses.summaries import (
    drawn_interval,
    estimate_rows,
    gather,
    sampling_warnings,
    table_method,
)
from lifemode.core.arrays import Floats, finite_list
from lifemode.core.indicators import Indicator, resolve
from lifemode.core.lifetable.columns import COLUMN_NAMES, RADIX
from lifemode.core.options import BootstrapOptions, ComparisonOptions, SeriesOptions
from lifemode.core.results import Band, BootstrapResult
from lifemode.core.sampling.intervals import Sample, normal_limits
from lifemode.core.sampling.schemes import BLOCK

_HIGHEST = {"qx": 1, "lx": RADIX, "dx": RADIX}


def indicators(options: BootstrapOptions | ComparisonOptions | SeriesOptions) -> list[Indicator]:
    return [resolve(name) for name in options.indicators]


def run_part(options: BootstrapOptions, part: Part, load: Loader, tick: Tick) -> Piece:
    [(table_id, table)] = load([0])
    simulation = Simulation(table, options, indicators(options), table_id=table_id)
    if part.first_block:
        return Piece(arrays={"0": simulation.run(part, tick)[0]})
    values, columns = simulation.run(part, tick, COLUMN_NAMES)
    bands = {name: _band(simulation, name, columns.get(name)) for name in COLUMN_NAMES}
    return Piece({"heads": [simulation.head()], "bands": bands}, {"0": values})


def _band(simulation: Simulation, name: str, values: Floats | None) -> Band:
    options = simulation.options
    tables = (simulation.observed if name == "ex" else simulation.centre).tables
    estimate = tables.column(name)[:, 0]
    error = lower = median = upper = np.full_like(estimate, np.nan)
    if values is not None:
        sample = Sample(np.require(values, requirements="W"))
        error, median = sample.standard_error, sample.quantile(0.5)
        lower, upper = sample.limits(estimate, options.level, drawn_interval(options))
        if name == "ex" and simulation.chiang_errors is not None:
            error = simulation.chiang_errors
            lower, upper = normal_limits(estimate, error, options.level)
        enough = np.where(sample.count >= max(2, values.shape[1] / 2), 1, np.nan)
        error = error * enough
        lower, median, upper = np.clip([lower, median, upper], 0, _HIGHEST.get(name)) * enough
    rows = slice(len(estimate) - simulation.schedule.unfinished)
    return Band(
        age=tables.ages[rows].tolist(),
        estimate=finite_list(estimate[rows]),
        standard_error=finite_list(error[rows]),
        lower=finite_list(lower[rows]),
        median=finite_list(median[rows]),
        upper=finite_list(upper[rows]),
    )


def finish(options: BootstrapOptions, pieces: Iterable[Piece]) -> Outcome:
    [table], data = gather(pieces, options)
    head, summaries = table.head, table.summaries(options)
    banded = min(table.values.shape[1], KEPT_BLOCKS * BLOCK)
    result = BootstrapResult(
        table=head.table,
        indicators=summaries,
        bands=data["bands"],
        method=table_method(options, BootstrapOptions, head, band_replicates=banded),
        warnings=head.warnings + sampling_warnings(summaries, options),
    )
    return Outcome(result, estimate_rows(head.table, summaries), replicates=table.replicates())
