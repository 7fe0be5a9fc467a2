"""How much, and in what ways, the areas' curves scatter: learnt from all of them.

Most areas are ordinary, some scatter twice as far, and a few are unlike the rest. These heavy
tails keep an extreme area from being pulled in.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import softmax

from lifemode.core.analyses.areas.departures import Fit, Shapes
from lifemode.core.analyses.parts import pause
from lifemode.core.arrays import Floats

_SHARES = np.array([0.87, 0.12, 0.01])
_SHARES_WORTH = 30
"""The number of areas that the prior shares count for."""
# The parameters are ln level; ln of tilt, bends and young as multiples of it; and lean. Their
# priors are normal, but for the level's, which is even up to about `_LEVEL`.
_START = np.array([np.log(0.1), np.log(0.3), np.log(0.25), np.log(0.7), 0.4])
_PRIOR_PRECISION = np.array([0, 1, 1, 1, 4.0])
_LEVEL = 0.3
_AT_ONCE = 500
_FIRST_FIT = 500
"""With more areas, a sample of about this many finds where to start."""


@dataclass(frozen=True)
class Scatter:
    """A mixture of normal priors for b, by single age."""

    centre: Floats
    covariances: Floats
    shares: Floats


def _covariances(shapes: Shapes, parameters: Floats) -> Floats:
    level = np.exp(parameters[0])
    tilt, bends, young = level * np.exp(parameters[1:4])
    ordinary = shapes.covariance(level, tilt, bends, young, lean=parameters[4])
    apart = shapes.covariance(0.5, 0.15, 0.05, 0.15, lean=0.3)
    return np.array([ordinary, 4 * ordinary, ordinary + apart])


class _Search:
    """Fisher scoring for the parameters, in step with the areas' own fits."""

    def __init__(self, shapes: Shapes, groups: Floats, noise: Floats, away: Floats) -> None:
        self.shapes, self.groups, self.noise = shapes, groups, np.diag(noise)
        self.away = away + shapes.covariance(1, 0, 0, 0)
        self.parameters, self.shares = _START.copy(), _SHARES
        self.centre = np.zeros(groups.shape[1])

    def _by_group(self, parameters: Floats) -> Floats:
        return self.groups @ _covariances(self.shapes, parameters) @ self.groups.T

    def run(self, deaths: Floats, expected: Floats) -> None:
        batches = [
            [Fit(deaths[i : i + _AT_ONCE], expected[i : i + _AT_ONCE]) for _ in _SHARES]
            for i in range(0, len(deaths), _AT_ONCE)
        ]
        for fits in batches:
            self._sums(fits, self._by_group(self.parameters))
        for turn in range(60):
            if self._step(batches, 1 if turn < 15 else 0.5) < 0.01:
                break

    def _sums(self, fits: list[Fit], covariances: Floats) -> list[Floats]:
        """Improves some areas' fits. For each prior, gives their weight, and the weighted sums of
        their pulls, their precisions, and the products of each with itself."""
        pause()
        for fit, covariance in zip(fits, covariances, strict=True):
            fit.step(self.groups @ self.centre, covariance + self.noise)
        weights = softmax([fit.evidence for fit in fits] + np.log(self.shares)[:, None], axis=0)
        pulls = np.array([fit.pull for fit in fits])
        flat = np.array([fit.precision.reshape(len(fit.pull), -1) for fit in fits])
        for fit in fits:
            del fit.precision  # It is most of a fit's memory, and the next step makes it anew.
        sums = [(weights[:, None] @ values)[:, 0] for values in (pulls, flat)]
        products = [(values.mT * weights[:, None]) @ values for values in (pulls, flat)]
        return [weights.sum(axis=1), *sums, *products]

    def _step(self, batches: list[list[Fit]], stride: float) -> float:
        """Gives the square of the move, in standard errors."""
        covariances, size = self._by_group(self.parameters), len(self.groups)
        nudged = [self._by_group(p) for p in self.parameters + 1e-5 * np.eye(len(_START))]
        slopes = (np.stack(nudged, axis=1) - covariances[:, None]) / 1e-5
        each = zip(*(self._sums(fits, covariances) for fits in batches), strict=True)
        areas, pulls, precisions, squares, pairs = (np.sum(sums, axis=0) for sums in each)
        self.shares = areas + _SHARES * _SHARES_WORTH
        self.shares /= self.shares.sum()

        level = np.exp(2 * self.parameters[0]) / _LEVEL**2
        score = _PRIOR_PRECISION * (_START - self.parameters)
        information = np.diag(_PRIOR_PRECISION)
        score[0], information[0, 0] = 1 - level, 1 + 2 * level
        for k, slope in enumerate(slopes.reshape(len(_SHARES), len(_START), -1)):
            score += slope @ (squares[k].ravel() - precisions[k]) / 2
            crossed = pairs[k].reshape((size,) * 4).transpose(0, 2, 1, 3).reshape(size**2, -1)
            information += slope @ crossed @ slope.T / 2
        move = np.linalg.solve(information, score)
        self._centre(pulls.sum(axis=0), precisions.sum(axis=0).reshape(size, size))
        self.parameters += stride * move / max(np.abs(move).max() / 0.7, 1)
        return float(move @ score)

    def _centre(self, pull: Floats, precision: Floats) -> None:
        """The typical area departs from the reference too, by about as much as any area may."""
        prior = _covariances(self.shapes, self.parameters)[0] + self.away
        across = prior @ self.groups.T
        gain = across @ np.linalg.inv(np.eye(len(pull)) + precision @ self.groups @ across)
        self.centre = gain @ (pull + precision @ self.groups @ self.centre)
        self.doubt = prior - gain @ precision @ across.T


def learn(
    shapes: Shapes, groups: Floats, noise: Floats, away: Floats, deaths: Floats, expected: Floats
) -> Scatter:
    """From deaths by area and age group. `groups` averages single ages into those groups.

    `away` is the covariance of any departure from the reference that all the areas share.
    """
    search = _Search(shapes, groups, noise, away)
    if (every := len(deaths) // _FIRST_FIT) > 1:
        search.run(deaths[::every], expected[::every])
    search.run(deaths, expected)
    covariances = _covariances(shapes, search.parameters) + search.doubt
    return Scatter(search.centre, covariances, search.shares)
