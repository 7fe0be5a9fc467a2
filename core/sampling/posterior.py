"""Smooth curves of log death rates from a Bayesian P-spline.

ln m(x) is a cubic spline whose coefficients follow a second-order random walk, plus terms for
infancy, childhood and young adults. For each λ on a grid the posterior is approximated by a normal
distribution, and the grid is weighted by the Laplace approximation to the marginal likelihood.
"""

from dataclasses import dataclass

import numpy as np

from lifemode.core.arrays import Bools, Floats
from lifemode.core.errors import InputError
from lifemode.core.fitting.pspline import Basis
from lifemode.core.lifetable.schedule import Schedule

_KNOT_SPACING = 2.5
_LAMBDAS = 10 ** np.linspace(-0.5, 7.5, 25)
# Normal priors as (mean, standard deviation). They matter only where deaths are very few.
_LEVEL = (-5.0, 10.0)
_SLOPE = (0.08, 0.1)
_INFANT = (4.5, 1.5)
"""ln m in the first year, above the curve of later ages carried back to it."""
_CHILD = (2.0, 2.0)
"""The same for childhood, fading as exp(−x/3)."""
_YOUNG_ADULT = (0.7, 0.7)
"""The same for the accident hump, a bell around age 23."""
_SETTLED = 1e-3
"""A step that gains less log density than this ends an iteration."""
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
        # Parts of the first year have Jeffreys's posterior of their own. The open interval has a
        # flat prior, under which the mean of its life expectancy is the observed one.
        apart = ~self.smoothed & (self.schedule.exposure > 0)
        prior = np.where(self.schedule.edges[1:] == np.inf, 1, 0.5)
        shape = (self.schedule.deaths + prior)[apart, None]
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
    weights = np.exp(log_evidence - log_evidence.max())  # The prior is even in ln λ.
    kept = weights > 1e-3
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
        hump = np.exp(-(((x - 23) / 10) ** 2))
        self.design = np.column_stack([splines, infant, np.where(infant == 1, 0, child), hump])
        differences = np.diff(np.eye(size + 3)[:size], 2, axis=0)
        self.roughness = differences.T @ differences
        self.rank = len(differences)
        index = np.arange(size) - (size - 1) / 2
        targets = np.zeros((5, size + 3))
        targets[0, :size] = 1 / size
        targets[1, :size] = index / (index @ index) * (size - 3) / (high - low)
        targets[2:, size:] = np.eye(3)
        mean, sd = np.array([_LEVEL, _SLOPE, _INFANT, _CHILD, _YOUNG_ADULT]).T
        self.anchor = targets.T @ (targets / sd[:, None] ** 2)
        self.anchor_pull = targets.T @ (mean / sd**2)

    def _precision(self, smoothing: Floats) -> Floats:
        return np.asarray(smoothing[:, None, None] * self.roughness + self.anchor)

    def _information(self, expected: Floats) -> Floats:
        return np.asarray((self.design.T * expected[:, None, :]) @ self.design)

    def _newton(
        self, deaths: Floats, expected: Floats, a: Floats, prior: Floats
    ) -> tuple[Floats, Floats, Floats]:
        """The step, kept from raising any rate more than sevenfold, its gain and the Hessian."""
        hessian = self._information(expected) + prior
        pull = self.anchor_pull - (prior @ a[..., None])[..., 0]
        score = (deaths - expected) @ self.design + pull
        step = np.linalg.solve(hessian, score[..., None])[..., 0]
        rise = (step @ self.design.T).max(axis=1, keepdims=True)
        return step / np.maximum(rise / 2, 1), np.vecdot(step, score), hessian

    def laplace(self, deaths: Floats, exposure: Floats) -> tuple[Floats, Floats]:
        """The posterior mode and the log marginal likelihood, for each λ."""
        prior = self._precision(_LAMBDAS)
        weights = np.where(exposure > 0, deaths + 0.01, 0)
        y = np.log((deaths + 0.01) / (exposure + 0.01))
        right = (weights * y) @ self.design + self.anchor_pull
        a = np.linalg.solve(self._information(weights[None]) + prior, right)
        hessian, active = np.empty_like(prior), np.arange(len(a))
        for _ in range(200):
            expected = exposure * np.exp(a[active] @ self.design.T)
            step, gain, hessian[active] = self._newton(deaths, expected, a[active], prior[active])
            a[active] += step
            if not (active := active[gain > _SETTLED]).size:
                break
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
        loadings, active = np.empty((len(a), *self.design.shape)), np.arange(len(a))
        for _ in range(50):
            expected = exposure * np.exp(a[active] @ self.design.T + variance[active] / 2)
            step, gain, hessian = self._newton(deaths, expected, a[active], prior[active])
            a[active] += step
            loadings[active] = self.design @ np.linalg.inv(np.linalg.cholesky(hessian)).mT
            change = np.vecdot(loadings[active], loadings[active]) - variance[active]
            variance[active] += change / (1 + np.abs(change) / 2)
            if not (active := active[gain + np.vecdot(expected, change**2) / 4 > _SETTLED]).size:
                break
        return a @ self.design.T, loadings
