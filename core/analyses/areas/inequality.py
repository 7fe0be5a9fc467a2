"""The slope and relative indexes of inequality, over a label that orders the areas."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy.special import ndtr, ndtri

from lifemode.core.analyses.areas.models import AreasOptions
from lifemode.core.arrays import Floats, Ints, finite
from lifemode.core.errors import InputError
from lifemode.core.results import TableInfo

MOST_GROUPS = 20
"""A label with more values is a score, and the areas are put in tenths of the population by it."""

_NUMBER = re.compile(r"(?:(?<!\w)[-−])?\d*[.,]?\d+(?:[eE][-+]?\d+)?")
_MISSING = {"", "-", "–", ".", "..", ":", "na", "n/a", "nan", "null", "none", "unknown"}


def label_of(area: TableInfo, name: str) -> str | None:
    labels = {"population": area.population} | {k.casefold(): v for k, v in area.labels.items()}
    text = labels.get(name.casefold())
    return None if text is None or text.strip().casefold() in _MISSING else text.strip()


def _place(text: str, options: AreasOptions) -> float | None:
    if not isinstance(options.order, str):
        listed = [value.strip().casefold() for value in options.order]
        return listed.index(text.casefold()) if text.casefold() in listed else None
    if number := _NUMBER.search(text):
        value = float(number[0].replace(",", ".").replace("−", "-"))
        return -value if options.order == "descending" else value
    return None


def check_label(areas: Sequence[TableInfo], options: AreasOptions) -> None:
    if (name := options.order_by) is None:
        return
    texts = {text for area in areas if (text := label_of(area, name))}
    if not texts:
        known = ", ".join(sorted({label for area in areas for label in area.labels})[:12])
        message = f"no table has the label {name!r}; the labels are: {known or 'none'}"
        raise InputError(message, pointer="/order_by")
    if len({_place(text, options) for text in texts} - {None}) < 2:
        raise InputError(
            f"{name!r} does not order the areas: it holds {', '.join(sorted(texts)[:6])}. Give a "
            "label with numbers, or list its values in `order`, from the most deprived",
            pointer="/order_by",
        )


def ordered_groups(
    areas: Sequence[TableInfo], people: Floats, options: AreasOptions
) -> dict[str, Ints]:
    """The rows of each group, from the most deprived. An area with no place is in none."""
    texts = [label_of(area, options.order_by or "") for area in areas]
    places = np.array([text and _place(text, options) for text in texts], dtype=float)
    known = np.flatnonzero(np.isfinite(places) & (people > 0))
    values, first, group = np.unique(places[known], return_index=True, return_inverse=True)
    if len(values) <= MOST_GROUPS:
        return {str(texts[known[i]]): known[group == k] for k, i in enumerate(first)}
    tenth = (10 * positions(np.bincount(group, people[known]).astype(float))).astype(np.intp)[group]
    return {f"tenth {k + 1}": known[tenth == k] for k in np.unique(tenth)}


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
