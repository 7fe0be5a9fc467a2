"""The ages inside the open interval, for indicators that depend on how its deaths are spread.

A life table says only how long those who reach the open age live on average. Their hazard is taken
to be logistic with that life expectancy, corrected for the population's growth. Its slope lies
between that of the table's last ages and that of real populations which live as long, each weighted
by how well it foretells the truth.
"""

import numpy as np

from lifemode.core.arrays import Floats
from lifemode.core.fitting.curves import LawCurve
from lifemode.core.indicators.batch import Batch, shared
from lifemode.core.indicators.growth import stationary_share
from lifemode.core.lifetable.columns import LifeTables
from lifemode.core.lifetable.rules import constant_hazard_ax
from lifemode.core.lifetable.tail import fit_kannisto, fit_rows
from lifemode.core.special import expit

_LAST_AGE = 125
_FEWEST_YEARS = 15
_LEVELS = np.linspace(-10, 8, 181)
"""Of logit μ."""
# In Kannisto fits to 99 five-year tables of the Human Mortality Database from 1960 on, the slope is
# 0.031 − 0.035·(logit μ at 80), with this standard deviation.
_TYPICAL_SLOPES, _TYPICAL_ERROR = np.clip(0.031 - 0.035 * _LEVELS, 0.08, 0.15), 0.011
_OWN_ERROR = ((70, 80, 85, 90, 95), (0.03, 0.02, 0.012, 0.005, 0.003))
"""By open age, about how far the slope of their last closed ages lies from that fit's."""
_LATEST_ANCHOR = 95
"""Those curves cross near 108, so a later open age no longer tells them apart."""


def _years(open_age: float) -> Floats:
    """The middles of the single years from the open age, as a column."""
    return np.arange(max(_LAST_AGE - open_age, _FEWEST_YEARS) + 1)[:, None] + 0.5


def _years_left(hazard: Floats) -> Floats:
    """Life expectancy at the first of these single years, of which the last is open."""
    alive = np.exp(hazard - np.cumsum(hazard, axis=0))
    return np.asarray((-np.diff(alive, axis=0, append=0) / hazard).sum(axis=0))


def typical_slope(tables: LifeTables) -> float:
    """Of real populations with the first table's life expectancy at its open age."""
    ages = min(tables.open_age, _LATEST_ANCHOR) - 80 + _years(tables.open_age)
    left = _years_left(expit(_LEVELS + _TYPICAL_SLOPES * ages))
    return float(np.interp(-tables.ax[-1, 0], -left, _TYPICAL_SLOPES))


def level_at(open_age: float, expectancy: Floats, slope: float) -> Floats:
    """The logit of μ at the open age that gives each of these life expectancies there."""
    left = _years_left(expit(_LEVELS + slope * _years(open_age)))
    return np.asarray(np.interp(-expectancy, -left, _LEVELS))


def opened(single: LifeTables, expectancy: Floats, slope: float) -> LifeTables:
    """Single-year tables with their open interval in single years too, and this e in it."""
    years, level = _years(single.open_age), level_at(single.open_age, expectancy, slope)
    # A logistic hazard stays below 1, so a shorter life scales the highest curve.
    hazard = expit(level + slope * years) / np.minimum(expectancy, 1)
    qx, ax = -np.expm1(-hazard), constant_hazard_ax(np.ones(1), hazard)
    qx[-1], ax[-1] = 1, 1 / hazard[-1]
    edges = np.concatenate([single.ages[:-1], single.open_age + years[:, 0] - 0.5, [np.inf]])
    return LifeTables.from_probabilities(
        edges, np.vstack([single.qx[:-1], qx]), np.vstack([single.ax[:-1], ax])
    )


@shared
def as_given(batch: Batch) -> LifeTables:
    """By single years to the data's own open age, whatever the closure puts in their place."""
    schedule = batch.schedule
    if schedule.tail is None:
        return batch.single
    tables = LifeTables.from_rates(schedule.edges, batch.draw.mx, schedule.rule)
    return schedule.by_single_years(tables)


@shared
def own_curve(batch: Batch) -> LawCurve | None:
    """Kannisto's law on the last closed ages, if there are two."""
    edges, mx, exposure = batch.schedule.edges, batch.draw.mx, batch.draw.exposure
    rows = fit_rows(edges, batch.schedule.exposure)
    if len(rows) < 2:
        return None
    if (np.diff(edges)[rows] > 1).any():
        # At the oldest ages a wide group's rate belongs to an age well below its midpoint.
        single = as_given(batch)
        group = np.searchsorted(edges, single.ages, side="right") - 1
        lived = (group == np.arange(len(mx))[:, None]) @ single.Lx
        exposure = single.Lx * (exposure / lived)[group]
        edges, mx = single.edges, -np.log1p(-single.qx)
        rows = fit_rows(edges, batch.schedule.exposure[group])
    return fit_kannisto(edges, rows, mx, exposure)


@shared
def tail_slope(batch: Batch) -> float:
    """Decided on the estimate, and held in every replicate."""
    if batch.parent is not None:
        return tail_slope(batch.parent)
    tables, curve = as_given(batch), own_curve(batch)
    typical = typical_slope(tables)
    if curve is None or not curve.theta[1, 0] > 0:
        return typical
    deaths, ages = curve.counts.deaths[:, 0], curve.counts.midpoints
    information = deaths @ (ages - np.average(ages, weights=deaths)) ** 2
    variance = 1 / information + np.interp(tables.open_age, *_OWN_ERROR) ** 2
    weight = _TYPICAL_ERROR**2 / (_TYPICAL_ERROR**2 + variance)
    return float(typical + weight * (curve.theta[1, 0] / 10 - typical))


@shared
def to_the_end(batch: Batch) -> LifeTables:
    """By single years, through the open interval too."""
    share = 1 if batch.schedule.tail else stationary_share(batch.schedule)
    return opened(batch.single, share * batch.single.ax[-1], tail_slope(batch))
