"""Intervals from replicates, for many quantities at once: a row for each."""

from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from lifemode.core.arrays import Bools, Floats
from lifemode.core.results import Distribution
from lifemode.core.special import ndtr, ndtri

_BINS = 40


class Sample:
    """Rows of replicates, NaN where a value is undefined. They are sorted in place.

    Methods that take or give several values for each row have the rows along their last axis.
    """

    def __init__(
        self, values: NDArray[np.floating], discrete: Bools | bool = False, *, centred: bool = False
    ) -> None:
        """`centred` says that each row lies around 0, so its squares can be summed as they are."""
        values.sort(axis=1)
        self._centred = centred
        self.values, self.discrete = values, np.broadcast_to(discrete, len(values))
        self.count = np.full(len(values), values.shape[1])
        self._gappy = np.flatnonzero(np.isnan(values[:, -1]))
        if self._gappy.size:
            self.count[self._gappy] = (~np.isnan(values[self._gappy])).sum(axis=1)

    @property
    def enough(self) -> Bools:
        """Whether so many replicates are valid that they can stand for all."""
        return self.count >= max(2, self.values.shape[1] / 2)

    def _at(self, ranks: Floats) -> Floats:
        index = np.fmax(np.minimum(ranks, self.count - 1), 0).astype(np.intp)
        return np.asarray(self.values[np.arange(len(self.values)), index], dtype=float)

    def quantile(self, p: Floats | float) -> Floats:
        """Interpolated, unless the quantity is discrete: then it is a value that was drawn."""
        rank = np.where(self.discrete, np.ceil(self.count * p - 1e-9) - 1, (self.count - 1) * p)
        low = self._at(rank)
        return np.asarray(low + (rank % 1) * (self._at(rank + 1) - low))

    @cached_property
    def _moments(self) -> tuple[Floats, Floats]:
        as_they_are = self._centred and not self._gappy.size
        shift = np.zeros(len(self.values)) if as_they_are else self._at(self.count / 2)
        sums = np.empty((2, len(shift)))
        step = max(65_536 // self.values.shape[1], 1)  # So that the copy stays in the cache.
        for rows in (slice(i, i + step) for i in range(0, len(shift), step)):
            centred = self.values[rows]
            if not as_they_are:
                centred = centred - shift[rows, None].astype(centred.dtype)
            if self._gappy.size:
                centred[np.isnan(centred)] = 0
            sums[0, rows] = centred @ np.ones(centred.shape[1], centred.dtype)
            sums[1, rows] = np.vecdot(centred, centred)
        mean = sums[0] / self.count
        squares = np.maximum(sums[1] - self.count * mean**2, 0)
        return shift + mean, np.sqrt(squares / np.maximum(self.count - 1, 0))

    @property
    def mean(self) -> Floats:
        return self._moments[0]

    @property
    def standard_error(self) -> Floats:
        return self._moments[1]

    def _tails(self, estimate: Floats, level: float, kind: str) -> Floats:
        """The shares of the replicates at which the two limits are read."""
        tails: Floats = np.array([[1 - level], [1 + level]]) / 2
        if kind != "bc":
            return tails
        below = (self.values < estimate[:, None]).sum(axis=1)
        level_with = (self.values == estimate[:, None]).sum(axis=1)
        share = np.clip(below + level_with / 2, 0.5, self.count - 0.5) / self.count
        return np.asarray(ndtr(2 * ndtri(share) + ndtri(tails)))

    def limits(self, estimate: Floats, level: float, kind: str) -> Floats:
        """The lower limits and the upper ones."""
        if kind == "normal":
            limits = normal_limits(estimate, self.standard_error, level)
            return np.where(self.discrete, [np.floor(limits[0]), np.ceil(limits[1])], limits)
        limits = self.quantile(self._tails(estimate, level, kind))
        return np.asarray(2 * estimate - limits[::-1]) if kind == "basic" else limits

    def limit_errors(self, estimate: Floats, level: float, kind: str) -> Floats:
        """How far another seed would move each limit: one standard deviation."""
        if kind == "normal":
            error = ndtri((1 + level) / 2) * self.standard_error / np.sqrt(2 * (self.count - 1))
            return np.array([error, error])
        p = self._tails(estimate, level, kind)
        spread = 2 * np.sqrt(p * (1 - p) / self.count)
        low, high = self.quantile(np.clip([p - spread, p + spread], 0, 1))
        return np.asarray((high - low)[:: -1 if kind == "basic" else 1] / 4)

    def distribution(self, row: int) -> Distribution:
        values = self.values[row, : self.count[row]]
        low, high = float(values[0]), float(values[-1])
        if self.discrete[row] or high - low <= 1e-12 * abs(low):
            points, counts = np.unique(values, return_counts=True)
            shares = (counts / len(values)).tolist()
            return Distribution(discrete=True, values=points.tolist(), probabilities=shares)
        width = (high - low) / _BINS
        edges = low + width * np.arange(_BINS + 1)
        before = values.searchsorted(edges)
        before[-1] = len(values)
        return Distribution(
            discrete=False,
            values=(edges[:-1] + width / 2).tolist(),
            probabilities=((before[1:] - before[:-1]) / len(values)).tolist(),
            bin_width=width,
        )


def normal_limits(estimate: Floats, error: Floats, level: float) -> Floats:
    reach = ndtri((1 + level) / 2) * error
    return np.array([estimate - reach, estimate + reach])
