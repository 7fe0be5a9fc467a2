"""One indicator's difference between two tables: its interval, and the test that goes with it."""

import numpy as np

from lifemode.core.analyses.advice import FEWEST_DEATHS
from lifemode.core.analyses.comparison.models import Comparison
from lifemode.core.analyses.parts import pause
from lifemode.core.analyses.simulation import Point
from lifemode.core.analyses.summaries import Simulated, summarise
from lifemode.core.arrays import Floats
from lifemode.core.options import Sampling
from lifemode.core.sampling.schemes import block_seed
from lifemode.core.sampling.significance import normal_tail, simulated_tail

_SHARED = ("standard_error", "lower", "upper", "interval", "valid_replicates", "distribution")
_MOST_KEPT = 5_000_000
"""With more replicates in all, the unseen deaths are drawn again for each difference."""


class Side:
    """One table's part in the differences."""

    def __init__(self, table: Simulated, position: int, tables: int, options: Sampling) -> None:
        assert options.seed is not None
        self.table, self._rows = table, {name: i for i, name in enumerate(table.head.points)}
        self._seed = block_seed(options.seed, position, 0, stream=3)
        self._kept = self._unseen() if tables * table.values.shape[1] <= _MOST_KEPT else None

    def _unseen(self) -> Floats:
        size: int = self.table.values.shape[1]
        return np.random.default_rng(self._seed).gamma(0.5, size=size)

    def replicates(self, name: str) -> Floats:
        return np.asarray(self.table.values[self._rows[name]])

    def allowing_for_unseen_deaths(self, name: str) -> Floats:
        """With Jeffreys's half a death added, at the age where it counts most.

        Resampling cannot draw a death where none was seen, so a small table with no infant deaths
        would differ for certain from every large one. With many deaths this changes nothing.
        """
        if not (one_death := self.table.head.points[name].doubts.one_death):
            return self.replicates(name).copy()
        values = self._unseen() if self._kept is None else self._kept.copy()
        values *= one_death
        values += self.replicates(name)
        return values


def compare(found: Comparison, first: Side, second: Side, options: Sampling) -> None:
    """Fills in the row of an indicator that both tables have."""
    name = found.indicator
    a, b = first.table.head.points[name], second.table.head.points[name]
    assert a.estimate is not None
    assert b.estimate is not None
    found.difference = a.estimate - b.estimate
    if a.doubts.cut_short or b.doubts.cut_short:
        found.reason = "no test: with so few deaths, a table ends too early to place its peak"
        return
    values = first.allowing_for_unseen_deaths(name)
    values -= second.allowing_for_unseen_deaths(name)
    pause()
    known = values[~np.isnan(values)]
    one_death = max(abs(a.doubts.one_death), abs(b.doubts.one_death))
    lumpy = a.jumps or (known.size > 1 and known.var() < FEWEST_DEATHS * one_death**2)
    point = Point(estimate=found.difference, discrete=a.discrete, jumps=lumpy)
    if a.chiang_error is not None and b.chiang_error is not None:
        point.chiang_error = float(np.hypot(a.chiang_error, b.chiang_error))
    if a.dobson and b.dobson:  # Its errors are a formula's, as Chiang's are, under any scheme.
        point.chiang_error = float(np.hypot(a.dobson[0], b.dobson[0]))
    [summary] = summarise([point], values[None], options)
    del values
    pause()
    if a.dobson and summary.interval:
        summary.interval = "normal"
    for field in (*_SHARED, "reason"):
        setattr(found, field, getattr(summary, field))
    if summary.interval is None or summary.standard_error is None:
        return
    found.probability_positive = float((known > 0).mean())
    if not (a.discrete or summary.standard_error > 1e-12 * max(abs(a.estimate), abs(b.estimate))):
        found.reason = "no test: the replicates do not vary"
        return
    if summary.interval in ("normal", "chiang"):
        tail = normal_tail(found.difference, summary.standard_error)
    else:
        known.sort()
        tail = simulated_tail(
            known, found.difference, options.level, summary.interval, discrete=a.discrete
        )
    found.p_one_sided, found.p_value = tail, min(2 * tail, 1)
    found.significant = found.p_value < round(1 - options.level, 12)
    spread = summary.standard_error
    if point.chiang_error is None:
        spread = float(np.sqrt(sum(np.nanvar(s.replicates(name), ddof=1) for s in (first, second))))
    if spread > 1e-12 * abs(found.difference):
        found.z = found.difference / spread
        if not a.jumps:
            _add_critical_values(found, spread)


def _add_critical_values(found: Comparison, spread: float) -> None:
    """Li and Tuljapurkar's test: z lies beyond them just when the interval leaves out zero.

    They take the replicates to lie about the estimate as it lies about the truth, which a peak's
    do not.
    """
    assert found.difference is not None
    assert found.lower is not None
    assert found.upper is not None
    found.z_lower = (found.difference - found.upper) / spread
    found.z_upper = (found.difference - found.lower) / spread
    found.p_value_z = found.p_value
