"""Each paper's preset gives its published figures with no other option."""

import pytest

from lifemode.core import bootstrap, compare, mode_distribution, series
from tests.core.helpers import pooled
from tests.harness import cases
from tests.reference import counts, expected_cases


def test_a_preset_fills_in_only_what_is_left_out():
    method = bootstrap(cases.danish(), preset="swiss", replicates=50, indicators=["e0"]).method
    assert (method.age_scale, method.replicates, method.indicators) == ("completed", 50, ["e0"])


def test_the_swiss_main_example():
    tables = [counts("switzerland", year, "female") for year in range(1991, 1996)]
    rows = {row.indicator: row for row in series(tables, preset="swiss", seed=1).estimates}
    limits = {name: (row.lower, row.upper) for name, row in rows.items()}
    assert limits["e0"] == pytest.approx((81.32, 81.61), abs=0.05)
    assert (rows["mode_empirical"].estimate, limits["mode_empirical"]) == (87, (86, 89))
    assert limits["mode_kernel"] == pytest.approx((86.77, 88.19), abs=0.2)


def test_the_verdicts_of_li_and_tuljapurkar():
    tables = [counts(source, 2005, "female") for source in ("ISL", "switzerland", "japan")]
    found = compare(tables, preset="li_tuljapurkar", seed=1).comparisons
    verdicts = {
        name: [c.significant for c in found if c.indicator == name]
        for name in ("e0", "q0", "45q15", "e65")
    }
    assert verdicts == {
        "e0": [False, True, True],
        "q0": [False, False, True],
        "45q15": [False] * 3,
        "e65": [True] * 3,
    }


def test_ediev_s_french_women():
    found = bootstrap(counts("FRATNP", 2007, "female"), preset="ediev", seed=1).indicators
    assert found["mode_hazard"].estimate == pytest.approx(90.4, abs=0.2)
    assert found["hazard_at_mode"].estimate == pytest.approx(0.125, abs=0.003)


def test_patricio_s_probabilities_alone_and_in_a_series():
    case = expected_cases()[0]
    table = pooled(case["source"], *case["years"], case["sex"], case["pooling"])
    [stored] = series([table], preset="patricio", scheme="none").distributions
    for row in (*mode_distribution(table, preset="patricio").ages, *stored.ages):
        wanted = case["mode_probability_gaussian"].get(str(row.age), 0)
        assert row.probability == pytest.approx(wanted, abs=1e-4)
