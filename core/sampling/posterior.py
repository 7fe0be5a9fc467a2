"""Smooth curves of log death rates from a Bayesian P-spline.

ln m(x) is a cubic spline whose coefficients follow a second-order random walk, plus terms for
infancy and childhood. For each λ on a grid the posterior is approximated by a normal distribution,
and the grid is weighted by the Laplace approximation to the marginal likelihood.
"""

from dataclasses import dataclass

import numpy as np

from lifemode.core.arrays import Bools, Floats
from lifemode.core.errors import InputError
from lifemode.core.fitting.pspline import Basis
from lifemode.core.lifetable.schedule import Schedule

_KNOT_SPACING = 2.5
_LAMBDAS = 10 ** np.arange(-1, 6.51, 0.25)
# Normal priors as (mean, standard deviation). They matter only where deaths are very few.
_LEVEL = (-5.0, 10.0)
_SLOPE = (0.08, 0.1)
_INFANT = (4.5, 1.5)
"""ln m in the first year, above the curve of later ages carried back to it."""
_CHILD = (2.0, 2.0)
"""The same for childhood, fading as exp(−x/3)."""
_HIGHEST_LOG_RATE = 5.0


@dataclass(frozen=True)
class Posterior:
    """A mixture of normal distributions for ln m at the smoothed rows."""

    schedule: Schedule
    smoothed: Bools
    weights: Floats
    means: Floats
    """(λ, rows)"""
    loadings: Floats
    """(λ, rows, coefficients): times standard normals, they give the departures from the mean."""

    @property
    def centre(self) -> Floats:
        mx = self.schedule.mx[:, None].copy()
        mx[self.smoothed, 0] = np.exp(self.weights @ self.means)
        return mx

    def draw(self, rng: np.random.Generator, size: int) -> Floats:
        component = rng.choice(len(self.weights), size, p=self.weights)
        noise = rng.standard_normal((self.loadings.shape[2], size))
        log_mx = np.empty((self.means.shape[1], size))
        for k in np.unique(component):
            chosen = component == k
            log_mx[:, chosen] = self.means[k][:, None] + self.loadings[k] @ noise[:, chosen]
        mx = np.repeat(self.schedule.mx[:, None], size, axis=1)
        mx[self.smoothed] = np.exp(np.minimum(log_mx, _HIGHEST_LOG_RATE))
        # The open interval, and any part of the first year, has Jeffreys's posterior of its own.
        apart = ~self.smoothed & (self.schedule.exposure > 0)
        shape = self.schedule.deaths[apart, None] + 0.5
        mx[apart] = rng.gamma(shape, size=(len(shape), size)) / self.schedule.exposure[apart, None]
        return mx


def fit_posterior(schedule: Schedule) -> Posterior:
    starts, widths = schedule.edges[:-1], np.diff(schedule.edges)
    smoothed = (widths >= 1) & (widths < np.inf)
    if smoothed.sum() < 2:
        raise InputError(
            "scheme 'posterior' needs two closed age groups, and this table's open interval "
            f"starts at {starts[-1]:g}",
            pointer="/ages",
        )
    model = _Model(starts[smoothed], widths[smoothed])
    deaths, exposure = schedule.deaths[smoothed], schedule.exposure[smoothed]
    modes, log_evidence = model.laplace(deaths, exposure)
    # A flat prior on the random walk's standard deviation, on a grid that is even in ln λ.
    log_weights = log_evidence - np.log(_LAMBDAS) / 2
    weights = np.exp(log_weights - log_weights.max())
    kept = weights > 1e-4
    means, loadings = model.match_moments(deaths, exposure, modes[kept], _LAMBDAS[kept])
    return Posterior(schedule, smoothed, weights[kept] / weights[kept].sum(), means, loadings)


class _Model:
    """Arrays have λ along their first axis."""

    def __init__(self, starts: Floats, widths: Floats) -> None:
        x = starts + widths / 2
        low, high = starts[0], starts[-1] + widths[-1]
        splines = Basis(low, high, int(np.ceil((high - low) / _KNOT_SPACING))).matrix(x)
        size = splines.shape[1]
        infant = np.where(starts == 0, 1 / widths, 0)
        child = (np.exp(-starts / 3) - np.exp(-(starts + widths) / 3)) * 3 / widths
        self.design = np.column_stack([splines, infant, np.where(infant == 1, 0, child)])
        differences = np.diff(np.eye(size + 2)[:size], 2, axis=0)
        self.roughness = differences.T @ differences
        self.rank = len(differences)
        index = np.arange(size) - (size - 1) / 2
        targets = np.zeros((4, size + 2))
        targets[0, :size] = 1 / size
        targets[1, :size] = index / (index @ index) * (size - 3) / (high - low)
        targets[2:, size:] = np.eye(2)
        mean, sd = np.array([_LEVEL, _SLOPE, _INFANT, _CHILD]).T
        self.anchor = targets.T @ (targets / sd[:, None] ** 2)
        self.anchor_pull = targets.T @ (mean / sd**2)

    def _precision(self, smoothing: Floats) -> Floats:
        return np.asarray(smoothing[:, None, None] * self.roughness + self.anchor)

    def _information(self, expected: Floats) -> Floats:
        return np.asarray((self.design.T * expected[:, None, :]) @ self.design)

    def _newton(
        self, deaths: Floats, expected: Floats, a: Floats, prior: Floats
    ) -> tuple[Floats, Floats]:
        """The step, kept from raising any rate more than sevenfold, and the Hessian."""
        hessian = self._information(expected) + prior
        score = (
            (deaths - expected) @ self.design - (prior @ a[..., None])[..., 0] + self.anchor_pull
        )
        step = np.linalg.solve(hessian, score[..., None])[..., 0]
        return step / np.maximum((step @ self.design.T).max(axis=1, keepdims=True) / 2, 1), hessian

    def laplace(self, deaths: Floats, exposure: Floats) -> tuple[Floats, Floats]:
        """The posterior mode and the log marginal likelihood, for each λ."""
        prior = self._precision(_LAMBDAS)
        weights = np.where(exposure > 0, deaths + 0.01, 0)
        y = np.log((deaths + 0.01) / (exposure + 0.01))
        right = (weights * y) @ self.design + self.anchor_pull
        a = np.linalg.solve(self._information(weights[None]) + prior, right)
        for _ in range(200):
            expected = exposure * np.exp(a @ self.design.T)
            step, hessian = self._newton(deaths, expected, a, prior)
            if np.abs(step @ self.design.T).max() < 1e-3:
                break
            a += step
        a += step
        eta = a @ self.design.T
        fit = (deaths * eta - exposure * np.exp(eta)).sum(axis=1)
        belief = a @ self.anchor_pull - np.einsum("li,lij,lj->l", a, prior, a) / 2
        volume = (self.rank * np.log(_LAMBDAS) - np.linalg.slogdet(hessian)[1]) / 2
        return a, fit + belief + volume

    def match_moments(
        self, deaths: Floats, exposure: Floats, a: Floats, smoothing: Floats
    ) -> tuple[Floats, Floats]:
        """Moves each normal until its mean rates, and not its median ones, fit the deaths.

        Centred on the mode, it would overstate mortality wherever deaths are few. This is the
        Gaussian variational approximation.
        """
        prior = self._precision(smoothing)
        variance = np.zeros((len(a), len(deaths)))
        for _ in range(50):
            expected = exposure * np.exp(a @ self.design.T + variance / 2)
            step, hessian = self._newton(deaths, expected, a, prior)
            a = a + step
            loadings = np.linalg.solve(np.linalg.cholesky(hessian), self.design.T).mT
            change = np.minimum((loadings**2).sum(axis=2), 10) - variance
            variance += change / (1 + variance / 2 + np.abs(change) / 2)
            if max(np.abs(change).max(), np.abs(step @ self.design.T).max()) < 0.01:
                break
        return a @ self.design.T, loadings
