import numpy as np
import pytest
from scipy import stats

from lifemode.core import Table, example_table, life_table, pool
from lifemode.core.analyses.forecast.calibrated import level
from lifemode.core.analyses.forecast.calibrated.constants import shipped
from tests import reference
from tests.core.analyses.forecast.helpers import (
    GROUPS,
    SEXES,
    cautions,
    denmark,
    recounted,
    row,
    run,
)
from tests.core.helpers import codes


@pytest.fixture(scope="module")
def plain():
    return run(denmark(), to_year=2030, replicates=500, backtest=True)


def e0(table):
    return life_table(table).rows[0].ex


def test_the_filter_is_the_conditional_normal_of_the_full_matrices():
    motion, times = level.Motion(shipped()), np.arange(12.0)
    values, variances = np.random.default_rng(1).normal(1, 1, 12).cumsum(), np.full(12, 0.3)
    belief, posterior = motion.filter(times, values, variances, np.zeros(12, bool))
    before, expected = np.tri(12, k=-1), np.median(values[:5]) + motion.speed * times
    likelihoods = []
    for guess, (walk, lead, flutter) in enumerate(
        zip(motion.walk, motion.lead, motion.flutter, strict=True)
    ):
        steps = walk**2 * np.eye(12) + lead**2 * motion.fade ** abs(times[:, None] - times)
        levels = 1e4 + before @ steps @ before.T
        seen = levels + np.diag(variances + flutter**2)
        weights = np.linalg.solve(seen, levels[-1])
        assert belief.level[guess] == pytest.approx(expected[-1] + weights @ (values - expected))
        assert belief.level_variance[guess] == pytest.approx(levels[-1, -1] - weights @ levels[-1])
        likelihoods.append(stats.multivariate_normal(expected, seen).logpdf(values))
    assert posterior - likelihoods == pytest.approx(-(level._WALKS**2 + level._FLUTTERS**2) / 2)


def test_it_starts_from_the_present_and_widens(plain):
    for found in plain.result.forecasts:
        observed = [e0(table) for table in denmark(sexes=[found.sex])]
        assert found.past.values["e0"] == pytest.approx(observed, abs=0.07)
        near, far = (row(plain, year, sex=found.sex) for year in (2013, 2030))
        assert near.lower < observed[-1] < near.estimate < observed[-1] + 0.4
        assert far.upper - far.lower > 3 * (near.upper - near.lower)
    assert all(r.lower < r.p25 < r.estimate < r.p75 < r.upper for r in plain.estimates)
    assert not plain.result.warnings


def test_the_backtest_is_a_forecast_from_the_earlier_years(plain):
    earlier = run(denmark(range(1993, 2003)), to_year=2012, replicates=2, backtest=True)
    test = plain.result.forecasts[0].backtests["e0"]
    assert [p.year for p in test.points] == list(range(2003, 2013))
    assert [p.estimate for p in test.points] == [row(earlier, p.year).estimate for p in test.points]
    assert not earlier.result.forecasts[0].backtests


@pytest.mark.parametrize("years", [[2012], [2011, 2012], [2011], [2008, 2009, 2010]])
def test_a_shock_at_or_near_the_end_does_not_set_the_trend(years):
    tables = [recounted(table, 1.2 if table.year in years else 1) for table in denmark()]
    outcome = run(tables, to_year=2030, replicates=500, backtest=len(years) > 2)
    assert outcome.result.forecasts[0].shocks == years
    without = run([table for table in tables if table.year not in years], to_year=2030)
    shocked, usual = row(outcome, 2030), row(without, 2030)
    assert shocked.estimate == pytest.approx(usual.estimate, abs=0.35)
    assert shocked.upper - shocked.lower < 1.5 * (usual.upper - usual.lower)
    assert (codes(outcome.result), cautions(outcome)) == ({"shock"}, [])
    assert outcome.result.warnings[0].tables == ["Denmark, both sexes"]
    if 2012 in years:
        after = row(outcome, 2013)
        assert after.lower < e0(tables[-2]) < e0(example_table(2012)) < after.upper


def test_a_last_year_whose_deaths_are_not_all_in_is_set_aside(plain):
    outcome = run([recounted(t, 0.7 if t.year == 2012 else 1) for t in denmark()], to_year=2030)
    assert outcome.result.forecasts[0].shocks == [2012]
    assert row(outcome, 2030).estimate == pytest.approx(row(plain, 2030).estimate, abs=0.35)


def test_a_sex_that_lacks_the_last_years_is_forecast_from_its_own():
    men = denmark(range(1993, 2009), ["male"])
    both, alone = (run(men + more, to_year=2013) for more in (denmark(sexes=["female"]), []))
    found, expected = (row(one, 2013, sex="male") for one in (both, alone))
    assert found.estimate == pytest.approx(expected.estimate, abs=0.3)
    assert found.standard_error == pytest.approx(expected.standard_error, rel=0.25)
    assert not cautions(both)


def test_a_lasting_change_is_no_shock(plain):
    tables = [recounted(table, 1.2 if table.year > 2001 else 1) for table in denmark()]
    assert row(run(tables, to_year=2020), 2020).estimate < row(plain, 2020).estimate - 1


@pytest.mark.parametrize(("change", "since"), [(1, 1983), (1.01, 1983), (1, 2002)])
def test_a_population_that_has_stalled_may_stay_so_for_as_long_again(change, since):
    def table(year):
        times = change ** (year - 2012) * 1.02 ** max(since - year, 0)
        return recounted(example_table(2012), times, year=year)

    outcome = run(
        list(map(table, range(1983, 2013))), to_year=2041, replicates=1000, indicators=["e0"]
    )
    for year in (2017, 2012 + (2012 - since)):
        assert row(outcome, year).lower < e0(table(year)) < row(outcome, year).estimate
    assert since - 4 <= outcome.result.forecasts[0].stalled_since <= since
    assert cautions(outcome) == ["stalled"]


def test_chance_in_a_village_is_no_stall():
    rng, past = np.random.default_rng(1), denmark(range(2003, 2013), ["male"])
    for _ in range(10):
        tables = [recounted(table, share=0.002, rng=rng) for table in past]
        assert not cautions(run(tables, to_year=2013, indicators=["e0"], replicates=2))


def test_the_pandemic_in_france():
    def to_2030(last):
        years = range(1995, last + 1)
        tables = [reference.counts("FRATNP", year, sex) for year in years for sex in SEXES]
        return run(tables, to_year=2030, indicators=["e0"])

    before, during = to_2030(2019), to_2030(2020)
    assert during.result.forecasts[0].shocks == [2020]
    assert row(during, 2030).estimate == pytest.approx(row(before, 2030).estimate, abs=0.2)


def test_men_who_gain_fast_do_not_overtake():
    last = example_table(2012)
    tables = [recounted(last, 1.005 ** (2012 - y), year=y) for y in range(1998, 2013)]
    tables += [
        recounted(last, 1.1 * 1.04 ** (2012 - y), year=y, sex="male") for y in range(1998, 2013)
    ]
    result = run(tables, to_year=2112, indicators=["e0"], replicates=20).result
    assert all(0.2 < gap.estimate < 1.2 for gap in result.sex_gaps)
    women, men = (np.array(forecast.rates[-1].mx) for forecast in result.forecasts)
    assert men[:95] / women[:95] == pytest.approx(1.1, abs=0.1)


def test_groups_gaps_and_periods_change_little(plain):
    starts = {0: GROUPS, 1: [*GROUPS, 90], 2: None}
    tables = [recounted(t, starts=starts[t.year % 3]) for t in denmark() if t.year % 6 != 3]
    blocks = [pool(denmark(range(y, y + 5), [s])) for y in range(1993, 2013, 5) for s in SEXES]
    rates = [
        Table(sex=t.sex, year=t.year, ages=t.ages, mx=np.divide(t.deaths, t.exposure))
        for t in denmark()
    ]
    for given in (tables, blocks, rates):
        outcome = run(given, to_year=2020)
        for name in ("e0", "e65", "mode"):
            expected = row(plain, 2020, name).estimate
            assert row(outcome, 2020, name).estimate == pytest.approx(expected, abs=0.45)


def test_villages_are_forecast_within_their_intervals():
    rng, truth, held, errors = np.random.default_rng(1), e0(example_table(2012, "male")), [], []
    for _ in range(20):
        past = denmark(range(1993, 2003), ["male"])
        tables = [recounted(table, share=0.0004, rng=rng) for table in past]
        found = row(run(tables, to_year=2012, chance=False, indicators=["e0"]), 2012, sex="male")
        held.append(found.lower < truth < found.upper)
        errors.append(found.estimate - truth)
    assert sum(held) >= 18
    assert abs(np.mean(errors)) < 1.2


def test_a_year_with_no_deaths_counts_and_chance_widens():
    rng = np.random.default_rng(1)
    tables = [recounted(table, share=0.00005, rng=rng) for table in denmark(sexes=["female"])]
    assert not all(sum(table.deaths) for table in tables)
    shown, behind = (run(tables, to_year=2013, chance=chance) for chance in (True, False))
    assert not shown.result.skipped
    assert row(shown, 2013).estimate == row(behind, 2013).estimate == pytest.approx(82, abs=3)
    assert row(shown, 2013).standard_error > 2 * row(behind, 2013).standard_error


def test_tables_of_some_ages_lose_e0_and_keep_the_rest(plain):
    ages = {"ages": list(range(55, 90)), "open_ended": False}
    tables = [
        Table(sex=t.sex, year=t.year, deaths=t.deaths[55:90], exposure=t.exposure[55:90], **ages)
        for t in denmark()
    ]
    outcome = run(tables, to_year=2020)
    assert {r.indicator for r in outcome.estimates} == {"e65", "mode"}
    expected = row(plain, 2020, "e65").estimate
    assert row(outcome, 2020, "e65").estimate == pytest.approx(expected, abs=0.3)
    assert (codes(outcome.result), cautions(outcome)) == ({"old_ages_assumed"}, [])


def test_a_cohort_that_has_died_out_has_its_own_life_expectancy():
    tables = [reference.counts("NOR", year, "female") for year in range(1900, 2013)]
    found = row(run(tables, to_year=2013, cohorts=[1900]), 1900, perspective="cohort")
    assert found.lower < 62.5 < found.upper < found.lower + 1


def test_the_shipped_constants_name_their_source_and_lower_every_rate():
    assert "Human Mortality Database" in shipped().credit
    assert max(shipped().pattern) < 0
