"""Each area's place among the others, and how far off that may be."""

import numpy as np
from scipy.special import ndtri
from scipy.stats import rankdata

from lifemode.core.analyses.areas.mixtures import SCORES
from lifemode.core.analyses.parts import pause
from lifemode.core.arrays import Floats

_DRAWS = 1000
_FEWEST_DRAWS = 200
_MOST_VALUES = 1_500_000


def ranks(quantiles: Floats, level: float, rng: np.random.Generator) -> Floats:
    """The rows: rank, lower limit, upper limit. 1 is the highest, and NaN has no rank.

    Every area takes the same evenly spaced quantiles, in an order of its own, which leaves much
    less Monte Carlo error than drawing them.
    """
    pause()
    found = np.full((3, len(quantiles)), np.nan)
    middle = quantiles[:, len(SCORES) // 2]
    found[0] = rankdata(-middle, method="min", nan_policy="omit")
    known = np.isfinite(quantiles).all(axis=1)
    if not (count := int(known.sum())):
        return found
    draws = int(np.clip(_MOST_VALUES // count, _FEWEST_DRAWS, _DRAWS))
    scores = ndtri((np.arange(draws) + 0.5) / draws)
    between = np.array([np.interp(scores, SCORES, unit) for unit in np.eye(len(SCORES))])
    values = quantiles[known].astype(np.float32) @ between.astype(np.float32)
    rng.permuted(values, axis=1, out=values)
    places = np.arange(1, count + 1)
    for draw in values.T:
        draw[np.argsort(-draw)] = places
    values.sort(axis=1)
    tail = int((1 - level) / 2 * draws)
    found[1, known] = np.minimum(values[:, tail], found[0, known])
    found[2, known] = np.maximum(values[:, -1 - tail], found[0, known])
    return found
