"""The slope and relative indexes of inequality, over a label that orders the areas."""

from typing import Any

import numpy as np
from scipy.special import ndtr, ndtri

from lifemode.core.arrays import Floats, finite


def positions(people: Floats) -> Floats:
    """The share of all people who rank below the middle of each group."""
    return np.asarray((np.cumsum(people) - people / 2) / people.sum())


def indexes(values: Floats, errors: Floats, people: Floats, level: float) -> dict[str, Any]:
    """The line through the groups, weighted by their people. The errors are taken to be normal.

    The relative index is the ratio of the line's two ends, and its limits are Fieller's.
    """
    x, shares = positions(people) - 0.5, people / people.sum()
    slope = shares * x / (shares @ x**2)
    ends = np.array([shares - slope / 2, shares + slope / 2])
    (first, last), spread = ends @ values, (ends * errors**2) @ ends.T
    z, error = ndtri((1 + level) / 2), np.sqrt(slope**2 @ errors**2)
    found = {
        "most_deprived": first,
        "least_deprived": last,
        "sii": last - first,
        "sii_standard_error": error,
        "sii_lower": last - first - z * error,
        "sii_upper": last - first + z * error,
        "p_value": np.maximum(2 * ndtr(-abs(last - first) / error), 1e-300),
    }
    (a, b), (_, c) = np.outer([first, last], [first, last]) - z**2 * spread
    if first > 0 and last > 0:
        reach = np.sqrt(b**2 - a * c) if a > 0 else np.nan
        found |= {"rii": last / first, "rii_lower": (b - reach) / a, "rii_upper": (b + reach) / a}
    return {name: finite(value) for name, value in found.items()}
