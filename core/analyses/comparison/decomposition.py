"""Arriaga's split of a difference in life expectancy by age."""

from collections.abc import Sequence

import numpy as np

from lifemode.core.analyses.comparison.models import Contribution, Decomposition
from lifemode.core.analyses.summaries import drawn_interval
from lifemode.core.arrays import finite
from lifemode.core.lifetable.columns import LifeTables
from lifemode.core.options import Sampling
from lifemode.core.sampling.intervals import Sample


class Survival:
    """l and e by age. Column 0 is the estimated table; the rest are replicates."""

    def __init__(self, centre: LifeTables, replicates: int) -> None:
        self.ages, self.replicates = centre.ages, replicates
        self.lx, self.ex = (np.repeat(c, replicates + 1, axis=1) for c in (centre.lx, centre.ex))

    def keep(self, replicates: slice, tables: LifeTables) -> None:
        self.lx[:, 1:][:, replicates], self.ex[:, 1:][:, replicates] = tables.lx, tables.ex


def decompose(
    tables: Sequence[Survival], first: int, second: int, indicator: str, options: Sampling
) -> Decomposition:
    """Over the age groups that the two tables share, with the second as the base.

    A group's direct and indirect effects together are the fall across it in l₂·(e₁ − e₂).
    """
    one, two = tables[first], tables[second]
    ages = np.intersect1d(one.ages, two.ages)
    ages = ages[ages >= float(indicator[1:])]
    i, j = np.searchsorted(one.ages, ages), np.searchsorted(two.ages, ages)
    gap = two.lx[j] / two.lx[j[0]] * (one.ex[i] - two.ex[j])
    gap[1:] = np.where(np.isnan(gap[1:]) & ~np.isnan(gap[0]), 0, gap[1:])  # Nobody is left there.
    parts = -np.diff(gap, axis=0, append=0)
    error = lower = upper = np.full(len(ages), np.nan)
    if parts.shape[1] > 1:
        sample = Sample(parts[:, 1:].copy())
        error = sample.standard_error
        lower, upper = sample.limits(parts[:, 0], options.level, drawn_interval(options))
    widths = np.diff(ages, append=np.inf)
    return Decomposition(
        first=first,
        second=second,
        indicator=indicator,
        difference=gap[0, 0],
        ages=[
            Contribution(
                age=ages[k],
                width=finite(widths[k]),
                contribution=finite(parts[k, 0]),
                standard_error=finite(error[k]),
                lower=finite(lower[k]),
                upper=finite(upper[k]),
            )
            for k in range(len(ages))
        ],
    )
