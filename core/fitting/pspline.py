"""The Poisson P-spline, with λ chosen by BIC for each replicate."""

from dataclasses import dataclass

import numpy as np

from lifemode.core.arrays import Floats, Ints
from lifemode.core.fitting.curves import Counts, Curve, best_of
from lifemode.core.fitting.likelihood import deviance_terms
from lifemode.core.fitting.linalg import Factor

LAMBDAS = 10 ** np.arange(8, -4.01, -0.25)
_ITERATIONS = 60


@dataclass(frozen=True)
class Basis:
    """Cubic B-splines on equal segments."""

    low: float
    high: float
    segments: int

    def local(self, x: Floats) -> tuple[Ints, list[Floats]]:
        """The first of the four splines that cover each x, and their values."""
        position = (x - self.low) / (self.high - self.low) * self.segments
        first = np.clip(np.nan_to_num(position), 0, self.segments - 1).astype(np.intp)
        t = position - first
        u = 1 - t
        t2, u2 = t * t, u * u
        return first, [u2 * u / 6, t2 * (t / 2 - 1) + 2 / 3, u2 * (u / 2 - 1) + 2 / 3, t2 * t / 6]

    def matrix(self, x: Floats) -> Floats:
        first, values = self.local(x)
        matrix = np.zeros((len(x), self.segments + 3))
        for k, value in enumerate(values):
            matrix[np.arange(len(x)), first + k] = value
        return matrix


@dataclass(frozen=True)
class SplineCurve(Curve):
    basis: Basis
    coefficients: Floats
    smoothing: Floats
    effective_dimension: Floats

    def hazard(self, x: Floats) -> Floats:
        """Beyond the fitted ages, ln μ goes on in a straight line."""
        inside = np.clip(x, self.basis.low, self.basis.high)
        a = self.coefficients
        if x.shape[1] == 1:
            eta = self.basis.matrix(inside[:, 0]) @ a
        else:
            first, values = self.basis.local(inside)
            terms = [v * np.take_along_axis(a, first + k, axis=0) for k, v in enumerate(values)]
            eta = np.sum(terms, axis=0)
        segment = (self.basis.high - self.basis.low) / self.basis.segments
        slope = np.where(x > inside, a[-1] - a[-3], a[2] - a[0]) / (2 * segment)
        return np.asarray(np.exp(eta + slope * (x - inside)))

    def parameters(self) -> dict[str, Floats]:
        return {"lambda": self.smoothing, "effective_dimension": self.effective_dimension}

    @property
    def dimension(self) -> Floats:
        return self.effective_dimension

    @property
    def reach(self) -> tuple[float, float]:
        return self.basis.low, self.basis.high


def fit_pspline(counts: Counts) -> SplineCurve:
    x = counts.midpoints
    margin = 0.01 * (x[-1] - x[0])
    first, last = counts.span
    basis = Basis(x[0] - margin, x[-1] + margin, max(int(last - first) // 5, 1))
    system = _System(basis.matrix(x))
    replicates = counts.deaths.shape[1]
    previous: list[Floats] = []

    def fit(tried: Counts, smoothing: Floats) -> Floats:
        deaths, exposure = tried.deaths, tried.exposure
        if previous:  # Each λ starts from the fit of a slightly larger one.
            start = np.tile(previous.pop(), len(smoothing) // replicates)
        else:
            start = system.start(deaths, exposure, smoothing)
        a, dimension, deviance = system.fit(deaths, exposure, smoothing, start)
        previous.append(a[:, -replicates:])
        bic = deviance + np.log((exposure > 0).sum(axis=0)) * dimension
        return np.vstack([bic, smoothing, dimension, a])

    best = best_of(LAMBDAS, counts, fit)
    return SplineCurve(counts, basis, best[3:], best[1], best[2])


class _System:
    """The penalised normal equations, which have three bands below the diagonal."""

    def __init__(self, matrix: Floats) -> None:
        self.matrix = matrix
        self.size = size = matrix.shape[1]
        self.differences = np.diff(np.eye(size), 2, axis=0)
        penalty = self.differences.T @ self.differences
        self.penalty_bands = np.zeros((4, size, 1))
        products = np.zeros((4, size, len(matrix)))
        for k in range(4):
            self.penalty_bands[k, : size - k, 0] = np.diagonal(penalty, k)
            products[k, : size - k] = (matrix[:, k:] * matrix[:, : size - k]).T
        self.products = products.reshape(4 * size, -1)

    def _information(self, weights: Floats) -> Floats:
        return (self.products @ weights).reshape(4, self.size, -1)

    def start(self, deaths: Floats, exposure: Floats, smoothing: Floats) -> Floats:
        """A penalised regression of the logarithms of the rates."""
        crude = np.maximum(deaths.sum(axis=0), 0.1) / exposure.sum(axis=0)
        weights = np.where(exposure > 0, deaths + 0.1, 0)
        y = np.log((deaths + 0.1) / (exposure + 0.1 / crude))
        bands = self._information(weights) + smoothing * self.penalty_bands
        return Factor(bands).solve(self.matrix.T @ (weights * y))

    def fit(
        self, deaths: Floats, exposure: Floats, smoothing: Floats, start: Floats
    ) -> tuple[Floats, Floats, Floats]:
        """Newton's method. Gives the coefficients, the effective dimension and the deviance."""
        a = start.copy()
        dimension = np.full(len(smoothing), np.nan)
        active = np.arange(len(smoothing))
        d, e, weight, current = deaths, exposure, smoothing, a
        for iteration in range(_ITERATIONS):
            expected = e * np.exp(self.matrix @ current)
            information = self._information(expected)
            factor = Factor(information + weight * self.penalty_bands)
            pull = self.differences.T @ (self.differences @ current)
            score = self.matrix.T @ (d - expected) - weight * pull
            step = factor.solve(score)
            gain = (step * score).sum(axis=0)
            # Newton overshoots an exponential only upwards.
            current = current + step / np.maximum(step.max(axis=0) / 2, 1)
            a[:, active] = current
            # The step is still taken, so what is left is of the order of the gain squared.
            done = gain < 1e-3
            going = ~done & np.isfinite(gain)
            if iteration == 0 and going.mean() > 0.2:
                continue  # One more round for all is cheaper than two inversions.
            if done.any():
                traces = (factor.inverse_bands() * information).sum(axis=1)
                dimension[active[done]] = (2 * traces.sum(axis=0) - traces[0])[done]
            if not going.any():
                break
            active, weight = active[going], weight[going]
            d, e, current = d[:, going], e[:, going], current[:, going]
        expected = exposure * np.exp(self.matrix @ a)
        return a, dimension, deviance_terms(deaths, expected).sum(axis=0)
