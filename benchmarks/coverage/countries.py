"""Truths made from the prior's own countries, each to be met with a prior that has not seen it."""

from contextlib import nullcontext
from functools import cache
from unittest import mock

import numpy as np

from benchmarks.coverage.truths import AGES, PER_YEAR, Truth
from lifemode.core.fitting.likelihood import deviance_terms
from lifemode.core.fitting.pspline import Basis
from lifemode.core.smoothing import prior
from scripts import fit_prior, panel
from tests import reference

FOLDER = reference.ROOT / "data/panel"
_LAST_FITTED = 104
_AT_WAR = {
    "FRA": (1914, 1915, 1916, 1917, 1940, 1944),
    "BEL": (1940, 1944),
    "UK": (1940, 1944),
    "NOR": (1940, 1944),
}


@cache
def _shapes_without(country):
    return fit_prior.learn(FOLDER, [other for other in panel.countries(FOLDER) if other != country])


def left_out(truth):
    """While it lasts, lifemode's prior is fitted without the truth's country."""
    country = truth.name.split()[0]
    if not (FOLDER / f"{country}.csv.gz").exists():
        return nullcontext()
    shapes = _shapes_without(country)
    return mock.patch.object(prior, "shipped", return_value=shapes)


def _spline(deaths, exposure, spacing):
    """A Poisson P-spline from age 1, by BIC. It bends more freely in youth, as mortality does."""
    rows = np.flatnonzero(exposure[: _LAST_FITTED + 1] > 0)[1:]
    basis = Basis(1, 111, round(110 / spacing))
    design, deaths, exposure = basis.matrix(rows + 0.5), deaths[rows], exposure[rows]
    bends = np.diff(np.eye(design.shape[1]), 2, axis=0)
    bends[: round(30 / spacing)] *= 0.03
    expected, fits = deaths + 0.5, []
    for smoothing in 10 ** np.arange(-1, 7, 0.5):
        for _ in range(5):
            information = (design.T * expected) @ design
            system = information + smoothing * bends.T @ bends
            working = expected * np.log(expected / exposure) + deaths - expected
            coefficients = np.linalg.solve(system, design.T @ working)
            expected = exposure * np.exp(design @ coefficients)
        dimension = np.trace(np.linalg.solve(system, information))
        bic = deviance_terms(deaths, expected).sum() + np.log(len(rows)) * dimension
        fits.append((bic, coefficients))
    _, coefficients = min(fits, key=lambda fit: fit[0])
    return np.exp(basis.matrix(np.clip(AGES, 1, _LAST_FITTED)) @ coefficients)


def smoothed(name, sex, deaths, exposure, spacing=5):
    """The counts' rates under a spline with knots `spacing` apart, and their own age structure."""
    hazard, infant = _spline(deaths, exposure, spacing), deaths[0] / exposure[0]
    # The first year's deaths come early, and less so where they are many: a is 0.14 to 0.3.
    fall = np.interp(infant, [0.02, 0.05, 0.08], [7, 4.2, 2.5])
    shape = np.exp(-fall * AGES[:PER_YEAR])
    hazard[:PER_YEAR] = infant * shape / shape.mean()
    survivors = Truth("", hazard).survivors
    cohorts = exposure / survivors[PER_YEAR // 2 :: PER_YEAR][: len(exposure)]
    return Truth(name, hazard, survivors * cohorts[np.minimum(AGES, _LAST_FITTED).astype(int)], sex)


def _truths(periods, spacing=5):
    """For each country and range of years that has counts."""
    return tuple(
        smoothed(f"{country} {sex} {years[0]}{'s' * (len(years) > 1)}", sex, *counts, spacing)
        for country, years in periods
        for sex in ("female", "male")
        if (counts := panel.pooled(FOLDER, country, years, sex)) is not None
    )


@cache
def decades(spacing=5):
    starts = range(1950, 2020, 10)
    periods = [(c, range(y, y + 10)) for c in panel.countries(FOLDER) for y in starts]
    return _truths(periods, spacing)


def rough_decades():
    return decades(2.5)


@cache
def single_years():
    """One year's age structure is more uneven than a decade's."""
    return _truths([(c, [year]) for c in panel.countries(FOLDER) for year in (2000, 2009, 2018)])


@cache
def wars():
    return _truths([(c, [year]) for c, years in _AT_WAR.items() for year in years], 2.5)


@cache
def influenza():
    return _truths([(country, [1918]) for country in panel.countries(FOLDER)], 2.5)


@cache
def high_mortality():
    """Years of peace before 1950 in which e0 was below 55."""
    years = (1900, 1905, 1910, 1920, 1925, 1930, 1935, 1947)
    found = _truths([(c, [year]) for c in panel.countries(FOLDER) for year in years])
    return tuple(truth for truth in found if truth.value("e0") < 55)


@cache
def iceland():
    """It is not among the prior's countries."""
    truths = []
    for first in range(1950, 2010, 10):
        for sex in ("female", "male"):
            tables = [reference.counts("ISL", year, sex) for year in range(first, first + 10)]
            counts = np.sum([[table.deaths, table.exposure] for table in tables], axis=0)
            truths.append(smoothed(f"ISL {sex} {first}s", sex, *counts))
    return tuple(truths)
