"""The probability that each age is the one with the most deaths."""

from collections.abc import Iterable, Sequence

from lifemode.core.ages import OLDEST
from lifemode.core.analyses.demands import (
    Demand,
    Work,
    bytes_of,
    name_bytes,
    remarks,
)
from lifemode.core.analyses.mode_cells import prepare_cells
from lifemode.core.analyses.mode_distribution.models import (
    ModeDistributionOptions,
    ModeDistributionResult,
)
from lifemode.core.analyses.mode_weights import (
    SECONDS_PER_BLOCK,
    cost,
    describe_distribution,
    generators,
    to_store,
    weigh,
)
from lifemode.core.analyses.parts import Loader, Outcome, Part, Piece, TableOutline, Tick, describe
from lifemode.core.analyses.planning import PART_SECONDS
from lifemode.core.analyses.summaries import method
from lifemode.core.presentation.wording import counted
from lifemode.core.results import AgeProbability, TableFacts
from lifemode.core.sampling.schemes import BLOCK, blocks_in

_EXACT_SECONDS = 0.5
"""For millions of deaths. With so many, `auto` takes another method."""


def _cost(options: ModeDistributionOptions, replicates: int) -> float:
    return _EXACT_SECONDS if options.method == "exact" else cost(options, replicates)


def work(options: ModeDistributionOptions, tables: Sequence[TableOutline]) -> Work:
    size = bytes_of(ModeDistributionResult) + sum(map(name_bytes, tables))
    size += (OLDEST + 1 - options.from_age) * bytes_of(AgeProbability)
    what, seconds = (
        counted(options.replicates, "simulated table"),
        _cost(options, options.replicates),
    )
    return Work([Demand(what, "lower replicates", "/replicates", seconds, 0, size), remarks(1, 0)])


def plan(options: ModeDistributionOptions, tables: Sequence[TableOutline]) -> list[Part]:
    blocks = blocks_in(options.replicates) if options.method == "simulation" else 1
    size = int(PART_SECONDS / SECONDS_PER_BLOCK)
    spans = [(first, min(first + size, blocks)) for first in range(0, blocks, size)]
    return [
        Part(
            units=[[0]],
            first_block=first,
            last_block=last,
            cost=_cost(options, (last - first) * BLOCK),
        )
        for first, last in spans
    ]


def run_part(options: ModeDistributionOptions, part: Part, load: Loader, tick: Tick) -> Piece:
    [(table_id, table)] = load([0])
    cells = prepare_cells(table, options, options)
    blocks = range(part.first_block, part.last_block)
    weights = weigh(cells, blocks, generators(options, 0), options.replicates, tick)
    data = {
        "table": describe(table, table_id),
        "warnings": cells.warnings,
        "deaths": cells.means.sum(),
        "facts": {
            "basis": cells.basis,
            "method": cells.method,
            "open_age": cells.open_age,
            "curves": len(cells.each()),
        },
    }
    return Piece(data, {"ages": cells.ages, "weights": weights})


def finish(options: ModeDistributionOptions, pieces: Iterable[Piece]) -> Outcome:
    first, *rest = pieces
    weights = sum((piece.arrays["weights"] for piece in rest), first.arrays["weights"])
    table, facts = TableFacts.model_validate(first.data["table"]), first.data["facts"]
    found = describe_distribution(
        first.arrays["ages"], weights, first.data["deaths"], options.level
    )
    stored, row = to_store(
        found, table, facts["basis"], facts["method"], options.from_age, options.level
    )
    result = ModeDistributionResult(
        **dict(found),
        table=table,
        method=method(options, ModeDistributionOptions, **facts),
        warnings=first.data["warnings"],
    )
    return Outcome(result, estimates=[row], distributions=[stored])
