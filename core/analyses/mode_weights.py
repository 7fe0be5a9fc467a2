"""From the expected deaths by age to the probability that each age has the most."""

from collections.abc import Callable
from typing import Any

import numpy as np

from lifemode.core import mode_probability
from lifemode.core.analyses.mode_cells import Cells
from lifemode.core.analyses.parts import Tick
from lifemode.core.analyses.summaries import estimate_rows
from lifemode.core.arrays import Floats
from lifemode.core.options import Common, DistributionChoices
from lifemode.core.results import (
    AgeProbability,
    EstimateRow,
    Interval,
    ModeProbabilities,
    StoredDistribution,
    TableInfo,
)
from lifemode.core.sampling.schemes import block_seed, block_size, blocks_in

SECONDS_PER_BLOCK = 0.006


def weigh(
    cells: Cells, blocks: range, seed: Callable[[int], np.random.Generator], total: int, tick: Tick
) -> Floats:
    """Weights in proportion to the probabilities; those of several parts add up."""
    curves = cells.each()
    if cells.method != "simulation":
        method = mode_probability.exact if cells.method == "exact" else mode_probability.gaussian
        return np.asarray(np.mean([method(means) for means in curves], axis=0))
    wins = np.zeros_like(cells.means)
    for done, block in enumerate(blocks):
        tick(done / len(blocks))
        size, rng = block_size(block, total), seed(block)
        for means, tables in zip(curves, np.array_split(np.arange(size), len(curves)), strict=True):
            wins += mode_probability.simulated_wins(means, rng, len(tables)) if len(tables) else 0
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
        **(dict(table) | dict(found)), basis=basis, method=used, from_age=from_age, level=level
    )
    interval = Interval(
        estimate=found.most_probable,
        standard_error=found.standard_deviation,
        lower=found.lower,
        upper=found.upper,
    )
    return stored, estimate_rows(table, {"mode_distribution": interval})[0]


def cost(choices: DistributionChoices, replicates: int) -> float:
    return blocks_in(replicates) * SECONDS_PER_BLOCK if choices.method == "simulation" else 0.03


_METHODS = {
    "exact": "computed from the multinomial itself, with ties shared equally",
    "gaussian": "computed by a normal approximation, after Patricio",
    "simulation": "estimated from simulated tables",
    "auto": "computed exactly for small counts and otherwise by a normal approximation, after "
    "Patricio",
}


def in_words(choices: dict[str, Any]) -> str:
    basis = {
        "observed": "the observed deaths",
        "life_table": "the life table's deaths",
        None: "the life table's deaths (or the observed ones, for a table with no exposure)",
    }[choices.get("basis")]
    return (
        f"Deaths by single year of age from {choices.get('from_age', 10)} on were taken as "
        f"multinomial, in the proportions of {basis}, and the probability that each age has the "
        f"most was {_METHODS[choices.get('method', 'auto')]}."
    )
