"""Intervals that a scheme, a closure or a type of limit could leave too narrow."""

import numpy as np
import pytest

from benchmarks.coverage.truths import ABRIDGED, SINGLE, modern
from lifemode.core import Table, bootstrap
from tests.core.helpers import FIVE_YEAR, changed, codes


def spread_over_data_sets(table, names, **options):
    """The true standard errors: the estimates' scatter over Poisson data sets."""
    result = bootstrap(table, indicators=names, scheme="poisson", replicates=4000, **options)
    return [summary.standard_error for summary in result.indicators.values()]


def errors(table, names, **options):
    result = bootstrap(table, indicators=names, seed=2, **{"replicates": 3000} | options)
    return [summary.standard_error for summary in result.indicators.values()]


def test_period_deaths_in_wide_groups_vary_as_a_years_deaths_do():
    table = modern().table(FIVE_YEAR, population=1e6)
    row, names = FIVE_YEAR.index(90), ["m90", "q90", "mode_kannisto"]
    found = errors(table, names)
    assert found[0] == pytest.approx(table.deaths[row] ** 0.5 / table.exposure[row], rel=0.04)
    assert found == pytest.approx(spread_over_data_sets(table, names, seed=1), rel=0.07)


@pytest.mark.parametrize("ages", [SINGLE, range(86), ABRIDGED], ids=["100", "85", "5"])
def test_chiangs_error_holds_that_of_a_fitted_tail(ages):
    table, names = modern().table(ages, population=2e5), ["e0", "e80", "e95"]
    closure = {"life_table": {"closure": "kannisto"}}
    found = errors(table, names, interval="chiang", replicates=2, **closure)
    assert found == pytest.approx(spread_over_data_sets(table, names, seed=1, **closure), rel=0.08)


@pytest.mark.parametrize("scheme", ["cohort", "stationary"])
def test_a_cohorts_open_interval_varies(scheme):
    table = changed(modern().table(range(86), births=5000), cohort_size=5000)
    e65, e85 = errors(table, ["e65", "e85"], scheme=scheme)
    assert e85 == pytest.approx(table.exposure[-1] / table.deaths[-1] ** 1.5, rel=0.04)
    assert [e65] == pytest.approx(spread_over_data_sets(table, ["e65"], seed=1), rel=0.05)


@pytest.mark.parametrize("interval", ["basic", "normal", "bc"])
def test_a_peak_is_covered_whatever_type_of_limits_is_asked_for(interval):
    truth, rng, covered = modern(), np.random.default_rng(1), []
    (deaths, exposure), mode = truth.expected(SINGLE, population=1e6), truth.value("mode")
    for seed in range(50):
        table = Table(ages=list(SINGLE), deaths=rng.poisson(deaths), exposure=exposure)
        options = {"interval": interval, "replicates": 200, "seed": seed}
        result = bootstrap(table, indicators=["e0", "mode_kannisto"], **options)
        e0, found = result.indicators.values()
        covered.append(found.lower <= mode <= found.upper)
    assert np.mean(covered) > 0.9
    assert (e0.interval, found.interval) == (interval, "percentile")
    assert "percentiles_used" in codes(result)
