"""The maximum of a Gaussian kernel density of the ages at death."""

import numpy as np

from lifemode.core.arrays import Floats, Ints, running_sum
from lifemode.core.indicators.batch import Batch
from lifemode.core.indicators.peak import peak

_REACH = 5.5
"""Bandwidths beyond which a kernel's weight, under 3e-7, is left out."""


def _sample(batch: Batch) -> tuple[Floats, Floats, Floats]:
    """The ages, their weights and the bandwidth."""
    ages, deaths, inside = peak(batch).window(batch.options.kernel_window)
    weights = np.where(inside, np.rint(deaths), 0)
    return ages, weights, batch.options.kernel_adjust * _silverman(weights)


def kernel_curve(batch: Batch) -> tuple[Floats, Floats]:
    """For a batch of one: the ages of its window, and the density as deaths."""
    ages, weights, [bandwidth] = _sample(batch)
    kernels = np.exp(-(((ages[:, None] - ages) / bandwidth) ** 2) / 2)
    return ages, kernels @ weights[:, 0] / (bandwidth * np.sqrt(2 * np.pi))


def mode_kernel(batch: Batch) -> Floats:
    ages, weights, bandwidth = _sample(batch)
    usable = bandwidth > 0
    position = _maximum(weights, np.where(usable, bandwidth, 1))
    return np.where(usable, ages[0] + 0.5 + position, np.nan)


def _silverman(weights: Floats) -> Floats:
    """R's `bw.nrd0` for a sample in which row i appears `weights[i]` times."""
    x = np.arange(len(weights), dtype=float)
    cumulative = running_sum(weights)
    n = cumulative[-1]
    sd = np.sqrt(np.maximum(x**2 @ weights - (x @ weights) ** 2 / n, 0) / (n - 1))

    def quantile(p: float) -> Floats:
        rank = (n - 1) * p
        below = np.floor(rank)
        low, high = ((cumulative <= r).sum(axis=0, dtype=np.int16) for r in (below, below + 1))
        return np.asarray(low + (rank - below) * (high - low))

    spread = np.minimum(sd, (quantile(0.75) - quantile(0.25)) / 1.34)
    spread = np.where(spread > 0, spread, np.where(sd > 0, sd, 1))
    return np.asarray(np.where(n > 1, 0.9 * spread * n**-0.2, np.nan))


def _maximum(weights: Floats, bandwidth: Floats) -> Floats:
    """Climbs from each whole age that could be next to the top, and keeps the highest."""
    size, replicates = weights.shape
    reach = min(int(np.ceil(_REACH * bandwidth.max())), size)
    padded = np.zeros((size + 2 * reach, replicates))
    padded[reach:-reach] = weights
    precision = 1 / bandwidth**2
    density = weights.copy()
    for lag in range(1, reach + 1):
        pair = padded[reach - lag : reach - lag + size] + padded[reach + lag : reach + lag + size]
        pair *= np.exp(-0.5 * lag**2 * precision)
        density += pair
    # Half a year from a peak, the density has fallen by no more than one kernel does.
    candidate = density >= density.max(axis=0) * np.exp(-precision / 8)
    candidate[1:] &= density[1:] > density[:-1]
    candidate[:-1] &= density[:-1] >= density[1:]
    rows, columns = np.divmod(np.flatnonzero(candidate), replicates)
    window = np.arange(2 * reach + 1)[:, None] * replicates
    near = padded.take(window + rows * replicates + columns)
    before, at, after = (density[np.clip(rows + k, 0, size - 1), columns] for k in (-1, 0, 1))
    guess = (after - before) / np.maximum(2 * (2 * at - before - after), 1e-300)
    offset, height = _climb(near, precision[columns], guess)
    position = np.full(replicates, np.nan)
    order: Ints = np.argsort(height)
    position[columns[order]] = (rows + offset)[order]  # The last, and highest, is the one kept.
    return position


def _climb(near: Floats, precision: Floats, x: Floats) -> tuple[Floats, Floats]:
    """The peak within a year of the middle row: Newton's method, kept inside a bracket."""
    lags = np.arange(len(near), dtype=float) - len(near) // 2
    powers = np.vander(lags, 3, increasing=True).T
    offsets, heights = np.zeros(len(precision)), np.zeros(len(precision))
    active = np.arange(len(precision))
    low, high = offsets - 1, offsets + 1
    for _ in range(60):
        kernel = lags[:, None] - x
        kernel *= kernel
        kernel *= -precision / 2
        np.exp(kernel, out=kernel)
        kernel *= near
        total, first, second = powers @ kernel
        mean = first / total
        # The slope of the log density is (mean − x)·precision; this is its fall with x.
        bend = 1 - (second / total - mean**2) * precision
        low, high = np.where(mean > x, x, low), np.where(mean < x, x, high)
        newton = x + (mean - x) / bend
        trusted = (bend > 0) & (newton >= low) & (newton <= high)
        moved = np.where(trusted, newton, (low + high) / 2)
        offsets[active], heights[active] = moved, total
        going = np.abs(moved - x) > np.where(trusted, 1e-3, 1e-6)
        if not going.any():
            break
        active, x, low, high = active[going], moved[going], low[going], high[going]
        near, precision = near[:, going], precision[going]
    return offsets, heights
