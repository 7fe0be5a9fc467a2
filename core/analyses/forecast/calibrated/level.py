"""How the level of mortality moves: a random walk whose speed returns to that of other populations.

A period's level is seen through chance and a passing flutter, or not at all during a shock. How
restless the population is, and which periods were shocks, are both unknown: a Kalman filter runs
under each guess at once, and the guesses are weighed by their likelihood.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
from scipy.special import logsumexp, ndtr, softmax

from lifemode.core.analyses.forecast.calibrated.constants import Constants
from lifemode.core.analyses.forecast.history import FEWEST_TABLES, FEWEST_YEARS
from lifemode.core.arrays import Bools, Floats

Normals = Callable[..., Floats]
"""Draws standard normals of a shape, for each sex and path, that the sexes largely share."""

_WALKS, _FLUTTERS = np.mgrid[-2.4:3.3:8j, -2:2:5j].reshape(2, -1)
"""The guesses, as standard normal scores of the logarithms of the walk and the flutter."""
_DOUBT, _SWERVE = 0.07, 0.035
"""The error of the typical speed, and its own step in a year, as shares of it. The populations
behind it all lived through one era, so they cannot tell how far the next will differ."""
_OWN_WAY = 0.15
"""The share of paths that keep the population's own pace, and never return to the typical speed."""
PANDEMIC = (2020, 2022)
_SHOCK_CHANCES = np.array([[0.01, 0.4], [0.5, 0.9]])
"""In ordinary years and in the pandemic: after an ordinary period, and after a shock."""
_SHOCK_SIZE = 10
"""The median steps that a shock sets the level back: about 1.5 years of life expectancy."""
_LONGEST_SHOCK = 6
_SUSPECTS = 6
_SET_ASIDE = 1e6
"""The variance that leaves a shock no weight."""
_GAINS = 0.05
"""The share of shocks that lower mortality, as a year does whose deaths are not all in yet."""


def _left_of_shock(rank: Floats | float) -> Floats:
    """The share left a year later, by its rank from 0 to 1. A quarter end at once; some last."""
    return np.asarray(np.sqrt(np.maximum(rank - 0.25, 0) / 0.75))


@dataclass(frozen=True)
class Belief:
    """The level and its lead over the typical speed, with their covariance, under each guess."""

    level: Floats
    lead: Floats
    level_variance: Floats
    covariance: Floats
    lead_variance: Floats


class Motion:
    def __init__(self, constants: Constants) -> None:
        self.speed, self.fade = constants.speed, constants.fade
        self.walk = constants.walk * np.exp(0.8 * _WALKS)
        self.lead = constants.lead * np.exp(0.4 * _WALKS)
        self.flutter = constants.flutter * np.exp(0.5 * _FLUTTERS)

    def carried(self, gap: Floats | float) -> Floats:
        """The steps that a lead of one adds over so many years."""
        return np.asarray((1 - self.fade**gap) / (1 - self.fade))

    def advance(self, belief: Belief, gap: float) -> Belief:
        left, carried = self.fade**gap, self.carried(gap)
        shared = belief.covariance + carried * belief.lead_variance
        # Over a gap of several years the lead changes on the way too.
        turns = self.lead**2 * (1 - self.fade**2) * (self.carried(np.arange(gap)) ** 2).sum()
        added = carried * (belief.covariance + shared) + (self.walk**2 * gap + turns)
        return Belief(
            belief.level + (self.speed * gap + carried * belief.lead),
            left * belief.lead,
            belief.level_variance + added,
            left * shared,
            left**2 * belief.lead_variance + self.lead**2 * (1 - left**2),
        )

    def filter(
        self, times: Floats, levels: Floats, variances: Floats, shocks: Bools
    ) -> tuple[Belief, Floats]:
        """The last belief and the log posterior. Periods are the first axis, guesses the last."""
        zero = np.zeros((*np.broadcast_shapes(levels.shape, shocks.shape)[1:], len(_WALKS)))
        start = np.median(levels[:5], axis=0)[..., None]
        belief = Belief(zero + start, zero, zero + 1e4, zero, zero + self.lead**2)
        posterior = zero - (_WALKS**2 + _FLUTTERS**2) / 2
        for row, gap in enumerate(np.diff(times, prepend=times[0])):
            belief = self.advance(belief, gap)
            surprise = levels[row, ..., None] - belief.level
            variance = belief.level_variance + (variances[row, ..., None] + self.flutter**2)
            density = -(np.log(2 * np.pi * variance) + surprise**2 / variance) / 2
            weight = 1 / variance
            if (hit := np.broadcast_to(shocks[row], zero.shape[:-1])).any():
                density[hit], weight[hit] = _shock_density(surprise[hit], variance[hit]), 0
            posterior += density
            own, other = belief.level_variance * weight, belief.covariance * weight
            belief = Belief(
                belief.level + own * surprise,
                belief.lead + other * surprise,
                belief.level_variance * (1 - own),
                belief.covariance * (1 - own),
                belief.lead_variance - other * belief.covariance,
            )
        return belief, posterior

    def doubt(self, ahead: float) -> float:
        """The variance that the typical speed adds to the level, so many years on."""
        return self.speed**2 * ((_DOUBT * ahead) ** 2 + _SWERVE**2 * ahead**3 / 3)


def _shock_density(surprise: Floats, variance: Floats) -> Floats:
    """A Cauchy setback or, rarely, gain, as far as the scatter lets the two be told apart."""
    scale = np.sqrt(_SHOCK_SIZE**2 + variance)
    side = _GAINS + (1 - 2 * _GAINS) * ndtr(-surprise / np.sqrt(variance))
    return np.asarray(np.log(2 / np.pi * scale / (scale**2 + surprise**2) * side))


def _suspects(times: Floats, levels: Floats, variances: Floats) -> Bools:
    """Runs of periods that start with a jump, the history or the pandemic; and the empty run."""
    jumps = np.diff(levels) / np.sqrt(1 + variances[:, 1:] + variances[:, :-1])
    starts = {
        0,
        *(np.argsort(-np.abs(jumps.mean(axis=0)))[:_SUSPECTS] + 1),
        *np.flatnonzero(_pandemic(times)),
    }
    runs = [np.zeros(len(times), dtype=bool)]
    for start in times[sorted(starts)]:
        ends = times[(times >= start) & (times < start + _LONGEST_SHOCK)]
        runs += [(times >= start) & (times <= end) for end in ends]
    return np.array(runs)


def _pandemic(times: Floats) -> Bools:
    return (times >= PANDEMIC[0]) & (times <= PANDEMIC[1])


def _paces(
    times: Floats, levels: Floats, variances: Floats, typical: float
) -> tuple[Floats, Floats]:
    """The level's slopes, and their errors, since each period that is ten years old or more.

    Each leans to the typical speed as far as chance could have made it.
    """
    spans = (times <= times[-1] - FEWEST_YEARS + 1)[: len(times) - FEWEST_TABLES + 1].sum()
    weights = np.tri(len(times), max(spans, 1)).T / (1 + variances)
    centred = times - (weights @ times / weights.sum(axis=1))[:, None]
    information = (weights * centred**2).sum(axis=1) + typical**-2
    leads = (weights * centred) @ (levels - typical * (times - times[-1])) / information
    return typical + leads, information**-0.5


def _stall(times: Floats, paces: Floats, errors: Floats, typical: float) -> float | None:
    """The start of the slowest years, if their pace is under half the typical one beyond chance."""
    slow = paces < typical - np.maximum(typical / 2, 3 * errors)
    if not slow.any():
        return None
    return float(times[np.argmax(slow & (paces < paces[slow].min() + typical / 10))])


class Level:
    """The levels of a population's sexes, which share their shocks and their expected speed.

    `levels` and their sampling `variances` are sexes × periods.
    """

    def __init__(
        self, times: Floats, levels: Floats, variances: Floats, constants: Constants
    ) -> None:
        self.time, self.motion = times[-1], Motion(constants)
        runs = _suspects(times, levels, variances)
        accepted = runs[0]
        # Climb to the likeliest set of shocks, and keep the sets that are one run away from it.
        for _ in times:
            shocks = accepted ^ runs
            self.belief, posterior = self.motion.filter(
                times, levels.T[:, :, None], variances.T[:, :, None], shocks.T[:, None]
            )
            after = np.pad(shocks[:, :-1], ((0, 0), (1, 0)))
            chances = _SHOCK_CHANCES[_pandemic(times).astype(int), after.astype(int)]
            # The sexes tell much the same story, so their evidence is averaged and not added.
            evidence = logsumexp(posterior, axis=-1).mean(axis=0)
            evidence += np.log(np.where(shocks, chances, 1 - chances)).sum(axis=1)
            if not evidence.argmax():
                break
            accepted = shocks[evidence.argmax()]
        self.shocks: Floats = softmax(evidence) @ shocks
        """The probability that each period was a shock."""
        self.weights = softmax(evidence)[:, None] * softmax(posterior, axis=-1)
        self.setbacks = np.minimum(levels[:, -1:, None] - self.belief.level, 0) * shocks[:, -1:]
        # Of what the last period shows, chance has had its share.
        self.setbacks *= _SHOCK_SIZE**2 / (_SHOCK_SIZE**2 + variances[:, -1:, None])
        self.unrest = np.exp(0.2 * np.maximum(self._mean(_WALKS), 0))
        """By sex, 1 or more: where the level is restless, the age pattern is somewhat so too."""
        self.lead = float(self._mean(self.belief.lead).mean())
        self.paces, errors = _paces(
            times,
            levels.mean(axis=0),
            variances.mean(axis=0) / len(levels) + _SET_ASIDE * (self.shocks > 0.5),
            constants.speed,
        )
        self.stalled_since = _stall(times, self.paces, errors, constants.speed)

    def _mean(self, values: Floats) -> Floats:
        return np.asarray((self.weights * values).sum(axis=(1, 2))[:, None])

    def centre(self, years: Floats) -> Floats:
        """Sexes × years."""
        ahead, motion = years - self.time, self.motion
        progress = motion.speed * ahead + self.lead * motion.carried(ahead)
        setback = self._mean(self.setbacks) * _left_of_shock(0.5) ** ahead
        return np.asarray(self._mean(self.belief.level) + progress + setback)

    def paths(
        self, rng: np.random.Generator, normals: Normals, size: int, years: Floats, chance: Floats
    ) -> Iterator[Floats]:
        """Sexes × paths: first the error of the last level, then each year's level."""
        motion, belief = self.motion, self.belief
        totals, share = self.weights.reshape(len(self.weights), -1).cumsum(axis=1), rng.random(size)
        guess = np.array([np.searchsorted(total[:-1], share) for total in totals])

        def pick(values: Floats) -> Floats:
            every = np.broadcast_to(values, self.weights.shape).reshape(totals.shape)
            return np.take_along_axis(every, guess, axis=1)

        error = np.sqrt(pick(belief.level_variance)) * normals()
        slope = pick(belief.covariance / belief.level_variance)
        rest = np.sqrt(pick(belief.lead_variance) - slope * pick(belief.covariance))
        level = pick(belief.level) + error
        lead = pick(belief.lead) + (self.lead - self._mean(belief.lead))
        lead += slope * error + rest * normals()
        speed = motion.speed * rng.normal(1, _DOUBT, size)
        own = rng.random(size) < _OWN_WAY
        speed += own * (rng.choice(self.paces, size) - motion.speed)
        lead -= own * self.lead
        setback = pick(self.setbacks) * rng.lognormal(0, 0.45, size)
        left_of_shock = _left_of_shock(rng.random(size))
        walk, turn, flutter = pick(motion.walk), pick(motion.lead), pick(motion.flutter)
        yield error
        for year, gap in zip(years, np.diff(years, prepend=self.time), strict=True):
            left = motion.fade**gap
            level += speed * gap + lead * motion.carried(gap) + walk * np.sqrt(gap) * normals()
            lead = left * lead + turn * np.sqrt(1 - left**2) * normals()
            speed += motion.speed * rng.normal(0, _SWERVE * np.sqrt(gap), size)
            passing = flutter * normals() + rng.normal(0, np.sqrt(chance[:, None]), level.shape)
            yield level + passing + setback * left_of_shock ** (year - self.time)
