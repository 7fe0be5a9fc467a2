import numpy as np
import pytest

from benchmarks.coverage.truths import gompertz, modern
from lifemode.core import InputError, Table, bootstrap, example_table, life_table
from tests.core.helpers import abridged_example, changed, codes, column, estimates, example_column

RULES = ["midpoint", "greville", "constant_hazard"]


def with_counts(table, counts):
    deaths, exposure = list(table.deaths), list(table.exposure)
    for age, (died, lived) in counts.items():
        row = table.edges.tolist().index(age)
        deaths[row], exposure[row] = died, lived
    return changed(table, deaths=deaths, exposure=exposure)


def to_110():
    return modern().table(range(111), population=5e6)


def test_a_constant_hazard_gives_its_reciprocal_at_every_age():
    table = Table(ages=[20, 21, 25, 40, 70], mx=[0.04] * 5)
    assert column(life_table(table, ax_rule="constant_hazard"), "ex") == pytest.approx(25)


def test_greville_is_nearer_the_truth_than_the_midpoint():
    truth = gompertz(85, 0.1)
    table = truth.table(range(40, 115, 5), births=1e7)
    errors = {r: abs(life_table(table, ax_rule=r).rows[0].ex - truth.value("e40")) for r in RULES}
    assert errors["greville"] < 0.005 < errors["midpoint"]


@pytest.mark.parametrize(
    ("rule", "sex", "m0", "a0", "a1"),
    [
        ("andreev_kingkade", "female", 0.004, 0.14081, 1.51593),
        ("andreev_kingkade", "male", 0.05, 0.19133, 1.5102),
        ("andreev_kingkade", "male", 0.2, 0.29915, 1.352),
        ("andreev_kingkade", None, 0.004, 0.14106, 1.57783),
        ("coale_demeny", "female", 0.05, 0.193, 1.4461),
        ("coale_demeny", "total", 0.107, 0.34, 1.3565),
    ],
)
def test_infant_rules(rule, sex, m0, a0, a1):
    table = Table(ages=[0, 1, 5, 10], mx=[m0, 0.001, 0.001, 0.02], sex=sex)
    ax = column(life_table(table, infant_rule=rule), "ax")
    assert ax[:3] == pytest.approx([a0, a1, 2.5], abs=1e-5)


def test_a_supplied_ax_wins_and_null_leaves_the_rule():
    table = Table(ages=[0, 1, 5, 10], mx=[0.01, 0.001, 0.001, 0.02], ax=[0.3, None, 2, None])
    assert column(life_table(table), "ax") == pytest.approx([0.3, 1.56483, 2, 50])


@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize("name", ["mx", "qx", "lx", "dx"])
@pytest.mark.parametrize("table", [example_table(), abridged_example(90)], ids=["1", "5"])
def test_a_column_sent_back_gives_the_same_table(table, name, rule):
    first = life_table(table, ax_rule=rule)
    alone = Table(ages=table.ages, sex=table.sex, **{name: column(first, name)})
    again = life_table(alone, ax_rule=rule)
    for kept in ("qx", "lx", "dx"):
        assert column(again, kept) == pytest.approx(column(first, kept), rel=1e-9)
    assert column(again, "mx")[:-1] == pytest.approx(column(first, "mx")[:-1], rel=1e-7)
    # Only m says how long the open interval's survivors live; the others need its e.
    assert ("open_rate_estimated" in codes(again)) == (name != "mx")
    whole = life_table(changed(alone, ex=column(first, "ex")), ax_rule=rule)
    assert column(whole, "ex") == pytest.approx(column(first, "ex"), rel=1e-7)


def test_an_unknown_open_rate_is_estimated_closely():
    again = life_table(Table(ages=example_table().ages, sex="female", qx=example_column("qx")))
    assert again.rows[0].ex == pytest.approx(example_column("ex")[0], abs=0.01)


def test_greville_is_safe_at_zero_deaths():
    table = with_counts(abridged_example(), {5: (1, 900), 10: (0, 900), 15: (0, 900)})
    rows = life_table(table, ax_rule="greville").rows[:-1]
    assert all(0 <= row.ax <= row.width for row in rows)


def test_a_rate_that_would_give_q_above_one_uses_a_constant_hazard():
    result = life_table(with_counts(abridged_example(), {80: (600, 1000)}))
    [row] = [row for row in result.rows if row.age == 80]
    assert row.qx == pytest.approx(1 - np.exp(-3))
    assert row.dx / row.Lx == pytest.approx(0.6)
    assert column(result, "lx").min() > 0
    assert "constant_hazard" in codes(result)


def test_empty_last_ages_are_pooled():
    table = with_counts(to_110(), {109: (0, 0), 110: (0, 0)})
    result = life_table(table)
    row = int(result.method.open_age)
    assert sum(table.deaths[row:]) >= 10 > sum(table.deaths[row + 1 :])
    assert result.rows[-1].mx == pytest.approx(sum(table.deaths[row:]) / sum(table.exposure[row:]))


def test_the_open_interval_starts_no_later_than_an_old_age_without_exposure():
    assert life_table(with_counts(to_110(), {97: (0, 0)})).method.open_age == 97


@pytest.mark.parametrize("counts", [(0.4, 0.8), (3, 1.2)])
def test_fractional_deaths_and_rates_above_one_are_ordinary(counts):
    result = bootstrap(with_counts(to_110(), {105: counts}), life_table={"closure": "none"}, seed=1)
    assert result.indicators["e0"].valid_replicates == 1000
    assert result.bands["mx"].estimate[105] == pytest.approx(counts[0] / counts[1])


def test_an_open_interval_without_deaths():
    table = with_counts(abridged_example(90), {90: (0, 12)})
    result = life_table(table)
    assert result.method.open_age == 85
    assert np.isfinite(column(result, "ex")).all()
    assert "pooled" in codes(result)
    with pytest.raises(InputError, match="'pool' or 'kannisto'") as caught:
        life_table(table, closure="none")
    assert caught.value.age == 90


def test_fewer_than_ten_deaths_still_give_a_table_with_a_warning():
    table = Table(ages=[0, 40, 60, 70, 80], deaths=[0, 1, 1, 2, 1], exposure=[200, 99, 50, 30, 9])
    result = life_table(table)
    assert result.method.open_age == 70
    assert "low_open_age" in codes(result)


def test_a_table_that_starts_late_has_no_infant_rule_and_no_e0():
    whole = example_table()
    late = Table(ages=whole.ages[65:], deaths=whole.deaths[65:], exposure=whole.exposure[65:])
    found = bootstrap(late, seed=1).indicators
    assert life_table(late).rows[0].ax == 0.5
    assert (found["e0"].estimate, found["e0"].reason) == (None, "the table starts at age 65")
    assert found["e65"].estimate == pytest.approx(example_column("ex")[65])
    assert found["mode_kernel"].lower < found["mode_kernel"].upper


@pytest.mark.parametrize("own", ["ex", "Tx"])
def test_a_table_that_stops_short_is_closed_with_its_own_expectancy(own):
    columns = {name: example_column(name)[:91] for name in ("qx", "lx", own)}
    result = life_table(Table(ages=list(range(91)), sex="female", **columns))
    assert column(result, "ex") == pytest.approx(example_column("ex")[:91])


@pytest.mark.parametrize("name", ["mx", "qx", "lx"])
def test_a_table_that_stops_short_is_otherwise_extended(name):
    whole = life_table(to_110())
    short = Table(ages=list(range(91)), open_ended=False, **{name: column(whole, name)[:91]})
    result = life_table(short)
    assert result.method.open_age == 110
    assert result.rows[0].ex == pytest.approx(whole.rows[0].ex, abs=0.005)
    assert "extended" in codes(result)


def test_kannisto_closure_extends_an_abridged_table():
    truth = modern()
    table = truth.table([0, 1, *range(5, 90, 5)], births=1e6)
    e0, mode = estimates(table, "e0", "mode_kannisto", life_table={"closure": "kannisto"})
    assert e0 == pytest.approx(truth.value("e0"), abs=0.1)
    assert mode == pytest.approx(truth.value("mode"), abs=0.5)


def test_a_living_cohort_has_no_life_expectancy():
    mx = example_column("mx")[:70]
    cohort = Table(
        ages=list(range(70)), mx=mx, sex="female", perspective="cohort", open_ended=False
    )
    result = life_table(cohort)
    assert column(result, "lx") == pytest.approx(example_column("lx")[:70])
    assert {row.ex for row in result.rows} == {None}
    found = bootstrap(cohort, cohort_size=1e4, indicators=["e0", "45q15", "mode_hazard"]).indicators
    assert "not known from age 70" in found["e0"].reason
    assert found["45q15"].lower < found["45q15"].estimate < found["45q15"].upper
    assert found["mode_hazard"].estimate is None


def test_a_closed_table_with_no_exposure_at_its_first_old_age_is_refused():
    table = Table(ages=[90, 91, 92], deaths=[0, 1, 1], exposure=[0, 4, 3], open_ended=False)
    with pytest.raises(InputError, match="first age, 90, has no exposure"):
        life_table(table)


def test_groups_within_the_first_year():
    table = Table(ages=[0, 0.25, 1, 5, 10], mx=[0.08, 0.01, 0.001, 0.001, 0.02])
    [q] = estimates(table, "1q0", life_table={"ax_rule": "constant_hazard"})
    assert q == pytest.approx(1 - np.exp(-0.02 - 0.0075))


def test_a_column_that_contradicts_the_source_is_reported():
    table = changed(example_table(), mx=example_column("mx") * 1.5)
    assert "sources_disagree" in codes(life_table(table))
    assert not codes(life_table(changed(table, mx=example_column("mx"))))
