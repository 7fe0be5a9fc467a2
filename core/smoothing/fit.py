"""The posterior of the curve, for any number of tables that share their age groups."""

from dataclasses import replace
from itertools import pairwise, starmap

import numpy as np

from lifemode.core.arrays import Floats
from lifemode.core.smoothing.curves import Posterior
from lifemode.core.smoothing.groups import Groups
from lifemode.core.smoothing.laplace import Data, Search
from lifemode.core.smoothing.prior import Prior, prior_for

_ROUGHNESS = np.array([0.003, 0.01, 0.025, 0.06, 0.15, 0.4])
"""The standard deviations of the irregularities that are tried."""
_ROUGHNESS_SHARES = np.array([0.7, 0.2, 0.08, 0.015, 0.004, 0.001])
_NEGLIGIBLE = 2e-3
"""A component of less weight is dropped."""
_AT_ONCE = 16
"""Tables. More would not fit the processor's cache."""


def fit_curves(
    starts: Floats,
    deaths: Floats,
    exposure: Floats,
    sex: str | None = None,
    *,
    stationary: bool = False,
    prior: Prior | None = None,
) -> list[Posterior]:
    """`deaths` and `exposure` are (tables, groups). A group without exposure says nothing.

    The groups start at the whole ages `starts`, and the last is open. `stationary` says that the
    rates are a life table's own, which owe nothing to the population's age structure.
    """
    groups = Groups(starts)
    prior = prior or prior_for(sex, groups.top_age)
    deaths = np.where(exposure > 0, deaths, 0)
    chunks = (slice(i, i + _AT_ONCE) for i in range(0, len(deaths), _AT_ONCE))
    return [
        posterior
        for rows in chunks
        for posterior in _fit(groups, prior, deaths[rows], exposure[rows], stationary=stationary)
    ]


def _fit(
    groups: Groups, prior: Prior, deaths: Floats, exposure: Floats, *, stationary: bool
) -> list[Posterior]:
    """A rough fit settles the age structure, the roughness and which components are worth more."""
    count, kinds = len(deaths), len(prior.shares)
    zeros = np.zeros_like(exposure)
    data = Data(deaths, exposure, zeros, zeros, np.full((count, 1), 0.03))
    widest = prior.means[-1:], prior.loadings[-1:]
    pilot = Search(groups, data, widest, _first_guess(groups, widest[0], data))
    pilot.settle(5)
    tilt, error = groups.structure(pilot.log_mx, None if stationary else exposure)

    table, component = np.divmod(np.arange(count * kinds), kinds)
    search = Search(
        groups,
        replace(data, tilt=tilt, error=error)[table],
        (prior.means[component], prior.loadings[component]),
        (pilot.log_mx[table], pilot.level[table]),
    )
    tried = search[kinds - 1 :: kinds].regression(_by_age(groups, _ROUGHNESS)[:, None])
    roughness = np.exp(_weigh(_ROUGHNESS_SHARES, tried.log_evidence().T) @ np.log(_ROUGHNESS))
    search.data = replace(search.data, roughness=_by_age(groups, roughness[table]))
    roughly = search.regression(search.data.roughness).log_evidence().reshape(count, kinds)
    kept = np.flatnonzero(_weigh(prior.shares, roughly) > _NEGLIGIBLE)

    table, component, final = table[kept], component[kept], search[kept]
    final.settle(0.02)
    found = final.normals()
    evidence = np.full((count, kinds), -np.inf)
    evidence[table, component] = found.log_evidence
    weights = _weigh(prior.shares, evidence)[table, component]
    strangeness = roughly[:, -1] - roughly[:, :-1].max(axis=1, initial=-np.inf)
    bounds = table.searchsorted(np.arange(count + 1))
    return [
        Posterior(
            groups=groups,
            components=component[rows],
            weights=weights[rows],
            means=found.means[rows],
            loadings=found.loadings[rows],
            undecided=found.undecided[rows],
            tilt=tilt[t],
            error=error[t],
            roughness=roughness[t],
            strangeness=strangeness[t],
        )
        for t, rows in enumerate(starmap(slice, pairwise(bounds)))
    ]


def _by_age(groups: Groups, roughness: Floats) -> Floats:
    """A row for each. Rates past 90, where few are left and exposures are guessed, are rougher."""
    times = np.clip(1 + (groups.first + groups.starts - 90) / 3, 1, 5)
    return np.asarray(np.minimum(roughness[:, None] * times, _ROUGHNESS[-1]))


def _first_guess(groups: Groups, log_mx: Floats, data: Data) -> tuple[Floats, Floats]:
    """The curve moved to each table's level, and the groups' own rates drawn a little to it."""
    usual = groups.log_rates(log_mx, data.tilt[:1])[0]
    expected = data.exposure * np.exp(usual)
    ratio = ((data.deaths.sum(axis=1) + 1) / (expected.sum(axis=1) + 1))[:, None]
    own = (data.deaths + 1) / (expected + 1 / ratio)
    return log_mx + np.log(ratio), usual + np.log(own)


def _weigh(shares: Floats, log_evidence: Floats) -> Floats:
    weights = shares * np.exp(log_evidence - log_evidence.max(axis=1, keepdims=True))
    return np.asarray(weights / weights.sum(axis=1, keepdims=True))
