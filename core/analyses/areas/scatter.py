"""How much, and in what ways, the areas' curves scatter: learnt from all of them.

Most areas are ordinary, some scatter twice as far, and a few are unlike the rest. These heavy
tails keep an extreme area from being pulled in.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import softmax

from lifemode.core.analyses.areas.departures import Fit, Shapes
from lifemode.core.arrays import Floats

_SHARES = np.array([0.87, 0.12, 0.01])
_SHARES_WORTH = 30
"""The number of areas that the prior shares count for."""
# The parameters are ln level; ln of tilt, bends and young as multiples of it; and lean. Their
# priors are normal, but for the level's, which is even up to about `_LEVEL`.
_START = np.array([np.log(0.1), np.log(0.3), np.log(0.25), np.log(0.7), 0.4])
_PRIOR_PRECISION = np.array([0, 1, 1, 1, 4.0])
_LEVEL = 0.3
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
        fits = [Fit(deaths, expected) for _ in _SHARES]
        for fit, covariance in zip(fits, self._by_group(self.parameters), strict=True):
            fit.step(self.groups @ self.centre, covariance + self.noise)
        for turn in range(60):
            if self._step(fits, 1 if turn < 15 else 0.5) < 0.01:
                break

    def _step(self, fits: list[Fit], stride: float) -> float:
        """Gives the square of the move, in standard errors."""
        covariances, size = self._by_group(self.parameters), len(self.groups)
        nudged = [self._by_group(p) for p in self.parameters + 1e-5 * np.eye(len(_START))]
        slopes = (np.stack(nudged, axis=1) - covariances[:, None]).reshape(len(fits), -1, size**2)
        for fit, covariance in zip(fits, covariances, strict=True):
            fit.step(self.groups @ self.centre, covariance + self.noise)
        weights = softmax([fit.evidence for fit in fits] + np.log(self.shares)[:, None], axis=0)
        self.shares = weights.sum(axis=1) + _SHARES * _SHARES_WORTH
        self.shares /= self.shares.sum()

        level = np.exp(2 * self.parameters[0]) / _LEVEL**2
        score = _PRIOR_PRECISION * (_START - self.parameters)
        information = np.diag(_PRIOR_PRECISION)
        score[0], information[0, 0] = 1 - level, 1 + 2 * level
        pull, precision = np.zeros(size), np.zeros((size, size))
        for fit, weight, slope in zip(fits, weights, slopes / 1e-5, strict=True):
            flat = fit.precision.reshape(len(weight), -1)
            pull += weight @ fit.pull
            precision += (weight @ flat).reshape(size, size)
            score += slope @ (((fit.pull.T * weight) @ fit.pull).ravel() - weight @ flat) / 2
            pairs = ((flat.T * weight) @ flat).reshape((size,) * 4).transpose(0, 2, 1, 3)
            information += slope @ pairs.reshape(size**2, -1) @ slope.T / 2
        move = np.linalg.solve(information, score)
        self._centre(pull, precision)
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
