"""Newton's method and Laplace's approximation, on many rows: each is a table under one component.

A group's deaths are Poisson. Its log rate is the curve's, plus an irregularity of its own (a heaped
age, an odd cohort), plus an error from the unknown age structure within it. Those two are
independent from group to group, so they only lessen a group's weight in each regression.
"""

from copy import copy
from dataclasses import dataclass

import numpy as np

from lifemode.core.arrays import Floats, Ints
from lifemode.core.smoothing.groups import Groups

_MOST_STEPS = 60


@dataclass(frozen=True)
class Data:
    """Each is (rows, groups), or a column."""

    deaths: Floats
    exposure: Floats
    tilt: Floats
    error: Floats
    """The standard deviation of the error from age structure."""
    roughness: Floats
    """That of the irregularities. Their mean is −roughness²/2, which leaves the mean rate alone."""

    def __getitem__(self, rows: Ints | slice) -> "Data":
        return Data(*(values[rows] for values in vars(self).values()))


@dataclass(frozen=True)
class Regression:
    """The likelihood near a guess: `response` is normal about `design @ z`, and z is N(0, I)."""

    design: Floats
    response: Floats
    weights: Floats
    damping: Floats
    """How many times less a group weighs than its deaths alone would."""

    def _weighted(self) -> tuple[Floats, Floats]:
        root = np.sqrt(self.weights)
        return self.design * root[..., None], (self.response * root)[..., None]

    def mode(self) -> Floats:
        """By the smaller of two equivalent systems: over the groups, or over z."""
        x, y = self._weighted()
        if x.shape[-2] < x.shape[-1]:
            return np.asarray(x.mT @ np.linalg.solve(_plus_identity(x @ x.mT), y))[..., 0]
        return np.asarray(np.linalg.solve(_plus_identity(x.mT @ x), x.mT @ y))[..., 0]

    def log_evidence(self) -> Floats:
        """The Cholesky factor of the system, bordered by the response, holds all that it needs."""
        joined = np.concatenate(self._weighted(), axis=-1)
        factor = np.linalg.cholesky(_plus_identity(joined.mT @ joined))
        diagonal = np.diagonal(factor, axis1=-2, axis2=-1)
        volume = np.log(diagonal[..., :-1]).sum(axis=-1) + np.log(self.damping).sum(axis=-1) / 2
        return np.asarray(-volume - diagonal[..., -1] ** 2 / 2)

    def root(self) -> Floats:
        """R, triangular, with R·Rᵀ the covariance of z."""
        x, _ = self._weighted()
        return np.asarray(np.linalg.inv(np.linalg.cholesky(_plus_identity(x.mT @ x)))).mT


@dataclass(frozen=True)
class Normals:
    """Each row's approximation, in the terms of `Posterior`."""

    log_evidence: Floats
    means: Floats
    loadings: Floats
    undecided: Floats


class Search:
    """`log_mx` is the guess at the curve, and `level` that at each group's whole log rate."""

    def __init__(
        self,
        groups: Groups,
        data: Data,
        prior: tuple[Floats, Floats],
        guess: tuple[Floats, Floats],
    ) -> None:
        self._groups, self.data, (self._means, self._loadings) = groups, data, prior
        self._move(*guess)

    def __getitem__(self, rows: Ints | slice) -> "Search":
        chosen = copy(self)
        for name in vars(self).keys() - {"_groups"}:
            setattr(chosen, name, getattr(self, name)[rows])
        return chosen

    def _move(self, log_mx: Floats, level: Floats) -> None:
        groups, data = self._groups, self.data
        self.log_mx, self.level = log_mx, level
        self._log_rates, self._derivative = groups.log_rates(log_mx, data.tilt)
        self._design = groups.project(self._derivative, self._loadings)
        # The groups' log rates at z = 0, along the tangent at the guess.
        back = (self._means - log_mx)[:, groups.first :]
        self._base = self._log_rates + groups.total(self._derivative * back)
        self._expected = np.maximum(data.exposure * np.exp(level), 1e-100)

    def regression(self, roughness: Floats) -> Regression:
        damping = 1 + self._expected * (roughness**2 + self.data.error**2)
        working = self.level + self.data.deaths / self._expected - 1
        response = working - self._base + roughness**2 / 2
        return Regression(self._design, response, self._expected / damping, damping)

    def settle(self, tolerance: float) -> None:
        """Until the next step would gain less log density than `tolerance` in every row."""
        roughness = self.data.roughness
        for _ in range(_MOST_STEPS):
            found = self.regression(roughness)
            z = found.mode()
            fitted = _times(found.design, z)
            aimed = self._base + fitted
            residual = (found.response - fitted) * found.weights
            own = residual * (roughness**2 + self.data.error**2)
            self._log_prior = -(np.vecdot(z, z) + np.vecdot(own, residual)) / 2
            change = aimed + own - roughness**2 / 2 - self.level
            # Newton overshoots an exponential only upwards, and only where deaths come to count.
            rise = change + np.minimum(np.log(self._expected) + 2, 0)
            length = 2 / np.maximum(rise.max(axis=1, keepdims=True), 2)
            step = self._means + _times(self._loadings, z) - self.log_mx
            self._move(self.log_mx + length * step, self.level + length * change)
            # What the step's straight lines missed, of the exponential and of the groups' means.
            missed = np.abs(self._log_rates - aimed) + change**2 / 2 + (1 - length) * np.abs(change)
            if (np.vecdot(found.weights, missed**2) < tolerance).all():
                break

    def normals(self) -> Normals:
        """Once settled."""
        data = self.data
        found = self.regression(data.roughness)
        root = found.root()
        spread = found.design @ root
        likelihood = (data.deaths * self.level - self._expected).sum(axis=1)
        volume = np.log(np.diagonal(root, axis1=1, axis2=2)).sum(axis=1)
        volume -= np.log(found.damping).sum(axis=1) / 2
        # Centred on the mode, a normal would overstate mortality where deaths are few. It is moved
        # so that its mean rates, and not its median ones, fit the deaths.
        variance = np.vecdot(spread, spread) / found.damping + data.roughness**2 + data.error**2
        response = found.response - np.minimum(variance / found.damping, 2) / 2
        z = _times(root, _times(spread.mT, found.weights * response))
        pull = data.roughness**2 * found.weights
        irregular = pull * (response - _times(found.design, z)) - data.roughness**2 / 2
        # Raising all of a wide group's years raises its rate by less, as fewer reach the last.
        reach = np.maximum(self._groups.total(self._derivative), 0.2)
        irregular_loadings = -(pull / reach)[..., None] * spread
        return Normals(
            likelihood + self._log_prior + volume,
            np.hstack([self._means + _times(self._loadings, z), irregular / reach]),
            np.concatenate([self._loadings @ root, irregular_loadings], axis=1),
            data.roughness * np.sqrt(np.maximum(1 - pull, 0)) / reach,
        )


def _plus_identity(matrices: Floats) -> Floats:
    np.einsum("...ii->...i", matrices)[...] += 1
    return matrices


def _times(matrices: Floats, vectors: Floats) -> Floats:
    return np.asarray(matrices @ vectors[..., None])[..., 0]
