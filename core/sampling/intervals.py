"""Intervals from replicates, for many quantities at once: a row for each."""

from functools import cached_property

import numpy as np
from scipy.special import ndtr, ndtri

from lifemode.core.arrays import Floats
from lifemode.core.results import Distribution

_BINS = 40


class Sample:
    """Rows of replicates, NaN where a value is undefined. They are sorted in place."""

    def __init__(self, values: Floats, *, discrete: bool = False) -> None:
        values.sort(axis=1)
        self.values, self.discrete = values, discrete
        self.count = np.full(len(values), values.shape[1])
        self._gappy = np.flatnonzero(np.isnan(values[:, -1]))
        self.count[self._gappy] = (~np.isnan(values[self._gappy])).sum(axis=1)

    def _at(self, ranks: Floats) -> Floats:
        last = np.maximum(self.count - 1, 0)
        index = np.minimum(np.fmax(ranks, 0), last).astype(np.intp)
        return np.asarray(self.values[np.arange(len(index)), index])

    def quantile(self, p: float | Floats) -> Floats:
        """Interpolated, unless the quantity is discrete: then it is a value that was drawn."""
        if self.discrete:
            return self._at(np.ceil(self.count * p - 1e-9) - 1)
        rank = (self.count - 1) * np.clip(p, 0, 1)
        low = self._at(rank)
        return np.asarray(low + (rank % 1) * (self._at(rank + 1) - low))

    @cached_property
    def _moments(self) -> tuple[Floats, Floats]:
        shift = self._at(self.count / 2)
        centred = self.values - shift[:, None]
        centred[self._gappy] = np.nan_to_num(centred[self._gappy])
        mean = centred.sum(axis=1) / self.count
        squares = np.vecdot(centred, centred) - self.count * mean**2
        return shift + mean, np.sqrt(np.maximum(squares, 0) / np.maximum(self.count - 1, 0))

    @property
    def mean(self) -> Floats:
        return self._moments[0]

    @property
    def standard_error(self) -> Floats:
        return self._moments[1]

    def _tails(self, estimate: Floats, level: float, kind: str) -> tuple[Floats, Floats]:
        """The shares of the replicates at which the limits are read."""
        tail = np.full(len(estimate), (1 - level) / 2)
        if kind != "bc":
            return tail, 1 - tail
        below = (self.values < estimate[:, None]).sum(axis=1)
        level_with = (self.values == estimate[:, None]).sum(axis=1)
        share = np.clip(below + level_with / 2, 0.5, self.count - 0.5) / self.count
        return ndtr(2 * ndtri(share) + ndtri(tail)), ndtr(2 * ndtri(share) - ndtri(tail))

    def limits(self, estimate: Floats, level: float, kind: str) -> tuple[Floats, Floats]:
        if kind == "normal":
            lower, upper = normal_limits(estimate, self.standard_error, level)
            return (np.floor(lower), np.ceil(upper)) if self.discrete else (lower, upper)
        lower, upper = (self.quantile(p) for p in self._tails(estimate, level, kind))
        return (2 * estimate - upper, 2 * estimate - lower) if kind == "basic" else (lower, upper)

    def limit_errors(self, estimate: Floats, level: float, kind: str) -> tuple[Floats, Floats]:
        """How far another seed would move each limit: one standard deviation."""
        if kind == "normal":
            error = ndtri((1 + level) / 2) * self.standard_error / np.sqrt(2 * (self.count - 1))
            return error, error
        errors = []
        for p in self._tails(estimate, level, kind):
            spread = 2 * np.sqrt(p * (1 - p) / self.count)
            errors.append((self.quantile(p + spread) - self.quantile(p - spread)) / 4)
        return (errors[1], errors[0]) if kind == "basic" else (errors[0], errors[1])

    def distribution(self, row: int = 0) -> Distribution:
        values = self.values[row, : self.count[row]]
        spread = values[-1] - values[0]
        if self.discrete or spread <= 1e-12 * abs(values[0]):
            points, counts = np.unique(values, return_counts=True)
            shares = (counts / len(values)).tolist()
            return Distribution(discrete=True, values=points.tolist(), probabilities=shares)
        edges = np.linspace(values[0], values[-1], _BINS + 1)
        counts = np.diff(np.append(np.searchsorted(values, edges[:-1]), len(values)))
        return Distribution(
            discrete=False,
            values=(edges[:-1] / 2 + edges[1:] / 2).tolist(),
            probabilities=(counts / len(values)).tolist(),
            bin_width=spread / _BINS,
        )


def normal_limits(estimate: Floats, error: Floats, level: float) -> tuple[Floats, Floats]:
    reach = ndtri((1 + level) / 2) * error
    return estimate - reach, estimate + reach
