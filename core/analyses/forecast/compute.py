"""Planning the parts, giving each its populations, and joining their results."""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from lifemode.core.analyses.backtests import Backtest, BacktestPoint
from lifemode.core.analyses.demands import (
    NUMBER,
    Demand,
    Work,
    bytes_of,
    name_bytes,
    remarks,
    skipped_bytes,
    skipping,
)
from lifemode.core.analyses.forecast.calibrated.curves import TOP_AGE
from lifemode.core.analyses.forecast.forecaster import Forecaster
from lifemode.core.analyses.forecast.history import History, Period
from lifemode.core.analyses.forecast.models import (
    USUAL_HORIZON,
    Forecast,
    ForecastOptions,
    ForecastResult,
    Gap,
    Rates,
)
from lifemode.core.analyses.forecast.populations import Population, by_population, too_short
from lifemode.core.analyses.notices import Notices
from lifemode.core.analyses.parts import (
    Loader,
    Outcome,
    Part,
    Piece,
    TableOutline,
    Tick,
    describe,
    share_of,
)
from lifemode.core.analyses.planning import PART_SECONDS, Costs, drawing
from lifemode.core.analyses.simulation import with_size
from lifemode.core.analyses.splitting import Unit, by_units, later_blocks, of_units, to_join
from lifemode.core.analyses.summaries import method
from lifemode.core.arrays import Floats
from lifemode.core.errors import InputError, Notice
from lifemode.core.indicators import resolve
from lifemode.core.options import Sampling
from lifemode.core.presentation.wording import table_label
from lifemode.core.results import Skipped
from lifemode.core.sampling.schemes import blocks_in
from lifemode.core.table import Table

_KEPT_VALUES = 2_000_000
"""A job with more simulated values than this keeps none."""
_FIT_SECONDS = 0.2
_BYTES_PER_AGE = 50
"""The age, the central rate, and its limits to five digits."""
_MOST_TRIED = 10
"""The years of a backtest."""
_GRID = TableOutline(age_groups=TOP_AGE + 1)


class _Unit(NamedTuple):
    cost: Unit
    targets: int
    """Its years and cohorts, counted for each sex."""
    faults: list[InputError]
    result_bytes: int


def _units(options: ForecastOptions, tables: Sequence[TableOutline]) -> Iterator[_Unit]:
    sampling = Sampling(kind=options.kind, replicates=options.replicates)
    each, stepping = Costs(sampling, list(map(resolve, options.indicators))), Costs(sampling, [])
    blocks = blocks_in(options.replicates)
    for positions in by_population(tables):
        own = [tables[position] for position in positions]
        population = Population.of(own, options)
        sexes = len(population.sexes)
        years = population.years(options) if sexes else range(0)
        targets = len(years) + len(options.cohorts)
        steps = max([years.stop, *(born + TOP_AGE for born in options.cohorts)]) - years.start
        setup = sexes * (_FIT_SECONDS + each.setup * targets)
        block = sexes * (each.block(_GRID) * targets + stepping.block(_GRID) * steps)
        cost = Unit(
            positions, setup + blocks * block + sexes * targets * each.summary, block, setup
        )
        size = _bytes(options, own, sexes, len(years))
        yield _Unit(cost, sexes * targets, population.faults, size)


def _bytes(options: ForecastOptions, tables: Sequence[TableOutline], sexes: int, years: int) -> int:
    """Of one population's part of the result."""
    each, name = len(options.indicators), name_bytes(tables[0])
    ages = max(TOP_AGE + 1, *(table.age_groups for table in tables))
    rates = (years + len(options.cohorts)) * (bytes_of(Rates) + ages * _BYTES_PER_AGE)
    backtests = each * (bytes_of(Backtest) + _MOST_TRIED * bytes_of(BacktestPoint))
    fit = 3 * ages * NUMBER * (options.model == "lee_carter")
    gaps = years * each * (bytes_of(Gap) + name) * (sexes > 1 and options.model == "calibrated")
    past = len(tables) * (each + 2) * NUMBER
    return sexes * (bytes_of(Forecast) + name + rates + backtests + fit) + gaps + past


def work(options: ForecastOptions, tables: Sequence[TableOutline]) -> Work:
    """One population's paths are held at a time, but the result holds every population's rates."""
    units, indicators = list(_units(options, tables)), len(options.indicators)
    paths = max((unit.targets for unit in units), default=0) * indicators * options.replicates
    targets, seconds = sum(unit.targets for unit in units), sum(unit.cost.seconds for unit in units)
    followed = len(options.cohorts) > USUAL_HORIZON
    rates = Demand(
        f"the rates of {targets:,} years and cohorts, over all populations and sexes",
        "take fewer cohorts or populations"
        if followed
        else "lower to_year, or take fewer populations",
        "/cohorts" if followed else "/to_year",
        result_bytes=sum(unit.result_bytes for unit in units),
    )
    return Work(
        [
            drawing(options.replicates, indicators, targets, seconds, paths),
            rates,
            skipping(sum(map(skipped_bytes, tables))),
            remarks(2 * len(units), indicators),
        ]
    )


def plan(options: ForecastOptions, tables: Sequence[TableOutline]) -> list[Part]:
    units = list(_units(options, tables))
    if not units:
        raise InputError("no tables match", pointer="/tables")
    if not (targets := sum(unit.targets for unit in units)):
        raise units[0].faults[-1]
    keep = targets * len(options.indicators) * options.replicates <= _KEPT_VALUES
    blocks = blocks_in(options.replicates)
    template = Part(units=[], first_block=0, last_block=blocks, cost=0, keep_replicates=keep)
    return by_units((unit.cost for unit in units), template, PART_SECONDS)


def _draw(options: ForecastOptions, part: Part, load: Loader, tick: Tick) -> Floats:
    [unit] = part.units
    population, histories = _population(load(unit), options)
    if not histories:
        raise InputError("no sex has a history")
    blocks = range(part.first_block, part.last_block)
    return Forecaster(population, histories, options).draw(unit[0], blocks, tick)


def run_part(options: ForecastOptions, part: Part, load: Loader, tick: Tick) -> Piece:
    if part.first_block:
        return later_blocks(lambda: _draw(options, part, load, tick))
    piece = Piece({"forecasts": [], "sex_gaps": [], "skipped": [], "warnings": []})
    for done, unit in enumerate(part.units):
        step = share_of(tick, done, len(part.units))
        step(0)
        population, histories = _population(load(unit), options)
        if histories:
            try:
                forecaster = Forecaster(population, histories, options)
                forecaster.run(unit[0], range(part.last_block), to_join(part), step)
            except InputError as error:
                for sex in list(population.sexes):
                    population.drop(sex, error.message)
            else:
                forecaster.report(piece, unit[0], keep=part.keep_replicates)
        piece.data["skipped"] += population.skipped
    return piece


def _population(
    loaded: Sequence[tuple[str | None, Table]], options: ForecastOptions
) -> tuple[Population, list[History]]:
    """A table that gives no rates is a missing year."""
    named = [(describe(table, table_id), table) for table_id, table in loaded]
    population = Population.of([info for info, _ in named], options)
    tables, found = {id(info): table for info, table in named}, []
    for sex, infos in list(population.sexes.items()):
        periods = []
        for info in list(infos):
            try:
                periods.append(Period.of(with_size(tables[id(info)], options), options.life_table))
            except InputError as error:
                infos.remove(info)
                population.skip(info, error.message)
        if not periods:
            del population.sexes[sex]
        elif fault := too_short(infos) or History(sex, periods).fault():
            population.drop(sex, fault)
        else:
            found.append(History(sex, periods))
    return population, found


def finish(options: ForecastOptions, pieces: Iterable[Piece]) -> Outcome:
    joined: dict[str, list[object]] = {"forecasts": [], "sex_gaps": [], "skipped": []}
    notices = Notices()
    for piece in of_units(pieces):
        for name, items in joined.items():
            items += piece.data[name]
        for subject, warnings in piece.data["warnings"]:
            notices.add(subject, map(Notice.model_validate, warnings))
    result = ForecastResult.model_validate(
        joined | {"method": method(options, ForecastOptions), "warnings": notices.merged()}
    )
    if not result.forecasts:
        raise InputError(_refusal(result.skipped), pointer="/tables")
    if options.model == "lee_carter":
        message = (
            "Lee–Carter's intervals are too narrow: in backtests, its 95% intervals for life "
            "expectancy held the truth far less often than that. The model 'calibrated' mends this."
        )
        result.warnings.append(Notice(code="narrow_intervals", message=message))
    if result.skipped:
        message = f"Left out: {_refusal(result.skipped[:1])}."
        message += f" `skipped` lists {len(result.skipped) - 1:,} more." * (len(result.skipped) > 1)
        result.warnings.append(Notice(code="skipped", message=message))
    return Outcome(result)


def _refusal(skipped: Sequence[Skipped]) -> str:
    """The first reason, and the last if it differs, as that is what the first has led to."""
    ends = {s.reason: s for s in (skipped[-1], skipped[0])}
    return "; ".join(f"{table_label(s)}: {s.reason}" for s in reversed(ends.values()))
