"""Bands by age for every column of the life table."""

import numpy as np

from lifemode.core.analyses.bootstrap.models import Band
from lifemode.core.analyses.simulation import Simulation
from lifemode.core.analyses.summaries import drawn_interval
from lifemode.core.arrays import Floats, finite_list
from lifemode.core.lifetable.columns import COLUMN_NAMES, RADIX, LifeTables
from lifemode.core.sampling.intervals import Sample, normal_limits

_HIGHEST = {"qx": 1, "lx": RADIX, "dx": RADIX}
_EX = COLUMN_NAMES.index("ex")


class Bands:
    """Keeps each replicate's departures from the estimate, in single precision.

    Sorting is most of the work, and that halves it. Seven digits of a departure are far more than
    the replicates determine.
    """

    def __init__(self, simulation: Simulation) -> None:
        self._simulation = simulation
        self.replicates = simulation.kept_replicates()
        self._estimate = np.array([simulation.centre.tables.column(c)[:, 0] for c in COLUMN_NAMES])
        self._departures = np.empty((*self._estimate.shape, self.replicates), dtype=np.float32)

    def keep(self, replicates: slice, tables: LifeTables) -> None:
        for name, estimate, out in zip(COLUMN_NAMES, self._estimate, self._departures, strict=True):
            values = tables.column(name)
            np.subtract(values, estimate[:, None].astype(values.dtype), out=out[:, replicates])

    def summarise(self) -> dict[str, Band]:
        simulation = self._simulation
        ages = simulation.centre.tables.ages
        shown = len(ages) - simulation.schedule.unfinished
        fields = {"estimate": self._estimate, **self._spread()}
        return {
            name: Band(
                age=ages[:shown].tolist(),
                **{field: finite_list(values[i, :shown]) for field, values in fields.items()},
            )
            for i, name in enumerate(COLUMN_NAMES)
        }

    def _spread(self) -> dict[str, Floats]:
        names, estimate = ("standard_error", "lower", "median", "upper"), self._estimate
        if not self.replicates:
            return dict.fromkeys(names, np.full_like(estimate, np.nan))
        options = self._simulation.options
        sample = Sample(self._departures.reshape(estimate.size, -1), centred=True)
        lower, upper = sample.limits(
            np.zeros(estimate.size), options.level, drawn_interval(options)
        )
        found = [sample.standard_error, lower, sample.quantile(0.5), upper]
        spread = np.where(sample.enough, found, np.nan).reshape(-1, *estimate.shape)
        if (error := self._simulation.chiang_errors) is not None:
            ages = np.flatnonzero(np.isfinite(error))
            spread[0, _EX, ages] = error[ages]
            spread[1::2, _EX, ages] = normal_limits(np.zeros(len(ages)), error[ages], options.level)
        values = spread[1:] + estimate
        values[values < 1e-7 * estimate] = 0  # All that rounding leaves of a value of zero.
        highest = np.array([[_HIGHEST.get(name, np.inf)] for name in COLUMN_NAMES])
        return dict(zip(names, (spread[0], *np.minimum(values, highest)), strict=True))
