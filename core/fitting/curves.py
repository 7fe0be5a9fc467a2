"""Fitted hazards, one for each replicate, and the fitting of laws."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from lifemode.core.arrays import Bools, Floats, Ints, pick, running_sum
from lifemode.core.fitting.forms import BEND_AGE, IDENTITY, Law
from lifemode.core.fitting.laws import KNOT_PARAMETERS
from lifemode.core.fitting.likelihood import deviance_terms, maximise

_COLUMNS = 1500


@dataclass(frozen=True)
class Counts:
    """What a curve is fitted to: age groups with exposure."""

    starts: Floats
    widths: Floats
    deaths: Floats
    exposure: Floats
    """(ages, 1) if all replicates share it."""

    @property
    def midpoints(self) -> Floats:
        return self.starts + self.widths / 2

    def of(self, rows: Bools) -> "Counts":
        return Counts(self.starts[rows], self.widths[rows], self.deaths[rows], self.exposure[rows])

    @property
    def span(self) -> tuple[float, float]:
        return float(self.starts[0]), float(self.starts[-1] + self.widths[-1])


@dataclass(frozen=True)
class Curve(ABC):
    """Everything is NaN for a replicate whose fit failed."""

    counts: Counts

    @abstractmethod
    def hazard(self, x: Floats) -> Floats:
        """μ at exact ages `x`, which is (ages, 1) or (ages, replicates)."""

    @abstractmethod
    def parameters(self) -> dict[str, Floats]: ...

    @property
    @abstractmethod
    def dimension(self) -> Floats:
        """The number of parameters, or its effective value."""

    @property
    @abstractmethod
    def reach(self) -> tuple[float, float]:
        """The ages between which the mode is looked for."""

    @cached_property
    def deviance(self) -> Floats:
        expected = self.hazard(self.counts.midpoints[:, None]) * self.counts.exposure
        return np.asarray(deviance_terms(self.counts.deaths, expected).sum(axis=0))

    @cached_property
    def mode(self) -> Floats:
        """The highest local maximum of μ·l; one below the fitted ages only if there is no other.

        NaN if deaths are higher still at the last age, for then it is only a bump on their way up.
        """
        low, high = self.reach
        x = np.linspace(low, high, max(int(2 * (high - low)), 2) + 1)
        density = self._log_density(x[:, None], x[1] - x[0])
        peak = (density[1:-1] > density[:-2]) & (density[1:-1] >= density[2:])
        peak &= density[1:-1] > np.nan_to_num(density[-1], nan=-np.inf)
        reached = x[1:-1] >= self.counts.span[0]
        height = np.where(peak, density[1:-1] + 1000 * reached[:, None], -np.inf)
        centre = np.where(peak.any(axis=0), x[1:-1][height.argmax(axis=0)], np.nan)
        # Twice on a finer grid, since a law with a knot may peak at a jump.
        for step in (0.1, 0.02):
            grid = centre + step * np.arange(-6, 7)[:, None]
            density = self._log_density(grid, step)
            best = np.nan_to_num(density[1:-1], nan=-np.inf).argmax(axis=0) + 1
            centre = pick(grid, best)
        before, at, after = (pick(density, best + k) for k in (-1, 0, 1))
        shift = np.clip((after - before) / (2 * (2 * at - before - after)), -1, 1)
        return np.asarray(centre + step * shift)

    def _log_density(self, x: Floats, step: float) -> Floats:
        """ln(μ·l) up to a constant; NaN where an extrapolated hazard is not positive."""
        mu = self.hazard(x)
        counted = np.where(mu > 0, mu, 0)
        return np.asarray(np.log(mu) - step * (running_sum(counted) - counted / 2))


@dataclass(frozen=True)
class LawCurve(Curve):
    law: Law
    theta: Floats
    knot: Floats | None = None
    profiled: bool = False

    def hazard(self, x: Floats) -> Floats:
        return self.law.hazard(self.theta, x, self.knot)

    def parameters(self) -> dict[str, Floats]:
        values = dict(sorted(zip(self.law.names, self.law.published(self.theta), strict=True)))
        if self.knot is not None:
            changes = (self.theta[-2], self.theta[-1] / 10, self.knot)
            values.update(zip(KNOT_PARAMETERS, changes, strict=True))
        return values

    @property
    def dimension(self) -> Floats:
        return np.full(self.theta.shape[1], float(len(self.theta) + self.profiled))

    @property
    def reach(self) -> tuple[float, float]:
        first, last = self.counts.span
        return max(first - 20, 10), max(last, 115)


def fit_law(
    law: Law, counts: Counts, start: Floats | None = None, knot: Floats | None = None
) -> LawCurve:
    """Fits every replicate, from `start` where that is finite, else from the batch's mean."""
    if law.staged:
        return _fit_in_stages(law, counts, start)
    x = counts.midpoints
    replicates = counts.deaths.shape[1]
    if start is None or not np.isfinite(start).all():
        deaths = np.nan_to_num(counts.deaths).mean(axis=1)
        start = law.start(x, deaths, counts.exposure.mean(axis=1))
    start = np.broadcast_to(start, (len(start), replicates))
    if knot is not None and len(start) == law.size:
        start = np.vstack([start, np.zeros((2, replicates))])
    theta = maximise(
        lambda theta, at: law.with_slopes(theta, x[:, None], None if knot is None else knot[at]),
        counts.deaths,
        counts.exposure,
        start,
        non_negative=law.non_negative,
        linear=law.link is IDENTITY,
    )
    knots = None if knot is None else np.where(np.isfinite(theta[0]), knot, np.nan)
    return LawCurve(counts, law, theta, knots)


def _fit_in_stages(law: Law, counts: Counts, start: Floats | None) -> LawCurve:
    older = counts.midpoints > BEND_AGE
    young, old = counts.of(~older), counts.of(older)
    unbent = replace(law, names=law.names[:-1], bend=False, staged=False)
    rest = fit_law(unbent, young, None if start is None else start[:-1]).theta

    def model(gamma: Floats, at: Ints) -> tuple[Floats, Floats]:
        theta = np.vstack([rest[:, at], gamma])
        rates, slopes = law.with_slopes(theta, old.midpoints[:, None], None)
        return rates, slopes[-1:]

    gamma = np.zeros_like(rest[:1])
    gamma = maximise(model, old.deaths, old.exposure, gamma, non_negative=np.arange(1))
    return LawCurve(counts, law, np.where(np.isfinite(gamma), np.vstack([rest, gamma]), np.nan))


def fit_asymmetric(base: LawCurve, knots: Floats) -> LawCurve:
    """Adds a level and a slope change at the knot that fits each replicate best."""
    fitted = np.isfinite(base.theta[0])
    start = np.where(fitted, base.theta, base.theta[:, [fitted.argmax()]])

    def fit(counts: Counts, knot: Floats) -> Floats:
        curve = fit_law(base.law, counts, np.tile(start, len(knot) // len(fitted)), knot)
        return np.vstack([curve.deviance, knot, curve.theta])

    best = best_of(knots, base.counts, fit)
    return LawCurve(base.counts, base.law, best[2:], best[1], profiled=len(knots) > 1)


def best_of(choices: Floats, counts: Counts, fit: Callable[[Counts, Floats], Floats]) -> Floats:
    """For each replicate, the column that `fit` gives with the least value in its first row.

    `fit` takes counts and a choice for each of their columns. A narrow batch is repeated side by
    side, to try several choices in one call.
    """
    replicates = counts.deaths.shape[1]
    exposure = np.broadcast_to(counts.exposure, counts.deaths.shape)
    together = max(_COLUMNS // replicates, 1)
    best = None
    for group in (choices[i : i + together] for i in range(0, len(choices), together)):
        deaths, exposed = (np.tile(values, len(group)) for values in (counts.deaths, exposure))
        tried = fit(replace(counts, deaths=deaths, exposure=exposed), np.repeat(group, replicates))
        if best is None:
            best = np.full((len(tried), replicates), np.nan)
        for found in np.split(tried, len(group), axis=1):
            better = np.isfinite(found[0]) & ~(found[0] >= best[0])
            best[:, better] = found[:, better]
    assert best is not None
    return best
