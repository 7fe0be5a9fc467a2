"""An indicator's distribution, from its values on a few fixed curves under each prior."""

from typing import NamedTuple

import numpy as np
from scipy.special import exprel, ndtr, ndtri

from lifemode.core.analyses.areas.departures import normals
from lifemode.core.arrays import Floats

SCORES = np.linspace(-3, 3, 13)
"""The normal scores of the quantiles that stand for a distribution."""
_KNOTS = np.linspace(-4.5, 4.5, 25)


class Skewed(NamedTuple):
    """Shifted lognormals: `middle + scale·(exp(skew·z) − 1)/skew` for a standard normal z."""

    middle: Floats
    scale: Floats
    skew: Floats

    @classmethod
    def matching(cls, values: Floats, dimensions: int) -> "Skewed":
        """`values` has the points of `normals` along its last axis. NaN if half are undefined."""
        known = np.isfinite(values)
        count = known.sum(axis=-1)
        mean = np.where(known, values, 0).sum(axis=-1) / count
        centred = np.where(known, values - mean[..., None], 0)
        error = np.maximum(np.sqrt(np.vecdot(centred, centred) / count), 1e-12 * np.abs(mean))
        # The skew is the bend of the values against their own linear part.
        points = normals(dimensions)
        line = centred @ points.T @ points / points.shape[1]
        square = line**2 - (line**2).mean(axis=-1, keepdims=True)
        bend = np.vecdot(centred, square) / np.maximum(np.vecdot(square, square), 1e-300)
        linear = (line**2).mean(axis=-1)
        skew = np.clip(2 * bend * linear**2 / np.maximum(error**3, 1e-300), -0.8, 0.8)
        scale = error / np.sqrt(exprel(skew**2) * np.exp(skew**2))
        middle = mean - scale * skew / 2 * exprel(skew**2 / 2)
        return cls(np.where(2 * count >= values.shape[-1], middle, np.nan), scale, skew)

    def at(self, scores: Floats) -> Floats:
        """The quantiles at these normal scores, along a new last axis."""
        middle, scale, skew = (field[..., None] for field in self)
        return np.asarray(middle + scale * scores * exprel(skew * scores))

    def below(self, values: Floats) -> Floats:
        middle, scale, skew = (field[..., None] for field in self)
        skew = np.where(np.abs(skew) < 1e-9, 1e-9, skew)
        ratio = np.maximum(skew * (values - middle) / np.maximum(scale, 1e-300), 1e-15 - 1)
        return np.asarray(ndtr(np.log1p(ratio) / skew))


def quantiles(parts: list[Skewed], weights: Floats, scores: Floats) -> Floats:
    """Of each area's mixture, at these normal scores: areas × scores."""
    weights = weights * [np.isfinite(part.middle) for part in parts]
    total = weights.sum(axis=0)
    knots = np.sort(np.hstack([part.at(_KNOTS) for part in parts]), axis=1)
    knots = np.fmax.accumulate(knots, axis=1)
    shares = sum(
        np.nan_to_num(part.below(knots)) * (weight / total)[:, None]
        for part, weight in zip(parts, weights, strict=True)
    )
    reached = ndtri(np.clip(shares, 1e-12, 1 - 1e-12))
    found = np.array([np.interp(scores, x, y) for x, y in zip(reached, knots, strict=True)])
    return np.where(total[:, None] > 0.5, found, np.nan)


def standard_error(values: Floats) -> Floats:
    """From quantiles at `SCORES`, along the last axis."""
    weights = np.exp(-(SCORES**2) / 2)
    weights /= weights.sum()
    squares = (values - (values @ weights)[..., None]) ** 2
    return np.asarray(np.sqrt(squares @ weights / (SCORES**2 @ weights)))
