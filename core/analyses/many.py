"""The indicators of tables that are each taken by themselves: in turn, or many at once."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from lifemode.core.analyses.advice import cautions, chiang_doubts
from lifemode.core.analyses.parts import Part, pause
from lifemode.core.analyses.planning import block_count
from lifemode.core.analyses.simulation import Head, Simulation
from lifemode.core.analyses.summaries import Simulated
from lifemode.core.arrays import Ints
from lifemode.core.errors import Notice
from lifemode.core.indicators import Indicator
from lifemode.core.indicators.cells import chiang_formula
from lifemode.core.lifetable.many import Closed, close_many, only_counts
from lifemode.core.lifetable.rules import MIDPOINT_LIMIT
from lifemode.core.options import Sampling
from lifemode.core.results import Summary
from lifemode.core.sampling.intervals import normal_limits
from lifemode.core.table import Table

FIELDS = ("estimate", "standard_error", "lower", "upper")
_MOST_DEATHS = 15_000
"""With more, biases that only a table's own review finds are no longer small beside chance."""


class Summarised(NamedTuple):
    values: Sequence[Sequence[float | None]]
    """`FIELDS`, for each indicator."""
    reasons: Sequence[str | None]
    warnings: Sequence[Notice]
    open_age: float


def summarise_table(
    table: Table, options: Sampling, indicators: Sequence[Indicator], position: int
) -> Summarised:
    simulation = Simulation(table, options, indicators, position=position)
    part = Part(units=[], first_block=0, last_block=block_count(options), cost=0)
    simulated = Simulated(simulation.head(), simulation.run(part, lambda _: pause()))
    summaries = simulated.summaries(options, detail=False)
    return Summarised(
        [[getattr(summary, field) for field in FIELDS] for summary in summaries.values()],
        [summary.reason for summary in summaries.values()],
        simulated.warnings(summaries, options),
        simulated.head.open_age,
    )


def by_formula(options: Sampling, indicators: Sequence[Indicator]) -> bool:
    """Whether every interval is Chiang's, so that no replicates are needed."""
    counted = options.scheme in (None, "period", "poisson") and not options.cohort_size
    expectancies = all(indicator.family.name == "e<x>" for indicator in indicators)
    return options.interval == "chiang" and counted and expectancies


def closed_alike(
    tables: Mapping[int, Table], options: Sampling
) -> Iterator[tuple[list[int], Closed]]:
    """Batches of raw life tables, with their keys. Tables that need more care are in none."""
    alike = defaultdict(list)
    for key, table in tables.items():
        if only_counts(table):
            alike[table.sex, tuple(table.ages)].append(key)
    for (sex, _), keys in alike.items():
        deaths, exposure = (
            np.array([getattr(tables[key], name) for key in keys], dtype=float).T
            for name in ("deaths", "exposure")
        )
        for closed in close_many(tables[keys[0]].edges, deaths, exposure, sex, options.life_table):
            yield [keys[column] for column in closed.columns.tolist()], closed


def expectancy_row(closed: Closed, indicator: Indicator) -> int | None:
    ages = closed.tables.ages.tolist()
    age = float(indicator.name[1:]) if indicator.family.name == "e<x>" else None
    return ages.index(age) if age in ages else None


def chiang_at_once(
    tables: Mapping[int, Table], options: Sampling, indicators: Sequence[Indicator]
) -> dict[int, Summarised]:
    """What `summarise_table` gives, for the small tables that `closed_alike` takes.

    Of tables that would have the same warnings, only the first is looked at for them.
    """
    found, unsampled = {}, options.model_copy(update={"scheme": "none"})
    for keys, closed in closed_alike(tables, options):
        rows = [expectancy_row(closed, indicator) for indicator in indicators]
        known = [row or 0 for row in rows]
        estimates = closed.tables.ex[known]
        errors = chiang_formula(closed.tables, closed.deaths)[known]
        limits = np.maximum(normal_limits(estimates, errors, options.level), 0)
        numbers = np.array([estimates, errors, *limits]).T
        reviews = {k: chiang_doubts(closed, row) for k, row in enumerate(rows) if row is not None}
        kinds = np.array([kind for kind, _ in reviews.values()], dtype=int).T.tolist()
        traits, heads, doubted = _traits(closed), dict[bytes, Head](), dict[object, list[Notice]]()
        small = closed.deaths.sum(axis=0) < _MOST_DEATHS
        for i in np.flatnonzero(small & np.isfinite(numbers).all(axis=(1, 2))).tolist():
            own = numbers[i].tolist()
            values = [[None] * 4 if row is None else own[k] for k, row in enumerate(rows)]
            if (trait := traits[i].tobytes()) not in heads:
                heads[trait] = Simulation(tables[keys[i]], unsampled, indicators).head()
            if (kind := tuple(kinds[i] if kinds else ())) not in doubted:
                names = {k: indicators[k].name for k in reviews}
                doubted[kind] = cautions(
                    {name: reviews[k][1](i) for k, name in names.items()},
                    {name: Summary(standard_error=own[k][1]) for k, name in names.items()},
                )
            head = heads[trait]
            reasons = [point.reason for point in head.points.values()]
            found[keys[i]] = Summarised(
                values, reasons, head.warnings + doubted[kind], head.open_age
            )
    return found


def _traits(closed: Closed) -> Ints:
    """For each table, all that decides the warnings of its life table, beside its open age."""
    tables = closed.tables
    high = np.digitize(tables.widths * tables.mx[:-1], (MIDPOINT_LIMIT, 3), right=True)
    many_children = tables.qx[0] * tables.widths[0] > 0.1
    return np.ascontiguousarray(np.vstack([many_children, high, closed.exposure == 0]).T)
