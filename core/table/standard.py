"""Human mortality in outline: the typical schedule, and the lowest that has been seen.

Both are read from the national tables of 15 countries, 1900 to 2021, in the Human Mortality
Database (CC BY 4.0): the median from 1950, and the least at each age.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from lifemode.core.ages import OLDEST
from lifemode.core.arrays import Floats

PER_YEAR = 4
AGES = (np.arange((OLDEST + 1) * PER_YEAR) + 0.5) / PER_YEAR
"""The middles of the steps at which the hazards are given."""

# Exact age, the typical hazard, and the lowest. The first year's deaths are shared out by eye.
_KNOTS = np.array(
    [
        (0.125, 0.032, 0.0055),
        (0.375, 0.0036, 0.0006),
        (0.875, 0.0016, 0.0003),
        (1.5, 0.00087, 0.00017),
        (3.5, 0.00044, 0.000079),
        (10.5, 0.00023, 0.000043),
        (20.5, 0.00065, 0.00016),
        (30.5, 0.00091, 0.00021),
        (40.5, 0.0018, 0.00039),
        (50.5, 0.0045, 0.0012),
        (60.5, 0.011, 0.0028),
        (70.5, 0.031, 0.0069),
        (80.5, 0.091, 0.021),
        (90.5, 0.23, 0.092),
        (100.5, 0.47, 0.3),
        (110.5, 0.7, 0.6),
    ]
)
TYPICAL, _LOWEST = (np.exp(np.interp(AGES, _KNOTS[:, 0], np.log(_KNOTS[:, i]))) for i in (1, 2))
_FAST_GROWTH = 0.04
"""A population that grows so fast has few old people within each group."""


class Reference(NamedTuple):
    """By age group."""

    typical: Floats
    lowest: Floats
    people: Floats
    """Person-years for each birth, under the typical rates."""


def survival(hazard: Floats) -> Floats:
    """To the middle of each step."""
    return np.asarray(np.exp(-(np.cumsum(hazard, axis=0) - hazard / 2) / PER_YEAR))


def by_group(values: Floats, edges: tuple[float, ...]) -> Floats:
    bounds = np.append(0, AGES + 0.5 / PER_YEAR)
    later = np.append(np.cumsum(values[::-1])[::-1], 0) / PER_YEAR
    return np.asarray(-np.diff(np.interp(edges, bounds, later)))


@lru_cache(maxsize=256)
def reference(edges: tuple[float, ...]) -> Reference:
    typical, youthful = survival(TYPICAL), survival(_LOWEST) * np.exp(-_FAST_GROWTH * AGES)
    people = by_group(typical, edges)
    with np.errstate(invalid="ignore"):
        return Reference(
            by_group(typical * TYPICAL, edges) / people,
            by_group(youthful * _LOWEST, edges) / by_group(youthful, edges),
            people,
        )
