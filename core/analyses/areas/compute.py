"""The job in three steps for each sex and period: count the areas, survey them, estimate each.

The first and last are spread over parts. A part of few areas takes all three steps itself.
"""

from collections import defaultdict
from collections.abc import Sequence

from lifemode.core.analyses.areas import estimating, surveying
from lifemode.core.analyses.areas.departures import DRAWS
from lifemode.core.analyses.areas.models import AreasOptions, Group, Overview
from lifemode.core.analyses.areas.ordering import MOST_GROUPS, check_label
from lifemode.core.analyses.demands import (
    Demand,
    Work,
    bytes_of,
    name_bytes,
    remarks,
    skipped_bytes,
    skipping,
)
from lifemode.core.analyses.parts import Loader, Part, Piece, TableOutline, Tick, share_of
from lifemode.core.analyses.planning import PART_SECONDS, Costs, drawing
from lifemode.core.analyses.simulation import named_indicators
from lifemode.core.errors import InputError
from lifemode.core.presentation.wording import counted
from lifemode.core.sampling.schemes import BLOCK

_COUNTED_AT_ONCE = 1000
# Rough seconds on one core.
_TO_COUNT, _TO_SURVEY, _TO_FIT = 5e-5, 1e-4, 5e-4
_PER_SURVEY, _TO_RANK, _TO_JUDGE = 0.08, 5e-3, 8e-5
_VALUES_PER_ROW = 100
"""The memory that an area's numbers take until the job ends, counted in simulated values."""


def _groups(tables: Sequence[TableOutline]) -> list[list[int]]:
    found = defaultdict(list)
    for position, table in enumerate(tables):
        found[table.year, table.year_end or table.year, table.perspective, table.sex].append(
            position
        )
    return list(found.values())


def _cost(options: AreasOptions, table: TableOutline) -> float:
    """Of estimating one area."""
    indicators = named_indicators(options)
    curves = Costs(
        options.model_copy(update={"replicates": BLOCK, "scheme": "posterior"}), indicators
    )
    priors = 3 * options.borrow + (options.scheme == "posterior")
    own = 0 if options.scheme == "posterior" else Costs(options, indicators).table(table)
    return _TO_FIT + curves.block(table) * priors * DRAWS / BLOCK + own


def _survey_cost(options: AreasOptions, table: TableOutline) -> float:
    """The reference is simulated in full, and so may each group of the order be."""
    groups = MOST_GROUPS * (options.order_by is not None)
    reference = Costs(options, named_indicators(options)).table(table)
    return _PER_SURVEY + reference + groups * _cost(options, table)


def work(options: AreasOptions, tables: Sequence[TableOutline]) -> Work:
    groups, each = _groups(tables), len(options.indicators)
    seconds = sum(part.cost for part in plan(options, tables))
    rows = len(tables) * each
    seconds += rows * _TO_JUDGE + len(groups) * each * _TO_RANK
    size = 0
    for group in groups:
        name = max(name_bytes(tables[position]) for position in group)
        ordered = min(len(group), MOST_GROUPS) * (options.order_by is not None)
        size += each * (bytes_of(Overview) + name + ordered * (bytes_of(Group) + min(name, 800)))
    overviews = counted(len(groups) * each, "overview") + " of a sex and period"
    return Work(
        [
            drawing(options.replicates, each, len(tables), seconds, options.replicates * each),
            drawing(0, each, len(tables), 0, rows * _VALUES_PER_ROW),
            Demand(overviews, "take fewer indicators or years", "/indicators", result_bytes=size),
            skipping(sum(map(skipped_bytes, tables))),
            remarks(len(tables), each),
        ]
    )


def plan(options: AreasOptions, tables: Sequence[TableOutline]) -> list[Part]:
    if not tables:
        raise InputError("no tables match", pointer="/tables")
    check_label(tables, options)
    surveying.check_reference(tables, options)
    parts: list[Part] = []

    def add(step: str, positions: Sequence[int], cost: float, needs: Sequence[int] = ()) -> int:
        units = [[position] for position in positions]
        parts.append(
            Part(units=units, first_block=0, last_block=0, cost=cost, step=step, needs=list(needs))
        )
        return len(parts) - 1

    large = []
    for group in _groups(tables):
        longest = max((tables[p] for p in group), key=lambda t: t.age_groups)
        each, whole = _cost(options, longest), _survey_cost(options, longest)
        if each * len(group) <= PART_SECONDS / 2:
            add("all", group, each * len(group) + whole)
        else:
            slices = _slices(group, _COUNTED_AT_ONCE)
            counts = [add("count", some, _TO_COUNT * len(some)) for some in slices]
            large.append((group, each, whole + _TO_SURVEY * len(group), counts))
    surveys = [add("survey", [], cost, counts) for _, _, cost, counts in large]
    for (group, each, _, _), survey in zip(large, surveys, strict=True):
        for some in _slices(group, max(int(PART_SECONDS / 2 / each), 1)):
            add("estimate", some, each * len(some), [survey])
    return parts


def _slices(positions: list[int], most: int) -> list[list[int]]:
    count = -(-len(positions) // most)
    cuts = [len(positions) * i // count for i in range(count + 1)]
    return [positions[cuts[i] : cuts[i + 1]] for i in range(count)]


def run_part(options: AreasOptions, part: Part, load: Loader, tick: Tick) -> Piece:
    if part.step == "survey":
        return surveying.survey(options, part.earlier, tick)
    positions = [position for [position] in part.units]
    tables = dict(zip(positions, load(positions), strict=True))
    if part.step == "count":
        return surveying.count(options, tables)
    if part.step == "estimate":
        return estimating.estimate(options, tables, next(iter(part.earlier)), tick)
    survey = surveying.survey(options, [surveying.count(options, tables)], share_of(tick, 0, 2))
    piece = estimating.estimate(options, tables, survey, share_of(tick, 1, 2))
    notices = survey.data["notices"] + piece.data.get("notices", [])
    piece.data = survey.data | piece.data | {"notices": notices}
    return piece
