"""Intervals for one table's indicators, and bands for its columns."""

from collections.abc import Iterable, Sequence

from lifemode.core.ages import OLDEST
from lifemode.core.analyses.bootstrap.bands import Bands
from lifemode.core.analyses.bootstrap.curves import fitted_curves
from lifemode.core.analyses.bootstrap.models import BootstrapOptions, BootstrapResult
from lifemode.core.analyses.demands import (
    HISTOGRAM,
    NUMBER,
    Demand,
    Work,
    bytes_of,
    name_bytes,
)
from lifemode.core.analyses.parts import Loader, Outcome, Part, Piece, TableOutline, Tick
from lifemode.core.analyses.planning import most_ages, work_of
from lifemode.core.analyses.simulation import Simulation, named_indicators
from lifemode.core.analyses.stationary import age_structure
from lifemode.core.analyses.summaries import estimate_rows, gather, table_method
from lifemode.core.lifetable.columns import COLUMN_NAMES
from lifemode.core.results import Summary


def work(options: BootstrapOptions, tables: Sequence[TableOutline]) -> Work:
    wanted = named_indicators(options)
    size = bytes_of(BootstrapResult) + len(wanted) * (bytes_of(Summary) + HISTOGRAM)
    # Five numbers in each band and two in the age structure; two curves, by single years.
    by_age = sum(most_ages(options, table) for table in tables) * (5 * len(COLUMN_NAMES) + 4)
    size += (by_age + 4 * OLDEST) * NUMBER + sum(map(name_bytes, tables))
    own = Demand("the estimates", "take fewer indicators", "/indicators", result_bytes=size)
    return work_of(options, wanted, tables, own)


def run_part(options: BootstrapOptions, part: Part, load: Loader, tick: Tick) -> Piece:
    [(table_id, table)] = load([0])
    simulation = Simulation(table, options, named_indicators(options), table_id=table_id)
    if part.first_block:
        return Piece(arrays={"0": simulation.run(part, tick)})
    bands = Bands(simulation)
    values = simulation.run(part, tick, bands)
    data = {"heads": [simulation.head()], "bands": bands.summarise(), "banded": bands.replicates}
    data |= {"curves": fitted_curves(simulation), "structure": age_structure(simulation)}
    return Piece(data, {"0": values})


def finish(options: BootstrapOptions, pieces: Iterable[Piece]) -> Outcome:
    [table], data = gather(pieces, options)
    head, summaries = table.head, table.summaries(options)
    result = BootstrapResult(
        table=head.table,
        indicators=summaries,
        bands=data["bands"],
        curves=data.get("curves", {}),
        age_structure=data.get("structure"),
        method=table_method(options, BootstrapOptions, head, band_replicates=data["banded"]),
        warnings=table.warnings(summaries, options, banded=head.scheme != "none"),
    )
    return Outcome(
        result, estimates=estimate_rows(head.table, summaries), replicates=table.replicates()
    )
