"""The option `open_age`: one open group for all ages from there."""

import math

import numpy as np

from lifemode.core.arrays import Floats
from lifemode.core.reading.log import Log
from lifemode.core.reading.models import ReadError
from lifemode.core.reading.records.drafts import Draft
from lifemode.core.reading.tables.age_grid import Aligned, can_close_by_deaths

_SUMMED = ("deaths", "exposure", "population_end", "dx", "Lx", "survey_size")
_YEARS_LEFT_IN_LAST_GROUP = 2


def open_row(draft: Draft, table: Aligned, age: int) -> int:
    rows = np.flatnonzero(table.starts[1:] == age)
    if not rows.size:
        raise ReadError(
            f"{draft.origin}: no age group of {draft} starts at {age}, after the first; set "
            f"open_age to the start of one, at most {table.starts[-1]:g}",
            {"open_age": int(max(table.starts[table.starts < age], default=0) or table.starts[-1])},
        )
    return int(rows[0]) + 1


def close_counts(draft: Draft, table: Aligned, row: int, log: Log, unit: float = 1) -> None:
    """Adds up the counts. Missing exposure is that which the ages at death imply, in its unit."""
    age, columns = table.starts[row], table.columns
    if table.end not in (None, math.inf):
        raise ReadError(
            f"{draft.origin}: {draft} has no counts from age {table.end:g}, so no group can hold "
            "all later ages; leave out open_age, or set open_ended if the last group is open",
            {"open_age": None},
            {"open_ended": True},
        )
    if "exposure" in columns and np.isnan(columns["exposure"][row:]).any():
        first = row + int(np.isnan(columns["exposure"][row:]).argmax())
        if can_close_by_deaths(table, first) and not np.isnan(columns["exposure"][row - 1]):
            for name in columns.keys() & {"exposure", "population_end"}:
                columns[name] = np.append(columns[name][:first], _lived(table, first) / unit)
            message = (
                f"There is no population from age {table.starts[first]:g}. The exposure of the "
                f"open group {age:g}+ is estimated as the years that those who died had lived in "
                "it. Where the oldest are growing in number, that puts life expectancy too low, "
                "often by tenths of a year; intervals leave out that error."
            )
            log.warn("exposure_estimated", message, str(draft))
    _collapse(table, row)


def _lived(table: Aligned, row: int) -> Floats:
    starts = table.starts[row:]
    at_death = np.append((starts[:-1] + starts[1:]) / 2, starts[-1] + _YEARS_LEFT_IN_LAST_GROUP)
    return np.asarray(table.columns["deaths"][row:] * (at_death - starts[0]))


def close_rates(table: Aligned, row: int, expectancy: float) -> None:
    """Keeps the life expectancy that the whole table has at that age."""
    _collapse(table, row)
    columns = table.columns
    columns.setdefault("ex", np.full(row + 1, np.nan))
    last = {"mx": 1 / expectancy, "qx": 1, "ax": expectancy, "ex": expectancy}
    if "lx" in columns:
        survivors = columns["lx"][-1]
        last |= {"dx": survivors, "Lx": survivors * expectancy, "Tx": survivors * expectancy}
    for name in last.keys() & columns.keys():
        columns[name][-1] = last[name]


def _collapse(table: Aligned, row: int) -> None:
    columns = table.columns
    last = {name: columns[name][row:].sum() for name in _SUMMED if name in columns}
    if "prevalence" in columns:
        weights = next((columns[n] for n in ("exposure", "Lx", "lx") if n in columns), None)
        shares = np.ones(len(table.starts)) if weights is None else weights
        last["prevalence"] = (columns["prevalence"] * shares)[row:].sum() / shares[row:].sum()
    table.columns = {
        name: np.append(values[:row], last.get(name, np.nan if name == "ax" else values[row]))
        for name, values in columns.items()
    }
    table.starts, table.end = table.starts[: row + 1], math.inf
