"""Parts of whole units: a table, a pool of years or a population.

A unit too long for one part has its later blocks drawn by parts of their own. The part that draws
its first block then joins them, and goes on as if it had drawn them all.
"""

from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

from lifemode.core.analyses import planning
from lifemode.core.analyses.parts import Part, Piece, pause
from lifemode.core.arrays import Floats
from lifemode.core.errors import InputError


class Unit(NamedTuple):
    positions: list[int]
    seconds: float
    per_block: float
    """The share of `seconds` that each block takes."""
    setup: float
    """The share that each part must repeat."""


def by_units(units: Iterable[Unit], template: Part, target: float) -> list[Part]:
    """`template` spans all the blocks. Short units are put together, up to `target` seconds."""
    parts: list[Part] = []
    blocks = template.last_block
    for positions, seconds, per_block, setup in units:
        size = max(int(max(planning.PART_SECONDS, 2 * setup) / max(per_block, 1e-9)), 1)
        if blocks > 1.5 * size:
            own, start = template.model_copy(update={"units": [positions]}), len(parts)
            for first in range(1, blocks, size):
                last = min(first + size, blocks)
                span = {"first_block": first, "last_block": last}
                parts.append(
                    own.model_copy(update=span | {"cost": setup + per_block * (last - first)})
                )
            own.needs, own.consumes = list(range(start, len(parts))), True
            own.last_block, own.cost = 1, seconds - per_block * (blocks - 1)
            parts.append(own)
            continue
        if not parts or parts[-1].consumes or parts[-1].cost + seconds / 2 > target:
            parts.append(template.model_copy(update={"units": []}))
        parts[-1].units.append(positions)
        parts[-1].cost += seconds
    return parts


def later_blocks(draw: Callable[[], Floats]) -> Piece:
    """Replicates run along the last axis. A fault is left to the part that joins them."""
    try:
        return Piece(arrays={"drawn": draw()})
    except InputError as error:
        return Piece({"fault": error.message})


def to_join(part: Part) -> Iterator[Floats]:
    for piece in part.earlier:
        pause()
        if "fault" in piece.data:
            raise InputError(piece.data["fault"])
        yield piece.arrays["drawn"]


def of_units(pieces: Iterable[Piece]) -> Iterator[Piece]:
    """Without those of `later_blocks`, which may have been emptied."""
    return (piece for piece in pieces if piece.data.keys() - {"fault"})
