"""The sampling schemes. A new one is one entry in `SCHEMES`."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import numpy as np

from lifemode.core.arrays import Floats
from lifemode.core.errors import InputError
from lifemode.core.indicators.batch import Draw
from lifemode.core.indicators.cells import binomial_dispersion
from lifemode.core.lifetable.columns import RADIX, LifeTables
from lifemode.core.lifetable.schedule import Schedule
from lifemode.core.sampling.binomial import Binomials
from lifemode.core.smoothing.model import Model

BLOCK = 1000
"""Replicates drawn from one seed. Changing it changes every result."""
_MOST_PEOPLE = 1e15


@dataclass(frozen=True)
class Sampler:
    draw: Callable[[np.random.Generator, int], Draw]
    cohort_size: int | None = None
    smoothed: Draw | None = None
    """The table that the replicates lie around, if it is not the observed one."""
    dispersion: Floats | float = 1
    """The variance of each resampled rate, over that of Poisson deaths."""


def blocks_in(replicates: int) -> int:
    return -(-replicates // BLOCK)


def block_size(block: int, replicates: int) -> int:
    """The last block holds what is left."""
    return min(BLOCK, replicates - block * BLOCK)


def block_seed(seed: int, position: int, block: int, stream: int = 0) -> np.random.SeedSequence:
    return np.random.SeedSequence(seed, spawn_key=(position, block, stream))


def _from_rates(schedule: Schedule, mx: Floats) -> Draw:
    exposure = schedule.exposure[:, None]
    return Draw(schedule.life_tables(mx, exposure), mx, exposure)


def _from_deaths(schedule: Schedule, deaths: Floats) -> Draw:
    """Rates from counts, in place. An age with no exposure keeps the table's own rate."""
    deaths[-1][deaths[-1] == 0] = 0.5
    deaths /= schedule.exposure[:, None]
    empty = schedule.exposure == 0
    deaths[empty] = schedule.mx[empty, None]
    return _from_rates(schedule, deaths)


def at_risk(schedule: Schedule) -> tuple[np.ndarray, Floats]:
    """The binomial N and p of each closed age under the `period` scheme."""
    tables = schedule.on_data_grid
    n, ax = tables.widths[:, 0], tables.ax[:-1, 0]
    deaths, exposure = schedule.deaths[:-1], schedule.exposure[:-1]
    people = np.maximum(np.rint((exposure + (n - ax) * deaths) / n), np.ceil(deaths))
    people = np.clip(people, 1, _MOST_PEOPLE)
    return people.astype(np.int64), np.minimum(deaths / people, 1)


def _period(schedule: Schedule) -> Sampler:
    """Binomial deaths in single years of age, and Poisson ones in wider groups.

    A year's deaths are a sample of the person-years in a wide group, not of a cohort that passes
    through it. A binomial with q for its risk would leave out most of their variance at old ages.
    """
    people, risk = at_risk(schedule)
    wide = np.diff(schedule.edges) > 1
    # The wide groups have rows too, which are then drawn afresh.
    people, risk = np.append(people, 1), np.where(wide, 0, np.append(risk, 0))
    binomials = cache(lambda: Binomials(people, risk))

    def draw(rng: np.random.Generator, size: int) -> Draw:
        deaths = binomials().draw(rng, size)
        deaths[wide] = rng.poisson(schedule.deaths[wide, None], (wide.sum(), size))
        return _from_deaths(schedule, deaths)

    return Sampler(draw, dispersion=1 - risk)


def _poisson(schedule: Schedule) -> Sampler:
    def draw(rng: np.random.Generator, size: int) -> Draw:
        deaths = rng.poisson(schedule.deaths[:, None], (len(schedule.mx), size))
        return _from_deaths(schedule, deaths.astype(float))

    return Sampler(draw)


def _dying_cohort(schedule: Schedule, births: float) -> Sampler:
    """Binomial deaths age by age, which together are one multinomial draw over d."""
    observed = schedule.on_data_grid
    cohort_size = int(np.clip(round(births), 1, _MOST_PEOPLE))

    def draw(rng: np.random.Generator, size: int) -> Draw:
        qx, reached = np.ones((len(schedule.mx), size)), np.ones((len(schedule.mx), size))
        alive = np.full(size, cohort_size)
        for row, q in enumerate(observed.qx[:-1, 0]):
            died = rng.binomial(alive, q)
            qx[row], reached[row] = died / np.maximum(alive, 1), alive > 0
            alive -= died
        # The mean of the last survivors' lifetimes, which are taken as exponential.
        ax, last = np.repeat(observed.ax, size, axis=1), np.maximum(alive, 1)
        ax[-1] = np.minimum(ax[-1] * rng.gamma(last) / last, schedule.last_width)
        tables = LifeTables.from_probabilities(schedule.edges, qx, ax)
        exposure = schedule.exposure[:, None] * reached
        if schedule.tail is None:
            return Draw(tables, tables.mx, exposure)
        return Draw(schedule.life_tables(tables.mx, exposure), tables.mx, exposure)

    return Sampler(draw, cohort_size, dispersion=binomial_dispersion(observed)[:, 0])


def _cohort(schedule: Schedule) -> Sampler:
    if schedule.table.cohort_size is None:
        raise InputError(
            "scheme 'cohort' needs cohort_size; scheme 'stationary' works one out from exposure",
            pointer="/cohort_size",
        )
    return _dying_cohort(schedule, schedule.table.cohort_size)


def _stationary(schedule: Schedule) -> Sampler:
    return _dying_cohort(schedule, schedule.stationary_births)


def _posterior(schedule: Schedule) -> Sampler:
    model = Model(schedule)
    return Sampler(
        lambda rng, size: Draw.smoothed(model, model.posterior.draw(rng, size), rng),
        smoothed=Draw.smoothed(model, model.posterior.centre),
    )


SCHEMES: dict[str, Callable[[Schedule], Sampler]] = {
    "period": _period,
    "poisson": _poisson,
    "cohort": _cohort,
    "stationary": _stationary,
    "posterior": _posterior,
}


def require_size(schedule: Schedule, otherwise: str = "") -> None:
    if not schedule.sized:
        raise InputError(
            f"{schedule.source} alone has no sample size, and a radix is not one: give exposure, "
            f"cohort_size or total_population{otherwise}",
            pointer="/exposure",
        )


def deaths_under(schedule: Schedule, sampler: Sampler) -> Floats:
    """The deaths by age that the scheme takes the table to rest on."""
    if sampler.cohort_size is None:
        return schedule.deaths
    return np.asarray(schedule.on_data_grid.dx[:, 0] * sampler.cohort_size / RADIX)


def exposure_under(schedule: Schedule, sampler: Sampler) -> Floats:
    """The person-years by age that the scheme takes the table to rest on."""
    if sampler.cohort_size is None:
        return schedule.exposure
    return np.nan_to_num(schedule.on_data_grid.Lx[:, 0] * sampler.cohort_size / RADIX)
