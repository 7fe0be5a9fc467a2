"""The few functions of SciPy that an ordinary estimate needs.

Importing SciPy takes longer than the estimate. So the modules outside the kinds use these, and
import anything else of SciPy inside the function that needs it.
"""

import math
from statistics import NormalDist

import numpy as np
from numpy.typing import ArrayLike

from lifemode.core.arrays import Floats

_NORMAL = NormalDist()


def expit(x: ArrayLike) -> Floats:
    with np.errstate(over="ignore"):
        return np.asarray(1 / (1 + np.exp(np.negative(x))))


def logit(p: ArrayLike) -> Floats:
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.asarray(np.log(np.divide(p, np.subtract(1, p))))


def ndtr(x: ArrayLike) -> Floats:
    """The normal distribution function. Like `ndtri`, it is slow on large arrays."""
    shares = [math.erfc(-z * math.sqrt(0.5)) / 2 for z in np.ravel(x).tolist()]
    return np.reshape(shares, np.shape(x))


def ndtri(p: ArrayLike) -> Floats:
    """Its inverse."""
    ends = {0: -math.inf, 1: math.inf}
    found = [
        _NORMAL.inv_cdf(q) if 0 < q < 1 else ends.get(q, math.nan) for q in np.ravel(p).tolist()
    ]
    return np.reshape(found, np.shape(p))


def spline_weights(knots: Floats, at: Floats, *, natural: bool) -> Floats:
    """The matrix from values at the knots to their cubic spline at these points.

    Its ends are straight if it is `natural`; otherwise the second and the last but one are no
    knots, which takes at least four.
    """
    count, steps = len(knots), np.diff(knots)
    values, inner = np.eye(count), np.arange(1, count - 1)
    system, sides = np.eye(count), np.zeros((count, count))
    system[inner, inner - 1], system[inner, inner + 1] = steps[:-1], steps[1:]
    system[inner, inner] = 2 * (steps[:-1] + steps[1:])
    sides[inner] = 6 * np.diff(np.diff(values, axis=0) / steps[:, None], axis=0)
    if not natural:
        system[0, :3] = steps[1], -steps[:2].sum(), steps[0]
        system[-1, -3:] = steps[-1], -steps[-2:].sum(), steps[-2]
    bends = np.linalg.solve(system, sides)
    i = np.clip(np.searchsorted(knots, at) - 1, 0, count - 2)
    right = ((at - knots[i]) / steps[i])[:, None]
    left = 1 - right
    curve = (left**3 - left) * bends[i] + (right**3 - right) * bends[i + 1]
    return np.asarray(left * values[i] + right * values[i + 1] + curve * steps[i, None] ** 2 / 6)
