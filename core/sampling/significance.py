"""The p-value that goes with an interval: the least 1 − level at which it leaves out zero."""

from collections.abc import Sequence

import numpy as np
from scipy.special import log_ndtr, ndtr, ndtri

from lifemode.core.arrays import Floats

_SMALLEST = 1e-300
_COUNTABLE = 10
"""A tail with fewer replicates than this is extrapolated, since counting them says little."""
_ROUNDING = 6**-0.5
"""The standard deviation that rounding to whole years gives a difference of two ages."""


def normal_tail(estimate: float, error: float) -> float:
    return max(float(ndtr(-abs(estimate) / error)), _SMALLEST)


def simulated_tail(
    ordered: Floats, estimate: float, level: float, kind: str, *, discrete: bool = False
) -> float:
    """The one-sided p-value of `percentile`, `basic` or `bc` limits on these sorted replicates."""
    if kind == "basic":
        ordered = 2 * estimate - ordered[::-1]
    correction = 0.0
    if kind == "bc":
        below = (ordered.searchsorted(estimate) + ordered.searchsorted(estimate, "right")) / 2
        correction = 2 * ndtri(np.clip(below, 0.5, len(ordered) - 0.5) / len(ordered))
    tails = []
    for side, shift in ((ordered, correction), (-ordered[::-1], -correction)):
        limit = float(ndtr(shift + ndtri((1 - level) / 2)))
        tails.append(float(ndtr(ndtri(_share_below_zero(side, limit, discrete)) - shift)))
    # Rounded, so that a discrete share that equals the level is not taken to be below it.
    return max(float(f"{min(tails):.12g}"), _SMALLEST)


def _share_below_zero(ordered: Floats, limit: float, discrete: bool) -> float:
    """Inverts `Sample.quantile`. Extrapolation starts beyond the share `limit`, where the interval
    ends, so that it never changes a verdict."""
    n, count = len(ordered), int(ordered.searchsorted(0, "right"))
    if discrete or count in (0, n):
        share = count / n
    else:
        low, high = ordered[count - 1 : count + 1]
        share = float(count - 1 - low / (high - low)) / (n - 1)
    edge = min(_COUNTABLE / n, limit)
    if share >= edge:
        return share
    # A normal tail through that quantile, no thinner than the replicates are on this side.
    at, middle = np.quantile(ordered, [edge, 0.5])
    spread = max(ordered.std(), (at - middle) / min(ndtri(edge), -1), _ROUNDING * discrete)
    if not spread > 0:
        return 0.0
    return max(share, float(np.exp(log_ndtr(ndtri(edge) - max(at / spread, 1e-6)))))


def holm(p_values: Sequence[float]) -> list[float]:
    p = np.array(p_values)
    order = np.argsort(p)
    adjusted = np.empty_like(p)
    adjusted[order] = np.maximum.accumulate(p[order] * np.arange(len(p), 0, -1))
    return [min(value, 1) for value in adjusted.tolist()]
