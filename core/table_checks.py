"""The checks on a table that span several fields. Positions are those of the user's own order."""

import math
from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from lifemode.core.ages import AgeGroup, parse_age
from lifemode.core.arrays import Floats

LARGEST = 1e12
SMALLEST = 1e-30
OLD_AGE = 80
"""From this age a lack of exposure ends the table; before it, it is a fault in the data."""

_SOURCES = ("deaths", "mx", "qx", "lx", "dx")

Columns = Mapping[str, Sequence[float | None]]


class Fault(NamedTuple):
    location: tuple[str | int, ...]
    message: str
    age: float | None = None


def _fault(column: str, i: int | np.integer, age: float, message: str) -> Fault:
    return Fault((column, int(i)), message, int(age) if age == int(age) else float(age))


def check_shape(
    ages: Sequence[float | str], columns: Columns, open_ended: bool | None
) -> list[Fault]:
    faults = [
        Fault((name,), f"{name} has {len(values)} values, but there are {len(ages)} ages")
        for name, values in columns.items()
        if len(values) != len(ages)
    ]
    if not any(name in columns for name in _SOURCES):
        faults.append(Fault((), f"give one source of mortality: {', '.join(_SOURCES)}"))
    groups = []
    for i, label in enumerate(ages):
        try:
            groups.append(parse_age(label))
        except ValueError as error:
            faults.append(Fault(("ages", i), str(error)))
    if len(groups) == len(ages):
        faults.extend(_check_groups(ages, groups, open_ended))
    return faults


def _check_groups(
    ages: Sequence[float | str], groups: list[AgeGroup], open_ended: bool | None
) -> Iterator[Fault]:
    order = sorted(range(len(groups)), key=lambda i: groups[i].start)
    for i, j in pairwise(order):
        (start, end), following = groups[i], groups[j].start
        if start == following:
            yield _fault("ages", j, start, f"age {start:g} appears twice")
        elif end is not None and end > following:
            yield _fault("ages", j, following, f"{ages[j]!r} overlaps {ages[i]!r}")
        elif end is not None and end < following:
            yield _fault("ages", j, end, f"there is a gap between {ages[i]!r} and {ages[j]!r}")
        elif 0 < start < 1 < following:
            yield _fault("ages", j, following, "groups within the first year must end at age 1")
    start, end = groups[order[-1]]
    if start < 1:
        yield _fault("ages", order[-1], start, "the table must reach age 1")
    if end is not None and open_ended is not None and open_ended != (end == math.inf):
        label = f"open_ended is {str(open_ended).lower()}, but the last age is {ages[order[-1]]!r}"
        yield Fault(("open_ended",), label)


def check_values(starts: Sequence[float], columns: Columns) -> list[Fault]:
    ages = np.array(starts)
    arrays = {name: np.array(values, dtype=float) for name, values in columns.items()}
    faults = []
    for name, values in arrays.items():
        usable = (values == 0) | ((values >= SMALLEST) & (values <= LARGEST))
        for i in np.flatnonzero(~usable):
            if columns[name][int(i)] is not None:
                message = f"{name} at age {ages[i]:g} is {_why_unusable(values[i])}"
                faults.append(_fault(name, i, ages[i], message))
    return faults or [
        *_check_shares(ages, arrays),
        *_check_rate_scale(ages, arrays),
        *_check_counts(ages, arrays),
        *_check_survival(ages, arrays),
    ]


def _why_unusable(value: float) -> str:
    if not math.isfinite(value):
        return "not a finite number"
    if value < 0:
        return f"negative ({value:g})"
    return f"{value:g}, outside the range {SMALLEST:g} to {LARGEST:g}"


def _likely_scale(ages: Floats, rates: Floats) -> int:
    """The power of ten that brings the rates nearest to a typical human schedule."""
    typical = np.minimum(0.001 + 0.03 * np.exp(0.09 * (ages - 70)), 0.7)
    ratio = np.median(np.log10(rates[rates > 0] / typical[rates > 0]))
    return int(10 ** min((2, 3, 5), key=lambda power: abs(power - ratio)))


def _check_shares(ages: Floats, arrays: Mapping[str, Floats]) -> Iterator[Fault]:
    for name in ("qx", "prevalence"):
        if name in arrays and (above := np.flatnonzero(arrays[name] > 1)).size:
            i = above[0]
            message = f"{name} at age {ages[i]:g} is {arrays[name][i]:g}, but cannot exceed 1"
            if above.size > 1:
                scale = _likely_scale(ages, arrays[name]) if name == "qx" else 100
                message += f"; if the values are per {scale:,}, divide them by {scale:,}"
            yield _fault(name, i, ages[i], message)


def _check_rate_scale(ages: Floats, arrays: Mapping[str, Floats]) -> Iterator[Fault]:
    """A few rates above 3 are ordinary at the oldest ages; many, or young ones, are not."""
    if "mx" not in arrays:
        return
    mx = arrays["mx"]
    high = mx > 3
    old = (ages >= OLD_AGE) & (ages < 100)
    young = high & (ages < OLD_AGE)
    if "exposure" in arrays:  # One death in a sliver of a person-year is no sign of a scale.
        young &= mx * arrays["exposure"] > 3
    if young.any() or high.mean() > 0.5 or high[old].sum() > old.sum() / 2:
        i, scale = np.flatnonzero(high)[0], _likely_scale(ages, mx)
        yield _fault(
            "mx",
            i,
            ages[i],
            f"mx at age {ages[i]:g} is {mx[i]:g} deaths per person-year; the rates look like "
            f"rates per {scale:,}, so divide them by {scale:,}",
        )


def _check_counts(ages: Floats, arrays: Mapping[str, Floats]) -> Iterator[Fault]:
    if "deaths" not in arrays or "exposure" not in arrays:
        return
    deaths, exposure = arrays["deaths"], arrays["exposure"]
    for i in np.flatnonzero((deaths > 0) & (exposure == 0) & (ages < OLD_AGE)):
        message = f"age {ages[i]:g} has {deaths[i]:g} deaths but no exposure"
        yield _fault("exposure", i, ages[i], message)
    young = (ages >= 1) & (ages < 60)
    if deaths[young].sum() > max(exposure[young].sum(), 20):
        yield Fault(
            ("exposure",),
            "deaths exceed exposure at ages below 60; the two may be swapped, or the exposure "
            "may be in thousands",
        )


def _check_survival(ages: Floats, arrays: Mapping[str, Floats]) -> Iterator[Fault]:
    for i, j in pairwise(np.argsort(ages) if "lx" in arrays or "ax" in arrays else ()):
        if "lx" in arrays and arrays["lx"][j] > arrays["lx"][i]:
            message = f"lx rises from age {ages[i]:g} to age {ages[j]:g}; survivors cannot rise"
            yield _fault("lx", j, ages[j], message)
        if "ax" in arrays and arrays["ax"][i] > ages[j] - ages[i]:
            message = f"ax at age {ages[i]:g} exceeds the group's width, {ages[j] - ages[i]:g}"
            yield _fault("ax", i, ages[i], message)


def check_companions(fields: Mapping[str, Any]) -> list[Fault]:
    """Fields that need, or exclude, another."""
    faults = []
    if fields["year_end"] is not None and (
        fields["year"] is None or fields["year_end"] < fields["year"]
    ):
        faults.append(Fault(("year_end",), "year_end needs a year that is no later than it"))
    if fields["survey_size"] is not None and fields["prevalence"] is None:
        faults.append(Fault(("survey_size",), "survey_size needs prevalence"))
    return faults
