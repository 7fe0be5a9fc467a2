"""The expected present values of payments that hang on a life."""

import numpy as np

from lifemode.core.arrays import Floats
from lifemode.core.errors import Unavailable
from lifemode.core.indicators import old_age
from lifemode.core.indicators.batch import Batch, shared
from lifemode.core.lifetable.columns import LifeTables

_LEVEL_FROM = 100
"""From this open age on, a constant hazard will do for the years in the open interval."""


def _discount(batch: Batch) -> float:
    if batch.options.interest is None:
        raise Unavailable("it needs `interest`, such as 0.03 for 3% a year")
    return 1 / (1 + batch.options.interest)


@shared
def _by_years(batch: Batch) -> LifeTables:
    batch.require_tail()
    single = batch.single
    if single.open_age >= _LEVEL_FROM:
        return single
    return old_age.opened(single, single.ax[-1], old_age.tail_slope(batch))


@shared
def annuity(batch: Batch, age: str) -> Floats:
    """Σ vᵏ·ₖp, of which the terms in the open interval are a geometric series."""
    v, tables = _discount(batch), _by_years(batch)
    if not batch.tables.ages[0] <= float(age) <= batch.tables.open_age:
        batch.row(float(age))  # It says why there is no such age.
    row = int(np.searchsorted(tables.ages, float(age)))
    weights, ratio = v ** (tables.ages[row:] - tables.ages[row]), v * np.exp(-tables.mx[-1])
    last = np.where(ratio < 1, weights[-1] * tables.lx[-1] / (1 - ratio), np.nan)
    return np.asarray((weights[:-1] @ tables.lx[row:-1] + last) / tables.lx[row])


def assurance(batch: Batch, age: str) -> Floats:
    return 1 - (1 - _discount(batch)) * annuity(batch, age)
