"""The probability that each cell of a multinomial holds the most counts.

Each function takes the cells' expected counts. Ties share their probability equally.
"""

import math

import numpy as np
from scipy.special import gammaln, log_ndtr, roots_legendre, xlogy

from lifemode.core.arrays import Floats

_SIGMAS = 8
_FREQUENCIES = 16


def gaussian(means: Floats) -> Floats:
    """The normal approximation, in one dimension.

    The multinomial's covariance is that of independent counts less a rank-one term. Adding the
    term back scales all means by s ~ N(1, 1/N), so the integral P(s) for independent counts
    differs from the one wanted by P″(1)/2N.
    """
    total, h = means.sum(), 0.02
    below, at, above = (_independent_normals(means * s, np.sqrt(means)) for s in (1 - h, 1, 1 + h))
    return _normalised(at - (below - 2 * at + above) / h**2 / (2 * total))


def _independent_normals(means: Floats, sd: Floats) -> Floats:
    """∫ f_k(y) Π_{j≠k} F_j(y) dy by the trapezium rule, which is all but exact for such bells."""
    low, high = (means - _SIGMAS * sd)[sd > 0].max(), (means + _SIGMAS * sd).max()
    rivals = (means + _SIGMAS * sd > low) & (sd > 0)
    y, step = np.linspace(
        low, high, int(min(4 * (high - low) / sd[rivals].min(), 4000)), retstep=True
    )
    z = (y - means[rivals, None]) / sd[rivals, None]
    below = log_ndtr(z)
    found = np.zeros_like(means)
    found[rivals] = np.exp(below.sum(axis=0) - below - z**2 / 2).sum(axis=1) * step / sd[rivals]
    return found / math.sqrt(2 * math.pi)


def exact(means: Floats) -> Floats:
    """Independent Poisson counts, conditioned on their sum N, which must be whole.

    Cell k wins with count m when no other exceeds m; its share among ties is the integral over t
    from 0 to 1 of Π_{j≠k} (P(X_j < m) + t·P(X_j = m)). The condition on the sum is met by Fourier
    inversion, which needs few frequencies because the sum lies close to N.
    """
    total = round(means.sum())
    reach = 7 * np.sqrt(means)
    low = max(int((means - reach).max()), -(-total // int((means > 0).sum())))
    high = min(int((means + reach).max()) + 15, total)
    rivals = (means + reach + 15 >= low) & (means > 0)
    mu, rest = means[rivals, None], means[~rivals].sum()
    counts = np.arange(max(int((mu - 8 * np.sqrt(mu)).min()), 0), high + 1)
    mass = np.exp(xlogy(counts, mu) - mu - gammaln(counts + 1))
    at_most = np.cumsum(mass, axis=1)
    # Only the counts that the largest cell can plausibly have are summed over.
    largest = at_most.prod(axis=0)
    plausible = (counts >= low) & (np.diff(largest, prepend=0) > 1e-12 / np.sqrt(total))
    ties = (mass / at_most)[:, plausible & (largest > 1e-9)].sum(axis=0).max(initial=0)
    nodes, node_weights = roots_legendre(min(len(mu) // 2 + 1, 4 + int(ties)))
    period = 2 * int(4 * np.sqrt(total) + 12) + 1
    won = np.zeros(len(mu))
    for first in range(0, period // 2 + 1, _FREQUENCIES):
        index = np.arange(first, min(first + _FREQUENCIES, period // 2 + 1))
        omega = 2 * np.pi * index / period
        tilted = mass[:, None, :] * np.exp(1j * omega[:, None] * counts)
        level, under = tilted[..., plausible], np.cumsum(tilted, axis=2)[..., plausible]
        terms = sum(
            weight / 2 * (level * _product_of_others(under - (1 - node) / 2 * level)).sum(axis=2)
            for node, weight in zip(nodes, node_weights, strict=True)
        )
        terms = terms * np.exp(rest * np.expm1(1j * omega) - 1j * omega * total)
        won += terms.real @ np.where(index == 0, 1, 2)
        if np.abs(terms[:, -4:]).max() < 1e-10:
            break
    found = np.zeros_like(means)
    found[rivals] = won
    return _normalised(found)


def _product_of_others(factors: np.ndarray) -> np.ndarray:
    """Along axis 0, without dividing, since a factor may be zero."""
    products = np.ones_like(factors)
    for k in range(1, len(factors)):
        np.multiply(products[k - 1], factors[k - 1], out=products[k])
    after = np.ones_like(factors[0])
    for k in range(len(factors) - 1, -1, -1):
        products[k] *= after
        after *= factors[k]
    return products


def simulated_wins(means: Floats, rng: np.random.Generator, tables: int) -> Floats:
    """How many of so many drawn tables each cell wins."""
    counts = rng.multinomial(round(means.sum()), means / means.sum(), tables)
    top = counts == counts.max(axis=1, keepdims=True)
    return np.asarray((top / top.sum(axis=1, keepdims=True)).sum(axis=0))


def _normalised(weights: Floats) -> Floats:
    weights = np.maximum(weights, 0)
    return np.asarray(weights / weights.sum())
