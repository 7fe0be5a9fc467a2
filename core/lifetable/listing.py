"""The rows of a life table as they are shown: in which age groups, and to what radix."""

import math

import numpy as np

from lifemode.core.ages import tidy
from lifemode.core.arrays import Floats, finite_list
from lifemode.core.lifetable.columns import COLUMN_NAMES, RADIX, LifeTables
from lifemode.core.lifetable.schedule import Schedule
from lifemode.core.results import LifeTableRow
from lifemode.core.tuning import ListingOptions

_AT_RADIX = ("lx", "dx", "Lx", "Tx")


def regrouped(schedule: Schedule, options: ListingOptions) -> LifeTables:
    tables = schedule.observed
    last = tables.open_age
    if options.open_age is not None and not schedule.unfinished:
        last = min(options.open_age, last)
    ages = tables.ages
    if options.age_groups == "single":
        ages = np.arange(ages[0], last + 1)
    elif options.age_groups == "abridged":
        ages = np.union1d(ages[:1], [age for age in (1, *range(5, 150, 5)) if age > ages[0]])
        if options.open_age is None and not schedule.unfinished and schedule.end == math.inf:
            last = ages[ages <= last][-1]
    ages = np.append(ages[ages < last], last)
    if np.array_equal(ages, tables.ages):
        return tables
    if not np.isin(ages, tables.ages).all():
        tables = _by_single_years(schedule)
    return joined(tables, np.searchsorted(tables.ages, ages))


def _by_single_years(schedule: Schedule) -> LifeTables:
    return schedule.by_single_years(schedule.observed)


def joined(tables: LifeTables, rows: np.ndarray) -> LifeTables:
    """Groups that start at these rows, with the same l, T and e there."""
    edges = np.append(tables.ages[rows], np.inf)
    dx, lived = np.add.reduceat(tables.dx, rows), np.add.reduceat(tables.Lx, rows)
    # The years that those who die have lived since the start of the joined group.
    since = tables.ages - np.repeat(edges[:-1], np.diff(rows, append=len(tables.ages)))
    ax = np.add.reduceat(tables.dx * (since[:, None] + tables.ax), rows) / dx
    ax[:-1] = np.where(dx[:-1] > 0, ax[:-1], np.diff(edges[:-1])[:, None] / 2)
    qx = np.minimum(dx / tables.lx[rows], 1)
    qx[-1] = 1
    return LifeTables(edges, dx / lived, ax, qx)


def survival_ratios(tables: LifeTables) -> Floats:
    """The share of those in each group who are alive when they are one width older.

    As in the United Nations' tables, the last closed group is taken together with the open one;
    and in an abridged table, age 0 has that of five years' births, and age 1 that of ages 0-4.
    """
    lived, widths = tables.Lx[:, 0], tables.widths[:, 0]
    ratios = np.full(len(lived), np.nan)
    if not len(widths):
        return ratios
    ratios[:-2] = np.where(widths[:-1] == widths[1:], lived[1:-1] / lived[:-2], np.nan)
    ratios[-2] = lived[-1] / lived[-2:].sum()
    if tables.ages[:4].tolist() == [0, 1, 5, 10]:
        ratios[:2] = lived[:2].sum() / (5 * RADIX), lived[2] / lived[:2].sum()
    return ratios


def rows_of(schedule: Schedule, tables: LifeTables, radix: float) -> list[LifeTableRow]:
    values = {name: getattr(tables, name)[:, 0] for name in COLUMN_NAMES}
    values |= {name: values[name] * (radix / RADIX) for name in _AT_RADIX}
    values["Sx"] = survival_ratios(tables)
    width = schedule.end - tables.open_age
    if width < math.inf and len(tables.widths):  # The last group is one like the others.
        is_even = tables.widths[-1, 0] == width
        values["Sx"][-2:] = values["Lx"][-1] / values["Lx"][-2] if is_even else np.nan, 0
    columns: dict[str, list[float | None]] = {n: finite_list(v) for n, v in values.items()}
    columns["age"] = [tidy(age) for age in tables.ages.tolist()]
    columns["width"] = [tidy(n) for n in tables.widths[:, 0].tolist()]
    columns["width"].append(tidy(width) if width < math.inf else None)
    rows = [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]
    return [LifeTableRow.model_validate(row) for row in rows[: len(rows) - schedule.unfinished]]
