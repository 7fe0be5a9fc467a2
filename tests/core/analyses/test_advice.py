import numpy as np
import pytest

from benchmarks.coverage.truths import ABRIDGED, AGES, SINGLE, Truth, modern
from lifemode.core import Table, bootstrap, compare, example_table, life_table
from tests.core.helpers import FIVE_YEAR, abridge, abridged_example, example_column


def cautioned(table, *names, **options):
    """The indicators that each caution names, by its code."""
    result = bootstrap(table, indicators=list(names), seed=1, replicates=300, **options)
    return {w.code: w.indicators for w in result.warnings if w.severity == "caution"}


@pytest.mark.parametrize("size", [1000, 250_000, 2.5e7])
@pytest.mark.parametrize("ages", [SINGLE, ABRIDGED, ABRIDGED[:-1]], ids=["1", "90", "85"])
def test_the_recommended_methods_get_no_caution(ages, size):
    table = modern().table(ages, np.random.default_rng(1), population=size)
    assert not cautioned(table, "e0", "e65", "mode", scheme="posterior")


def test_resampling_a_nation_gets_none_for_what_it_suits():
    assert not cautioned(example_table(), "e0", "e65", "q0", "45q15", "sd", "mode_kannisto", "mode")


def test_too_few_deaths_are_judged_for_each_indicator():
    table = modern().table(SINGLE, np.random.default_rng(1), population=80_000)
    found = cautioned(table, "e0", "q0", "45q15", "mode_kannisto", "mode")
    assert found == {"low_coverage": ["q0", "mode_kannisto"]}


def test_a_scheme_that_draws_too_little_variance_is_cautioned():
    assert cautioned(example_table(), "q70", "q97") == {"low_coverage": ["q97"]}
    assert not cautioned(example_table(), "q70", "q97", scheme="poisson")
    young = Truth("", modern().hazard, modern().survivors * np.exp(-0.02 * AGES))
    table = young.table(range(111), population=1e6)
    assert cautioned(table, "q0", "e65", scheme="stationary") == {"low_coverage": ["e65"]}


@pytest.mark.parametrize("scheme", ["period", "posterior"])
def test_a_total_population_only_guesses_the_age_structure(scheme):
    rates = Table(ages=list(range(100)), mx=example_column("mx"), total_population=3e6)
    assert cautioned(rates, "e0", "e65", scheme=scheme) == {"assumed_age_structure": ["e0", "e65"]}


@pytest.mark.parametrize("growth", [0, 0.04])
def test_a_growing_old_population_is_warned_of_with_the_size_of_its_bias(growth):
    low = Truth("", modern().hazard / 2)
    truth = Truth("", low.hazard, low.survivors * np.exp(-growth * np.maximum(AGES - 60, 0)))
    table = truth.table(range(86), population=1e7)
    bias = life_table(table).rows[0].ex - truth.value("e0")
    found = [w.message for w in bootstrap(table, indicators=["e0"]).warnings]
    assert len(found) == (bias > 0.05) == bool(growth)
    for message in found:
        assert float(message.split("about ")[1].split(",")[0]) == pytest.approx(bias, rel=0.35)


def test_the_midpoint_rules_error_matters_only_where_chance_is_smaller():
    for size, codes in ((1e5, {}), (1e8, {"ungrouping_error": ["q85"]})):
        table = modern().table(FIVE_YEAR, births=size / 80)
        assert cautioned(table, "q85", scheme="poisson") == codes


def test_a_warning_names_every_indicator_that_met_it():
    found = cautioned(abridged_example(90), "e0", "mode_kannisto", "hazard_at_mode")
    assert found["peak_in_open_interval"] == ["mode_kannisto", "hazard_at_mode"]


def test_what_a_rule_fixes_is_not_taken_for_certain():
    assert cautioned(abridged_example(), "a65") == {"ungrouping_error": ["a65"]}


def test_a_peak_just_below_a_fitted_tail_is_in_doubt():
    table = abridge(example_table(2000, "male"), range(83))
    found = cautioned(table, "mode_kannisto", life_table={"closure": "kannisto"})
    assert found["peak_extrapolated"] == ["mode_kannisto"]


def test_laws_that_fit_badly_share_one_caution():
    names = ["mode_gompertz", "mode_polynomial2", "mode_weibull"]
    result = bootstrap(example_table(), indicators=["e0", *names], seed=1, replicates=20)
    assert [w.indicators for w in result.warnings if w.code == "poor_fit"] == [names]


def test_one_cause_is_said_once_whichever_indicators_it_touches_in_each_table():
    tables = [modern().table(SINGLE, population=size) for size in (600_000, 30_000)]
    result = compare(tables, indicators=["q0", "q40"], seed=1, replicates=300)
    alone = [cautioned(table, "q0", "q40")["low_coverage"] for table in tables]
    [caution] = (w for w in result.warnings if w.code == "low_coverage")
    assert alone[0] != alone[1]
    assert (sorted(caution.indicators), len(caution.tables)) == (["q0", "q40"], 2)
    assert caution.message.endswith("(And 1 more like it, also for q0.)")
