"""What is believed of a mortality curve before its deaths are seen.

ln m by single years is a mixture of normal distributions. Some are learnt from real populations;
the others know only that a curve is smooth. The data weigh them by their marginal likelihoods.
"""

import csv
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache, lru_cache
from importlib.resources import files
from typing import NamedTuple

import numpy as np

from lifemode.core.arrays import Floats
from lifemode.core.special import expit, spline_weights

TOP_AGE = 110
"""The open age of a curve, unless its table goes further."""
KNOTS = np.array([0, 1, 2, 3, 5, 7, *range(10, 25, 2), *range(27, 48, 4), *range(50, 111, 5)])
"""The ages at which the learnt shapes are stored."""
RANK = 40
_LEVEL = 0.15
"""Every component may also move as a whole, by this standard deviation."""
_OLDEST_OLD = (105, -0.3, 0.7)
"""An age, and the mean and standard deviation of ln m there in any human population."""


class Component(NamedTuple):
    share: float
    shapes: str
    """A set of learnt shapes, `own` for the recent ones of the table's sex, or `gompertz`."""
    spread: float
    """Multiplies the shapes' standard deviations."""
    departures: tuple[tuple[float, float], ...]
    """Smooth departures from the shapes, each a standard deviation and a span of years."""
    war: float = 0
    """The size of a peak of uncertain shape at the ages of soldiers; 1 is that of a great war."""


COMPONENTS = (
    Component(0.644, "own", 1.05, ((0.06, 18), (0.026, 7.5))),
    Component(0.15, "recent", 1.3, ((0.12, 20), (0.04, 7))),
    Component(0.08, "early", 1.2, ((0.15, 25), (0.07, 7))),
    Component(0.08, "harsh", 1.3, ((0.2, 25), (0.07, 7))),
    Component(0.02, "harsh", 1.3, ((0.2, 25), (0.07, 7)), war=1),
    Component(0.003, "gompertz", 1, ((0.1, 60),)),
    Component(0.003, "gompertz", 1, ((1.0, 28),)),
    Component(0.02, "early", 1.5, ((0.7, 30), (0.15, 8)), war=0.3),
)
"""The last can take almost any shape, and is the one from which a fit starts."""


@dataclass(frozen=True)
class Prior:
    """Component k is `means[k] + loadings[k] @ z`, for independent standard normals z."""

    shares: Floats
    means: Floats
    """(components, ages from 0)"""
    loadings: Floats
    """(components, ages from 0, rank)"""


@dataclass(frozen=True, eq=False)
class Shapes:
    """For each set of schedules, its mean ln m at `KNOTS`, then its principal components."""

    sets: Mapping[str, Floats]


@cache
def shipped() -> Shapes:
    lines = (files("lifemode.core") / "data/prior.csv").read_text(encoding="utf-8").splitlines()
    _, *rows = csv.reader(line for line in lines if not line.startswith("#"))
    sets = defaultdict(list)
    for name, _, *values in rows:
        sets[name].append(values)
    return Shapes({name: np.array(values, dtype=float) for name, values in sets.items()})


def prior_for(sex: str | None, top_age: int = TOP_AGE) -> Prior:
    return _prior(shipped(), sex or "recent", top_age)


@lru_cache(maxsize=64)
def _prior(shapes: Shapes, own: str, top_age: int) -> Prior:
    ages = np.arange(top_age + 1.0)
    means, loadings = [], []
    for component in COMPONENTS:
        name = own if component.shapes == "own" else component.shapes
        curves = gompertz(ages) if name == "gompertz" else at_ages(shapes.sets[name], ages)
        covariance = component.spread**2 * curves[1:].T @ curves[1:] + _LEVEL**2
        covariance += sum(smooth(ages, sd, span) for sd, span in component.departures)
        enlisted = expit(ages - 17.5)
        peak = component.war * enlisted * expit((38 - ages) / 5)
        # The change in a peak of 2 in ln m if soldiers are called up a year sooner.
        sooner = 2 * peak * (1 - enlisted)
        covariance += np.outer(sooner, sooner)
        covariance += np.outer(peak, peak) * (0.8**2 + smooth(ages, 0.25, 8))
        mean = curves[0] + 1.2 * peak
        if name == "gompertz":
            mean, covariance = _mortal(mean, covariance)
        means.append(mean)
        loadings.append(_factor(covariance, ages))
    shares = np.array([component.share for component in COMPONENTS])
    return Prior(shares, np.array(means), np.array(loadings))


def _mortal(mean: Floats, covariance: Floats) -> tuple[Floats, Floats]:
    """Given `_OLDEST_OLD`. A free line would let a village with few deaths live for centuries."""
    age, log_mx, sd = _OLDEST_OLD
    gain = covariance[age] / (covariance[age, age] + sd**2)
    return mean + gain * (log_mx - mean[age]), covariance - np.outer(gain, covariance[age])


def at_ages(curves: Floats, ages: Floats) -> Floats:
    """The first year stands apart from the spline, and ages past the last knot are level."""
    weights = spline_weights(KNOTS[1:] * 1.0, np.minimum(ages[1:], KNOTS[-1]), natural=False)
    return np.hstack([curves[:, :1], curves[:, 1:] @ weights.T])


def gompertz(ages: Floats) -> Floats:
    """A line with an infant peak, a fall in childhood and a hump: the mean, then what may vary."""
    terms = [
        (np.ones_like(ages), -4.0, 1.5),
        (ages - 65, 0.09, 0.035),
        (ages == 0, 3.5, 2.0),
        (np.exp(-ages / 3), 2.0, 2.0),
        (np.exp(-(((ages - 23) / 10) ** 2)), 0.5, 0.7),
    ]
    mean = np.sum([shape * mean for shape, mean, _ in terms], axis=0)
    return np.array([mean, *(shape * sd for shape, _, sd in terms)])


def _youth(ages: Floats) -> Floats:
    """How many times further populations stray from the usual shapes than they do in old age."""
    return np.asarray(1 + 2 * expit((35 - ages) / 6))


def smooth(ages: Floats, sd: float, span: float) -> Floats:
    """A Matérn covariance of order 5/2, on a clock that runs fast in infancy and adolescence."""
    clock = ages + 6 * np.log1p(ages) + 10 * expit((ages - 17) / 3)
    distance = np.sqrt(5) * np.abs(clock[:, None] - clock) / span
    scale = sd * _youth(ages)
    return np.asarray(np.outer(scale, scale) * (1 + distance + distance**2 / 3) * np.exp(-distance))


def _factor(covariance: Floats, ages: Floats) -> Floats:
    """The leading directions, with most care for the ages at which most people die."""
    care = (1 + 3 * np.exp(-(((ages - 80) / 20) ** 2))) / _youth(ages)
    values, vectors = np.linalg.eigh(covariance * np.outer(care, care))
    loadings = vectors[:, -RANK:] * np.sqrt(np.maximum(values[-RANK:], 0)) / care[:, None]
    return np.asarray(loadings * np.sign(np.cos(ages) @ loadings))  # The same on every machine.
