"""What numbers show by themselves, whatever the language of their header."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from lifemode.core.ages import OLDEST
from lifemode.core.arrays import Floats

_FEWEST = 5
_ADULTS = (35, 100)
_FEW_ALIVE = 98
"""No count of people or of deaths is at its highest from this age on."""
_GOMPERTZ_SLOPES = (0.04, 0.2)
_SAME = 0.02
"""Two columns are taken for one function if they differ by less than this, as a rule."""


class Curve(NamedTuple):
    """One column of one table, from the youngest age on."""

    ages: Floats
    values: Floats

    def known(self) -> "Curve":
        known = ~np.isnan(self.values)
        return Curve(self.ages[known], self.values[known])

    def widths(self) -> Floats:
        return np.append(np.diff(self.ages), np.nan)


def is_survivors(curve: Curve) -> bool:
    """They start at a power of ten, and fall ever faster at first."""
    values = curve.known().values
    if len(values) < _FEWEST or values[0] <= 0 or math.log10(values[0]) % 1:
        return False
    return bool((np.diff(values) <= 0).all()) and is_rates(rates_of_survivors(curve))


def is_rates(curve: Curve) -> bool:
    """At any scale, they rise with adults' age as mortality does."""
    ages, values = curve
    adult = (ages >= _ADULTS[0]) & (ages < _ADULTS[1]) & (values > 0) & (values < np.inf)
    adult[-1:] = False
    if len(np.unique(ages[adult])) < _FEWEST or np.ptp(values[adult]) == 0:
        return False
    ages, logs = ages[adult], np.log(values[adult])
    slope = np.polyfit(ages, logs, 1)[0]
    fit = np.corrcoef(ages, logs)[0, 1]
    return bool(fit > 0.95 and _GOMPERTZ_SLOPES[0] < slope < _GOMPERTZ_SLOPES[1])


def is_probabilities(curve: Curve) -> bool:
    """Only a probability of dying ends at exactly 1."""
    values = curve.known().values
    return is_rates(curve) and bool(values[-1] == 1 == values.max())


def are_counts(deaths: Curve, people: Curve) -> bool:
    """Whether the one over the other is a death rate, among people who grow fewer in old age."""
    rates = Curve(deaths.ages, deaths.values / people.values)
    if not is_rates(rates):
        return False
    oldest = rates.values[rates.ages < _ADULTS[1]]
    highest = oldest[np.isfinite(oldest)].max()
    is_fewer = people.known().values[-2] < 0.9 * np.nanmax(people.values)
    return bool(is_fewer and 0.01 < highest < 1.5 and np.nanmax(deaths.values) > 3)


def measure_of(curve: Curve) -> str | None:
    """Only these two are beyond doubt."""
    return "lx" if is_survivors(curve) else "qx" if is_probabilities(curve) else None


def could_be(measure: str, curve: Curve) -> bool:
    """Whether numbers agree with what only a title or a file's name says of them."""
    values = curve.known().values
    if not values.size:
        return True
    is_rising = curve.known().ages[values[:-1].argmax() if len(values) > 1 else 0] >= _FEW_ALIVE
    if (values.max() <= 1 or is_rising) and is_rates(curve):
        return measure not in ("deaths", "exposure", "ex", "lx")
    return measure != "ex" or bool(values.max() <= OLDEST)


def rates_of_survivors(curve: Curve) -> Curve:
    ages, lx = curve
    return Curve(ages, np.append(np.log(lx[:-1] / lx[1:]), np.nan) / curve.widths())


def life_table_of(measure: str, curve: Curve) -> dict[str, Floats]:
    """The functions that one of them implies, roughly."""
    widths, values = curve.widths(), curve.values
    if measure == "lx":
        px = np.append(values[1:] / values[:-1], np.nan)
    else:
        px = {"px": values, "qx": 1 - values, "mx": np.exp(-widths * values)}[measure]
    lx = values if measure == "lx" else np.append(1, np.cumprod(px[:-1]))
    lived = widths * lx * (1 + px) / 2
    mx = values if measure == "mx" else lx * (1 - px) / lived
    hazard = mx[np.isfinite(mx) & (mx > 0)]
    last = lx[np.isfinite(lx)][-1:] / hazard[-1] if hazard.size else 0
    left = np.nancumsum(lived[::-1])[::-1] + last
    return {"qx": 1 - px, "mx": mx, "lx": lx, "dx": lx * (1 - px), "Lx": lived, "ex": left / lx}


def matches(curve: Curve, table: dict[str, Floats]) -> Iterator[tuple[float, str, float]]:
    """The functions of a life table that a column repeats: how closely, which, at what scale."""
    for measure, expected in table.items():
        logs = np.log10(curve.values / expected)
        logs = logs[np.isfinite(logs)]
        if len(logs) >= _FEWEST:
            power = 0 if measure == "ex" else round(float(np.median(logs)))
            errors = np.abs(logs - power) * math.log(10)
            # The open group's years are a guess here, and count most towards the end.
            if np.median(errors[: len(errors) // 2] if measure == "ex" else errors) < _SAME:
                yield float(np.mean(errors)), measure, 10.0**power
