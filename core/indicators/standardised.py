"""Indicators that are standardised by age."""

import numpy as np

from lifemode.core import standards
from lifemode.core.arrays import Floats
from lifemode.core.errors import Unavailable
from lifemode.core.indicators.batch import Batch


def dsr(batch: Batch) -> Floats:
    """The table's own rate. A replicate's is that, moved by as much as its death rates are."""
    rate = dobson(batch, 0.95)[0]
    if batch.parent is None:
        return np.array([rate])
    return np.asarray(rate * _weighted(batch) / _weighted(batch.parent))


def dobson(batch: Batch, level: float) -> Floats:
    """The rate, its standard error and its limits, from the counts before any were pooled."""
    schedule = batch.schedule
    table, edges = schedule.table, schedule.table.edges
    deaths, exposure = table.column("deaths"), table.column("exposure")
    if deaths is None or exposure is None:
        edges, deaths, exposure = schedule.edges, schedule.deaths, schedule.exposure
        if schedule.unfinished:
            edges, deaths, exposure = edges[:-1], deaths[:-1], exposure[:-1]
    shared, _ = standards.groups_of(batch.options.standard, edges)
    if shared[0] > 0 or shared[-1] < np.inf:
        end = "on" if shared[-1] == np.inf else f"to {shared[-1] - 1:g}"
        message = f"The standardised rate is for the ages from {shared[0]:g} {end}."
        batch.warn("from_first_age:dsr", message)
    found = standards.standardised_rates(
        batch.options.standard, edges, deaths[None], exposure[None], level
    )[:, 0]
    if np.isnan(found[0]):
        raise Unavailable(f"it needs at least {standards.FEWEST_DEATHS} deaths")
    return found


def _weighted(batch: Batch) -> Floats:
    """On the grid of the replicates, whose oldest groups may be pooled."""
    schedule, edges = batch.schedule, batch.schedule.table.edges
    shared, weights = standards.groups_of(batch.options.standard, edges)
    group = shared.searchsorted(schedule.edges[:-1], side="right") - 1
    inside = np.flatnonzero((group >= 0) & (group < len(weights)) & (schedule.exposure > 0))
    group, exposure = group[inside], schedule.exposure[inside]
    weights[group[-1]] = weights[group[-1] :].sum()
    each = weights[group] * exposure / np.bincount(group, exposure)[group]
    return np.asarray(each @ batch.draw.mx[inside])


def smr(_: Batch) -> Floats:
    raise Unavailable("it needs a reference, which the kind `areas` has")
