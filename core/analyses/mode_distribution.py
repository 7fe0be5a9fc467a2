"""The probability that each age is the one with the most deaths."""

from collections.abc import Callable, Iterable, Sequence

import numpy as np

from lifemode.core import mode_probability
from lifemode.core.analyses.mode_cells import Cells, prepare_cells
from lifemode.core.analyses.parts import Loader, Outcome, Part, Piece, TableOutline, Tick, describe
from lifemode.core.analyses.planning import PART_SECONDS, Work
from lifemode.core.analyses.summaries import estimate_rows, method
from lifemode.core.arrays import Floats
from lifemode.core.options import Common, DistributionChoices, ModeDistributionOptions
from lifemode.core.results import (
    AgeProbability,
    EstimateRow,
    Interval,
    ModeDistributionResult,
    ModeProbabilities,
    StoredDistribution,
    TableInfo,
)
from lifemode.core.sampling.schemes import BLOCK, block_seed, block_size, blocks_in

_SECONDS_PER_BLOCK = 0.006


def weigh(
    cells: Cells, blocks: range, seed: Callable[[int], np.random.Generator], total: int, tick: Tick
) -> Floats:
    """Weights in proportion to the probabilities; those of several parts add up."""
    if cells.method == "gaussian":
        return mode_probability.gaussian(cells.means)
    if cells.method == "exact":
        return mode_probability.exact(cells.means)
    wins = np.zeros_like(cells.means)
    for done, block in enumerate(blocks):
        tick(done / len(blocks))
        size = block_size(block, total)
        wins += mode_probability.simulated_wins(cells.means, seed(block), size)
    return wins


def generators(options: Common, position: int) -> Callable[[int], np.random.Generator]:
    seed = options.seed
    assert seed is not None
    return lambda block: np.random.default_rng(block_seed(seed, position, block, stream=2))


def describe_distribution(
    ages: Floats, weights: Floats, deaths: float, level: float
) -> ModeProbabilities:
    p = weights / weights.sum()
    cumulative = np.minimum(np.cumsum(p), 1)
    order = np.argsort(-p, kind="stable")

    def first_reaching(sums: Floats, share: float) -> int:
        return min(int(np.searchsorted(sums, share - 1e-12)), len(sums) - 1)

    mean = ages @ p
    return ModeProbabilities(
        ages=[
            AgeProbability(age=int(age), probability=probability, cumulative=running)
            for age, probability, running in zip(ages, p, cumulative, strict=True)
        ],
        most_probable=int(ages[order[0]]),
        lower=int(ages[first_reaching(cumulative, (1 - level) / 2)]),
        upper=int(ages[first_reaching(cumulative, (1 + level) / 2)]),
        credible_set=sorted(
            map(int, ages[order[: first_reaching(np.cumsum(p[order]), level) + 1]])
        ),
        mean=mean,
        standard_deviation=np.sqrt((ages - mean) ** 2 @ p),
        deaths=deaths,
    )


def to_store(
    found: ModeProbabilities, table: TableInfo, basis: str, used: str, from_age: int, level: float
) -> tuple[StoredDistribution, EstimateRow]:
    stored = StoredDistribution(
        **dict(found), **dict(table), basis=basis, method=used, from_age=from_age, level=level
    )
    interval = Interval(
        estimate=found.most_probable,
        standard_error=found.standard_deviation,
        lower=found.lower,
        upper=found.upper,
    )
    return stored, estimate_rows(table, {"mode_distribution": interval})[0]


def cost(choices: DistributionChoices, replicates: int) -> float:
    return blocks_in(replicates) * _SECONDS_PER_BLOCK if choices.method == "simulation" else 0.03


def work(options: ModeDistributionOptions, tables: Sequence[TableOutline]) -> Work:
    return Work(cost(options, options.replicates), 0)


def plan(options: ModeDistributionOptions, tables: Sequence[TableOutline]) -> list[Part]:
    blocks = blocks_in(options.replicates) if options.method == "simulation" else 1
    size = int(PART_SECONDS / _SECONDS_PER_BLOCK)
    spans = [(first, min(first + size, blocks)) for first in range(0, blocks, size)]
    return [
        Part(
            units=[[0]],
            first_block=first,
            last_block=last,
            cost=cost(options, (last - first) * BLOCK),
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
        "facts": {"basis": cells.basis, "method": cells.method, "open_age": cells.open_age},
    }
    return Piece(data, {"ages": cells.ages, "weights": weights})


def finish(options: ModeDistributionOptions, pieces: Iterable[Piece]) -> Outcome:
    first, *rest = pieces
    weights = sum((piece.arrays["weights"] for piece in rest), first.arrays["weights"])
    table, facts = TableInfo.model_validate(first.data["table"]), first.data["facts"]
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
