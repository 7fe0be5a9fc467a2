"""Differences between tables, each simulated independently."""

from collections.abc import Iterable, Sequence
from itertools import combinations
from math import comb

from lifemode.core.ages import OLDEST
from lifemode.core.analyses.comparison.declines import ASKED_BY, declines
from lifemode.core.analyses.comparison.decomposition import Survival, decompose
from lifemode.core.analyses.comparison.differences import Side, compare
from lifemode.core.analyses.comparison.models import (
    ComparedTable,
    Comparison,
    ComparisonOptions,
    ComparisonResult,
    Contribution,
    Decline,
    Decomposition,
)
from lifemode.core.analyses.demands import (
    HISTOGRAM,
    NUMBER,
    Demand,
    Work,
    bytes_of,
    name_bytes,
)
from lifemode.core.analyses.notices import Notices
from lifemode.core.analyses.parts import Loader, Outcome, Part, Piece, TableOutline, Tick, share_of
from lifemode.core.analyses.planning import by_blocks, drawn, most_ages, work_of
from lifemode.core.analyses.simulation import (
    KEPT_BLOCKS,
    Simulation,
    named_indicators,
    pointing_at,
)
from lifemode.core.analyses.stationary import age_structure
from lifemode.core.analyses.summaries import (
    estimate_rows,
    gather,
    method,
)
from lifemode.core.errors import InputError, Notice
from lifemode.core.identity import series_of
from lifemode.core.presentation.wording import counted, full_names
from lifemode.core.results import Summary
from lifemode.core.sampling.schemes import BLOCK
from lifemode.core.sampling.significance import holm

_MOST_ROWS = 5000
# Rough seconds on one core.
_PER_ROW, _PER_DIFFERENCE, _PER_CONTRIBUTION = 6e-4, 6e-8, 3e-8


def work(options: ComparisonOptions, tables: Sequence[TableOutline]) -> Work:
    wanted, pairs = named_indicators(options), comb(len(tables), 2)
    rows, histogram = pairs * len(wanted), HISTOGRAM * bool(drawn(options))
    ages = [most_ages(options, table) for table in tables]
    size = rows * (bytes_of(Comparison) + histogram) + sum(ages) * 3 * NUMBER
    size += len(tables) * (bytes_of(ComparedTable) + len(wanted) * (bytes_of(Summary) + histogram))
    size += pairs * bytes_of(Decline) * bool(ASKED_BY.intersection(options.indicators))
    # A row that has no difference names the table at fault.
    size += sum(map(name_bytes, tables)) + rows * max(map(name_bytes, tables), default=0)
    seconds = rows * (_PER_ROW + _PER_DIFFERENCE * drawn(options))
    starts = [float(i.name[1:]) for i in wanted if i.family.name == "e<x>"]
    shared = [min(pair) for pair in combinations(ages, 2)]
    groups = sum(min(n, max(OLDEST + 1 - int(start), 0)) for n in shared for start in starts)
    kept = min(drawn(options), _kept_blocks(len(tables) or 1) * BLOCK)
    differences = Demand(
        f"{counted(rows, 'difference')} between {len(tables)} tables",
        "take fewer tables, indicators or replicates",
        "/tables",
        seconds=seconds,
        result_bytes=size,
    )
    by_age = Demand(
        f"{counted(pairs * len(starts), 'decomposition')} by age",
        "take fewer life expectancies among the indicators, or fewer tables",
        "/indicators",
        seconds=groups * kept * _PER_CONTRIBUTION,
        result_bytes=pairs * len(starts) * bytes_of(Decomposition)
        + groups * bytes_of(Contribution),
    )
    return work_of(options, wanted, tables, differences, by_age)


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
        for name in expectancies:
            tick(1)
            if all(simulations[k].points[name].estimate is not None for k in (i, j)):
                decompositions.append(decompose(survivals, i, j, name, options))
    piece.data = {
        "heads": [simulation.head() for simulation in simulations],
        "decompositions": decompositions,
        "declines": declines(simulations, options),
        "structures": [age_structure(simulation) for simulation in simulations],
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
        if indicator.family.of_group:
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
    sides = [Side(table, position, len(tables), options) for position, table in enumerate(tables)]
    comparisons = [
        _compare(sides, names, (i, j), name, data["spans"], options)
        for i, j in combinations(range(len(tables)), 2)
        for name in options.indicators
    ]
    tested = [c for c in comparisons if c.p_value is not None]
    for comparison, adjusted in zip(tested, holm([c.p_value or 1 for c in tested]), strict=True):
        comparison.p_adjusted = adjusted
    compared, rows, notices = [], [], Notices()
    structures = data.get("structures") or [None] * len(tables)
    for name, table, structure in zip(names, tables, structures, strict=True):
        head, summaries = table.head, table.summaries(options)
        facts = head.model_dump(include={"scheme", "open_age", "cohort_size"})
        facts["age_structure"] = structure
        compared.append(ComparedTable(**head.table.model_dump(), **facts, indicators=summaries))
        rows += estimate_rows(head.table, summaries)
        notices.add(head.table, table.warnings(summaries, options), name)
    schemes = {table.scheme for table in compared}
    result = ComparisonResult(
        tables=compared,
        comparisons=comparisons,
        decompositions=data["decompositions"],
        declines=data.get("declines", []),
        method=method(
            options,
            ComparisonOptions,
            scheme=schemes.pop() if len(schemes) == 1 else None,
            open_ages=[table.open_age for table in compared],
            decomposition_replicates=min(
                tables[0].values.shape[1], _kept_blocks(len(tables)) * BLOCK
            ),
        ),
        warnings=notices.merged() + _of_two_years(compared, names),
    )
    replicates = [kept for i, table in enumerate(tables) for kept in table.replicates(i)]
    return Outcome(result, estimates=rows, replicates=replicates)


def _of_two_years(tables: Sequence[ComparedTable], names: Sequence[str]) -> list[Notice]:
    series = series_of(tables)
    paired = {
        names[k]: None
        for i, j in combinations(range(len(tables)), 2)
        if series[i] == series[j] and None not in (tables[i].year, tables[j].year)
        if tables[i].year != tables[j].year
        for k in (i, j)
    }
    message = (
        "Years of one population differ by more than chance, through epidemics and hard winters. "
        "So a significant difference between two years is no trend; a series can show one."
    )
    notice = Notice(code="years_differ", message=message, severity="note", tables=list(paired))
    return [notice] if paired else []


def _compare(
    sides: Sequence[Side],
    names: Sequence[str],
    pair: tuple[int, int],
    name: str,
    spans: Sequence[dict[str, str]],
    options: ComparisonOptions,
) -> Comparison:
    found = Comparison(first=pair[0], second=pair[1], indicator=name)
    a, b = (sides[k].table.head.points[name] for k in pair)
    if a.estimate is None or b.estimate is None:
        found.reason = f"{names[pair[0] if a.reason else pair[1]]}: {a.reason or b.reason}"
        return found
    first, second = (spans[k].get(name) for k in pair)
    if first != second:
        found.reason = f"it is for {first} in one table and for {second} in the other"
        return found
    compare(found, sides[pair[0]], sides[pair[1]], options)
    return found
