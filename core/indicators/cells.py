"""Indicators read straight from the life table's columns."""

import numpy as np

from lifemode.core.arrays import Floats, running_sum
from lifemode.core.errors import Unavailable
from lifemode.core.indicators.batch import Batch
from lifemode.core.indicators.influence import Influence
from lifemode.core.lifetable.columns import LifeTables
from lifemode.core.lifetable.schedule import Schedule
from lifemode.core.pooling import survey_by_age


def cell(batch: Batch, column: str, age: str) -> Floats:
    if column in "ldLT" and float(age) >= batch.schedule.end:
        return np.zeros(batch.tables.lx.shape[1])
    row = batch.row(float(age))
    if column in "eT" or (column != "l" and row == len(batch.tables.widths)):
        batch.require_tail()
    width = min(batch.tables.edges[row + 1], batch.schedule.end) - batch.tables.edges[row]
    if column in "maqdL" and width != 1:
        group = f"{age}+" if width == np.inf else f"{age} to {float(age) + width:g}"
        batch.warn(f"cell_width:{column}{age}", f"{column}{age} is for the age group {group}.")
    return batch.tables.column(f"{column}x", row)


def probability_of_dying(batch: Batch, years: str, age: str) -> Floats:
    lx = batch.tables.lx
    first = batch.row(float(age))
    if float(age) + float(years) >= batch.schedule.end:
        return np.where(lx[first] > 0, 1.0, np.nan)
    return np.asarray(1 - lx[batch.row(float(age) + float(years))] / lx[first])


def healthy_life_expectancy(batch: Batch, age: str) -> Floats:
    """Sullivan's method."""
    schedule = batch.schedule
    prevalence = schedule.table.column("prevalence")
    if prevalence is None:
        raise Unavailable("the table has no prevalence of ill health")
    row = batch.row(float(age))
    batch.require_tail()
    ill, respondents = _prevalence(schedule, prevalence)
    group = np.searchsorted(schedule.edges, batch.tables.ages[row:], side="right") - 1
    group = np.minimum(group, len(ill) - 1)
    if (blank := group[np.isnan(ill[group])]).size:
        raise Unavailable(f"prevalence is not known at age {schedule.edges[blank[-1]]:g}")
    ill = np.nan_to_num(ill)[:, None]
    if respondents is None:
        batch.warn(
            "prevalence_fixed",
            "Without survey_size, the intervals of healthy life expectancy take the prevalence "
            "as exact, and are too narrow if it comes from a survey.",
        )
    elif batch.survey_seed is not None:
        rng = np.random.default_rng(batch.survey_seed)
        size = (len(ill), batch.tables.mx.shape[1])
        ill = rng.binomial(respondents[:, None], ill, size) / respondents[:, None]
    elif not isinstance(schedule.table.survey_size, list):
        batch.warn("survey_spread", "survey_size is taken as the total, and spread over the ages.")
    healthy = batch.tables.Lx[row:] * (1 - ill[group])
    return np.asarray(healthy.sum(axis=0) / batch.tables.lx[row])


def _prevalence(schedule: Schedule, given: Floats) -> tuple[Floats, np.ndarray | None]:
    """Prevalence and respondents on the schedule's grid, whose open interval may be pooled."""
    table = schedule.table
    last = min(len(schedule.mx), len(given)) - 1
    population = table.column("exposure")
    if population is None:
        population = np.zeros(len(given))
        population[: last + 1] = schedule.exposure[: last + 1]
    ill = given[: last + 1].copy()
    if population[last:].any():
        ill[last] = np.average(np.where(population > 0, given, 0)[last:], weights=population[last:])
    if table.survey_size is None:
        return ill, None
    asked = np.add.reduceat(survey_by_age(table, population), np.arange(last + 1))
    return np.minimum(ill, 1), np.maximum(np.rint(asked), 1).astype(np.int64)


def chiang_errors(influence: Influence, deaths: Floats) -> Floats:
    """Chiang's standard error of e at every age of the observed table, given the deaths.

    A fitted tail's rates all move together, and with the rates that it is fitted to. Such a table
    gets the delta method through the fit, of which Chiang's formula is the case without one.
    """
    schedule = influence.observed.schedule
    if schedule.tail is not None:
        variances = np.where(deaths > 0, schedule.mx**2 / deaths, 0)
        return np.asarray(np.sqrt(influence.slopes(lambda b: b.tables.ex) ** 2 @ variances))
    return chiang_formula(schedule.observed, deaths[:, None])[:, 0]


def chiang_formula(tables: LifeTables, deaths: Floats) -> Floats:
    q, lx = tables.qx[:-1], tables.lx
    weight = lx[:-1] * (tables.widths - tables.ax[:-1] + tables.ex[1:])
    spread = np.vstack([weight**2 * q**2 * (1 - q), (lx[-1:] / tables.mx[-1:]) ** 2])
    terms = np.where(deaths > 0, spread / deaths, 0)
    return np.asarray(np.sqrt(running_sum(terms[::-1])[::-1]) / lx)


def binomial_dispersion(tables: LifeTables) -> Floats:
    """The variance of each rate if q is binomial and a is fixed, over that of Poisson deaths."""
    closed = (1 + (tables.widths - tables.ax[:-1]) * tables.mx[:-1]) ** 2 * (1 - tables.qx[:-1])
    return np.vstack([closed, np.ones(closed.shape[1])])
