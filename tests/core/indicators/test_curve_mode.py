import numpy as np
import pytest

from benchmarks.coverage.truths import ABRIDGED, SINGLE, gompertz, modern
from lifemode.core import Table, bootstrap, example_table
from tests.core.helpers import changed, codes, example_column
from tests.reference import counts


def mode(table, **options):
    return bootstrap(table, indicators=["mode"], seed=1, **options)


def width(found):
    return found.upper - found.lower


@pytest.mark.parametrize("scheme", ["period", "poisson", "stationary", "none"])
def test_it_is_the_same_under_every_scheme(scheme):
    table = modern().table(ABRIDGED[:-1], np.random.default_rng(1), population=50_000)
    wanted, found = (mode(table, scheme=s).indicators["mode"] for s in ("posterior", scheme))
    assert found.estimate == wanted.estimate
    if scheme != "none":
        assert width(found) == pytest.approx(width(wanted), rel=0.15)


def test_under_scheme_cohort_it_rests_on_the_cohorts_size():
    rates = Table(ages=list(range(100)), mx=example_column("mx"), sex="female", cohort_size=300)
    small, counted, whole = (
        width(mode(table).indicators["mode"])
        for table in (rates, changed(example_table(), cohort_size=300), example_table())
    )
    assert counted == pytest.approx(small, rel=0.05)
    assert small > 1.5 * whole


@pytest.mark.parametrize("starts", [SINGLE, ABRIDGED, range(60, 100)], ids=["1", "5", "from 60"])
def test_rates_with_no_size_give_a_gompertz_laws_own_mode(starts):
    deaths, exposure = gompertz(84.3, 0.11).expected(starts, births=1)
    table = Table(ages=list(starts), mx=deaths / exposure)
    found = mode(table, scheme="none").indicators["mode"].estimate
    assert found == pytest.approx(84.3, abs=0.03)
    completed = mode(table, scheme="none", age_scale="completed").indicators["mode"].estimate
    assert completed == found - 0.5


def test_ragged_rates_with_no_size_are_smoothed_as_their_counts_would_be():
    table = modern().table(SINGLE, np.random.default_rng(1), population=30_000)
    rates = Table(ages=table.ages, mx=table.column("deaths") / table.column("exposure"))
    found, wanted = (mode(t, scheme="none").indicators["mode"].estimate for t in (rates, table))
    assert found == pytest.approx(wanted, abs=0.7)


def test_one_before_the_tables_first_age_is_given_with_a_caution():
    result = mode(modern().table(range(92, 105), population=1e7), scheme="posterior")
    found = result.indicators["mode"]
    assert found.lower < modern().value("mode") < found.upper
    assert codes(result) == {"peak_extrapolated"}


def test_a_table_of_children_has_none():
    table = example_table()
    children = {name: getattr(table, name)[:15] for name in ("ages", "deaths", "exposure")}
    found = mode(changed(table, **children, open_ended=False)).indicators["mode"]
    assert found.estimate is None
    assert "no adults" in found.reason


def test_in_a_war_it_is_the_soldiers_age():
    result = mode(counts("FRATNP", 1915, "male"), scheme="posterior")
    found = result.indicators["mode"]
    assert found.estimate == pytest.approx(found.observed, abs=1)
    assert found.upper < 25
    assert "early_peak" in codes(result)
