"""A growing population is younger within each age group, so that the group's rate is too low."""

import numpy as np

from lifemode.core.arrays import Floats
from lifemode.core.lifetable.columns import LifeTables
from lifemode.core.lifetable.schedule import Schedule

_RISE = 0.1
"""Of ln m with each year of adult age."""


def growth(tables: LifeTables, exposure: Floats) -> Floats:
    """How fast E/L falls with age, over each five years or so of the last twenty: spans × tables.

    It is 0 in a stationary population, and in a stable one the rate at which that grows. Spans
    with no people are NaN.
    """
    starts = np.unique(np.searchsorted(tables.ages, tables.open_age - np.arange(0, 21, 5)))
    people, lived = (np.add.reduceat(c, starts) for c in (exposure, tables.Lx))
    ages = np.repeat(tables.ages[starts, None], exposure.shape[1], axis=1)
    ages += np.vstack([np.diff(ages, axis=0) / 2, 0.8 * tables.ax[-1]])
    rates = -np.diff(np.log(people / lived), axis=0) / np.diff(ages, axis=0)
    return np.where(np.isfinite(rates), np.clip(rates, -0.2, 0.2), np.nan)


def _mean(values: Floats) -> Floats:
    return np.asarray(np.nansum(values, axis=0) / np.maximum(np.isfinite(values).sum(axis=0), 1))


def lowering(tables: LifeTables) -> Floats:
    """The share by which each group's rate falls, for each unit of growth.

    In the open interval it is e·(1 − v)/2, where v, the squared coefficient of variation of the
    years left, is about 0.56.
    """
    closed = np.broadcast_to(_RISE * (tables.widths**2 - 1) / 12, tables.ax[:-1].shape)
    return np.vstack([closed, 0.22 * np.nan_to_num(tables.ax[-1])])


def blur(tables: LifeTables, exposure: Floats) -> Floats:
    """The relative error of each rate. Half of the open interval's is corrected for."""
    errors = lowering(tables) * np.sqrt(_mean(growth(tables, exposure) ** 2))
    errors[-1] /= 2
    return errors


def stationary_shares(tables: LifeTables, exposure: Floats) -> Floats:
    """The open interval's true life expectancy, as a share of 1/m."""
    excess = lowering(tables)[-1] * _mean(growth(tables, exposure)[-3:])
    return np.asarray(np.exp(-np.clip(excess, -0.5, 0.5)))


def stationary_share(schedule: Schedule) -> float:
    return float(stationary_shares(schedule.on_data_grid, schedule.exposure[:, None])[0])
