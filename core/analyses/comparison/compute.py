"""Differences between tables, each simulated independently."""

from collections.abc import Iterable, Sequence
from itertools import combinations
from math import comb

import numpy as np

from lifemode.core.analyses.comparison.decomposition import Survival, decompose
from lifemode.core.analyses.comparison.models import (
    ComparedTable,
    Comparison,
    ComparisonOptions,
    ComparisonResult,
)
from lifemode.core.analyses.notices import Notices
from lifemode.core.analyses.parts import Loader, Outcome, Part, Piece, TableOutline, Tick, share_of
from lifemode.core.analyses.planning import by_blocks
from lifemode.core.analyses.simulation import (
    KEPT_BLOCKS,
    Point,
    Simulation,
    named_indicators,
    pointing_at,
)
from lifemode.core.analyses.summaries import (
    Simulated,
    estimate_rows,
    gather,
    method,
    sampling_warnings,
    summarise,
)
from lifemode.core.arrays import Floats
from lifemode.core.errors import InputError, Notice
from lifemode.core.presentation.wording import full_names
from lifemode.core.sampling.schemes import BLOCK

_MOST_ROWS = 5000
_CELLS = ("m<x>", "a<x>", "q<x>", "d<x>", "L<x>")


def plan(options: ComparisonOptions, tables: Sequence[TableOutline]) -> list[Part]:
    if (rows := comb(len(tables), 2) * len(options.indicators)) > _MOST_ROWS:
        raise InputError(
            f"pairs times indicators make {rows:,} comparisons, and the most is {_MOST_ROWS:,}",
            pointer="/indicators",
        )
    return by_blocks(options, named_indicators(options), tables)


def _kept_blocks(tables: int) -> int:
    return min(KEPT_BLOCKS, max(40 // tables, 1))


def run_part(options: ComparisonOptions, part: Part, load: Loader, tick: Tick) -> Piece:
    wanted = named_indicators(options)
    expectancies = [i.name for i in wanted if i.family.name == "e<x>" and not part.first_block]
    piece, simulations, survivals = Piece(), [], []
    count = len(part.units)
    for position, (table_id, table) in enumerate(load(range(count))):
        with pointing_at(f"/tables/{position}"):
            simulation = Simulation(table, options, wanted, position=position, table_id=table_id)
        kept = simulation.kept_replicates(_kept_blocks(count)) if expectancies else 0
        survivals.append(Survival(simulation.centre.tables, kept))
        simulations.append(simulation)
        step = share_of(tick, position, count)
        piece.arrays[str(position)] = simulation.run(part, step, survivals[-1])
    if part.first_block:
        return piece
    decompositions = []
    for i, j in combinations(range(count), 2):
        tick(1)
        for name in expectancies:
            if all(simulations[k].points[name].estimate is not None for k in (i, j)):
                decompositions.append(decompose(survivals, i, j, name, options))
    piece.data = {
        "heads": [simulation.head() for simulation in simulations],
        "decompositions": decompositions,
        "spans": [_spans(simulation) for simulation in simulations],
    }
    return piece


def _spans(simulation: Simulation) -> dict[str, str]:
    """The ages that an indicator speaks of, where its name does not fix them."""
    edges = simulation.centre.tables.edges
    spans = {}
    for indicator in simulation.indicators:
        if simulation.points[indicator.name].estimate is None:
            continue
        if indicator.family.name in _CELLS:
            row = simulation.centre.row(float(indicator.name[1:]))
            spans[indicator.name] = f"ages {edges[row]:g} to {edges[row + 1]:g}"
        if indicator.family.of_first_age and not any(map(str.isdigit, indicator.name)):
            spans[indicator.name] = f"those alive at {edges[0]:g}"
        if indicator.family.name in ("l<x>", "d<x>", "L<x>", "T<x>"):
            spans[indicator.name] = f"{spans.get(indicator.name, 'a table')} from age {edges[0]:g}"
    return spans


def finish(options: ComparisonOptions, pieces: Iterable[Piece]) -> Outcome:
    tables, data = gather(pieces, options)
    names = full_names([table.head.table for table in tables])
    comparisons = [
        _compare(tables, names, (i, j), row, data["spans"], options)
        for i, j in combinations(range(len(tables)), 2)
        for row in range(len(options.indicators))
    ]
    tested = [c for c in comparisons if c.p_value is not None]
    for comparison, adjusted in zip(tested, holm([c.p_value or 1 for c in tested]), strict=True):
        comparison.p_adjusted = adjusted
    compared, rows, notices = [], [], Notices()
    for name, table in zip(names, tables, strict=True):
        head, summaries = table.head, table.summaries(options)
        facts = head.model_dump(include={"scheme", "open_age", "cohort_size"})
        compared.append(ComparedTable(**head.table.model_dump(), **facts, indicators=summaries))
        rows += estimate_rows(head.table, summaries)
        notices.add(head.table, head.warnings + sampling_warnings(summaries, options), name)
    schemes = {table.scheme for table in compared}
    result = ComparisonResult(
        tables=compared,
        comparisons=comparisons,
        decompositions=data["decompositions"],
        method=method(
            options,
            ComparisonOptions,
            scheme=schemes.pop() if len(schemes) == 1 else None,
            open_ages=[table.open_age for table in compared],
            decomposition_replicates=min(
                tables[0].values.shape[1], _kept_blocks(len(tables)) * BLOCK
            ),
        ),
        warnings=notices.merged() + _resolution_warning(len(tested), options),
    )
    replicates = [kept for i, table in enumerate(tables) for kept in table.replicates(i)]
    return Outcome(result, estimates=rows, replicates=replicates)


def _compare(
    tables: Sequence[Simulated],
    names: Sequence[str],
    pair: tuple[int, int],
    row: int,
    spans: Sequence[dict[str, str]],
    options: ComparisonOptions,
) -> Comparison:
    name = options.indicators[row]
    found = Comparison(first=pair[0], second=pair[1], indicator=name)
    a, b = (tables[k].head.points[name] for k in pair)
    if a.estimate is None or b.estimate is None:
        found.reason = f"{names[pair[0] if a.reason else pair[1]]}: {a.reason or b.reason}"
        return found
    first, second = (spans[k].get(name) for k in pair)
    if first != second:
        found.reason = f"it is for {first} in one table and for {second} in the other"
        return found
    point = Point(estimate=a.estimate - b.estimate, discrete=a.discrete)
    if a.chiang_error is not None and b.chiang_error is not None:
        point.chiang_error = float(np.hypot(a.chiang_error, b.chiang_error))
    x, y = (tables[k].values[row] for k in pair)
    [summary] = summarise([point], (x - y)[None], options)
    shared = ("standard_error", "lower", "upper", "valid_replicates", "distribution", "reason")
    found = found.model_copy(update={field: getattr(summary, field) for field in shared})
    found.difference = point.estimate
    if summary.reason is None:
        _test(found, x, y, options.level)
    return found


def _test(found: Comparison, x: Floats, y: Floats, level: float) -> None:
    """Fills in both tests. Each count has one added, so that no p-value is 0."""
    assert found.difference is not None
    differences = (x - y)[~np.isnan(x - y)]
    n = len(differences)

    def smaller_tail(values: Floats, at: float) -> float:
        return float(min((values <= at).sum(), (values >= at).sum()) + 1) / (n + 1)

    found.probability_positive = float((differences > 0).mean())
    found.p_one_sided = smaller_tail(differences, 0)
    found.p_value = min(2 * found.p_one_sided, 1)
    spread = float(np.sqrt(np.nanvar(x, ddof=1) + np.nanvar(y, ddof=1)))
    if not spread > 1e-12 * abs(found.difference):
        found.reason = "no z test: the replicates do not vary"
        return
    centred = (differences - differences.mean()) / spread
    found.z = z = found.difference / spread
    lower, upper = np.quantile(centred, [(1 - level) / 2, (1 + level) / 2]).tolist()
    found.z_lower, found.z_upper, found.significant = lower, upper, not lower <= z <= upper
    found.p_value_z = min(2 * smaller_tail(centred, z), 1)


def holm(p_values: Sequence[float]) -> list[float]:
    p = np.array(p_values)
    order = np.argsort(p)
    adjusted = np.empty_like(p)
    adjusted[order] = np.maximum.accumulate(p[order] * np.arange(len(p), 0, -1))
    return [min(value, 1) for value in adjusted.tolist()]


def _resolution_warning(tests: int, options: ComparisonOptions) -> list[Notice]:
    needed = round(2 * tests / (1 - options.level))
    if options.replicates >= needed:
        return []
    message = (
        f"With {tests:,} tests, an adjusted p-value cannot fall below {1 - options.level:.3g} "
        f"unless there are at least {needed:,} replicates."
    )
    return [Notice(code="coarse_p_values", message=message)]
