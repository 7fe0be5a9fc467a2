from unittest.mock import patch

import numpy as np

from lifemode.core import Table, analyses, example_table
from lifemode.core.analyses.forecast import forecaster
from lifemode.core.analyses.forecast.models import ForecastOptions

SEXES = ("female", "male")
GROUPS = [0, 1, *range(5, 90, 5)]


def denmark(years=range(1993, 2013), sexes=SEXES):
    return [example_table(year, sex) for year in years for sex in sexes]


def recounted(table, times=1, share=1, starts=None, rng=None, **fields):
    """With `times` the rates and a `share` of the people, in the groups that begin at `starts`."""
    starts = starts or list(range(len(table.ages)))
    deaths, exposure = (np.add.reduceat(c, starts) * share for c in (table.deaths, table.exposure))
    deaths = rng.poisson(deaths * times) if rng else deaths * times
    named = {"population": table.population, "sex": table.sex, "year": table.year} | fields
    return Table(ages=starts, deaths=deaths, exposure=exposure, **named)


def run(tables, *, backtest=False, **options):
    """Without the backtest, which would double the time, unless it is asked for."""
    with patch.object(forecaster, "_HELD_OUT", forecaster._HELD_OUT * backtest):
        return analyses.run(ForecastOptions(**{"seed": 1, "replicates": 200} | options), tables)


def row(outcome, year, indicator="e0", sex="female", perspective="period"):
    key = (year, indicator, sex, perspective)
    [found] = [r for r in outcome.estimates if (r.year, r.indicator, r.sex, r.perspective) == key]
    return found


def cautions(outcome):
    return [notice.code for notice in outcome.result.warnings if notice.severity == "caution"]
