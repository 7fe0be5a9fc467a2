"""The countries that forecasts are fitted to and tested on, and the windows of the backtest."""

import csv
import gzip
from collections import defaultdict
from functools import cache

import numpy as np

from lifemode.core import Table, life_table
from lifemode.core.analyses.forecast.history import History, Period
from lifemode.core.tuning import LifeTableOptions
from tests import reference

SEXES = ("female", "male")
ORIGINS = range(1980, 2011, 5)
FITTED, AHEAD, LAST_YEAR = 30, 20, 2019


def countries():
    files = reference.reference_path("data/panel").glob("*.csv.gz")
    return sorted(file.name.partition(".")[0] for file in files)


@cache
def tables(country):
    """By sex and year, from the first year that a window can hold."""
    counts = defaultdict(list)
    with gzip.open(reference.reference_path(f"data/panel/{country}.csv.gz"), "rt") as file:
        for row in csv.DictReader(file):
            if (year := int(row["year"])) > ORIGINS[0] - FITTED:
                counts[row["sex"], year].append((float(row["deaths"]), float(row["exposure"])))
    return {key: table(country, *key, *np.array(rows).T) for key, rows in counts.items()}


def table(population, sex, year, deaths, exposure, ages=None):
    ages, deaths = ages or list(range(len(deaths))), np.where(exposure > 0, deaths, 0)
    named = {"population": population, "sex": sex, "year": year}
    return Table(**named, ages=ages, deaths=deaths, exposure=exposure)


def windows(given, origins=ORIGINS):
    """Each origin that has all its years, with the years fitted and the years forecast."""
    for origin in origins:
        past = range(origin - FITTED + 1, origin + 1)
        future = [y for y in range(origin + 1, origin + AHEAD + 1) if y <= LAST_YEAR]
        future = [year for year in future if ("male", year) in given]
        if future and all(("male", year) in given for year in past):
            yield past, future


def history(country, sex, years):
    own = tables(country)
    return History(sex, [Period.of(own[sex, year], LifeTableOptions()) for year in years])


@cache
def e0(country, sex, year):
    return life_table(tables(country)[sex, year]).rows[0].ex
