"""Reads the order of deprivation from a label: numbers, bands, numerals or words."""

import re
from collections.abc import Collection, Sequence

import numpy as np

from lifemode.core.analyses.areas.inequality import positions
from lifemode.core.analyses.areas.models import AreasOptions
from lifemode.core.arrays import Floats, Ints
from lifemode.core.errors import InputError
from lifemode.core.results import TableInfo

MOST_GROUPS = 20
"""A label with more values is a score, and the areas are put in tenths of the population by it."""

_NUMBER = re.compile(r"(?:(?<![\w%])[-−])?\d*[.,]?\d+(?:[eE][-+]?\d+)?")
_MISSING = re.compile(
    r"[-–.:]*|n/?a|nan|null|none|.*\b(?:unknown|missing|unclassified|not (?:known|stated))\b.*",
    re.IGNORECASE,
)
_NUMERALS = ["I", "II", "III", "IV", "V", "VI", "VII", "VIII", "IX", "X"]
_BELOW = re.compile(r"[<≤]|\b(?:under|below|less than)\b", re.IGNORECASE)
_ABOVE = re.compile(r"[>≥]|\d%?\+|\b(?:over|above|more than)\b", re.IGNORECASE)
_ENDS = [
    re.compile(rf"\b(?:{words})\b", re.IGNORECASE)
    for words in ("most deprived|poorest", "least deprived|richest")
]


def label_of(area: TableInfo, name: str) -> str | None:
    labels = {"population": area.population} | {k.casefold(): v for k, v in area.labels.items()}
    text = (labels.get(name.casefold()) or "").strip()
    return None if _MISSING.fullmatch(text) else text


def _ungrouped(texts: Collection[str]) -> dict[str, str]:
    """Without the marks between thousands. A mark is one only if no value says otherwise."""
    found = {text: text for text in texts}
    for mark in (r"[\s'’]", ",", r"\."):
        grouped = re.compile(rf"(?<![\w.,])[1-9]\d{{0,2}}(?:{mark}\d{{3}})+(?!\d)")
        joined = {
            text: grouped.sub(lambda number: re.sub(r"\D", "", number[0]), plain)
            for text, plain in found.items()
        }
        # 12.345 is a score, unless some value has no point and three digits, or two points.
        large = re.compile(rf"(?<![\d.,])\d{{3}}(?![\d.,])|{mark}\d{{3}}{mark}\d")
        decimal = any(re.search(rf"\d{mark}\d", plain) for plain in joined.values())
        if not decimal and (mark != r"\." or any(map(large.search, found.values()))):
            found = joined
    return found


def _key(text: str) -> tuple[float, ...]:
    """Sorts by each number in turn, so '<10' is before '10-20', and 'IMD2019 Q2' before '… Q10'."""
    numbers = [float(n.replace(",", ".").replace("−", "-")) for n in _NUMBER.findall(text)]
    numbers = numbers or [_NUMERALS.index(w) + 1 for w in text.split() if w in _NUMERALS]
    side = -np.inf if _BELOW.search(text) else np.inf if _ABOVE.search(text) else 0
    return (*numbers, side) if numbers else ()


def _places(texts: Collection[str], options: AreasOptions) -> dict[str, int]:
    """From the most deprived. Values that name the two ends overrule the direction of `order`."""
    if not isinstance(options.order, str):
        listed = [value.strip().casefold() for value in options.order]
        return {text: listed.index(text.casefold()) for text in texts if text.casefold() in listed}
    keys = {text: key for text, plain in _ungrouped(texts).items() if (key := _key(plain))}
    most, least = ([text for text in texts if end.search(text)] for end in _ENDS)
    if len(most) > 1 or len(least) > 1:
        return {}  # '2nd most deprived' and '2nd least deprived' count from both ends.
    falling = options.order == "descending"
    between = [key for text, key in keys.items() if text not in most + least]
    for end, is_first in ((most, True), (least, False)):
        # The number in 'most deprived 20%' is a share, and not a place.
        if end and between and end[0] in keys and not re.search(r"^\D*\d+ ?%\D*$", end[0]):
            falling = (keys[end[0]] > between[0]) == is_first
    order = {key: i for i, key in enumerate(sorted(set(keys.values()), reverse=falling))}
    places = {text: order[key] for text, key in keys.items()}
    return places | dict.fromkeys(most, -1) | dict.fromkeys(least, len(order))


def check_label(areas: Sequence[TableInfo], options: AreasOptions) -> None:
    if (name := options.order_by) is None:
        return
    texts = {text for area in areas if (text := label_of(area, name))}
    if not texts:
        known = ", ".join(sorted({label for area in areas for label in area.labels})[:12])
        message = f"no table has the label {name!r}; the labels are: {known or 'none'}"
        raise InputError(message, pointer="/order_by")
    if len(set(_places(texts, options).values())) < 2:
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
    place = _places({text for text in texts if text}, options)
    places = np.array([place.get(text or "") for text in texts], dtype=float)
    known = np.flatnonzero(np.isfinite(places) & (people > 0))
    values, first, group = np.unique(places[known], return_index=True, return_inverse=True)
    if len(values) <= MOST_GROUPS:
        return {str(texts[known[i]]): known[group == k] for k, i in enumerate(first)}
    tenth = (10 * positions(np.bincount(group, people[known]).astype(float))).astype(np.intp)[group]
    return {f"tenth {k + 1}": known[tenth == k] for k in np.unique(tenth)}
