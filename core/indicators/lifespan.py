"""The distribution of the age at death: its quantiles, moments and inequality."""

import numpy as np

from lifemode.core.arrays import Floats, pick
from lifemode.core.indicators.batch import Batch, shared
from lifemode.core.lifetable.columns import LifeTables

MOMENTS = ("mean_age", "sd", "skewness", "kurtosis")


def quantile(tables: LifeTables, row: int, share: float) -> Floats:
    """The age by which this share of those alive at `row` have died."""
    left = tables.lx[row] * (1 - share)
    last = (tables.lx > left).sum(axis=0) - 1
    alive = pick(tables.lx, last)
    width = np.append(tables.widths, np.nan)[last]
    closed = width * (alive - left) / pick(tables.dx, last)
    in_open = np.log(alive / left) * tables.ax[-1]
    return np.asarray(tables.ages[last] + np.where(np.isnan(width), in_open, closed))


def moments(tables: LifeTables, row: int) -> dict[str, Floats]:
    """With deaths placed at x + a. The kurtosis of a normal distribution is 3."""
    weights = tables.dx[row:] / tables.lx[row]
    ages = tables.ages[row:, None] + tables.ax[row:]
    mean = (weights * ages).sum(axis=0)
    ages -= mean
    central = []
    weights *= ages
    for _ in range(3):
        weights *= ages
        central.append(weights.sum(axis=0))
    values = (
        mean,
        np.sqrt(central[0]),
        central[1] / central[0] ** 1.5,
        central[2] / central[0] ** 2,
    )
    return dict(zip(MOMENTS, values, strict=True))


def _first_row(batch: Batch, age: str | None) -> int:
    if age is not None:
        return batch.row(float(age))
    if first := batch.tables.ages[0]:
        batch.warn(
            "from_first_age",
            f"The table starts at {first:g}, so measures of lifespan are for those who reach it.",
        )
    return 0


def _whole_life(batch: Batch, age: str | None) -> int:
    """The first row, for a measure that depends on every later age."""
    batch.require_tail()
    row = _first_row(batch, age)
    if batch.tables.lx[-1, 0] > 0.1 * batch.tables.lx[row, 0]:
        _warn_of_open_interval(batch)
    return row


def _warn_of_open_interval(batch: Batch) -> None:
    batch.warn(
        "wide_open_interval",
        f"Many deaths lie in {batch.tables.open_age:g}+, whose spread is unknown, so measures of "
        "the spread of lifespans are rough; `closure: kannisto` extends the table.",
    )


def _quantile(batch: Batch, age: str | None, share: float) -> Floats:
    value = quantile(batch.tables, _first_row(batch, age), share)
    if not value[0] <= batch.tables.open_age:
        batch.require_tail()
        _warn_of_open_interval(batch)
    return value


def median_age(batch: Batch, age: str | None) -> Floats:
    return _quantile(batch, age, 0.5)


def iqr(batch: Batch, age: str | None) -> Floats:
    return _quantile(batch, age, 0.75) - _quantile(batch, age, 0.25)


@shared
def _moments(batch: Batch, age: str | None) -> dict[str, Floats]:
    return moments(batch.tables, _whole_life(batch, age))


def moment(batch: Batch, name: str, age: str | None) -> Floats:
    return _moments(batch, age)[name]


def gini(batch: Batch, age: str | None) -> Floats:
    """Half the mean difference between two remaining lifespans, over their mean."""
    tables, row = batch.tables, _whole_life(batch, age)
    share, later = tables.dx[row:] / tables.lx[row], tables.lx[row:] / tables.lx[row]
    ax = tables.ax[row:]
    lifespan = tables.ages[row:, None] - tables.ages[row] + ax
    between = (share * lifespan * (1 - 2 * later + share)).sum(axis=0)
    # Two who die in one group differ as an even spread does; in the open one, an exponential.
    differ = np.vstack([2 / 3 * np.minimum(ax[:-1], tables.widths[row:] - ax[:-1]), ax[-1:]])
    return np.asarray((between + (share**2 * differ).sum(axis=0) / 2) / tables.ex[row])


@shared
def e_dagger(batch: Batch, age: str | None) -> Floats:
    """Life expectancy at the age of death, averaged over deaths."""
    tables, row = batch.tables, _whole_life(batch, age)
    ex = np.nan_to_num(tables.ex[row:])
    lost = ex.copy()
    lost[:-1] += tables.ax[row:-1] / tables.widths[row:] * np.diff(ex, axis=0)
    return np.asarray((tables.dx[row:] * lost).sum(axis=0) / tables.lx[row])


def entropy(batch: Batch, age: str | None) -> Floats:
    return np.asarray(e_dagger(batch, age) / batch.tables.ex[_first_row(batch, age)])
