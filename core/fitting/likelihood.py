"""Poisson maximum likelihood for a batch, by Fisher scoring with step halving."""

from collections.abc import Callable

import numpy as np

from lifemode.core.arrays import Bools, Floats, Ints
from lifemode.core.fitting.linalg import solve

Model = Callable[[Floats, Ints], tuple[Floats, Floats]]
"""From the parameters (p, replicates) of these replicates to rates and their derivatives."""

_ITERATIONS = 200
_HALVINGS = 30
_RUNAWAY = 200
"""Parameters are scaled to be near 1, so one this large is on its way to infinity."""


def deviance_terms(deaths: Floats, expected: Floats) -> Floats:
    """Each age's share of the deviance."""
    with np.errstate(divide="ignore", invalid="ignore"):
        log_ratio = np.log(np.where(deaths > 0, deaths / expected, 1))
        return 2 * (deaths * log_ratio - deaths + expected)


def maximise(
    model: Model,
    deaths: Floats,
    exposure: Floats,
    start: Floats,
    *,
    non_negative: Ints,
    linear: bool = False,
) -> Floats:
    """The best parameters of each replicate, or NaN where the likelihood has no maximum.

    `linear` says that the rates are linear in the parameters.
    """
    found = np.full_like(start, np.nan)
    active = np.arange(deaths.shape[1])
    exposure = np.broadcast_to(exposure, deaths.shape)
    theta = start.copy()
    with np.errstate(all="ignore"):
        rates, slopes = model(theta, active)
        loss = _loss(rates, deaths, exposure)
        for _ in range(_ITERATIONS):
            # For a linear model, scoring overshoots where far more died than it expects.
            weights = (np.maximum(exposure, deaths / rates) if linear else exposure) / rates
            score = np.einsum("ikr,kr->ir", slopes, deaths / rates - exposure)
            information = np.einsum("ikr,jkr->ijr", slopes * weights, slopes)
            step = _bounded_step(information, score, theta, non_negative)
            gain = (step * score).sum(axis=0)
            # The loss is a sum of terms as large as the counts, and no finer than their rounding.
            tolerance = 1e-8 + 1e-13 * deaths.sum(axis=0)
            done = (gain < tolerance) & (np.abs(step).max(axis=0) < 0.01)
            found[:, active[done]] = theta[:, done]
            going = ~done & np.isfinite(gain) & (np.abs(theta).max(axis=0) < _RUNAWAY)
            if not going.any():
                break
            if not going.all():
                active, theta, step = active[going], theta[:, going], step[:, going]
                deaths, exposure = deaths[:, going], exposure[:, going]
                loss, tolerance = loss[going], tolerance[going]
            limit = loss + 0.1 * tolerance
            step *= _room(theta, step, non_negative)
            moved = _descend(model, active, deaths, exposure, theta, step, limit)
            theta, rates, slopes, loss = moved
            theta[non_negative] = np.where(theta[non_negative] < 1e-14, 0, theta[non_negative])
    return found


def _loss(rates: Floats, deaths: Floats, exposure: Floats) -> Floats:
    """Minus the log-likelihood; NaN if a rate is not positive."""
    return np.asarray((exposure * rates - deaths * np.log(rates)).sum(axis=0))


def _bounded_step(information: Floats, score: Floats, theta: Floats, bounded: Ints) -> Floats:
    """The scoring step, holding at zero each bounded parameter that would go below it."""
    step = solve(information, score)
    held: Bools = np.zeros(theta.shape, dtype=bool)
    for _ in bounded:
        leaving = (theta[bounded] <= 0) & (step[bounded] < 0)
        if not leaving.any():
            break
        # Of several, first hold those that the gradient itself pushes out.
        pushed = leaving & (score[bounded] <= 0)
        held[bounded] |= np.where(pushed.any(axis=0), pushed, leaving)
        free = ~held
        reduced = information * free * free[:, None] + np.eye(len(theta))[..., None] * held
        step = solve(reduced, score * free)
    return step


def _room(theta: Floats, step: Floats, bounded: Ints) -> Floats:
    """The share of the step that can be taken before a parameter meets its bound."""
    shares = np.where(step[bounded] < 0, -theta[bounded] / step[bounded], 1)
    return np.asarray(shares.min(axis=0, initial=1))


def _descend(
    model: Model,
    active: Ints,
    deaths: Floats,
    exposure: Floats,
    theta: Floats,
    step: Floats,
    limit: Floats,
) -> tuple[Floats, Floats, Floats, Floats]:
    """Takes the step, halved until the loss is within the limit; NaN rates if it never is."""
    moved = theta + step
    rates, slopes = model(moved, active)
    loss = _loss(rates, deaths, exposure)
    worse = np.flatnonzero(~(loss <= limit))
    for halving in range(1, _HALVINGS):
        if not worse.size:
            break
        moved[:, worse] = theta[:, worse] + step[:, worse] / 2**halving
        rates[:, worse], slopes[..., worse] = model(moved[:, worse], active[worse])
        loss[worse] = _loss(rates[:, worse], deaths[:, worse], exposure[:, worse])
        worse = worse[~(loss[worse] <= limit[worse])]
    rates[:, worse] = np.nan
    return moved, rates, slopes, loss
