"""The sheets of an xlsx, xls or ods file."""

import io
import marshal
from collections.abc import Iterator
from dataclasses import replace

from lifemode.core.reading.cells import isolation
from lifemode.core.reading.cells.grid import Grid, Origin, clean
from lifemode.core.reading.cells.sheets import no_such_sheet
from lifemode.core.reading.log import Log

_BASE_MEMORY = 300_000_000
_MEMORY_PER_BYTE = 40
_MEMORY_PER_CELL = 100


def sheets(
    content: bytes, size: int, origin: Origin, wanted: str | None, log: Log
) -> Iterator[Grid]:
    """`size` is the workbook's unpacked size."""
    memory = _BASE_MEMORY + min(_MEMORY_PER_BYTE * size, _MEMORY_PER_CELL * log.left("max_cells"))
    output = io.BytesIO(isolation.parse(content, size, memory, origin, wanted, log))
    names = tuple(map(clean, marshal.load(output)[1]))
    log.spend("max_files", len(names), origin.name)
    if wanted and not output.getbuffer()[output.tell() :]:
        raise no_such_sheet(names, wanted, origin)
    while output.getbuffer()[output.tell() :]:
        kind, name, *rows = marshal.load(output)
        place = replace(origin, sheet=clean(name), sheets=names)
        if kind == "hidden":
            log.skip("sheet", str(place), "it is hidden; set sheet to read it")
        else:
            yield Grid(place, enumerate(rows[0], 1), log)
