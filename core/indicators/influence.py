"""How an indicator answers to each age's death rate: the slopes of the delta method."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from lifemode.core.arrays import Floats
from lifemode.core.indicators.batch import Batch, Draw


def steps(deaths: Floats, exposure: Floats) -> Floats:
    """A quarter of each rate's standard error, which is well above a fit's tolerance."""
    return np.where(exposure > 0, np.sqrt(np.maximum(deaths, 1)) / exposure / 4, 0)


@dataclass
class Influence:
    observed: Batch

    @cached_property
    def _steps(self) -> Floats:
        return steps(self.observed.schedule.deaths, self.observed.schedule.exposure)

    @cached_property
    def _probe(self) -> Batch:
        """Column j has the rate of row j raised, and the last column none."""
        schedule, size = self.observed.schedule, len(self._steps)
        mx = schedule.mx[:, None] + np.eye(size, size + 1) * self._steps[:, None]
        exposure = schedule.exposure[:, None]
        draw = Draw(schedule.life_tables(mx, exposure), mx, exposure)
        return Batch(schedule, self.observed.options, draw, self.observed)

    def slopes(self, indicator: Callable[[Batch], Floats]) -> Floats:
        """By each rate of the data, along the last axis. A rate that is not drawn has none."""
        values = indicator(self._probe)
        slopes = (values[..., :-1] - values[..., -1:]) / self._steps
        return np.where(np.isfinite(slopes), slopes, 0)
