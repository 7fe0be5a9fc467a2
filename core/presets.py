"""Named sets of options: the recommended methods, and those of each paper."""

import math
from collections.abc import Sequence
from typing import Any, Literal

from lifemode.core.fitting.laws import LAW_NAMES
from lifemode.core.indicators.curve_mode import GROWN_UP
from lifemode.core.indicators.registry import law_mode_name
from lifemode.core.table import Table

PresetName = Literal["recommended", "swiss", "li_tuljapurkar", "ediev", "patricio", "czech"]

PRESETS: dict[PresetName, dict[str, Any]] = {
    "recommended": {"scheme": "posterior", "indicators": ["e0", "e65", "mode"]},
    "swiss": {
        "scheme": "period",
        "indicators": ["e0", "mode_empirical", "mode_normal", "mode_kernel"],
        "age_scale": "completed",
        "replicates": 10_000,
        "pool_years": 5,
        "pooling": "mean",
    },
    "li_tuljapurkar": {
        "scheme": "stationary",
        "indicators": ["e0", "q0", "45q15", "e65"],
        "replicates": 10_000,
    },
    "ediev": {
        "indicators": ["mode_hazard", "hazard_at_mode", "sd_above_mode", "sd_above_mode_approx"],
        "scheme": "none",
    },
    "patricio": {"basis": "observed", "method": "gaussian", "from_age": 0},
    "czech": {
        "indicators": ["e0", "e65", "median_age", *map(law_mode_name, LAW_NAMES)],
        "breaks": [1990],
    },
}
PRESETS["patricio"]["mode_distribution"] = dict(PRESETS["patricio"])

_MOST_EXAMINED = 30
_OLDEST_START_FOR_MODE = 80


def examined(count: int) -> range:
    """The positions of the tables that stand for all."""
    return range(0, count, -(-count // _MOST_EXAMINED) or 1)


def within_ages(
    indicators: Sequence[str], tables: Sequence[Table], open_age: int | None
) -> list[str]:
    """The recommended indicators, less those that the ages of every table rule out."""
    starts = {age for table in tables for age in table.edges[:-1].tolist()}
    first = min(starts, default=0)
    end = max((table.edges[-1] for table in tables), default=math.inf)
    possible = {
        "e0": first == 0,
        "e65": 65 in starts and (open_age is None or open_age >= 65),
        "mode": first <= _OLDEST_START_FOR_MODE and end > GROWN_UP,
    }
    return [name for name in indicators if possible.get(name, True)] or [f"e{first:g}"]
