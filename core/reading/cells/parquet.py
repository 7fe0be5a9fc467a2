"""The rows of a Parquet file."""

import io
import marshal
from collections.abc import Iterator
from importlib.util import find_spec
from itertools import chain

from lifemode.core.reading.cells import isolation
from lifemode.core.reading.cells.grid import Grid, Origin
from lifemode.core.reading.log import Log
from lifemode.core.reading.models import ReadError

_BASE_MEMORY = 800_000_000
_MOST_PACKED = 20
"""The time allowed is for a file that unpacks to this many times its size."""


def grids(content: bytes, origin: Origin, log: Log) -> Iterator[Grid]:
    if find_spec("pyarrow") is None:
        raise ReadError(
            f"{origin} is a Parquet file, which needs an optional library; install it with "
            "pip install 'lifemode[parquet]', or save the table as CSV"
        )
    size = _MOST_PACKED * len(content)
    output = io.BytesIO(isolation.parse(content, size, _BASE_MEMORY, origin, None, log))
    _, cells, unpacked = marshal.load(output)
    log.spend("max_unpacked_bytes", unpacked, origin.name)
    if cells > log.left("max_cells"):
        raise log.too_large("max_cells", f"{origin}, by the size that it declares,")
    _, header, columns = marshal.load(output)
    yield Grid(origin, enumerate(chain([header], zip(*columns, strict=True))), log)
