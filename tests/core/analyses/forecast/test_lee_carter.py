import csv

import numpy as np
import pytest
from scipy import stats

from lifemode.core import InputError, Table
from tests import reference
from tests.core.analyses.forecast.helpers import GROUPS, cautions, denmark, recounted, row, run


def rows_of(name):
    with reference.reference_path(f"data/forecast/{name}.csv").open() as file:
        return list(csv.DictReader(file))


@pytest.mark.parametrize(("first", "last", "deviance"), [(55, 89, 11534.14), (0, 100, 28750.31)])
def test_the_fits_are_those_of_stmomo(first, last, deviance):
    counts = np.array([(r["deaths"], r["exposure"]) for r in rows_of("ew_male_1961_2011")], float)
    ages = list(range(first, last + 1))
    tables = [
        Table(year=year, sex="male", ages=ages, deaths=d, exposure=e, open_ended=False)
        for year, (d, e) in enumerate(counts.reshape(51, 101, 2)[:, ages].mT, 1961)
    ]
    [found] = run(tables, model="lee_carter", to_year=2031, replicates=20).result.forecasts
    ours = vars(found.lee_carter) | {"m2031": found.rates[-1].mx[: len(ages)]}
    theirs = rows_of(f"ew_poisson_lc_stmomo_{first}_{last}")
    for name in ("a", "b", "k", "m2031"):
        expected = [float(r["value"]) for r in theirs if r["parameter"] == name]
        assert ours[name] == pytest.approx(expected, rel=1e-5, abs=1e-5 * (name == "k"))
    assert ours["deviance"] == pytest.approx(deviance, abs=0.01)


def test_the_index_spreads_as_a_walk_whose_drift_is_uncertain():
    tables = [recounted(table, starts=GROUPS) for table in denmark(sexes=["male"])]
    outcome = run(tables, model="lee_carter", to_year=2022, indicators=["m70"], replicates=10_000)
    fit, found = outcome.result.forecasts[0].lee_carter, row(outcome, 2022, "m70", "male")
    assert fit.step == pytest.approx(np.diff(fit.k).std(ddof=1))
    k = stats.norm(fit.k[-1] + 10 * np.diff(fit.k).mean(), fit.step * np.sqrt(10 + 100 / 19))
    age = GROUPS.index(70)
    expected = np.exp(fit.a[age] + fit.b[age] * k.ppf([0.025, 0.5, 0.975]))
    assert [found.lower, found.estimate, found.upper] == pytest.approx(expected, rel=0.008)
    assert "narrow_intervals" in cautions(outcome)


def test_a_cohort_is_a_diagonal_and_missing_years_keep_the_drift():
    ages = np.arange(60, 101)

    def rates(year):
        return 0.01 * np.exp(0.1 * (ages - 60) - 0.02 * (year - 2000))

    tables = [
        Table(year=year, ages=ages, deaths=rates(year) * 1e4, exposure=[1e4] * 41)
        for year in (*range(1995, 2001), *range(2004, 2011))
    ]
    [found] = run(tables, model="lee_carter", to_year=2015, cohorts=[1940]).result.forecasts
    assert found.rates[-2].mx == pytest.approx(rates(2015))
    assert found.rates[-1].mx == pytest.approx(rates(1940 + ages))


def test_grouped_ages_give_nearly_the_mode_of_single_ones():
    single = denmark(sexes=["male"])
    grouped = [recounted(table, starts=GROUPS) for table in single]
    outcomes = [run(tables, model="lee_carter", to_year=2013) for tables in (single, grouped)]
    one, other = (row(outcome, 2013, "mode", "male").estimate for outcome in outcomes)
    assert one == pytest.approx(other, abs=0.7)


def test_a_backtest_that_misses_is_a_caution():
    tables = denmark(range(1974, 2013), ["female"])
    outcome = run(tables, model="lee_carter", to_year=2013, indicators=["e0"], backtest=True)
    assert outcome.result.forecasts[0].backtests["e0"].coverage < 0.3
    assert "backtest_missed" in cautions(outcome)


def test_an_age_with_no_deaths_is_refused_with_the_remedy():
    rng = np.random.default_rng(1)
    tables = [recounted(table, share=0.005, rng=rng) for table in denmark(sexes=["female"])]
    with pytest.raises(InputError, match=r"age \d+ has none; .* 'calibrated'"):
        run(tables, model="lee_carter")
