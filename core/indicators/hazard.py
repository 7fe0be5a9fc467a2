"""The hazard at the mode. There, and only there, the slope of ln μ equals μ itself."""

from dataclasses import dataclass

import numpy as np

from lifemode.core.arrays import Floats, pick
from lifemode.core.fitting.linalg import fit_quadratic
from lifemode.core.indicators.batch import Batch, shared
from lifemode.core.indicators.old_age import to_the_end
from lifemode.core.indicators.peak import ADULT_AGE, OLD_PEAK_AGE, highest, peak
from lifemode.core.lifetable.columns import RADIX, LifeTables

WINDOW = 10
SD_TIMES_HAZARD = 0.74
TYPICAL_ALPHA = 0.8
_FEWEST_AGES = 7
_ORIGIN = 80.0


@dataclass(frozen=True)
class AtMode:
    mode: Floats
    log_hazard: Floats
    """Coefficients of a quadratic in (age − 80)/10."""

    def derivatives(self, age: Floats) -> tuple[Floats, Floats, Floats]:
        """μ, and the first and second derivatives of ln μ."""
        c, z = self.log_hazard, (age - _ORIGIN) / 10
        return np.exp(c[0] + z * (c[1] + z * c[2])), (c[1] + 2 * c[2] * z) / 10, c[2] / 50

    @property
    def hazard(self) -> Floats:
        return self.derivatives(self.mode)[0]

    def own_mode(self) -> Floats:
        """The mode of the smoothed hazard itself, which is exact for Gompertz mortality."""
        age = self.mode
        for _ in range(20):
            mu, slope, bend = self.derivatives(age)
            step = np.clip((slope - mu) / (bend - mu * slope), -3, 3)
            age = age - step
        return np.where((np.abs(step) < 1e-6) & (bend < mu * slope), age, np.nan)

    def lowered(self, b: float, slope: float, at: Floats) -> "AtMode":
        """The smoothed hazard times exp(−b − slope·(x − at))."""
        level = b + slope * (_ORIGIN - at)
        change = np.array([level, np.full_like(at, 10 * slope), np.zeros_like(at)])
        return AtMode(self.mode, self.log_hazard - change)


def _locate(single: LifeTables, centre: Floats) -> AtMode:
    """Smooths g and ln m over the ages `centre` ± 10, leaving out those without deaths."""
    closed = single.ages[:-1]
    low = int(np.searchsorted(closed, np.fmin.reduce(centre, initial=closed[-1]) - WINDOW - 1))
    high = int(np.searchsorted(closed, np.fmax.reduce(centre, initial=closed[low]) + WINDOW + 2))
    ages, mx = closed[low:high], single.column("mx", slice(low, high))
    z = (ages + 0.5 - _ORIGIN) / 10
    log_mx = np.log(mx)
    g = np.full_like(mx, np.nan)
    g[1:-1] = (log_mx[2:] - log_mx[:-2]) / 2 - mx[1:-1]
    near = np.abs(ages[:, None] - centre) <= WINDOW

    def smooth(y: Floats) -> Floats:
        usable = near & np.isfinite(y)
        coefficients = fit_quadratic(z, np.where(usable, y, 0), usable.astype(float))
        return np.where(usable.sum(axis=0) >= _FEWEST_AGES, coefficients, np.nan)

    c = smooth(g)
    # The root at which g falls, in the form that holds as the curvature goes to zero.
    mode = _ORIGIN + 10 * 2 * c[0] / (np.sqrt(c[1] ** 2 - 4 * c[0] * c[2]) - c[1])
    inside = (np.abs(mode - centre - 0.5) <= WINDOW + 0.5) & (mode >= closed[0])
    return AtMode(np.where(inside & (mode <= single.open_age), mode, np.nan), smooth(log_mx))


@shared
def at_mode(batch: Batch) -> AtMode:
    """Looks around the old-age peak, passing over any that a war has left among the young."""
    unfinished, single = batch.schedule.unfinished, batch.single
    if not unfinished and batch.parent is None:
        peak(batch)
    found = _locate(single, highest(batch, OLD_PEAK_AGE).age)
    if unfinished and batch.parent is None:
        # The last rates of a cohort that is far from its mode can show a root by chance.
        adults = single.lx[np.searchsorted(single.ages, ADULT_AGE)]
        batch.require(
            (survivors_at(single, found.mode) < 0.6 * adults) & (found.mode < single.open_age - 2),
            f"the data stop at age {single.open_age:g}, and the cohort is not yet past its mode",
        )
    batch.require(
        np.isfinite(found.mode),
        "the slope of ln m does not fall through m within 10 years of the peak of deaths",
    )
    return found


def survivors_at(single: LifeTables, age: Floats) -> Floats:
    """l at exact ages, with a constant hazard within the year."""
    years = age - single.ages[0]
    row = np.minimum(np.nan_to_num(years, nan=-1), len(single.widths) - 1).astype(np.intp)
    return np.asarray(pick(single.lx, row) * (1 - pick(single.qx, row)) ** (years - row))


def sd_above(single: LifeTables, mode: Floats) -> Floats:
    """Deaths are even within each year, and fall exponentially in the open interval.

    That suits only an interval that next to nobody reaches, as in `to_the_end`.
    """
    reach = np.maximum(single.ages[:, None] - mode, 0)
    count = (single.dx[:-1] * np.diff(reach, axis=0)).sum(axis=0) + single.dx[-1]
    squares = (single.dx[:-1] * np.diff(reach * reach * reach, axis=0)).sum(axis=0) / 3
    left = single.ax[-1]
    squares += single.dx[-1] * ((reach[-1] + left) ** 2 + left**2)
    return np.asarray(np.sqrt(squares / count))


def mode_hazard(batch: Batch) -> Floats:
    return at_mode(batch).mode


def hazard_at_mode(batch: Batch) -> Floats:
    return at_mode(batch).hazard


def sd_above_mode(batch: Batch) -> Floats:
    batch.require_tail()
    return sd_above(to_the_end(batch), mode_hazard(batch))


def sd_above_mode_approx(batch: Batch) -> Floats:
    return SD_TIMES_HAZARD / hazard_at_mode(batch)


def alpha_star(batch: Batch) -> Floats:
    """μ″/μ³ at the smoothed hazard's own mode, where it equals 1 + (ln μ)″/μ²."""
    found = at_mode(batch)
    mu, _, bend = found.derivatives(found.own_mode())
    batch.require(np.isfinite(mu), "the smoothed hazard has no mode of its own")
    return np.asarray(1 + bend / mu**2)


def fastest_decline(batch: Batch) -> Floats:
    found = at_mode(batch)
    return np.asarray(found.hazard * survivors_at(batch.single, found.mode) / RADIX)


def first_order(
    mode: Floats,
    mu: Floats,
    sd: Floats,
    b: Floats | float,
    slope: Floats | float,
    alpha: Floats | float,
) -> tuple[Floats, Floats, Floats]:
    """Ediev's approximations to the new mode, hazard at the mode and SD(M+)."""
    moved = mode + b / ((2 - alpha) * mu) - slope / ((2 - alpha) * mu**2)
    stretch = b * (1 - alpha) / (2 - alpha) + slope / ((2 - alpha) * mu)
    return moved, mu * (1 - stretch), sd * (1 + stretch)


def tempo_position(batch: Batch) -> Floats:
    """M + 1/μ(M), whose change per year is the tempo r."""
    return np.asarray(mode_hazard(batch) + 1 / hazard_at_mode(batch))
