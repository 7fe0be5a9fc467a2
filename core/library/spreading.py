"""The parts of an analysis on several cores.

The processes are loky's. They are not forked, which is unsafe beside a notebook's threads, and do
not import the caller's script, which then needs no `__main__` guard.
"""

from collections import deque
from collections.abc import Generator, Sequence
from typing import TYPE_CHECKING

from lifemode.core import analyses
from lifemode.core.analyses.parts import Part, Piece, Tick
from lifemode.core.options import Common
from lifemode.core.table import Table

if TYPE_CHECKING:
    from concurrent.futures import Future

_SECONDS_FOR_A_PROCESS = 1.5
"""The work that repays its start."""
_MOST_PROCESSES = 16
_PARTS_AHEAD = 3
"""For each process. It bounds the pieces that wait in memory for their turn."""
_ONE_THREAD = dict.fromkeys(("OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "OMP_NUM_THREADS"), "1")


def processes_for(parts: Sequence[Part], workers: int | None) -> int:
    worth = int(sum(part.cost for part in parts) / _SECONDS_FOR_A_PROCESS)
    if (count := min(workers or min(worth, _MOST_PROCESSES), len(parts))) < 2:
        return 1
    from multiprocessing import current_process, parent_process

    from loky import cpu_count

    # In a caller's own pool the cores are taken, and a daemon may start no processes at all.
    if current_process().daemon or (parent_process() and not workers):
        return 1
    return count if workers else min(count, int(cpu_count()))


def _run(options: Common, part: Part, tables: dict[int, Table]) -> Piece:
    return analyses.run_part(
        options, part, lambda positions: [(None, tables[p]) for p in positions], lambda share: None
    )


def spread(
    workers: int | None, options: Common, parts: list[Part], tables: Sequence[Table], tick: Tick
) -> Generator[Piece, None, None]:
    """The pieces that `analyses.in_turn` gives, in the same order."""
    if (count := processes_for(parts, workers)) == 1:
        yield from analyses.in_turn(options, parts, tables, tick)
        return
    from loky import ProcessPoolExecutor

    needed, kept = {number for part in parts for number in part.needs}, dict[int, Piece]()
    waiting, running = deque(parts), deque["Future[Piece]"]()
    total, done = sum(part.cost for part in parts), 0.0
    pool, finished = ProcessPoolExecutor(count, env=_ONE_THREAD), False
    try:
        for number, due in enumerate(parts):
            while waiting and len(running) < _PARTS_AHEAD * count:
                if not kept.keys() >= set(waiting[0].needs):
                    break
                part = waiting.popleft().given(kept)
                own = {position: tables[position] for unit in part.units for position in unit}
                running.append(pool.submit(_run, options, part, own))
            tick(done / (total or 1))
            piece, done = running.popleft().result(), done + due.cost
            if number in needed:
                kept[number] = piece
            finished = number == len(parts) - 1
            yield piece
    finally:
        pool.shutdown(kill_workers=not finished)
