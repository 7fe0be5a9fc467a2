"""Where in a very wide age group its deaths fall. The middle can be years off."""

from typing import NamedTuple

import numpy as np

from lifemode.core.arrays import Floats
from lifemode.core.table.standard import AGES, PER_YEAR, TYPICAL, by_group, reference, survival

WIDE = 10
"""A group of more years than this follows the typical schedule."""
_PRIOR_DEATHS = 3
"""A group with fewer deaths says little of its own level."""
_TOTAL_HAZARDS = np.geomspace(1e-3, 20, 150)


class Shape(NamedTuple):
    """One group's a as a function of its m, when its hazard is scaled as a whole."""

    mx: Floats
    ax: Floats


def shapes_of(edges: Floats, mx: Floats, exposure: Floats | None) -> dict[int, Shape]:
    """By row. They are decided on the observed rates, and held in every replicate."""
    widths = np.diff(edges)
    rows = np.flatnonzero((widths > WIDE) & (edges[1:] <= AGES[-1])).tolist()
    if not rows or not (mx > 0).any():
        return {}
    hazard = _bent_to(tuple(edges.tolist()), mx, exposure)
    return {row: _shape(hazard[(edges[row] < AGES) & (edges[row + 1] > AGES)]) for row in rows}


def _bent_to(edges: tuple[float, ...], mx: Floats, exposure: Floats | None) -> Floats:
    """The typical hazard, times a piecewise log-linear curve that gives each group its rate."""
    typical, _, people = reference(edges)
    known = np.isfinite(mx * typical)
    exposure = np.where(known, 1e9 * people if exposure is None else exposure, 0)
    deaths, expected = np.where(known, mx * exposure, 0), np.where(known, typical * exposure, 0)
    level = deaths.sum() / expected.sum() if deaths.any() else 1
    ratio = (deaths + _PRIOR_DEATHS) / (expected + _PRIOR_DEATHS / level)
    offsets = np.log(np.where(deaths > 0, ratio, np.maximum(ratio, level / 10)))[known]
    target, hazard = offsets + np.log(typical[known]), TYPICAL
    knots = (by_group(AGES * survival(hazard) * hazard, edges) / (typical * people))[known]
    for _ in range(8):
        hazard = TYPICAL * np.exp(np.interp(AGES, knots, offsets))
        alive = survival(hazard)
        rates = (by_group(alive * hazard, edges) / by_group(alive, edges))[known]
        offsets = offsets + np.clip(np.nan_to_num(target - np.log(rates)), -1, 1)
    return np.asarray(hazard)


def _shape(hazard: Floats) -> Shape:
    steps = np.outer(hazard / hazard.sum(), _TOTAL_HAZARDS)
    dying = np.exp(steps - np.cumsum(steps, axis=0)) * -np.expm1(-steps)
    lived, qx = (dying / steps).sum(axis=0) / PER_YEAR, dying.sum(axis=0)
    return Shape(qx / lived, (lived - len(hazard) / PER_YEAR * (1 - qx)) / qx)
