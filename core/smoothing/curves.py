"""Curves drawn from a table's posterior. Ages lie along axis 0, as in life tables."""

from dataclasses import dataclass, replace
from functools import cache, cached_property

import numpy as np
from numpy.typing import NDArray

from lifemode.core.arrays import Floats, Ints
from lifemode.core.smoothing.groups import HIGHEST_LOG_RATE, LOWEST_LOG_RATE, Groups
from lifemode.core.special import ndtri

Singles = NDArray[np.float32]
"""Single precision halves the work, and is far finer than any posterior."""

_LOWEST_PEAK = np.log(1 / 130)
# A quartic's coefficients, from its values at −2, −1, 0, 1 and 2.
_QUARTIC = np.linalg.inv(np.vander(np.arange(-2.0, 3), increasing=True))


@dataclass(frozen=True)
class Curves:
    groups: Groups
    smooth: Singles
    """ln m by single years from age 0. The last age is open."""
    irregular: Singles
    """What ln m has beyond that, in each of the table's age groups."""

    @classmethod
    def of(cls, first_age: int, log_mx: Floats) -> "Curves":
        """Any smooth curves, by single years from this age. They are level beyond their ends."""
        groups = Groups(first_age + np.arange(len(log_mx), dtype=float))
        ages = np.clip(np.arange(groups.top_age + 1) - first_age, 0, len(log_mx) - 1)
        return cls(groups, log_mx[ages].astype(np.float32), np.zeros((len(log_mx), 1), np.float32))

    def shifted(self, change: Floats) -> "Curves":
        """With `change`, by single years from age 0, added to ln m."""
        return replace(self, smooth=np.add(self.smooth, change, dtype=np.float32))

    @cached_property
    def smooth_mx(self) -> Floats:
        """From the table's first age."""
        return _rates(self.smooth[self.groups.first :]).astype(float)

    @cached_property
    def mx(self) -> Floats:
        """From the table's first age, with the irregularities."""
        return self.short_mx.astype(float)

    @cached_property
    def short_mx(self) -> Singles:
        return _rates(self.smooth[self.groups.first :] + self.irregular[self.groups.of_year])

    def mode(self, from_age: int) -> Floats:
        """The exact age at which the smooth curve's deaths are densest."""
        # Of a hundred years the densest has a hundredth of the deaths, and so a rate above that.
        from_age += int((self.smooth[from_age:-3].max(axis=1) > _LOWEST_PEAK).argmax())
        log_mx = np.minimum(self.smooth[from_age - 2 :], np.float32(HIGHEST_LOG_RATE))
        density = log_mx[2:-2] - _half_sums(len(log_mx) - 4) @ np.exp(log_mx[2:-2])
        row, size = density.argmax(axis=0), density.shape[1]
        near = log_mx.take(row * size + np.arange(5 * size).reshape(5, size))
        # From a year's central rate to the hazard at its middle.
        slope = (near[3] - near[1]) / 2
        near += slope * (np.minimum(np.exp(near), 1) / 12 - slope / 24)
        c = _QUARTIC @ near
        t = np.clip((c[1] - (mu := np.exp(c[0]))) / np.maximum(mu * c[1] - 2 * c[2], 1e-4), -1, 1)
        # That was one step of Newton's method for (ln μ)′ = μ, and a second leaves under 0.001.
        mu = np.exp(c[0] + t * (c[1] + t * (c[2] + t * c[3])))
        slope = c[1] + t * (2 * c[2] + t * (3 * c[3] + t * 4 * c[4]))
        bend = 2 * c[2] + 6 * t * c[3]
        t = np.clip(t + (slope - mu) / np.maximum(mu * slope - bend, 1e-4), -0.75, 0.75)
        return np.asarray(from_age + np.maximum(row + 0.5 + t, 0))


def _rates(log_mx: Singles) -> Singles:
    clipped: Singles = log_mx.clip(LOWEST_LOG_RATE, HIGHEST_LOG_RATE)
    return np.exp(clipped, out=clipped)


@cache
def _half_sums(size: int) -> Singles:
    """Gives the cumulative hazard at the middle of each year."""
    return (np.tri(size) - np.eye(size) / 2).astype(np.float32)


@dataclass(frozen=True)
class Posterior:
    """A mixture of normal distributions, with a row for each component that matters.

    Its variables are the smooth ln m by single years from 0, then each group's irregularity.
    """

    groups: Groups
    components: Ints
    """Their places in the prior."""
    weights: Floats
    means: Floats
    loadings: Floats
    """(components, variables, rank): times standard normals, the departures from the mean."""
    undecided: Floats
    """(components, groups): the standard deviation of an irregularity, given the smooth curve."""
    tilt: Floats
    error: Floats
    """The age structure within each group, and the standard error that it leaves in ln m."""
    roughness: float
    """The standard deviation of irregularities, as the table as a whole shows it."""
    strangeness: float
    """ln of how many times likelier the data are under the widest component than any other."""

    @cached_property
    def centre(self) -> Curves:
        """The mean of ln m, as a batch of one."""
        return self._curves((self.weights @ self.means).astype(np.float32)[:, None])

    def draw(self, rng: np.random.Generator, size: int) -> Curves:
        chosen = self.weights.cumsum()[:-1].searchsorted(rng.random(size))
        rank, groups = self.loadings.shape[2], self.undecided.shape[1]
        noise = quick_normals(rng, (rank + 1 + groups, size))
        noise[rank] = 1
        maps = np.concatenate([self.loadings, self.means[..., None]], axis=2, dtype=np.float32)
        main = self.weights.argmax()
        values = maps[main] @ noise[: rank + 1]
        for k in range(len(maps)):
            if k != main and (columns := np.flatnonzero(chosen == k)).size:
                values[:, columns] = maps[k] @ noise[: rank + 1, columns]
        undecided = (self.weights @ self.undecided).astype(np.float32)
        values[-groups:] += undecided[:, None] * noise[-groups:]
        return self._curves(values)

    def _curves(self, values: Singles) -> Curves:
        ages = self.groups.top_age + 1
        return Curves(self.groups, values[:ages], values[ages:])


@cache
def _quantiles() -> Singles:
    lower = ndtri((np.arange(2**15) + 0.5) / 2**16)
    return np.concatenate([lower, -lower[::-1]], dtype=np.float32)


def quick_normals(rng: np.random.Generator, shape: tuple[int, int]) -> Singles:
    """By a table of quantiles, which is several times as fast as NumPy's own."""
    count = shape[0] * shape[1]
    bits = rng.bit_generator.random_raw(-(-count // 4)).view(np.uint16)
    return _quantiles().take(bits[:count].reshape(shape), mode="wrap")
