"""Every kind of analysis, behind one interface: check, plan, run each part, finish.

The service spreads the parts over workers; `run` does them in order. Both give the same result.
"""

import sys
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from contextlib import closing
from functools import lru_cache
from typing import Any

import numpy as np
from threadpoolctl import ThreadpoolController

from lifemode.core.analyses.demands import Work
from lifemode.core.analyses.kind import Answer, Kind
from lifemode.core.analyses.notices import put_in_order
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
from lifemode.core.analyses.remedies import add_remedies
from lifemode.core.analyses.simulation import pointing_at
from lifemode.core.arrays import keep_freed_memory
from lifemode.core.errors import InputError
from lifemode.core.options import Common
from lifemode.core.table import Table

__all__ = ["answer", "check", "finish", "in_turn", "plan", "run", "run_part", "work"]

Runner = Callable[[Common, list[Part], Sequence[Table], Tick], Generator[Piece, None, None]]
"""Gives the piece of each part, in the order of the plan."""


def _kind(name: str) -> Kind:
    """One whose folder is imported is found without the registry, which imports them all."""
    if isinstance(kind := getattr(sys.modules.get(f"{__name__}.{name}"), "KIND", None), Kind):
        return kind
    from lifemode.core.analyses.registry import KINDS

    return KINDS[name]


# Undefined values are NaN by design here. Each is counted or given a reason, never passed on.
@np.errstate(all="ignore")
def check(options: Common, tables: Sequence[Table]) -> None:
    """Raises the `InputError` that running would. A selection skips its bad tables instead."""
    kind = _kind(options.kind)
    if kind.takes == "selection":
        return
    if kind.takes == "table" and len(tables) != 1:
        raise InputError(f"a {kind.name} job takes one table", pointer="/table")
    if kind.takes == "tables" and not 2 <= len(tables) <= kind.most_tables:
        raise InputError(f"a {kind.name} takes 2 to {kind.most_tables} tables", pointer="/tables")
    for position, table in enumerate(tables):
        with pointing_at("/table" if kind.takes == "table" else f"/tables/{position}"):
            kind.check(options, table)


def work(options: Common, tables: Sequence[TableOutline]) -> Work:
    return _kind(options.kind).work(options, tables)


def plan(options: Common, tables: Sequence[TableOutline]) -> list[Part]:
    return _kind(options.kind).plan(options, tables)


@np.errstate(all="ignore")
def run_part(options: Common, part: Part, load: Loader, tick: Tick) -> Piece:
    keep_freed_memory()
    return _kind(options.kind).run_part(options, part, load, tick)


@np.errstate(all="ignore")
def finish(options: Common, pieces: Iterable[Piece]) -> Outcome:
    """`pieces` come in the order of the plan."""
    outcome = _kind(options.kind).finish(options, pieces)
    put_in_order(outcome.result)
    add_remedies(outcome.result, options)
    return outcome


def in_turn(
    options: Common, parts: list[Part], tables: Sequence[Table], tick: Tick
) -> Generator[Piece, None, None]:
    def load(positions: Sequence[int]) -> list[tuple[str | None, Table]]:
        return [(None, tables[position]) for position in positions]

    needed, kept = {number for part in parts for number in part.needs}, dict[int, Piece]()
    for done, part in enumerate(parts):
        piece = run_part(options, part.given(kept), load, share_of(tick, done, len(parts)))
        if done in needed:
            kept[done] = piece
        yield piece


@lru_cache(maxsize=1)
def _thread_pools(modules: int) -> Any:
    """Finding them takes a tenth of a small job, and only an import can add one."""
    return ThreadpoolController()


def run(
    options: Common, tables: Sequence[Table], tick: Tick | None = None, runner: Runner = in_turn
) -> Outcome:
    """On one thread, as in every worker: sums then round alike, and small matrices go faster."""
    with _thread_pools(len(sys.modules)).limit(limits=1):
        return _run(options, tables, tick or _ignore, runner)


def _run(options: Common, tables: Sequence[Table], tick: Tick, runner: Runner) -> Outcome:
    options = options.settle(lambda positions: [tables[p] for p in positions], len(tables))
    if len(tables) != 1 or _kind(options.kind).takes != "table":
        check(options, tables)
    parts = plan(options, [outline(table) for table in tables])
    seen: list[Rows] = []

    def noting_rows(pieces: Iterable[Piece]) -> Iterator[Piece]:
        for piece in pieces:
            seen.append(
                Rows(
                    estimates=piece.estimates,
                    distributions=piece.distributions,
                    replicates=piece.replicates,
                )
            )
            yield piece

    with closing(runner(options, parts, tables, tick)) as pieces:
        outcome = finish(options, noting_rows(pieces))
    outcome.estimates += outcome.more()
    outcome.more = tuple
    for rows in reversed(seen):
        outcome.prepend(rows)
    return outcome


def answer(outcome: Outcome) -> Answer[Any]:
    result = outcome.result
    return Answer(_kind(result.kind), result, outcome.estimates, outcome.distributions)


def _ignore(share: float) -> None:
    pass
