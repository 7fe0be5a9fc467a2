"""The probability that each age is the one with the most deaths."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field

import numpy as np

from lifemode.core import mode_probability
from lifemode.core.analyses.parts import Loader, Outcome, Part, Piece, TableOutline, Tick, describe
from lifemode.core.analyses.planning import PART_SECONDS, Work
from lifemode.core.analyses.simulation import with_size
from lifemode.core.analyses.summaries import estimate_rows, method
from lifemode.core.arrays import Floats
from lifemode.core.errors import InputError, Notice
from lifemode.core.indicators.batch import Batch, Draw
from lifemode.core.indicators.peak import ADULT_AGE
from lifemode.core.lifetable.rates import source_of
from lifemode.core.lifetable.schedule import prepare
from lifemode.core.lifetable.ungroup import spread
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
from lifemode.core.sampling.schemes import BLOCK, block_seed, require_size
from lifemode.core.table import Table
from lifemode.core.tuning import IndicatorOptions

_EXACT_UP_TO = 50_000
"""Deaths up to which `auto` is exact."""
_EXACT_LIMIT = 10_000_000
_SECONDS_PER_BLOCK = 0.006


@dataclass
class Cells:
    """Expected deaths by closed single year of age, ready for any method."""

    ages: Floats
    means: Floats
    in_open: float
    basis: str
    open_age: float
    method: str = ""
    warnings: list[Notice] = field(default_factory=list)

    def warn(self, code: str, message: str) -> None:
        self.warnings.append(Notice(code=code, message=message))

    def from_age(self, age: float) -> Floats:
        return np.where(self.ages >= age, self.means, 0)


def _observed(table: Table) -> Cells:
    deaths = table.column("deaths")
    if deaths is None:
        raise InputError("basis 'observed' needs deaths", pointer="/deaths")
    edges = table.edges[: len(deaths) + 1 - table.open_ended]
    means = spread(deaths[: len(edges) - 1, None], edges)[:, 0]
    ages = np.floor(edges[0]) + np.arange(len(means))
    cells = Cells(ages, means, deaths[-1] * table.open_ended, "observed", edges[-1])
    _note_ungrouping(cells, edges)
    return cells


def _from_life_table(table: Table, options: Common, from_age: int) -> Cells:
    schedule = prepare(with_size(table, options), options.life_table)
    deaths, starts = table.column("deaths"), table.edges[:-1]
    if deaths is None:
        require_size(schedule)
        deaths, starts = schedule.deaths, schedule.edges[:-1]
    single = Batch(schedule, IndicatorOptions(), Draw.observed(schedule)).single
    # The ages that count get the real number of deaths, spread as the life table spreads them.
    first = starts[max(int(np.searchsorted(starts, from_age, side="right")) - 1, 0)]
    dx = single.dx[:, 0]
    counted = dx[: len(dx) - schedule.unfinished][
        single.ages[: len(dx) - schedule.unfinished] >= int(first)
    ]
    dx = dx * deaths[starts >= first].sum() / counted.sum() if counted.any() else dx * 0
    cells = Cells(single.ages[:-1], dx[:-1], dx[-1], "life_table", single.open_age)
    cells.warnings += schedule.warnings
    _note_ungrouping(cells, schedule.observed.ages)
    return cells


def _note_ungrouping(cells: Cells, edges: Floats) -> None:
    if (np.diff(edges) > 1).any():
        cells.warn(
            "ungrouped",
            "The age groups were ungrouped to single years along a smooth curve. The probabilities "
            "say how the peak of such a curve's counts would vary.",
        )


def prepare_cells(table: Table, options: Common, choices: DistributionChoices) -> Cells:
    """Chooses the basis and the method. Raises `InputError` if there is nothing to compute."""
    if table.deaths is not None and not any(table.deaths):
        raise InputError("the table has no deaths, so no age has the most", pointer="/deaths")
    basis = choices.basis or ("life_table" if source_of(table) else "observed")
    if basis == "observed":
        cells = _observed(table)
    else:
        cells = _from_life_table(table, options, choices.from_age)
    _compare_bases(cells, table, options)
    wanted = cells.ages >= choices.from_age
    cells.ages, cells.means = cells.ages[wanted], cells.means[wanted]
    total = cells.means.sum()
    if not total > 0.5:
        raise InputError(f"there are no deaths in the closed ages from {choices.from_age} on")
    cells.method = choices.method
    if choices.method == "auto":
        cells.method = "exact" if total <= _EXACT_UP_TO else "gaussian"
    if cells.method == "exact" and total > _EXACT_LIMIT:
        raise InputError(f"method 'exact' takes up to {_EXACT_LIMIT:,} deaths; use 'gaussian'")
    if cells.method != "gaussian":
        cells.means = cells.means * round(total) / total
    elif cells.means.max() < 25:
        cells.warn("few_deaths", "The normal approximation is poor for so few deaths; use 'exact'.")
    if cells.means.argmax() == len(cells.ages) - 1 or cells.in_open > total / 3:
        cells.warn(
            "peak_in_open_interval",
            f"The peak of deaths may lie at {cells.open_age:g} or above, which is left out; on "
            "basis 'life_table', `closure: kannisto` extends the table.",
        )
    return cells


def _compare_bases(cells: Cells, table: Table, options: Common) -> None:
    """Raw deaths follow the sizes of cohorts, and may peak far from the life table's."""
    if table.deaths is None or source_of(table) is None:
        return
    try:
        raw = cells if cells.basis == "observed" else _observed(table)
        built = _from_life_table(table, options, ADULT_AGE) if raw is cells else cells
    except InputError:
        return
    if not (raw.from_age(ADULT_AGE).any() and built.from_age(ADULT_AGE).any()):
        return
    first, second = (c.ages[c.from_age(ADULT_AGE).argmax()] for c in (raw, built))
    if abs(first - second) > 2:
        cells.warn(
            "bases_differ",
            f"The observed deaths peak at {first:g} and the life table's at {second:g}. Observed "
            f"deaths follow cohort sizes as well as mortality. The basis is {cells.basis!r}.",
        )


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
        size = min(BLOCK, total - block * BLOCK)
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
    return -(-replicates // BLOCK) * _SECONDS_PER_BLOCK if choices.method == "simulation" else 0.03


def work(options: ModeDistributionOptions, tables: Sequence[TableOutline]) -> Work:
    return Work(cost(options, options.replicates), 0)


def plan(options: ModeDistributionOptions, tables: Sequence[TableOutline]) -> list[Part]:
    blocks = -(-options.replicates // BLOCK) if options.method == "simulation" else 1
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
    return Outcome(result, [row], [stored])
