"""The shape that all mortality laws share: μ = link(Σ βᵢ·fᵢ(x)) + constant."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from lifemode.core.arrays import Floats, Ints
from lifemode.core.special import expit, logit

BEND_AGE = 83
_CONSTANT_UNIT = 0.01
"""The constant is held in hundredths, so that all parameters are of one size."""


@dataclass(frozen=True)
class Link:
    rate: Callable[[Floats], Floats]
    slope: Callable[[Floats, Floats], Floats]
    """The derivative of the rate, given the predictor and the rate."""
    predictor: Callable[[Floats], Floats]
    """The inverse of `rate`, for starting values."""


LOG = Link(np.exp, lambda _, mu: mu, np.log)
LOGIT = Link(expit, lambda _, mu: mu * (1 - mu), lambda mu: logit(np.minimum(mu, 0.9)))
IDENTITY = Link(lambda eta: eta, lambda eta, _: np.ones_like(eta), lambda mu: mu)
# Laws for a one-year q give the rate μ = −ln(1 − q).
LOGIT_Q = Link(
    lambda eta: np.logaddexp(0, eta),
    lambda _, mu: -np.expm1(-mu),
    lambda mu: np.log(np.expm1(np.minimum(mu, 5))),
)
LOG_Q = Link(
    lambda eta: -np.log1p(-np.exp(eta)),
    lambda _, mu: np.expm1(mu),
    lambda mu: np.log(-np.expm1(-mu)),
)


@dataclass(frozen=True)
class Law:
    """Parameters are ordered: the βs, the constant, the bend γ, then the two changes at a knot."""

    title: str
    formula: str
    link: Link
    terms: Callable[[Floats], list[Floats]]
    names: tuple[str, ...]
    published: Callable[[Floats], list[Floats]]
    """From the centred parameters that are fitted to those of the formula, in `names` order."""
    constant: bool = False
    bend: bool = False
    staged: bool = False
    """Whether the bend is fitted alone, to the ages above it, after the rest to those below."""

    @property
    def size(self) -> int:
        return len(self.names)

    @property
    def non_negative(self) -> Ints:
        return np.arange(self.size - self.constant - self.bend, self.size)

    def hazard(self, theta: Floats, x: Floats, knot: Floats | None = None) -> Floats:
        """μ at exact ages `x`, which is (ages, 1) or (ages, replicates)."""
        rates = self.link.rate(self._predictor(theta, x, knot)[0])
        return rates + theta[self.non_negative[0]] * _CONSTANT_UNIT if self.constant else rates

    def with_slopes(self, theta: Floats, x: Floats, knot: Floats | None) -> tuple[Floats, Floats]:
        """μ and its derivative by each parameter."""
        eta, terms = self._predictor(theta, x, knot)
        rates = self.link.rate(eta)
        slope = self.link.slope(eta, rates)
        slopes = np.empty((len(theta), *rates.shape))
        for i, term in terms.items():
            np.multiply(slope, term, out=slopes[i])
        if self.bend:
            slopes[self.size - 1] = slope * theta[1] / 10 * _bend_slope(x, theta[self.size - 1])
        if self.constant:
            slopes[self.non_negative[0]] = _CONSTANT_UNIT
            rates = rates + theta[self.non_negative[0]] * _CONSTANT_UNIT
        return rates, slopes

    def _predictor(
        self, theta: Floats, x: Floats, knot: Floats | None
    ) -> tuple[Floats, dict[int, Floats]]:
        terms = dict(enumerate(self.terms(_bent(x, theta[self.size - 1]) if self.bend else x)))
        if knot is not None:
            terms[self.size] = (x >= knot).astype(float)
            terms[self.size + 1] = np.maximum(x - knot, 0) / 10
        eta = np.zeros((len(x), theta.shape[1]))
        for i, term in terms.items():
            eta += theta[i] * term
        return eta, terms

    def start(self, x: Floats, deaths: Floats, exposure: Floats) -> Floats:
        """Starting values for one table, by a weighted regression of the transformed rates."""
        design = np.column_stack(self.terms(x))
        rates = (deaths + 0.1) / (exposure + 0.1 * exposure.sum() / max(deaths.sum(), 0.1))
        weights = np.sqrt(deaths + 0.1)
        flat = np.full_like(x, max(deaths.sum(), 0.1) / exposure.sum())
        for target in (rates, flat):  # A level line is the fallback: its rates are always valid.
            y = self.link.predictor(target)
            beta = np.linalg.lstsq(design * weights[:, None], y * weights)[0]
            theta = np.zeros((self.size, 1))
            theta[: len(beta), 0] = beta
            if (self.hazard(theta, x[:, None]) > 0).all():
                break
        return theta


def constant_of(theta_row: Floats) -> Floats:
    return theta_row * _CONSTANT_UNIT


def _bent(x: Floats, gamma: Floats) -> Floats:
    """x₀ + ln(γ(x − x₀) + 1)/γ above x₀, which tends to x as γ tends to 0."""
    above = np.maximum(x - BEND_AGE, 0)
    u = gamma * above
    return np.asarray(x - above + above * np.where(u > 1e-9, np.log1p(u) / u, 1))


def _bend_slope(x: Floats, gamma: Floats) -> Floats:
    above = np.maximum(x - BEND_AGE, 0)
    u = gamma * above
    share = np.where(u > 1e-5, (u / (1 + u) - np.log1p(u)) / u**2, 2 * u / 3 - 0.5)
    return np.asarray(above**2 * share)
