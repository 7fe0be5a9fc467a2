"""The life tables of many tables of counts at once, each closed as `closure.pool` closes it."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from lifemode.core.ages import OLD_AGE
from lifemode.core.arrays import Bools, Floats, Ints
from lifemode.core.lifetable.closure import pooling_rows
from lifemode.core.lifetable.columns import LifeTables
from lifemode.core.lifetable.rules import AxRule
from lifemode.core.lifetable.wide import WIDE
from lifemode.core.table import COLUMNS, Table
from lifemode.core.tuning import LifeTableOptions

_OTHER_FIELDS = [
    *(n for n in COLUMNS if n not in ("deaths", "exposure")),
    "cohort_size",
    "warnings",
]


class Closed(NamedTuple):
    """The tables whose open interval starts at the same age. Arrays are ages × tables."""

    columns: Ints
    """Their places among all."""
    tables: LifeTables
    deaths: Floats
    exposure: Floats
    rule: AxRule


def only_counts(table: Table) -> bool:
    fields = vars(table)
    counted = table.deaths is not None and table.exposure is not None and table.open_ended
    return counted and not any(map(fields.get, _OTHER_FIELDS))


def close_many(
    edges: Floats, deaths: Floats, exposure: Floats, sex: str | None, options: LifeTableOptions
) -> Iterator[Closed]:
    """Leaves out the tables that need more than pooling, or that `prepare` would refuse."""
    plain = options.closure == "pool" and options.open_age is None
    if not plain or edges[-1] < np.inf or (np.diff(edges[:-1]) > WIDE).any():
        return
    stray: Bools = ((deaths > 0) & (exposure == 0))[edges[:-1] < OLD_AGE].any(axis=0)
    usable = deaths.any(axis=0) & exposure.any(axis=0) & ~stray
    rows = np.where(usable, pooling_rows(edges, deaths, exposure), 0)
    rule = AxRule(options, sex, edges[0] == 0, np.empty(0))
    for row in np.unique(rows[rows > 0]):
        columns = np.flatnonzero(rows == row)
        died, people = (
            np.add.reduceat(counts[:, columns], np.arange(row + 1)) for counts in (deaths, exposure)
        )
        mx = np.divide(died, people, out=np.zeros_like(died), where=people > 0)
        if (good := mx[-1] > 0).any():
            tables = LifeTables.from_rates(np.append(edges[: row + 1], np.inf), mx[:, good], rule)
            yield Closed(columns[good], tables, died[:, good], people[:, good], rule)
