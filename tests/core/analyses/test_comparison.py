import numpy as np
import pytest

from benchmarks.coverage.truths import SINGLE, modern
from lifemode.core import InputError, Table, compare, example_table, life_table
from lifemode.core.analyses.comparison.compute import holm
from tests.core.helpers import abridged_example, codes, column


def test_two_samples_of_one_population_differ_one_time_in_twenty():
    rng, runs = np.random.default_rng(1), 400
    deaths, exposure = modern().expected(SINGLE, population=1e6)
    called = np.zeros((2, 2))
    for seed in range(runs):
        pair = [
            Table(ages=list(SINGLE), deaths=rng.poisson(deaths), exposure=exposure) for _ in "ab"
        ]
        rows = compare(
            pair, indicators=["e0", "mode_gompertz"], replicates=299, seed=seed
        ).comparisons
        called += [[row.p_value <= 0.05, row.significant] for row in rows]
    assert called / runs == pytest.approx(0.05, abs=3 * np.sqrt(0.05 * 0.95 / runs))


def test_a_clear_difference_has_a_small_p_value_that_is_not_zero():
    result = compare([example_table(), example_table(sex="male")], indicators=["e0"], seed=1)
    [row] = result.comparisons
    women, men = (table.indicators["e0"] for table in result.tables)
    assert row.difference == pytest.approx(women.estimate - men.estimate)
    assert (row.p_one_sided, row.p_value, row.probability_positive) == (1 / 1001, 2 / 1001, 1)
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
    assert "coarse_p_values" in codes(result)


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
