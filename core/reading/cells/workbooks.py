"""The sheets of an xlsx, xls or ods file."""

import io
import marshal
import subprocess
import sys
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

from lifemode.core.reading.cells.grid import Grid, Origin, clean
from lifemode.core.reading.log import Log, quoted, some
from lifemode.core.reading.models import ReadError

_SCRIPT = Path(__file__).with_name("workbook_process.py")
_BASE_MEMORY = 300_000_000
_MEMORY_PER_BYTE = 40
_MEMORY_PER_CELL = 100
_BASE_SECONDS = 60
_BYTES_PER_SECOND = 1_000_000
_OUT_OF_MEMORY = (
    "MemoryError",
    "memory allocation",
    "capacity overflow",
    "exceeds maximum",
    "limit exceeded",
)


def sheets(
    content: bytes, size: int, origin: Origin, wanted: str | None, log: Log
) -> Iterator[Grid]:
    """`size` is the workbook's unpacked size."""
    output = io.BytesIO(_parse(content, size, origin, wanted, log))
    names = tuple(map(clean, marshal.load(output)[1]))
    log.spend("max_files", len(names), origin.name)
    if wanted and not output.getbuffer()[output.tell() :]:
        raise ReadError(
            f"{origin} has no sheet {quoted(wanted)}; set sheet to one of {some(names, 20)}"
        )
    while output.getbuffer()[output.tell() :]:
        kind, name, *rows = marshal.load(output)
        place = replace(origin, sheet=clean(name), sheets=names)
        if kind == "hidden":
            log.skip("sheet", str(place), "it is hidden; set sheet to read it")
        else:
            yield Grid(place, enumerate(rows[0], 1), log)


def _parse(content: bytes, size: int, origin: Origin, wanted: str | None, log: Log) -> bytes:
    cells = log.left("max_cells")
    memory = _BASE_MEMORY + min(_MEMORY_PER_BYTE * size, _MEMORY_PER_CELL * cells)
    try:
        with TemporaryDirectory() as folder:
            # Only with a file's extension to go by does the parser say what is wrong.
            path = Path(folder, f"book.{origin.format}")
            path.write_bytes(content)
            done = subprocess.run(
                [sys.executable, "-P", _SCRIPT, path, str(memory), str(cells)],
                input=(wanted or "").strip().casefold().encode(),
                capture_output=True,
                timeout=_BASE_SECONDS + size / _BYTES_PER_SECOND,
                check=False,
            )
    except subprocess.TimeoutExpired:
        cause = "reading it does not come to an end"
    else:
        if done.returncode == 0:
            return done.stdout
        errors = done.stderr.decode(errors="replace").strip()
        if any(sign in errors for sign in _OUT_OF_MEMORY):
            raise log.too_large("max_cells", f"{origin}, by the size that its sheets declare,")
        cause = clean(errors.rpartition("\n")[2].rpartition(": ")[2])[:100]
    raise ReadError(
        f"{origin} is not a readable workbook ({cause}); it may be damaged or have a password, "
        "so open it and save it again"
    )
