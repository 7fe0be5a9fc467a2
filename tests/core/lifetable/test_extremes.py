"""Tables that die out, rates near the limit of a rule, and very wide groups."""

import numpy as np
import pytest

from benchmarks.coverage.truths import AGES, Truth, gompertz, modern
from lifemode.core import Table, bootstrap, life_table
from tests.core.helpers import cautions, changed, codes, column, e_first

STARTS, ALIVE = [60, 65, 70, 75, 80, 85], np.array([40, 37, 33, 27, 20, 0])
DIED = -np.diff(ALIVE, append=0)
DYING_OUT = {
    "l reaches 0": {"ages": STARTS, "lx": ALIVE},
    "l is 0 in an open group": {"ages": [*STARTS[:-1], "85+"], "lx": ALIVE},
    "d ends in zeros": {"ages": STARTS, "dx": DIED},
    "q is 1, then blank": {"ages": STARTS, "qx": [*(DIED[:-1] / ALIVE[:-1]), None]},
    "q is 1, then 1": {"ages": STARTS, "qx": [*(DIED[:-1] / ALIVE[:-1]), 1]},
    "q is 1 in a closed group": {"ages": [*STARTS[:4], "80-84"], "qx": DIED[:-1] / ALIVE[:-1]},
}


@pytest.mark.parametrize("closure", ["pool", "kannisto", "none"])
@pytest.mark.parametrize("fields", DYING_OUT.values(), ids=DYING_OUT)
def test_the_last_survivors_die_within_their_group(fields, closure):
    result = life_table(Table(**fields), closure=closure)
    last = result.rows[-1]
    assert (last.age, last.width, last.qx, last.ex, last.Sx) == (80, 5, 1, 2.5, 0)
    assert result.rows[0].ex == pytest.approx(np.trapezoid(ALIVE, STARTS) / 40)


def test_a_table_says_how_long_its_last_survivors_live():
    table = Table(ages=STARTS, lx=ALIVE, ax=[None] * 4 + [1.5, None])
    assert life_table(table).rows[-1].ex == 1.5


@pytest.mark.parametrize("scheme", ["cohort", "period", "posterior"])
def test_indicators_know_that_the_table_has_ended(scheme):
    names = ["l85", "10q75", "e80", "e85", "max_age"]
    table = Table(ages=STARTS, lx=ALIVE, cohort_size=400)
    found = bootstrap(table, indicators=names, scheme=scheme, seed=1).indicators
    assert [found[name].estimate for name in names[:3]] == pytest.approx([0, 1, 2.5])
    assert found["e85"].reason == "nobody in the table reaches age 85"
    assert "all have died by age 85" in found["max_age"].reason


@pytest.mark.parametrize("scheme", ["period", "poisson", "cohort"])
def test_no_replicate_outlives_the_table(scheme):
    table = Table(ages=STARTS, lx=[40, 37, 33, 15, 1, 0], cohort_size=40)
    found = bootstrap(table, indicators=["e80"], scheme=scheme, level=0.99, seed=1).indicators
    assert found["e80"].lower < 2.5 < found["e80"].upper <= 5


@pytest.mark.parametrize("ax", [None, [None, 2.5, None, None]])
@pytest.mark.parametrize("rule", ["midpoint", "greville", "constant_hazard"])
def test_q_rises_with_m(rule, ax):
    def q(mx):
        deaths = 1000 * np.array([0.1, mx, 0.3, 0.5])
        table = Table(ages=[80, 85, 90, "95+"], deaths=deaths, exposure=[1000] * 4, ax=ax)
        return life_table(table, ax_rule=rule).rows[1].qx

    steps = np.diff([q(mx) for mx in np.arange(0.05, 1.2, 0.02)])
    assert steps.min() > 0
    assert steps.max() < 0.1


def test_a_high_q_stays_near_the_truth():
    for level in (0.26, 0.32, 0.39, 0.5):
        truth = Truth("", level * np.exp(0.06 * (AGES - 92)) * (AGES > 80))
        row = life_table(truth.table([85, 90, 95], births=1e9), closure="none").rows[1]
        start, end = np.interp([90, 95], AGES, truth.survivors)
        assert row.qx == pytest.approx(1 - end / start, abs=0.04)


def test_a_high_q_sent_back_with_its_e_gives_the_same_table():
    first = life_table(modern().table([0, 1, *range(5, 110, 5)], births=1e7))
    columns = {name: column(first, name) for name in ("qx", "ex")}
    again = life_table(Table(ages=column(first, "age"), **columns))
    assert column(first, "qx")[-2] > 0.8
    assert column(again, "mx") == pytest.approx(column(first, "mx"))


@pytest.mark.parametrize(
    "starts", [[0, 1, 15, 45, 65, 85], [0, 15, 45, 65], [0, 1, 20, 40, 60, 80], [40, 55, 70, 85]]
)
@pytest.mark.parametrize("level", [0.6, 1, 3])
def test_very_wide_groups(starts, level):
    truth = Truth("", modern().hazard * level)
    table, wanted = truth.table(starts, births=1e6), truth.value(f"e{starts[0]}")
    table = changed(table, open_ended=True)
    result = life_table(table)
    assert result.rows[0].ex == pytest.approx(wanted, abs=0.1)
    assert "wide_groups" in cautions(result)
    survivors = Table(ages=starts, lx=column(result, "lx"), ex=column(result, "ex"))
    assert column(life_table(survivors), "lx") == pytest.approx(column(result, "lx"))
    assert e_first(survivors) == pytest.approx(wanted, abs=0.25)


def test_ten_year_groups_keep_their_rule_and_say_what_it_costs():
    truth = gompertz(85, 0.1)
    table = truth.table(range(40, 101, 10), births=1e6)
    assert life_table(table).rows[0].ax == 5
    assert "wide_groups" in codes(life_table(table))
    better = life_table(table, ax_rule="greville")
    assert better.rows[0].ex == pytest.approx(truth.value("e40"), abs=0.03)
    assert "wide_groups" not in codes(better)
