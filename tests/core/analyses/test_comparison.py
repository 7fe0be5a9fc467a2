from functools import cache

import numpy as np
import pytest
from scipy import stats

from benchmarks.coverage.truths import ABRIDGED, AGES, SINGLE, Truth, gompertz, modern
from lifemode.core import InputError, Table, compare, example_table, life_table
from lifemode.core.sampling.significance import holm, simulated_tail
from tests.core.helpers import abridged_example, changed, column


def samples(ages, sizes, seed):
    rng = np.random.default_rng(seed)
    return [
        Table(ages=list(ages), deaths=rng.poisson(deaths), exposure=exposure)
        for deaths, exposure in (expected(ages, size) for size in sizes)
    ]


@cache
def expected(ages, size):
    return modern().expected(ages, population=size)


def share_significant(ages, sizes, names, runs, **options):
    called = []
    for seed in range(runs):
        pair = samples(ages, sizes, seed)
        rows = compare(pair, indicators=names, replicates=299, seed=seed, **options).comparisons
        called.append([bool(row.significant) for row in rows])
    return np.mean(called, axis=0), 3 * np.sqrt(0.05 * 0.95 / runs)


def test_two_samples_of_one_population_differ_one_time_in_twenty():
    names = ["e0", "mode_gompertz", "mode_empirical", "mode_kannisto"]
    shares, noise = share_significant(SINGLE, (1e6, 1e6), names, 250)
    assert shares[:2] == pytest.approx(0.05, abs=noise)
    assert (shares[2:] < 0.05).all()


@pytest.mark.parametrize("scheme", ["period", "posterior"])
def test_a_village_and_a_nation_with_the_same_mortality_seldom_differ(scheme):
    names = ["e0", "q0", "45q15", "mode_kannisto"]
    shares, noise = share_significant(ABRIDGED, (8000, 2e7), names, 120, scheme=scheme)
    assert (shares < 0.05 + noise).all()


def test_no_infant_deaths_differ_from_many():
    village, nation = samples(ABRIDGED, (8000, 2e7), 1)
    village = changed(village, deaths=[0, *village.deaths[1:]])
    for rate, differs in ((0.004, False), (0.08, True)):
        other = changed(nation, deaths=[rate * nation.exposure[0], *nation.deaths[1:]])
        [row] = compare([village, other], indicators=["q0"], seed=1).comparisons
        assert row.significant is differs


@pytest.mark.parametrize("interval", ["percentile", "basic", "normal", "bc", "chiang"])
def test_the_verdict_the_interval_p_and_z_agree(interval):
    tables = samples(SINGLE, [3e4, 1e5, 3e5, 3e5, 1e6, 1e6, 1e7], 2)
    names = ["e0", "e65", "q0", "iqr", "mode_empirical", "mode_kernel"]
    options = {"indicators": names, "interval": interval, "level": 0.6, "replicates": 150}
    rows = [c for c in compare(tables, **options, seed=1).comparisons if c.reason is None]
    assert 20 < sum(row.significant for row in rows) < len(rows) - 20
    for row in rows:
        assert row.significant == (row.p_value < 0.4) == (not row.lower <= 0 <= row.upper)
        assert (row.z_lower is None) == row.indicator.startswith("mode")
        if row.z_lower is not None:
            assert row.significant == (not row.z_lower <= row.z <= row.z_upper)


def test_two_danish_years_do_not_differ_in_their_empirical_mode():
    pair = [example_table(2010), example_table(2011)]
    [row] = compare(pair, indicators=["mode_empirical"], seed=1).comparisons
    assert (row.significant, row.p_value > 0.3) == (False, True)


@pytest.mark.parametrize("z", [1, 2.5, 3.5, 5, 25])
def test_p_follows_the_normal_tail_beyond_the_last_replicate(z):
    ordered = stats.norm.ppf(np.arange(0.5, 1000) / 1000, loc=z)
    tail = simulated_tail(ordered, z, 0.95, "percentile")
    assert stats.norm.isf(tail) == pytest.approx(z, rel=0.015)


@pytest.mark.parametrize("scheme", ["period", "posterior"])
def test_one_plainly_different_district_stands_out_among_twelve(scheme):
    tables = samples(ABRIDGED, [3e5] * 12, 3)
    tables[0] = changed(tables[0], deaths=1.6 * tables[0].column("deaths"))
    rows = compare(tables, indicators=["e0", "e65", "mode"], scheme=scheme, seed=1).comparisons
    assert max(row.p_adjusted for row in rows if row.first == 0) < 0.01
    assert min(row.p_adjusted for row in rows if row.first) > 0.05


def test_a_clear_difference_has_a_small_p_value_that_is_not_zero():
    result = compare([example_table(), example_table(sex="male")], indicators=["e0"], seed=1)
    [row] = result.comparisons
    women, men = (table.indicators["e0"] for table in result.tables)
    assert row.difference == pytest.approx(women.estimate - men.estimate)
    assert 0 < row.p_value == 2 * row.p_one_sided < 1e-100
    assert row.probability_positive == 1
    assert row.z == pytest.approx(
        row.difference / np.hypot(women.standard_error, men.standard_error)
    )
    assert [row.z_lower, row.z_upper] == pytest.approx([-1.96, 1.96], abs=0.25)


def test_a_table_compared_with_itself_is_simulated_twice():
    [row] = compare([example_table()] * 2, indicators=["e0"], seed=1).comparisons
    assert row.lower < row.difference == 0 < row.upper
    assert row.p_value > 0.8


def test_holm():
    assert holm([0.04, 0.01, 0.03, 0.005, 0.6]) == pytest.approx([0.09, 0.04, 0.09, 0.025, 0.6])
    result = compare([example_table(y) for y in range(2008, 2013)], replicates=200, seed=1)
    assert [c.p_adjusted for c in result.comparisons] == holm(
        [c.p_value for c in result.comparisons]
    )


def test_the_decomposition_is_arriagas():
    tables = [example_table(2012), example_table(1990)]
    [split] = compare(tables, indicators=["e0"], seed=1).decompositions
    (l1, L1, T1), (l2, L2, T2) = (
        [column(life_table(table), name) for name in ("lx", "Lx", "Tx")] for table in tables
    )
    direct = l2[:-1] * (L1 / l1 - L2 / l2)[:-1]
    indirect = T1[1:] * (l2[:-1] / l1[:-1] - l2[1:] / l1[1:])
    last = l2[-1] * (T1[-1] / l1[-1] - T2[-1] / l2[-1])
    expected = np.append(direct + indirect, last) / 1e5
    assert [age.contribution for age in split.ages] == pytest.approx(expected, abs=1e-10)
    assert 0 < split.ages[0].lower < split.ages[0].contribution < split.ages[0].upper


def test_tables_with_different_age_groups():
    tables = [example_table(1990), abridged_example(90)]
    result = compare(tables, indicators=["e65", "q5", "e67"], scheme="stationary", seed=1)
    e65, q5, e67 = result.comparisons
    [split] = result.decompositions
    assert [age.age for age in split.ages] == [65, 70, 75, 80, 85, 90]
    assert sum(age.contribution for age in split.ages) == pytest.approx(e65.difference)
    assert (q5.difference, e67.difference) == (None, None)
    assert "ages 5 to 6 in one table and for ages 5 to 10" in q5.reason
    assert e67.reason.startswith("Denmark, women, 2012: no age group starts at 67")


def test_a_bad_table_is_named():
    with pytest.raises(InputError, match="sample size") as caught:
        compare([example_table(), Table(ages=[0, 1], mx=[0.01, 0.02])])
    assert caught.value.pointer == "/tables/1/exposure"
    with pytest.raises(InputError, match="2 to"):
        compare([example_table()])
    with pytest.raises(InputError, match="the most is 5,000"):
        compare([example_table()] * 30, indicators=[f"e{age}" for age in range(12)])


def declined(b, slope):
    """A table of 2000, and one of 2010 whose hazard has fallen by exp(−b − slope·(x − M))."""
    old = gompertz(84, 0.1)
    new = Truth("", old.hazard * np.exp(-b - slope * (AGES - 84)))
    pairs = ((old, 2000), (new, 2010))
    return [changed(truth.table(range(111), births=1e6), year=year) for truth, year in pairs]


def test_b_and_its_slope_are_found_from_two_tables():
    later_first = declined(0.16, -0.0087)[::-1]
    [found] = compare(later_first, indicators=["mode_hazard"], seed=1).declines
    assert (found.before, found.after, found.years) == (1, 0, 10)
    for value, truth in ((found.yearly_decline, 0.016), (found.yearly_decline_slope, -0.00087)):
        assert value.estimate == pytest.approx(truth, rel=0.01)
        assert value.lower < truth < value.upper
    shift = (0.16 + np.log(1.087)) / 0.1087
    assert found.mode_change.estimate == pytest.approx(shift, abs=0.1)
    assert found.mode_change_first_order.estimate == pytest.approx(shift, rel=0.1)


def test_a_table_without_a_mode_gives_no_decline():
    pair = [example_table(), abridged_example(85)]
    assert not compare(pair, indicators=["mode_hazard"], replicates=20).declines


@pytest.mark.parametrize("scheme", ["stationary", "posterior"])
def test_standardised_rates_differ_by_their_own_errors(scheme):
    result = compare(samples(ABRIDGED, (8000, 2e7), 1), indicators=["dsr"], scheme=scheme, seed=1)
    [row], errors = result.comparisons, [t.indicators["dsr"].standard_error for t in result.tables]
    assert row.p_value == pytest.approx(2 * stats.norm.sf(abs(row.difference) / np.hypot(*errors)))


def test_two_years_of_one_population_are_said_to_differ_by_more_than_chance():
    def noted(*tables):
        found = compare(tables, indicators=["e0"], replicates=200, seed=1).warnings
        return [(n.severity, n.tables) for n in found if n.code == "years_differ"]

    women, later, men = example_table(2010), example_table(2011), example_table(2012, "male")
    names = ["Denmark, women, 2010", "Denmark, women, 2011"]
    assert noted(women, later, men) == [("note", names)]
    assert not noted(women, men)
    assert not noted(women, women)
