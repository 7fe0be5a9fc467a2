"""Every kind of analysis, behind one interface: check, plan, run each part, finish.

The service spreads the parts over workers; `run` does them in order. Both give the same result.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from lifemode.core.analyses import (
    bootstrap,
    comparison,
    mode_distribution,
    model_fit,
    planning,
    scenario,
    series,
    series_result,
)
from lifemode.core.analyses.comparison import MAX_COMPARED
from lifemode.core.analyses.mode_cells import prepare_cells
from lifemode.core.analyses.parts import (
    Loader,
    Outcome,
    Part,
    Piece,
    Rows,
    TableOutline,
    Tick,
    outline,
    share_of,
)
from lifemode.core.analyses.planning import Work
from lifemode.core.analyses.simulation import Simulation, pointing_at
from lifemode.core.arrays import keep_freed_memory
from lifemode.core.errors import InputError
from lifemode.core.indicators import Indicator
from lifemode.core.options import AnyOptions, draw_seed
from lifemode.core.sampling.schemes import require_size
from lifemode.core.table import Table

__all__ = ["MAX_COMPARED", "Work", "check", "finish", "plan", "run", "run_part", "work"]


@dataclass(frozen=True)
class _Kind:
    """Each function takes the kind's own options first."""

    check: Callable[[Any, Table], object]
    work: Callable[[Any, Sequence[TableOutline]], Work]
    plan: Callable[[Any, Sequence[TableOutline]], list[Part]]
    run_part: Callable[[Any, Part, Loader, Tick], Piece]
    finish: Callable[[Any, Iterable[Piece]], Outcome]


def _sampled(
    module: Any,
    check: Callable[[Any, Table], object] = lambda options, table: Simulation(table, options, []),
) -> _Kind:
    """A kind that draws its module's `indicators` in blocks."""
    indicators: Callable[[Any], list[Indicator]] = module.indicators
    return _Kind(
        check,
        lambda options, tables: planning.work_of(options, indicators(options), tables),
        lambda options, tables: planning.by_blocks(options, indicators(options), tables),
        module.run_part,
        module.finish,
    )


_KINDS = {
    "bootstrap": _sampled(bootstrap),
    "comparison": _sampled(comparison),
    "model_fit": _sampled(model_fit, lambda o, t: require_size(Simulation(t, o, []).schedule)),
    "scenario": _sampled(scenario, lambda o, t: Simulation(t, scenario.settle_scheme(o, t), [])),
    "mode_distribution": _Kind(
        lambda options, table: prepare_cells(table, options, options),
        mode_distribution.work,
        mode_distribution.plan,
        mode_distribution.run_part,
        mode_distribution.finish,
    ),
    "series": _Kind(
        lambda *_: None, series.work, series.plan, series.run_part, series_result.finish
    ),
}


# Undefined values are NaN by design here. Each is counted or given a reason, never passed on.
@np.errstate(all="ignore")
def check(options: AnyOptions, tables: Sequence[Table]) -> None:
    """Raises the `InputError` that running would. A series skips its bad tables instead."""
    several = options.kind in ("comparison", "series")
    if options.kind == "comparison":
        comparison.check_size(options, len(tables))
    if not several and len(tables) != 1:
        raise InputError(f"a {options.kind} job takes one table", pointer="/table")
    for position, table in enumerate(tables):
        with pointing_at(f"/tables/{position}" if several else "/table"):
            _KINDS[options.kind].check(options, table)


def work(options: AnyOptions, tables: Sequence[TableOutline]) -> Work:
    return _KINDS[options.kind].work(options, tables)


def plan(options: AnyOptions, tables: Sequence[TableOutline]) -> list[Part]:
    return _KINDS[options.kind].plan(options, tables)


@np.errstate(all="ignore")
def run_part(options: AnyOptions, part: Part, load: Loader, tick: Tick) -> Piece:
    keep_freed_memory()
    return _KINDS[options.kind].run_part(options, part, load, tick)


@np.errstate(all="ignore")
def finish(options: AnyOptions, pieces: Iterable[Piece]) -> Outcome:
    """`pieces` come in the order of the plan."""
    return _KINDS[options.kind].finish(options, pieces)


def run(options: AnyOptions, tables: Sequence[Table], tick: Tick | None = None) -> Outcome:
    if options.seed is None:
        options = options.model_copy(update={"seed": draw_seed()})
    if len(tables) != 1 or options.kind == "comparison":
        check(options, tables)
    parts = plan(options, [outline(table) for table in tables])
    seen: list[Rows] = []

    def load(positions: Sequence[int]) -> list[tuple[str | None, Table]]:
        return [(None, tables[position]) for position in positions]

    def pieces() -> Iterator[Piece]:
        for done, part in enumerate(parts):
            piece = run_part(options, part, load, share_of(tick or _ignore, done, len(parts)))
            seen.append(
                Rows(
                    estimates=piece.estimates,
                    distributions=piece.distributions,
                    replicates=piece.replicates,
                )
            )
            yield piece

    outcome = finish(options, pieces())
    for rows in reversed(seen):
        outcome.prepend(rows)
    return outcome


def _ignore(share: float) -> None:
    pass
