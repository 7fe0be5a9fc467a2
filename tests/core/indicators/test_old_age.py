"""Indicators that hang on the ages inside the open interval."""

from itertools import product

import numpy as np
import pytest
from scipy.special import expit

from benchmarks.coverage.truths import AGES, Truth, modern
from lifemode.core import Table, bootstrap, scenario
from lifemode.core.indicators.old_age import opened
from lifemode.core.lifetable.columns import LifeTables
from tests.core.helpers import FIVE_YEAR, abridge, codes, estimates
from tests.reference import counts

LONG_LIVED = Truth("", expit(0.12 * (AGES - 106.5)))


def sd_above(truth, mode):
    deaths = (truth.hazard * truth.survivors)[mode < AGES]
    return np.sqrt(np.average((AGES[mode < AGES] - mode) ** 2, weights=deaths))


@pytest.mark.parametrize("open_age", [40, 85, 100, 120])
def test_opening_a_table_keeps_its_life_expectancy(open_age):
    left = np.array([[0.7, 1.5, 3, 7, 15, 40]])
    edges, half = np.array([open_age - 1.0, open_age, np.inf]), np.full_like(left, 0.5)
    tables = LifeTables.from_probabilities(
        edges, np.vstack([half, 2 * half]), np.vstack([half, left])
    )
    assert opened(tables, left[0], 0.12).ex[1] == pytest.approx(left[0], rel=0.01)


@pytest.mark.parametrize("decline", [0.05, 0.5])
@pytest.mark.parametrize("ages", [range(121), range(96), FIVE_YEAR[:21]], ids=["120", "95", "5"])
def test_a_scenario_does_not_depend_on_where_the_table_ends(ages, decline):
    after = Truth("", LONG_LIVED.hazard * np.exp(-decline))
    result = scenario(LONG_LIVED.table(ages, births=1e6), decline=decline, scheme="none")
    old, new = result.before, result.after
    truth = [sd_above(t, stage.mode.estimate) for t, stage in ((LONG_LIVED, old), (after, new))]
    assert old.sd_above_mode.estimate == pytest.approx(truth[0], abs=0.15)
    change = new.sd_above_mode.estimate - old.sd_above_mode.estimate
    assert change == pytest.approx(truth[1] - truth[0], abs=0.4 * decline)
    for name, found in result.life_expectancy.items():
        gain = after.value(name) - LONG_LIVED.value(name)
        assert found.change.estimate == pytest.approx(gain, rel=0.01)
        assert found.after.estimate - found.before.estimate == pytest.approx(found.change.estimate)


def test_a_scenarios_gain_needs_no_mode_and_has_an_interval():
    result = scenario(LONG_LIVED.table(FIVE_YEAR[:19], population=3e5), decline=0.2, seed=1)
    gain = Truth("", LONG_LIVED.hazard * np.exp(-0.2)).value("e0") - LONG_LIVED.value("e0")
    assert result.before.mode.estimate is None
    assert result.life_expectancy["e0"].change.estimate == pytest.approx(gain, rel=0.03)
    assert result.life_expectancy["e0"].change.lower < result.life_expectancy["e0"].change.upper


def test_a_table_from_old_age_has_no_change_in_e0():
    table = Table(ages=list(range(65, 101)), mx=np.exp(np.linspace(-4.5, -0.8, 36)))
    e0, e65 = scenario(table, decline=0.1).life_expectancy.values()
    assert "starts at age 65" in e0.change.reason
    assert e65.change.estimate > 0


def test_japanese_women_cut_at_95():
    whole = counts("japan", 2005, "female")
    for decline in (0.05, 0.5):
        full, cut = (
            scenario(t, decline=decline, scheme="none") for t in (whole, abridge(whole, range(96)))
        )
        assert cut.after.sd_above_mode.estimate > cut.before.sd_above_mode.estimate
        assert cut.after.sd_above_mode.estimate == pytest.approx(
            full.after.sd_above_mode.estimate, abs=0.2
        )


@pytest.mark.parametrize(
    ("source", "open_age"), [("japan", 80), *product(["model", "japan"], [85, 90, 100])]
)
def test_the_last_survivors_age_from_groups_holds_that_from_the_whole_table(source, open_age):
    whole = modern().table(range(111), births=1e6)
    if source == "japan":
        whole = counts("japan", 2005, "female")
    [truth] = estimates(whole, "max_age")
    grouped = abridge(whole, [0, 1, *range(5, open_age + 1, 5)])
    result = bootstrap(grouped, indicators=["max_age"], seed=1)
    found = result.indicators["max_age"]
    assert ("tail_assumed" in codes(result)) == (open_age < 90)
    assert found.lower < truth < found.upper < found.lower + 8
