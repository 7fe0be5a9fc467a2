"""Warnings for intervals that are known to cover badly. The evidence is in docs/choosing.md."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from lifemode.core.arrays import Floats
from lifemode.core.errors import Notice
from lifemode.core.indicators import Indicator, cells
from lifemode.core.lifetable.schedule import Schedule

_BEST_MODE = "use mode_kannisto under scheme 'posterior'"
_MESSAGES = {
    "expectancy": (
        "low_coverage",
        "With {deaths:,.0f} deaths, this scheme's intervals of {names} cover the truth less often "
        "than they say; use scheme 'posterior', or interval 'chiang'.",
    ),
    "binomial": (
        "low_coverage",
        "In wide groups of old ages, scheme 'period' lets deaths vary too little, so the intervals "
        "of {names} are too narrow; use scheme 'posterior', or interval 'chiang'.",
    ),
    "tiny": (
        "low_coverage",
        "With {deaths:,.0f} deaths, no interval of {names} can be relied on; pool several years or "
        "areas.",
    ),
    "mode": (
        "low_coverage",
        "With {deaths:,.0f} deaths, the intervals of {names} can cover the true mode much less "
        f"often than they say; {_BEST_MODE}.",
    ),
    "biased": (
        "biased_mode",
        "With {deaths:,.0f} deaths, the smoothing in {names} can move it from the true mode by "
        "more than chance does, and the interval leaves that out. For the mode itself, "
        f"{_BEST_MODE}.",
    ),
    "law": (
        "assumes_law",
        "A law's mode has an interval that holds only if the law is true. For one that assumes no "
        f"law, {_BEST_MODE}.",
    ),
    "shape": (
        "smoothed_shape",
        "With {deaths:,.0f} deaths, the posterior leans to a Gompertz curve, and {names} can be "
        "off where mortality bends near the mode. Under scheme 'period' it has a safer and much "
        "wider interval.",
    ),
    "groups": (
        "ungrouping_error",
        "Ungrouping can move {names} by a few tenths of a year, which the interval leaves out. "
        "With {deaths:,.0f} deaths that matters; use single years of age.",
    ),
}
_ENOUGH_FOR_EXPECTANCY = {"period": 500, "stationary": 500, "poisson": 100, "cohort": 100}
# The numbers of deaths between which a mode's interval can be trusted.
_RESAMPLED = {
    "mode_normal": (1000, 6000),
    "mode_kernel": (500, 50_000),
    "mode_hazard": (1000, 50_000),
}
_SMOOTHED = {"mode_normal": (0, 0), "mode_kernel": (10_000, 50_000), "mode_hazard": (0, 0)}


def trouble(indicator: Indicator, method: str, deaths: float, *, grouped: bool) -> str | None:
    """Which of the messages applies. `method` is the scheme, or `chiang`."""
    name = indicator.name
    if indicator.family.averaged:
        if method == "posterior":
            return None
        if deaths < 25:
            return "tiny"
        if deaths < _ENOUGH_FOR_EXPECTANCY.get(method, 0):
            return "expectancy"
        old = int(indicator.arguments[-1] or 0) >= 50
        return "binomial" if method == "period" and grouped and old else None
    if not name.startswith("mode_"):
        return None
    if indicator.arguments:
        return "mode" if name == "mode_pspline" else "law"
    fewest, most = (_SMOOTHED if method == "posterior" else _RESAMPLED).get(name, (0, np.inf))
    if not fewest <= deaths <= most:
        return "mode" if deaths < fewest else "biased"
    if name == "mode_kannisto" and method == "posterior" and deaths < 10_000:
        return "shape"
    return "groups" if grouped and deaths > 50_000 and name != "mode_empirical" else None


def coverage_warnings(
    indicators: Sequence[Indicator], schedule: Schedule, scheme: str, interval: str, deaths: Floats
) -> list[Notice]:
    """`deaths` are those, by age, that the scheme takes the table to rest on."""
    total, grouped = float(deaths.sum()), bool((np.diff(schedule.edges[:-1])[-3:] > 1).any())
    names = defaultdict(list)
    for indicator in indicators:
        method = interval if interval == "chiang" and indicator.family.name == "e<x>" else scheme
        names[trouble(indicator, method, total, grouped=grouped)].append(indicator.name)
    found = [
        Notice(code=code, message=text.format(deaths=total, names=", ".join(names[kind])))
        for kind, (code, text) in _MESSAGES.items()
        if kind in names
    ]
    if scheme != "posterior" and any(indicator.family.averaged for indicator in indicators):
        found += _open_interval_bias(schedule, deaths)
    return found


def _open_interval_bias(schedule: Schedule, deaths: Floats) -> list[Notice]:
    """L = l/m is right only if the oldest ages hold a stationary population.

    One that grows at the rate r is younger, and overstates their life expectancy e by
    r·e²·(1 − v)/2, where v, the squared coefficient of variation of the years left, is about 0.56.
    The rate is read from how E/L falls over the last 15 years of age.
    """
    tables = schedule.on_data_grid
    rows = (tables.ages >= tables.open_age - 15) & (schedule.exposure > 0)
    if schedule.tail or schedule.unfinished or rows.sum() < 3:
        return []
    left = tables.ax[-1, 0]
    x = (tables.ages + np.append(tables.widths / 2, 0.8 * left))[rows]
    weights, y = schedule.exposure[rows], np.log(schedule.exposure / tables.Lx[:, 0])[rows]
    x -= weights @ x / weights.sum()
    growth = -(weights * x) @ y / ((weights * x) @ x)
    bias = 0.22 * growth * left**2 * tables.lx[-1, 0] / tables.lx[0, 0]
    if not (abs(bias) > 0.05 and abs(bias) > cells.chiang_errors(schedule, deaths)[0] / 2):
        return []
    message = (
        f"The age structure within {tables.open_age:g}+ probably puts life expectancy about "
        f"{abs(bias):.1f} years too {'high' if bias > 0 else 'low'}, which the interval leaves "
        "out. Counts to a later age would settle it."
    )
    return [Notice(code="open_interval_bias", message=message)]
