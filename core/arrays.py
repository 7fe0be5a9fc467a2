"""Array types. A batch has ages along axis 0 and replicates along axis 1."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.intp]
Bools = NDArray[np.bool_]


def finite(value: float | np.floating) -> float | None:
    """A number that JSON can hold, or None."""
    return float(value) if np.isfinite(value) else None


def finite_list(values: Floats) -> list[float | None]:
    listed: list[float | None] = values.tolist()
    for i in np.flatnonzero(~np.isfinite(values)):
        listed[i] = None
    return listed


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
