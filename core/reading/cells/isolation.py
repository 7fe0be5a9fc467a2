"""Runs the parser of a binary format in a process of its own."""

import os
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from lifemode.core.reading.cells.grid import Malformed, Origin, clean
from lifemode.core.reading.log import Log

_SCRIPT = Path(__file__).with_name("parser_process.py")
_BASE_SECONDS = 60
_BYTES_PER_SECOND = 1_000_000
_OUT_OF_MEMORY = (
    "MemoryError",
    "memory allocation",
    "capacity overflow",
    "exceeds maximum",
    "limit exceeded",
    "bad_alloc",
)
# Threads and memory pools reserve far more address space than they use.
_FRUGAL = {
    "OPENBLAS_NUM_THREADS": "1",
    "ARROW_DEFAULT_MEMORY_POOL": "system",
    "MALLOC_ARENA_MAX": "1",
}


def parse(
    content: bytes, size: int, memory: int, origin: Origin, wanted: str | None, log: Log
) -> bytes:
    """The records that the script writes. `size` is the file's unpacked size."""
    limits = (memory, log.left("max_cells"), log.left("max_unpacked_bytes"))
    try:
        with TemporaryDirectory() as folder:
            # Only with a file's extension to go by does the parser say what is wrong.
            path = Path(folder, f"book.{origin.format}")
            path.write_bytes(content)
            done = subprocess.run(
                [sys.executable, "-P", _SCRIPT, path, *map(str, limits)],
                input=(wanted or "").strip().casefold().encode(),
                capture_output=True,
                timeout=_BASE_SECONDS + size / _BYTES_PER_SECOND,
                check=False,
                env=os.environ | _FRUGAL,
            )
    except subprocess.TimeoutExpired:
        cause = "reading it does not come to an end"
    else:
        if done.returncode == 0:
            return done.stdout
        errors = done.stderr.decode(errors="replace").strip()
        if any(sign in errors for sign in _OUT_OF_MEMORY):
            raise log.too_large("max_cells", f"{origin}, by the size that it declares,")
        cause = clean(errors.rpartition("\n")[2].rpartition(": ")[2])[:100]
    raise Malformed(cause)
