"""The centre of a normal curve fitted to the deaths around and above their peak."""

import numpy as np

from lifemode.core.arrays import Floats
from lifemode.core.fitting.linalg import fit_quadratic, solve_moments
from lifemode.core.indicators.batch import Batch, shared
from lifemode.core.indicators.peak import peak

_ITERATIONS = 100
_YEARS = 10
"""The unit of age in the fit."""


@shared
def _fit(batch: Batch) -> tuple[float, Floats]:
    """Least squares for exp(θ₀ + θ₁z + θ₂z²), which is the normal curve when θ₂ < 0.

    Gives the age at which z is 0, and θ for deaths as shares of the most.
    """
    ages, deaths, window = peak(batch).window(batch.options.normal_window)
    centre = np.round(ages.mean())
    z = (ages - centre) / _YEARS
    inside = window.astype(float)
    y = deaths * (inside / deaths.max(axis=0))
    # The logarithms, weighted to stand for the deaths themselves, give a close start.
    theta = fit_quadratic(z, np.log(np.maximum(y, 1e-3)), y * y + 1e-4 * inside)
    return centre, _least_squares(z, y, inside, theta)


def normal_curve(batch: Batch) -> tuple[Floats, Floats]:
    """For a batch of one: the ages of its window, and the fitted deaths."""
    ages, deaths, _ = peak(batch).window(batch.options.normal_window)
    centre, theta = _fit(batch)
    return ages, deaths.max() * np.exp(np.polyval(theta[::-1, 0], (ages - centre) / _YEARS))


def mode_normal(batch: Batch) -> Floats:
    found = peak(batch)
    centre, theta = _fit(batch)
    mode = centre + 0.5 - _YEARS * theta[1] / (2 * theta[2])
    valid = (theta[2] < 0) & (mode >= found.ages[0]) & (mode <= found.ages[-1] + 1)
    batch.require(valid, "no normal curve that peaks within the table fits the deaths")
    return np.where(valid, mode, np.nan)


def _least_squares(z: Floats, y: Floats, inside: Floats, theta: Floats) -> Floats:
    """Newton's method, with a halved Gauss-Newton step wherever its own does not descend."""
    powers = np.vander(z, 5, increasing=True).T
    basis = powers[:3].T

    def fitted(parameters: Floats, rows: Floats, target: Floats) -> tuple[Floats, Floats, Floats]:
        curve = np.exp(np.minimum(basis @ parameters, 50))
        curve *= rows
        residual = target - curve
        return curve, residual, np.einsum("kr,kr->r", residual, residual)

    found = np.full_like(theta, np.nan)
    active = np.arange(theta.shape[1])
    curve, residual, loss = fitted(theta, inside, y)
    for _ in range(_ITERATIONS):
        gauss, pull = powers @ (curve * curve), powers @ (curve * residual)
        step = solve_moments(gauss - pull, pull[:3])
        # Convergence is quadratic, so after a step this small the error is about its square.
        done = np.abs(step).max(axis=0) < 1e-3
        found[:, active[done]] = (theta + step)[:, done]
        going = ~done & (np.abs(theta).max(axis=0) < 1e4)
        if not going.any():
            break
        if not going.all():
            active, loss = active[going], loss[going]
            theta, step, gauss, pull, inside, y = (
                a[:, going] for a in (theta, step, gauss, pull, inside, y)
            )
        before = loss
        curve, residual, loss = fitted(theta + step, inside, y)
        worse = np.flatnonzero(~(loss <= before))
        if worse.size:
            step[:, worse] = 2 * solve_moments(gauss[:, worse], pull[:3, worse])
        for _ in range(20):
            if not worse.size:
                break
            step[:, worse] /= 2
            again = fitted((theta + step)[:, worse], inside[:, worse], y[:, worse])
            curve[:, worse], residual[:, worse], loss[worse] = again
            worse = worse[~(loss[worse] <= before[worse])]
        step[:, worse] = np.nan
        theta = theta + step
    return found
