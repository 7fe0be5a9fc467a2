"""How an area's curve departs from the reference's: ln m(x) = ln m_reference(x) + b(x).

b is normal before the area's deaths are seen, and is approximated by a normal afterwards (the
Gaussian variational approximation). Arrays here have the areas along their first axis.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy.special import ndtri
from scipy.stats import qmc

from lifemode.core.arrays import Floats

DRAWS = 64
"""Curves on which an indicator is read, for each area and prior."""
_DIRECTIONS = 28
_SETTLED = 1e-3


def _matern(ages: Floats, years: float) -> Floats:
    distance = np.abs(ages[:, None] - ages) * np.sqrt(3) / years
    return np.asarray((1 + distance) * np.exp(-distance))


@dataclass(frozen=True)
class Shapes:
    """The ways in which curves differ, by single age, each at a standard deviation of 1."""

    tilt: Floats
    """Zero at the mean age at death; 1 more for each 25 years younger, down to age 30."""
    bends: Floats
    young: Floats
    """Infants, and young adults, have troubles of their own."""

    @classmethod
    def at(cls, ages: Floats, deaths: Floats) -> "Shapes":
        held = np.clip(ages, 30, 100)
        fading, infant = 1 / (1 + np.exp((ages - 40) / 6)), ages < 1
        return cls(
            (held @ deaths / deaths.sum() - held) / 25,
            _matern(ages, 25) + 0.03 * _matern(ages, 5),
            np.outer(fading, fading) * _matern(ages, 15) + np.outer(infant, infant) / 2,
        )

    def covariance(
        self, level: float, tilt: float, bends: float, young: float, lean: float = 0
    ) -> Floats:
        """`lean` is the tilt that comes with each unit of level: most gaps narrow with age."""
        shift = level * (1 + lean * self.tilt)
        straight = np.outer(shift, shift) + tilt**2 * np.outer(self.tilt, self.tilt)
        return straight + bends**2 * self.bends + young**2 * self.young

    @property
    def wide(self) -> Floats:
        """For an area's own estimate: more than the regions of any one country differ."""
        return self.covariance(0.7, 0.25, 0.15, 0.4, lean=0.15)


class Fit:
    """b in each age group, for many areas under one prior. `step` improves it."""

    def __init__(self, deaths: Floats, expected: Floats) -> None:
        self.deaths, self.expected = deaths, expected
        level = (deaths.sum(axis=1) + 10) / (expected.sum(axis=1) + 10)
        self.mean = np.log((deaths + 30) / (expected * level[:, None] + 30) * level[:, None])
        self.variance = np.zeros_like(deaths)

    def step(self, centre: Floats, covariance: Floats) -> float:
        """One of Newton's steps. Gives the largest move, in standard errors."""
        fitted = self.expected * np.exp(self.mean + self.variance / 2)
        self._root = root = np.sqrt(fitted)
        self._covariance = covariance
        self.precision = np.linalg.inv(self._spread())
        working = fitted * (self.mean - centre) + self.deaths - fitted
        working = np.divide(working, root, out=np.zeros_like(root), where=root > 0)
        self.pull = root * np.vecdot(self.precision, working[:, None])
        """The mean of b is `centre + covariance @ pull`."""
        self.precision *= root[:, :, None] * root[:, None, :]
        """Of the area's log ratios about the centre, chance included."""
        move = centre + self.pull @ covariance - self.mean
        self.mean += move / np.maximum(np.abs(move).max(axis=1, keepdims=True), 1)
        learnt = self.precision.reshape(len(root), -1) @ _squares(covariance)
        self.variance = np.maximum(np.diag(covariance) - learnt, 0)
        return float(np.abs(move * np.maximum(root, 1)).max())

    def _spread(self) -> Floats:
        spread = self._root[:, :, None] * self._covariance
        spread *= self._root[:, None, :]
        spread += np.eye(len(self._covariance))
        return np.asarray(spread)

    def settle(self, centre: Floats, covariance: Floats) -> "Fit":
        for _ in range(30):
            if self.step(centre, covariance) ** 2 < _SETTLED:
                break
        return self

    @property
    def evidence(self) -> Floats:
        """The log marginal likelihood's lower bound, less a constant of the area's."""
        fitted = self.expected * np.exp(self.mean + self.variance / 2)
        divergence = (
            np.vecdot(self.pull @ self._covariance, self.pull)
            + np.linalg.slogdet(self._spread())[1]
            - np.tensordot(self.precision, self._covariance)
        )
        return np.asarray((self.deaths * self.mean - fitted).sum(axis=1) - divergence / 2)


def _squares(covariance: Floats) -> Floats:
    return (covariance[:, None, :] * covariance[None, :, :]).reshape(-1, len(covariance))


def directions(covariance: Floats, deaths: Floats) -> Floats:
    """Curves, ages × directions, that standard normals combine into draws of b.

    Those are kept that matter most at the ages where people die.
    """
    weight = (deaths / deaths.max() + 0.01) ** 0.25
    values, vectors = np.linalg.eigh(covariance * np.outer(weight, weight))
    kept = (vectors * np.sqrt(np.maximum(values, 0)))[:, : -_DIRECTIONS - 1 : -1]
    signs = np.where(np.arange(1, len(kept) + 1) @ kept < 0, -1, 1)
    return np.asarray(kept * signs / weight[:, None])


@cache
def normals(dimensions: int, size: int = DRAWS) -> Floats:
    """Fixed points, in mirrored pairs, whose mean and covariance are exactly a standard normal's.

    So whatever is linear in b has no Monte Carlo error, and no seed moves an area's limits.
    """
    points = ndtri(qmc.Sobol(dimensions, seed=np.random.default_rng(1)).random(size // 2)).T
    points = np.linalg.solve(np.linalg.cholesky(points @ points.T / (size // 2)), points)
    return np.hstack([points, -points])


def draw(pull: Floats, precision: Floats, design: Floats) -> Floats:
    """Coefficients, directions × areas × draws. `design` is the directions by age group."""
    size = design.shape[1]
    covariance = np.eye(size) * (1 + 1e-9) - design.T @ precision @ design
    spread = np.linalg.cholesky(covariance) @ normals(size)
    return np.asarray((spread + (pull @ design)[:, :, None]).transpose(1, 0, 2))
