"""Does an area differ from the reference? Tests that keep their size where deaths are few."""

import numpy as np
from scipy.special import gammaln, ndtr, ndtri, ndtri_exp, xlog1py, xlogy

from lifemode.core.arrays import Floats

EXACT = 1e7
"""Rates that are known exactly count as resting on this many times the expected deaths."""


def signed_root(weights: Floats, deaths: Floats, both: Floats, share: Floats) -> Floats:
    """The normal score of Σ weights·deaths, were each area's rates the same as the others'.

    Of the deaths of `both` the area and the others at some age, the area's are then binomial with
    its `share` of the exposure. The tail of the weighted sum is Barndorff-Nielsen's r*, a
    saddlepoint approximation that holds far out and for a handful of deaths.
    """
    share = np.clip(share, 0, 1)
    spread = np.sqrt(np.vecdot(weights**2, both * share * (1 - share)))
    informative = (both * share > 0) & (share < 1) & (spread[:, None] > 0)
    weights = np.where(informative, weights / np.maximum(spread, 1e-300)[:, None], 0)
    total = np.vecdot(weights, deaths)
    plain = total - np.vecdot(weights, both * share)

    def tilted(t: Floats) -> tuple[Floats, Floats, Floats]:
        """The excess of the tilted mean over the total, the variance, and the cumulant function."""
        rise = np.expm1(np.clip(t[:, None] * weights, -30, 30))
        p = share * (1 + rise) / (1 + share * rise)
        variance = np.vecdot(weights**2, both * p * (1 - p))
        return (
            np.vecdot(weights, both * p) - total,
            variance,
            np.vecdot(both, np.log1p(share * rise)),
        )

    reach = 1 / np.maximum(np.abs(weights).max(axis=1), 1e-300)
    t, active = np.zeros(len(total)), spread > 0
    low, high = np.full_like(t, -np.inf), np.full_like(t, np.inf)
    for _ in range(40):
        excess, variance, cumulant = tilted(t)
        if not (active := active & (excess**2 > 1e-14 * variance**2)).any():
            break
        low, high = np.where(excess < 0, t, low), np.where(excess > 0, t, high)
        stride = reach + np.abs(t)
        ahead = t - np.clip(excess / np.maximum(variance, 1e-300), -stride, stride)
        t = np.where(active, np.where((ahead > low) & (ahead < high), ahead, (low + high) / 2), t)
    w = np.sign(t) * np.sqrt(np.maximum(2 * (t * total - cumulant), 0))
    score = np.where(np.abs(w) > 0.02, w + np.log(t * np.sqrt(variance) / w) / w, plain)
    # No tail is less than half the chance of these very counts; with no deaths, it is just that.
    chance = gammaln(both + 1) - gammaln(deaths + 1) - gammaln(np.maximum(both - deaths, 0) + 1)
    chance += xlogy(deaths, share) + xlog1py(np.maximum(both - deaths, 0), -share)
    furthest = -ndtri_exp(np.where(informative, np.minimum(chance, 0), 0).sum(axis=1) - np.log(2))
    at_the_end = active | ~np.isfinite(score)
    score = np.where(at_the_end, np.sign(plain) * furthest, score)
    return np.asarray(np.clip(score, -furthest, furthest))


def p_values(scores: Floats) -> Floats:
    """Two-sided, and never 0."""
    return np.asarray(np.maximum(2 * ndtr(-np.abs(scores)), 1e-300))


def difference_limits(difference: Floats, reach: Floats, score: Floats, level: float) -> Floats:
    """Limits that leave out zero exactly when the test does.

    `reach` is how far down and up the interval goes by the area's own standard error. Towards
    zero that gives way to the test's standard error, as in Wilson's interval for a proportion.
    """
    critical, side = ndtri((1 + level) / 2), np.where(score < 0, -1, 1)
    near, far = np.where(score < 0, reach[::-1], reach)
    gap, z = side * difference, np.abs(score)
    inner = np.where(
        z > critical,
        gap - near / (1 - critical / z + near / gap),
        np.minimum((z / critical - 1) * near, gap - near / 2),
    )
    return np.sort([side * inner, side * np.maximum(gap + far, far / 2)], axis=0)
