"""The life table: any input form, rule and closure."""

from typing import Any

import numpy as np

from lifemode.core.arrays import finite_list
from lifemode.core.lifetable.columns import COLUMN_NAMES, RADIX
from lifemode.core.lifetable.schedule import prepare
from lifemode.core.results import LifeTableMethod, LifeTableResult, LifeTableRow
from lifemode.core.table import Table
from lifemode.core.tuning import LifeTableOptions
from lifemode.core.version import VERSION


def life_table(table: Table, **options: Any) -> LifeTableResult:
    """The table's life table. The options are `infant_rule`, `ax_rule` and `closure`."""
    chosen = LifeTableOptions(**options)
    schedule = prepare(table, chosen)
    tables = schedule.observed
    with np.errstate(all="ignore"):
        columns = {name: finite_list(getattr(tables, name)[:, 0]) for name in COLUMN_NAMES}
    columns["age"] = [_tidy(age) for age in tables.ages.tolist()]
    columns["width"] = [*(_tidy(n) for n in tables.widths[:, 0].tolist()), None]
    rows = [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]
    return LifeTableResult(
        rows=[LifeTableRow.model_validate(row) for row in rows[: len(rows) - schedule.unfinished]],
        method=LifeTableMethod(
            **chosen.model_dump(),
            open_age=tables.open_age,
            source=schedule.source,
            radix=RADIX,
            version=VERSION,
        ),
        warnings=schedule.warnings,
    )


def _tidy(age: float) -> float:
    return int(age) if age.is_integer() else age
