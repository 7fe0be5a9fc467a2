"""Ediev's b and b′ from two tables, and how well they foretell the change at the mode."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from lifemode.core.analyses.comparison.models import Decline
from lifemode.core.analyses.parts import pause
from lifemode.core.analyses.simulation import Point, Simulation
from lifemode.core.analyses.summaries import brief, summarise
from lifemode.core.arrays import Floats, finite
from lifemode.core.errors import Unavailable
from lifemode.core.fitting.linalg import fit_quadratic
from lifemode.core.identity import Identity
from lifemode.core.indicators import hazard
from lifemode.core.indicators.batch import Batch
from lifemode.core.options import Sampling

ASKED_BY = {"mode_hazard", "hazard_at_mode", "sd_above_mode", "sd_above_mode_approx"}


@dataclass(frozen=True)
class _NearMode:
    """Column 0 is the table itself; the rest are its first block of replicates."""

    ages: Floats
    log_mx: Floats
    mode: Floats
    hazard: Floats
    sd: Floats
    year: float | None


def _columns(batch: Batch) -> tuple[Floats, ...]:
    batch = batch.reading("years")
    found = hazard.at_mode(batch)
    sd = hazard.sd_above_mode_approx if batch.schedule.unfinished else hazard.sd_above_mode
    return np.log(batch.single.mx[:-1]), found.mode, found.hazard, sd(batch)


def _near_mode(simulation: Simulation) -> _NearMode | None:
    pause()
    batches = [simulation.centre, *([simulation.batch(0)] if simulation.sampler else [])]
    try:
        log_mx, mode, mu, sd = map(np.hstack, zip(*map(_columns, batches), strict=True))
    except Unavailable:
        return None
    table = Identity.of(simulation.info)
    year = None if table.year is None else table.middle
    return _NearMode(simulation.centre.single.ages[:-1], log_mx, mode, mu, sd, year)


def _quantities(old: _NearMode, new: _NearMode, years: float | None) -> dict[str, Floats]:
    ages, i, j = np.intersect1d(old.ages, new.ages, return_indices=True)
    near = np.abs(ages + 0.5 - old.mode[0]) <= hazard.WINDOW
    ratio = old.log_mx[i[near]] - new.log_mx[j[near]]
    usable = np.isfinite(ratio)
    z = (ages[near] + 0.5 - old.mode[0]) / 10
    c = fit_quadratic(z, np.where(usable, ratio, 0), usable.astype(float))
    c = np.where(usable.sum(axis=0) > hazard.WINDOW, c, np.nan)
    at = (old.mode - old.mode[0]) / 10
    b, slope = c[0] + at * (c[1] + at * c[2]), (c[1] + 2 * at * c[2]) / 10
    mode, _, sd = hazard.first_order(old.mode, old.hazard, old.sd, b, slope, hazard.TYPICAL_ALPHA)
    return {
        "decline": b,
        "decline_slope": slope,
        "yearly_decline": b / (years or np.nan),
        "yearly_decline_slope": slope / (years or np.nan),
        "mode_change": new.mode - old.mode,
        "mode_change_first_order": mode - old.mode,
        "sd_above_mode_change": new.sd - old.sd,
        "sd_above_mode_change_first_order": sd - old.sd,
    }


def _point(name: str, value: float, years: float | None) -> Point:
    if finite(value) is not None:
        return Point(estimate=value, jumps=True)
    if name.startswith("yearly") and not years:
        return Point(reason="the tables are not of different years")
    return Point(reason="the tables share too few ages with deaths near the mode")


def declines(simulations: Sequence[Simulation], options: Sampling) -> list[Decline]:
    """For each pair of tables that both have a mode."""
    if not any(indicator.name in ASKED_BY for indicator in simulations[0].indicators):
        return []
    tables = {k: near for k, one in enumerate(simulations) if (near := _near_mode(one))}
    found = []
    for before, after in combinations(tables, 2):
        pause()
        first, second = tables[before].year, tables[after].year
        years = None if first is None or second is None else second - first or None
        if years and years < 0:
            before, after, years = after, before, -years
        values = _quantities(tables[before], tables[after], years)
        points = [_point(name, row[0], years) for name, row in values.items()]
        replicates = np.array(list(values.values()))[:, 1:].copy()
        summaries = map(brief, summarise(points, replicates, options, detail=False))
        fields = dict(zip(values, summaries, strict=True))
        found.append(Decline(before=before, after=after, years=years, **fields))
    return found
