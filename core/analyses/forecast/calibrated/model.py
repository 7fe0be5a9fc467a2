"""Forecast the level of mortality, let the curve's shape wander, and move it to that level."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from lifemode.core.analyses.forecast.calibrated import curves
from lifemode.core.analyses.forecast.calibrated.constants import Constants, shipped
from lifemode.core.analyses.forecast.calibrated.curves import TOP_AGE, Curves, lived
from lifemode.core.analyses.forecast.calibrated.level import Level
from lifemode.core.analyses.forecast.history import FEWEST_TABLES, History, Surface
from lifemode.core.arrays import Floats
from lifemode.core.smoothing.curves import quick_normals

WINDOW = 30
"""The years that a forecast rests on. Earlier ones serve only as the past of cohorts."""
_MOST_CHANCE = 25
"""In steps: that of about five deaths. A year with fewer has no life table worth the name."""
_LOG_RATES = (-25, 2)


def window_start(histories: Sequence[History]) -> float:
    last = max(history.times[-1] for history in histories)
    return float(min(last - WINDOW + 1, *(history.times[-FEWEST_TABLES] for history in histories)))


def fit_curves(history: History, times: Floats, first_age: int, constants: Constants) -> Curves:
    """At these times, of which the history may lack some."""
    periods = {period.time: period for period in history.periods}
    given = [periods.get(time) for time in times]
    return Curves(
        given, times, first_age, constants.standard_for(history.sex), np.array(constants.pattern)
    )


class Calibrated:
    def __init__(
        self,
        histories: Sequence[History],
        *,
        chance: bool = True,
        constants: Constants | None = None,
    ) -> None:
        self.constants = constants = constants or shipped()
        periods = [period for history in histories for period in history.periods]
        first_age = int(min(period.edges[0] for period in periods))
        times = np.unique([period.time for period in periods])
        start = window_start(histories)
        earlier, self.times = times[times < start], times[times >= start]
        self.curves = [fit_curves(h, self.times, first_age, constants) for h in histories]
        self.level = self._level()
        if self.level.shocks.max() > 0.1:
            for fitted in self.curves:
                fitted.refit(self.level.shocks)
            self.level = self._level()
        self.design = self.curves[0].design
        self.drift = np.mean([fitted.drift for fitted in self.curves], axis=0)
        self.chance = np.array(list(map(self._chance, histories, self.curves))) * chance
        self.shocks: list[float] = self.times[self.level.shocks > 0.5].tolist()
        self.surfaces = [
            self._surface(history, fitted, earlier, first_age)
            for history, fitted in zip(histories, self.curves, strict=True)
        ]

    def _level(self) -> Level:
        levels = np.array([fitted.levels for fitted in self.curves])
        variances = np.array([fitted.variances for fitted in self.curves])
        return Level(self.times, levels, variances, self.constants)

    def _chance(self, history: History, fitted: Curves) -> float:
        """The sampling variance of one year's level."""
        variances = fitted.variances[np.isin(self.times, history.times)][-5:]
        return min(float(np.median(variances)) * history.periods[-1].years, _MOST_CHANCE**2)

    def _surface(
        self, history: History, recent: Curves, earlier: Floats, first_age: int
    ) -> Surface:
        times, fits = np.append(earlier, self.times), [recent]
        if len(earlier):
            fits.insert(0, fit_curves(history, earlier, first_age, self.constants))
        given = np.isin(times, history.times)
        own = np.exp(self.design @ np.vstack([fit.own for fit in fits])[given].T)
        fitted = np.exp(self.design @ np.vstack([fit.fitted for fit in fits])[given].T)
        people = lived(fitted[:, -1:])[:, 0]
        exposure = (
            people * max(p.exposure.sum() / p.years for p in history.periods[-3:]) / people.sum()
        )
        edges = np.append(np.arange(first_age, TOP_AGE + 1), np.inf)
        return Surface(history.sex, edges, exposure, history.times, own, fitted)

    def _rates(self, fitted: Curves, shapes: Floats, levels: Floats, corrections: int) -> Floats:
        """These shapes, moved along the pattern until their life expectancy is the level's.

        The rates are as precise as the shapes. For paths single precision does, at half the work.
        """
        design = self.design.astype(shapes.dtype)
        steps = levels - fitted.gradients[-1] @ shapes

        def moved() -> Floats:
            coefficients = np.outer(fitted.pattern, steps) + fitted.last[:, None] + shapes
            logs: Floats = design @ coefficients.astype(shapes.dtype)
            return np.exp(np.clip(logs, *_LOG_RATES, out=logs), out=logs)

        for _ in range(corrections):
            steps += levels - fitted.scale.level(lived(moved()).sum(axis=0))
        return moved()

    def centre(self, years: Floats) -> list[Floats]:
        carried = (1 - curves.FADE ** (years - self.times[-1])) / (1 - curves.FADE)
        shapes = np.outer(self.drift, carried)
        pairs = zip(self.curves, self.level.centre(years), strict=True)
        return [self._rates(fitted, shapes, levels, 3) for fitted, levels in pairs]

    def paths(
        self, rng: np.random.Generator, size: int, years: Floats
    ) -> Iterator[Sequence[Floats]]:
        sexes, count, kinship = len(self.curves), len(self.drift), self.constants.kinship

        def normals(*shape: int) -> Floats:
            drawn = quick_normals(rng, (sexes + 1, math.prod(shape) * size)).reshape(
                -1, *shape, size
            )
            return np.asarray(kinship**0.5 * drawn[0] + (1 - kinship) ** 0.5 * drawn[1:])

        levels = self.level.paths(rng, normals, size, years, self.chance)
        errors = np.array([_root(fitted.covariance) for fitted in self.curves]) @ normals(2 * count)
        shapes, drifts = errors[:, :count], errors[:, count:]
        drifts += self.drift[:, None]
        yield [
            self._rates(fitted, shape, error, 0) / np.exp(self.design @ fitted.last)[:, None]
            for fitted, shape, error in zip(self.curves, shapes, next(levels), strict=True)
        ]
        unrest = self.level.unrest[..., None].astype(np.float32)
        walk, turn, flutter = (
            unrest * _root(c) for c in (curves.WALK, curves.DRIFT, curves.FLUTTER)
        )
        for level, gap in zip(levels, np.diff(years, prepend=self.times[-1]).tolist(), strict=True):
            left = curves.FADE**gap
            shapes += (1 - left) / (1 - curves.FADE) * drifts + gap**0.5 * walk @ normals(count)
            drifts = left * drifts + (1 - left**2) ** 0.5 * turn @ normals(count)
            passing = shapes + flutter @ normals(count)
            yield [self._rates(*each, 1) for each in zip(self.curves, passing, level, strict=True)]


def _root(covariance: Floats) -> Floats:
    """The symmetric one, under which like draws give the sexes like errors."""
    values, vectors = np.linalg.eigh(covariance)
    return np.asarray(vectors * np.sqrt(np.maximum(values, 0)) @ vectors.T, dtype=np.float32)
