"""A growing population is younger within each age group, so that the group's rate is too low."""

import numpy as np

from lifemode.core.arrays import Floats
from lifemode.core.lifetable.schedule import Schedule

_RISE = 0.1
"""Of ln m with each year of adult age."""


def growth(schedule: Schedule) -> Floats:
    """How fast E/L falls with age, over each five years or so of the last twenty.

    It is 0 in a stationary population, and in a stable one the rate at which that grows.
    """
    tables = schedule.on_data_grid
    starts = np.unique(np.searchsorted(tables.ages, tables.open_age - np.arange(0, 21, 5)))
    people, lived = (np.add.reduceat(c, starts) for c in (schedule.exposure, tables.Lx[:, 0]))
    ages = tables.ages[starts]
    ages = ages + np.append(np.diff(ages) / 2, 0.8 * tables.ax[-1, 0])
    rates = -np.diff(np.log(people / lived)) / np.diff(ages)
    rates = rates[np.isfinite(rates)]
    return np.clip(rates, -0.2, 0.2) if rates.size else np.zeros(1)


def lowering(schedule: Schedule) -> Floats:
    """The share by which each group's rate falls, for each unit of growth.

    In the open interval it is e·(1 − v)/2, where v, the squared coefficient of variation of the
    years left, is about 0.56.
    """
    tables = schedule.on_data_grid
    closed = _RISE * (tables.widths[:, 0] ** 2 - 1) / 12
    return np.append(closed, 0.22 * np.nan_to_num(tables.ax[-1]))


def stationary_share(schedule: Schedule) -> float:
    """The open interval's true life expectancy, as a share of 1/m."""
    excess = lowering(schedule)[-1] * growth(schedule)[-3:].mean()
    return float(np.exp(-np.clip(excess, -0.5, 0.5)))
