"""Array types. A batch has ages along axis 0 and replicates along axis 1."""

import math
from functools import cache

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.intp]
Bools = NDArray[np.bool_]


def finite(value: float | np.floating) -> float | None:
    """A number that JSON can hold, or None."""
    return float(value) if math.isfinite(value) else None


def finite_list(values: Floats) -> list[float | None]:
    listed: list[float | None] = values.tolist()
    return listed if math.isfinite(values.sum()) else [finite(value) for value in values]


def running_sum(values: Floats) -> Floats:
    """Cumulative sum over ages.

    For a wide batch, adding row to row is several times faster than `np.cumsum(axis=0)`.
    """
    return _accumulate(np.add, values)


def running_product(values: Floats) -> Floats:
    return _accumulate(np.multiply, values)


def _accumulate(operation: np.ufunc, values: Floats) -> Floats:
    out = np.empty_like(values)
    if values.shape[1] < 128:
        operation.accumulate(values, axis=0, out=out)
        return out
    out[0] = values[0]
    for i in range(1, len(values)):
        operation(out[i - 1], values[i], out=out[i])
    return out


def pick(values: Floats, rows: Ints) -> Floats:
    """For each replicate, its value in the given row; NaN where there is no such row."""
    inside = (rows >= 0) & (rows < len(values))
    return np.where(inside, values[np.where(inside, rows, 0), np.arange(values.shape[1])], np.nan)


@cache
def keep_freed_memory() -> None:
    """Stops glibc from handing a block's arrays back to the system, to fault them in again.

    Freeing one large allocation raises its thresholds for good (see `M_MMAP_THRESHOLD` in
    mallopt(3)), and saves a quarter of a job's time. Elsewhere this does nothing.
    """
    np.empty(24 << 20, dtype=np.uint8)
