"""Adds counts over a key: Lexis triangles, the weeks of a year, or a column that the user names."""

import re
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from lifemode.core.arrays import Floats, Ints
from lifemode.core.reading.log import Log, NoTable, quoted
from lifemode.core.reading.records.axes import Axis, combine
from lifemode.core.reading.records.blocks import Block
from lifemode.core.reading.records.columns import Column
from lifemode.core.reading.records.drafts import Draft, Series
from lifemode.core.words import YEAR, fold, period_in

_WEEKS = 52
_FEWEST_DEATHS = 20
_ROUNDING = 0.005
_DATE = re.compile(rf"{YEAR}-[01][0-9]-[0-3][0-9]")
_SPANS = {
    365: re.compile(r"\bdays?\b"),
    52: re.compile(rf"\bweeks?\b|^{YEAR} [wuv] [0-9]+$"),
    12: re.compile(rf"\bmonths?\b|^{YEAR} (?:m [0-9]+|0[1-9]|1[0-2])$"),
    4: re.compile(rf"\bquarters?\b|^{YEAR} [qk] [1-4]$"),
}


class Parts(NamedTuple):
    """The key that parts each table's counts."""

    name: str
    places: Ints
    """For each row of the sheet, its part."""
    column: int | None = None
    per_year: int | None = None
    """If the parts are spans of time, how many make a year."""
    repeats: bool = False
    """Whether one exposure may stand beside every part, as beside causes of death."""
    across: bool = False
    """Whether `places` is for each column instead."""
    are_years: bool = False


def add_up(draft: Draft, parts: Parts, log: Log) -> None:
    series = draft.series
    if not (parts.per_year or any(len(set(s.ages)) < len(s.ages) for s in series.values())):
        return
    if "deaths" in series and (total := _total_part(series["deaths"], parts)) is not None:
        series = {
            slot: s.take(np.flatnonzero(_part_of(s, parts) != total)) for slot, s in series.items()
        }
        what = f"{draft.origin}: a total over {quoted(parts.name)}"
        log.skip("rows", what, "its deaths are the sum of the others'")
    deaths, rates = series.get("deaths"), series.get("mx")
    has_exposure = any(s.term.measure == "exposure" for s in series.values())
    kept = {
        slot: _summed(s, parts)
        for slot, s in series.items()
        if s.term.measure in ("deaths", "exposure")
        or (slot == "mx" and parts.per_year and not has_exposure)
    }
    if rates and not (has_exposure or parts.per_year):
        if deaths and deaths.ages == rates.ages and rates.values.all():
            term = replace(rates.term, measure="exposure")
            exposure = _summed(
                replace(rates, term=term, values=deaths.values / rates.values), parts
            )
            mx = kept["deaths"].values / exposure.values
            kept["mx"] = replace(exposure, term=rates.term, values=mx)
        else:
            kept = {}
    apart = [] if parts.column is None else [f"label={parts.column + 1}"]
    advice = "".join(f" set columns to {entry} for a table of each part" for entry in apart)
    remedies = [log.adding(columns=[entry]) for entry in apart]
    if not kept:
        raise NoTable(
            f"{draft.origin} parts each age by {quoted(parts.name)}, and only counts can be added "
            f"up; send deaths and exposure{advice and ', or'}{advice}",
            *remedies,
        )
    is_yearly = "exposure" not in kept or kept["exposure"].term.is_head_count
    if deaths and is_yearly and parts.per_year == _WEEKS and _has_leap_week(deaths, parts):
        kept["deaths"].share = (_WEEKS + 1) / _WEEKS
    draft.series = kept
    message = f"The counts are added up over {quoted(parts.name)}{advice and ';'}{advice}."
    log.warn("counts_added", message, str(draft.origin), *remedies, severity="note")


def _part_of(series: Series, parts: Parts) -> Ints:
    return parts.places[series.cells[:, 1 + parts.across]]


def _age_of(series: Series) -> Ints:
    index = {age: i for i, age in enumerate(dict.fromkeys(series.ages))}
    return np.array([index[age] for age in series.ages])


def _has_leap_week(deaths: Series, parts: Parts) -> bool:
    """Some years have 53 whole weeks. In a calendar year, the first or the last is short."""
    part = np.unique(_part_of(deaths, parts), return_inverse=True)[1]
    weeks = np.bincount(part, np.nan_to_num(deaths.values))
    return len(weeks) == _WEEKS + 1 and bool(weeks.min() > 0.7 * np.median(weeks))


def _total_part(deaths: Series, parts: Parts) -> int | None:
    """The part that holds all the others, whatever it is called: a country, or 'A00-Y99'."""
    names, part = np.unique(_part_of(deaths, parts), return_inverse=True)
    ages, values = _age_of(deaths), np.nan_to_num(deaths.values)
    largest = int(np.bincount(part, values).argmax())
    own, rest = (np.bincount(ages, values * rows) for rows in (part == largest, part != largest))
    is_total = own.sum() >= _FEWEST_DEATHS and np.abs(own - rest).sum() <= _ROUNDING * own.sum()
    return int(names[largest]) if is_total and len(names) > 2 else None


def _summed(series: Series, parts: Parts) -> Series:
    ages = _age_of(series)
    part = np.unique(_part_of(series, parts), return_inverse=True)[1]
    if len(np.unique(ages * (part.max() + 1) + part)) < len(ages):
        return series  # An age twice within a part, which is refused later.
    values, sizes = series.values, np.bincount(ages)
    sums: Floats = np.bincount(ages, values).astype(float)
    # A missing value stands for its age, so that a refusal names its cell.
    order = np.lexsort((~np.isnan(values), ages))
    first = order[np.cumsum(sizes) - sizes]
    share = min(1.0, (part.max() + 1) / parts.per_year) if parts.per_year else 1.0
    may_repeat = not parts.are_years and (parts.repeats or series.term.is_head_count)
    is_repeated = may_repeat and np.allclose(values, values[first][ages], 0.002, equal_nan=True)
    if series.term.measure == "mx":
        sums = sums / sizes
    elif series.term.measure == "exposure" and (
        is_repeated or (parts.per_year and series.term.is_head_count)
    ):
        sums, share = sums / sizes, 1.0
    return replace(series.take(first), values=sums, share=share)


def per_year(axis: Axis) -> int | None:
    """How many of a key's values make a year, if they are weeks, months, quarters or dates."""
    texts = [fold(text) for text in axis.values]
    is_year = bool(axis.column and axis.column.role == "year")
    if is_year and len({text[:4] for text in texts}) == len(texts):  # 2010-11 is no November.
        return None
    for count, pattern in _SPANS.items():
        if all(map(pattern.search, texts)) or (not is_year and pattern.search(fold(axis.name))):
            return count
    if len(texts) > 1 and all(map(_DATE.fullmatch, axis.values)):
        with suppress(ValueError):
            days = np.median(np.diff(np.sort(np.array(axis.values, "datetime64[D]")).astype(int)))
            return next((count for count in _SPANS if abs(days * count / 365 - 1) < 0.1), None)
    return None


def parts_across(block: Block, columns: list[Column]) -> Parts | None:
    """Columns of values that are the weeks, months or quarters of their years."""
    texts = [column.words[-1] for column in columns if column.words]
    distinct = Axis("", list(dict.fromkeys(texts)), np.zeros(0, dtype=np.intp))
    if len(distinct.values) < 2 or not (count := per_year(distinct)):
        return None
    places = np.zeros(block.grid.codes.shape[1], dtype=np.intp)
    places[[column.index for column in columns]] = list(map(distinct.values.index, texts))
    return Parts(f"{texts[0]} to {texts[-1]}", places, per_year=count, across=True)


def _are_years(axis: Axis) -> bool:
    """Each year has an exposure of its own, however like the others it is."""
    return all(map(period_in, axis.values))


def parts_of(block: Block, axes: list[Axis]) -> Parts:
    places = np.zeros(len(block.grid.codes), dtype=np.intp)
    places[block.rows] = combine(axes)
    spans = [count for count in map(per_year, axes) if count]
    named = [axis.column for axis in axes if axis.column and axis.column.role == "sum"]
    return Parts(
        " and ".join(axis.name for axis in axes),
        places,
        named[0].index if len(named) == len(axes) == 1 else None,
        max(spans, default=None),
        any(column.stated for column in named) and not spans,
        are_years=not spans
        and any(_are_years(a) for a in axes if a.column and a.column.role == "sum"),
    )
