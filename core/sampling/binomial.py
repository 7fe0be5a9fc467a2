"""Many draws from each of a fixed set of binomial distributions.

Tabulating each distribution once and inverting it through a guide table (Chen and Asau's method)
is about three times as fast as `Generator.binomial`, which is the largest cost of a job.
"""

import numpy as np
from numpy.typing import NDArray

from lifemode.core.arrays import Floats

_CELLS = 1024
"""Equal slices of the unit interval, for each distribution."""
_WIDEST = 200
"""The standard deviation beyond which a table is no faster than NumPy."""


class Binomials:
    def __init__(self, trials: NDArray[np.int64], risk: Floats) -> None:
        self._trials, self._risk = trials, risk
        mean, sd = trials * risk, np.sqrt(trials * risk * (1 - risk))
        self._direct = sd > _WIDEST
        # Less than 1e-11 of the probability lies outside these counts.
        reach = np.where(self._direct | (sd == 0), 0, 7 * sd + 9)
        low = np.maximum(np.rint(mean - reach), 0)
        sizes = (np.minimum(np.rint(mean + reach), trials) - low + 1).astype(np.intp)
        starts = np.cumsum(sizes) - sizes

        def each(values: np.ndarray) -> Floats:
            return np.repeat(values, sizes)

        # All the tables lie end to end. P(k)/P(k − 1) = (n − k + 1)/k · p/(1 − p).
        self._counts = k = np.arange(sizes.sum()) + each(low - starts)
        with np.errstate(divide="ignore", invalid="ignore"):
            steps = np.log((each(trials + 1.0) - k) / k * each(risk / (1 - risk)))
        steps[starts] = 0
        log_mass = np.cumsum(steps)
        mass = np.exp(log_mass - each(np.maximum.reduceat(log_mass, starts)))
        mass /= each(np.add.reduceat(mass, starts))
        # Table i runs from i to i + 1, in units of cells.
        running = np.minimum(np.cumsum(mass), each(np.arange(1.0, len(sizes) + 1)))
        running[starts + sizes - 1] = np.arange(1, len(sizes) + 1)
        self._running = running * _CELLS
        cells = np.diff(np.ceil(self._running).astype(np.intp), prepend=0)
        self._guide = np.repeat(np.arange(len(k)), cells)

    def invert(self, uniforms: Floats) -> Floats:
        """For each u in row i, the least count whose distribution function exceeds u."""
        # Held just below 1, so that rounding cannot carry a value into the next table.
        u = uniforms * (_CELLS * (1 - 1e-12))
        u += _CELLS * np.arange(len(u))[:, None]
        flat = u.ravel()
        index = self._guide.take(flat.astype(np.intp))
        beyond = np.flatnonzero(self._running.take(index) <= flat)
        index[beyond] += 1
        beyond = beyond[self._running.take(index[beyond]) <= flat[beyond]]
        index[beyond] = self._running.searchsorted(flat[beyond], side="right")
        return self._counts.take(index).reshape(u.shape)

    def draw(self, rng: np.random.Generator, size: int) -> Floats:
        """A row for each distribution."""
        counts = self.invert(rng.random((len(self._risk), size)))
        if self._direct.any():
            trials, risk = self._trials[self._direct, None], self._risk[self._direct, None]
            counts[self._direct] = rng.binomial(trials, risk, (len(risk), size))
        return counts
