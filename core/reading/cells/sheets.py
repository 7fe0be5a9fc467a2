"""The option `sheet`, for files that hold several tables by name."""

from collections.abc import Sequence

from lifemode.core.reading.cells.grid import Origin
from lifemode.core.reading.log import quoted, some
from lifemode.core.reading.models import ReadError


def chosen(names: Sequence[str], wanted: str | None, origin: Origin) -> list[int]:
    """The positions to read: all, or the one that is wanted by its name or its number from 1."""
    if not wanted:
        return list(range(len(names)))
    for known in ([name.casefold() for name in names], [str(i + 1) for i in range(len(names))]):
        if wanted.strip().casefold() in known:
            return [known.index(wanted.strip().casefold())]
    raise no_such_sheet(names, wanted, origin)


def no_such_sheet(names: Sequence[str], wanted: str, origin: Origin) -> ReadError:
    listed = some((name[:60] for name in names), 20)
    return ReadError(
        f"{origin} has no sheet {quoted(wanted)}; set sheet to one of {listed}, or leave it out",
        {"sheet": None},
    )
