"""Compares the life expectancy that a file states with the one that its rates give."""

import numpy as np

from lifemode.core.errors import InputError
from lifemode.core.lifetable.schedule import prepare
from lifemode.core.reading.log import Log, some
from lifemode.core.reading.rates import rounding
from lifemode.core.table import Table
from lifemode.core.tuning import LifeTableOptions

_TOLERANCE = 0.05
"""Years, beyond the file's own rounding. Publishers' rules for infants and old age differ."""


def check_expectancies(tables: list[tuple[str, Table]], log: Log) -> None:
    options, found = LifeTableOptions(), []
    for name, table in tables:
        stated = table.column("ex")
        if stated is None or np.isnan(stated[0]):
            continue
        try:
            computed = float(prepare(table, options).observed.ex[0, 0])
        except InputError as error:
            message = f"The file's life expectancy cannot be checked: {error.message}."
            log.warn("life_expectancy_unchecked", message, name)
            continue
        if (gap := abs(computed - stated[0])) > _TOLERANCE + rounding(stated) / 2:
            found.append((gap, name, computed, stated[0], table.ages[0]))
    if found:
        _, name, computed, published, age = max(found)
        log.warn(
            "life_expectancy_differs",
            f"The computed life expectancy differs from the file's own; most for {name}, with "
            f"{computed:.2f} at age {age} against {published:g}. Check the columns' meanings, "
            "rate_scale and open_ended.",
            some(entry[1] for entry in found),
        )
