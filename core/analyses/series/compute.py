"""Indicators over many tables: planning the parts, and computing each table."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import chain
from typing import Any

import numpy as np

from lifemode.core.analyses import many, mode_weights
from lifemode.core.analyses.demands import (
    Work,
    remarks,
)
from lifemode.core.analyses.mode_cells import prepare_cells
from lifemode.core.analyses.parts import (
    Loader,
    Part,
    Piece,
    Replicates,
    TableOutline,
    Tick,
    describe,
    share_of,
)
from lifemode.core.analyses.planning import (
    PART_SECONDS,
    Costs,
    block_count,
    drawing,
    drawn,
)
from lifemode.core.analyses.series import size
from lifemode.core.analyses.series.models import SeriesOptions
from lifemode.core.analyses.simulation import (
    NO_SIZE,
    Simulation,
    has_size,
    named_indicators,
    with_size,
)
from lifemode.core.analyses.splitting import Unit, by_units, later_blocks, to_join
from lifemode.core.analyses.summaries import Simulated, estimate_rows, summarise
from lifemode.core.arrays import Floats
from lifemode.core.errors import InputError, Notice
from lifemode.core.identity import Identity, series_of
from lifemode.core.indicators import Indicator, hazard
from lifemode.core.indicators.registry import Family
from lifemode.core.options import SIMULATED_TABLES, DistributionChoices
from lifemode.core.pooling import pool
from lifemode.core.results import EstimateRow, Interval, Skipped, TableInfo
from lifemode.core.sampling.schemes import blocks_in
from lifemode.core.table import Table

TEMPO = "tempo_position"
_TEMPO = Indicator(TEMPO, Family(TEMPO, hazard.tempo_position, "", jumps=True))
_TEMPO_REPLICATES = 200
"""A job with fewer, as `chiang` allows, draws this many for the tables that its tempo rests on."""
_KEPT_VALUES = 2_000_000
"""A series with more simulated values than this keeps none."""
_VALUES_PER_ESTIMATE = 6
"""It and its error, and two copies."""
_AT_ONCE = "at once"
"""The step of a series that needs no replicates, but for the tables that its tempo rests on."""
_GAIN = 4
"""How many times as many tables its parts then take. Some may still be computed singly."""


def _choices(options: SeriesOptions) -> DistributionChoices | None:
    wanted = options.mode_distribution
    return DistributionChoices() if wanted is True else wanted or None


def _units(options: SeriesOptions, tables: Sequence[TableOutline]) -> list[list[int]]:
    """Blocks of years, counted from the job's first year so that groups line up."""
    if options.pool_years == 1:
        return [[position] for position in range(len(tables))]
    first = min((table.year for table in tables if table.year is not None), default=0)
    blocks: dict[object, list[int]] = defaultdict(list)
    for position, (table, series) in enumerate(zip(tables, series_of(tables), strict=True)):
        if table.year is None:
            blocks[position].append(position)
        else:
            blocks[series, (table.year - first) // options.pool_years].append(position)
    return list(blocks.values())


def _costs(
    options: SeriesOptions, tables: Sequence[TableOutline], units: list[list[int]]
) -> list[Unit]:
    costs, choices = Costs(options, named_indicators(options)), _choices(options)
    extra = mode_weights.cost(choices, SIMULATED_TABLES) if choices else 0
    extra += costs.summary
    return [
        Unit(unit, costs.table(tables[unit[0]]) + extra, costs.block(tables[unit[0]]), costs.setup)
        for unit in units
    ]


def work(options: SeriesOptions, tables: Sequence[TableOutline]) -> Work:
    """One table's replicates are held at a time; at the end, every table's estimates."""
    units, each = _units(options, tables), len(options.indicators)
    seconds = sum(unit.seconds for unit in _costs(options, tables, units))
    values = drawn(options) * each
    replicates = drawing(drawn(options), each, len(units), seconds, values)
    estimates = drawing(0, each, len(units), 0, len(units) * (each + 2) * _VALUES_PER_ESTIMATE)
    held = [replicates] if values > estimates.values else [replicates._replace(values=0), estimates]
    return Work([*held, remarks(len(units), each), *size.demands(options, tables, units)])


def plan(options: SeriesOptions, tables: Sequence[TableOutline]) -> list[Part]:
    if not tables:
        raise InputError("no tables match", pointer="/tables")
    units = _units(options, tables)
    costs = _costs(options, tables, units)
    # A small series is cut finer, so that several workers can still share it.
    target = min(PART_SECONDS, max(sum(unit.seconds for unit in costs) / 12, 0.04))
    kept = len(units) * options.replicates * len(options.indicators) <= _KEPT_VALUES
    at_once = not kept and options.pool_years == 1 and not options.mode_distribution
    at_once = at_once and many.by_formula(options, named_indicators(options))
    template = Part(
        units=[],
        first_block=0,
        last_block=block_count(options),
        cost=0,
        tempo=len({table.year for table in tables}) > 1
        and len(set(series_of([tables[unit[0]] for unit in units]))) < len(units),
        keep_replicates=kept,
        step=_AT_ONCE * at_once,
    )
    few = template.tempo and (at_once or options.replicates < _TEMPO_REPLICATES)
    ends = _ends(options, tables, units) if few else set()
    if at_once:
        costs = [unit if unit.positions[0] in ends else _gaining(unit) for unit in costs]
    parts = by_units(costs, template, target)
    for part in parts:
        part.tempo_ends = [unit[0] for unit in part.units if unit[0] in ends]
    return parts


def _gaining(unit: Unit) -> Unit:
    return unit._replace(seconds=unit.seconds / _GAIN, per_block=unit.per_block / _GAIN)


def _ends(
    options: SeriesOptions, tables: Sequence[TableOutline], units: list[list[int]]
) -> set[int]:
    """The first and the last unit of each segment, by the position of its first table."""
    segments = defaultdict(list)
    for unit, series in zip(units, series_of([tables[u[0]] for u in units]), strict=True):
        if tables[unit[0]].year is not None:
            year = sum(Identity.of(tables[position]).middle for position in unit) / len(unit)
            segments[series, sum(year >= start for start in options.breaks)].append((year, unit[0]))
    return {end(dated)[1] for dated in segments.values() for end in (min, max)}


@dataclass
class _Subject:
    """One table of the series, or one block of pooled years."""

    position: int
    info: TableInfo
    table: Table
    notices: list[Notice]


def run_part(options: SeriesOptions, part: Part, load: Loader, tick: Tick) -> Piece:
    piece = Piece({"tables": [], "skipped": []})
    positions = [position for unit in part.units for position in unit]
    loaded, ready = dict(zip(positions, load(positions), strict=True)), {}
    if part.step == _AT_ONCE:
        tick(0)
        tables = {p: loaded[p][1] for p in sorted(set(positions) - set(part.tempo_ends))}
        ready = many.chiang_at_once(tables, options, named_indicators(options))
    if part.first_block:
        tables_of_unit = list(loaded.values())
        return (
            Piece() if ready else later_blocks(lambda: _draw(tables_of_unit, options, part, tick))
        )
    for done, unit in enumerate(part.units):
        members = [loaded[position] for position in unit]
        if unit[0] in ready:
            _add_ready(_subject(unit[0], members, options), ready[unit[0]], options, piece)
            continue
        step = share_of(tick, done, len(part.units))
        step(0)
        try:
            _analyse(_subject(unit[0], members, options), options, part, step, piece)
        except InputError as error:
            piece.data["skipped"] += [
                Skipped(**dict(describe(table, table_id)), reason=error.message)
                for table_id, table in members
            ]
    return piece


def _subject(
    position: int, members: Sequence[tuple[str | None, Table]], options: SeriesOptions
) -> _Subject:
    (table_id, table), notices = members[0], []
    if options.pool_years > 1:
        tables = [member for _, member in members]
        if table.year is None:
            raise InputError("it has no year, so it belongs to no block of years")
        years = [y for t in tables for y in range(t.year or 0, (t.year_end or t.year or 0) + 1)]
        if len(set(years)) < len(years):
            raise InputError("its block has one year twice for the same population, sex and labels")
        if len(years) != options.pool_years:
            message = f"The block holds {len(years)} years, not {options.pool_years}."
            notices.append(Notice(code="incomplete_block", message=message))
        if len(tables) > 1:
            table_id, table = None, pool(tables, options.pooling)
    return _Subject(position, describe(table, table_id), table, notices)


def _fitted_to(subject: _Subject, options: SeriesOptions) -> SeriesOptions:
    wants_size = options.preset == "recommended" and options.scheme != "none"
    if not wants_size or has_size(with_size(subject.table, options)):
        return options
    subject.notices.append(NO_SIZE)
    return options.model_copy(update={"scheme": "none"})


def _draw(
    members: Sequence[tuple[str | None, Table]], options: SeriesOptions, part: Part, tick: Tick
) -> Floats:
    subject = _subject(part.units[0][0], members, options)
    return _simulate(subject, _fitted_to(subject, options), part, tick).values


def _analyse(
    subject: _Subject, options: SeriesOptions, part: Part, tick: Tick, piece: Piece
) -> None:
    """Adds one table to the piece, or raises `InputError` with the piece as it was."""
    record: dict[str, Any] = {"values": {}}
    choices = _choices(options)
    options = _fitted_to(subject, options)
    modes = [_distribution(subject, options, choices, tick, piece)] if choices else []
    try:
        simulated = _simulate(subject, options, part, tick)
    except InputError as error:
        if not modes or modes[0].estimate is None:
            raise
        rows = estimate_rows(
            subject.info, dict.fromkeys(options.indicators, Interval(reason=error.message))
        )
    else:
        summaries = simulated.summaries(options, detail=False)
        errors = {name: summary.standard_error for name, summary in summaries.items()}
        if TEMPO in summaries and options.replicates < _TEMPO_REPLICATES:
            errors[TEMPO] = _tempo_error(subject, options, part)
        record["values"] = {n: (s.estimate, errors[n]) for n, s in summaries.items()}
        record["facts"] = (simulated.head.scheme, simulated.head.open_age)
        summaries.pop(TEMPO, None)
        subject.notices += simulated.warnings(summaries, options)
        rows = estimate_rows(subject.info, summaries)
        if part.keep_replicates and simulated.values.size:
            kept = simulated.values[: len(summaries)]
            piece.replicates.append(
                Replicates(subject.position, subject.info, list(summaries), kept)
            )
    _add(subject, rows + modes, record, piece)


def _add_ready(
    subject: _Subject, ready: many.Summarised, options: SeriesOptions, piece: Piece
) -> None:
    subject.notices += ready.warnings
    facts, values, rows = vars(subject.info), {}, []
    for name, numbers, reason in zip(options.indicators, ready.values, ready.reasons, strict=True):
        values[name] = numbers[:2]
        fields = dict(zip(many.FIELDS, numbers, strict=True))
        rows.append(EstimateRow(**facts, indicator=name, reason=reason, **fields))
    record = {"values": values, "facts": (options.scheme or "period", ready.open_age)}
    _add(subject, rows, record, piece)


def _add(subject: _Subject, rows: list[EstimateRow], record: dict[str, Any], piece: Piece) -> None:
    if missing := next((row for row in rows if row.estimate is None), None):
        message = f"{missing.indicator} is null, and in no trend: {missing.reason}."
        subject.notices.append(Notice(code="missing_estimates", message=message))
    if codes := " ".join(dict.fromkeys(notice.code for notice in subject.notices)):
        for row in rows:
            row.warnings = codes
    piece.estimates += rows
    piece.data["tables"].append({"table": subject.info, "warnings": subject.notices, **record})


def _simulate(subject: _Subject, options: SeriesOptions, part: Part, tick: Tick) -> Simulated:
    simulation = Simulation(
        subject.table,
        options,
        named_indicators(options),
        position=subject.position,
        table_id=subject.info.table_id,
    )
    head = simulation.head()  # Before the tempo, whose warnings were not asked for.
    if part.tempo and subject.table.perspective == "period":
        head.points[TEMPO] = simulation.add(_TEMPO)
    values = simulation.run(part, tick)
    if not (part.needs and values.size):
        return Simulated(head, values)
    every, filled = np.empty((len(values), options.replicates)), 0
    for some in chain([values], to_join(part)):
        every[:, filled : filled + some.shape[1]] = some
        filled += some.shape[1]
    return Simulated(head, every)


def _tempo_error(subject: _Subject, options: SeriesOptions, part: Part) -> float | None:
    if subject.position not in part.tempo_ends:
        return None
    enough = options.model_copy(update={"replicates": _TEMPO_REPLICATES})
    simulation = Simulation(subject.table, enough, [_TEMPO], position=subject.position)
    values = simulation.run(part, lambda _: None)
    return summarise([simulation.points[TEMPO]], values, enough, detail=False)[0].standard_error


def _distribution(
    subject: _Subject,
    options: SeriesOptions,
    choices: DistributionChoices,
    tick: Tick,
    piece: Piece,
) -> EstimateRow:
    try:
        cells = prepare_cells(subject.table, options, choices)
    except InputError as error:
        return estimate_rows(subject.info, {"mode_distribution": Interval(reason=error.message)})[0]
    blocks = range(blocks_in(SIMULATED_TABLES))
    seeds = mode_weights.generators(options, subject.position)
    weights = mode_weights.weigh(cells, blocks, seeds, SIMULATED_TABLES, lambda _: tick(0))
    found = mode_weights.describe_distribution(
        cells.ages, weights, cells.means.sum(), options.level
    )
    stored, row = mode_weights.to_store(
        found, subject.info, cells.basis, cells.method, choices.from_age, options.level
    )
    piece.distributions.append(stored)
    subject.notices += cells.warnings
    return row
