"""The life table: any input form, rule and closure."""

from typing import Any

import numpy as np

from lifemode.core.ages import tidy
from lifemode.core.errors import Notice
from lifemode.core.lifetable import listing
from lifemode.core.lifetable.schedule import prepare
from lifemode.core.results import LifeTableMethod, LifeTableResult
from lifemode.core.table import Table
from lifemode.core.tuning import ListingOptions
from lifemode.core.version import VERSION


def life_table(table: Table, **options: Any) -> LifeTableResult:
    """The table's life table.

    `infant_rule`, `ax_rule`, `closure` and `open_age` say how it is built, and `age_groups`
    (`given`, `abridged` or `single`) and `radix` how it is shown.
    """
    chosen = ListingOptions(**options)
    schedule = prepare(table, chosen)
    with np.errstate(all="ignore"):
        tables = listing.regrouped(schedule, chosen)
        rows = listing.rows_of(schedule, tables, chosen.radix)
    warnings = list(schedule.warnings)
    if not np.isin(tables.ages, schedule.observed.ages).all():
        message = "The deaths of each age group are spread over its years along a smooth curve."
        warnings.append(Notice(code="ungrouped", message=message, severity="note"))
    facts = {"open_age": tables.open_age, "radix": tidy(chosen.radix), "source": schedule.source}
    method = LifeTableMethod(**(chosen.model_dump() | facts), version=VERSION)
    return LifeTableResult(rows=rows, method=method, warnings=warnings)
