"""The open age, the radix, the age groups and survival ratios."""

import numpy as np
import pytest

from benchmarks.coverage.truths import modern
from lifemode.core import Table, bootstrap, example_table, life_table
from tests.core.helpers import abridge, abridged_example, codes, column, e_first, example_column

ABRIDGED = [0, 1, *range(5, 100, 5)]


def test_a_chosen_open_age_adds_up_the_counts():
    result = life_table(example_table(), open_age=85)
    assert result.rows == life_table(abridge(example_table(), range(86))).rows
    job = bootstrap(example_table(), life_table={"open_age": 85}, scheme="none", indicators=["e0"])
    assert (job.method.open_age, job.indicators["e0"].estimate) == (85, result.rows[0].ex)


@pytest.mark.parametrize("name", ["mx", "qx"])
def test_a_table_of_rates_keeps_its_life_expectancy_at_a_chosen_open_age(name):
    table = Table(ages=example_table().ages, **{name: example_column(name)})
    short = life_table(table, open_age=80)
    assert column(short, "ex") == pytest.approx(column(life_table(table), "ex")[:81])


@pytest.mark.parametrize("open_age", [70, 100, 120])
def test_a_kannisto_tail_ends_at_the_chosen_age(open_age):
    table = abridged_example(85)
    result = life_table(table, closure="kannisto", open_age=open_age)
    assert (result.rows[-1].age, result.method.open_age) == (open_age, open_age)
    assert result.rows[0].ex == pytest.approx(e_first(table, closure="kannisto"), abs=1e-3)


def test_an_open_age_with_no_deaths_above_it_is_lowered():
    table = Table(ages=[70, 80, 90, 100], deaths=[30, 40, 0, 0], exposure=[900, 400, 9, 1])
    result = life_table(table, open_age=90)
    assert (result.method.open_age, "pooled" in codes(result)) == (80, True)


def test_the_radix_scales_only_the_counts():
    result = life_table(example_table(), radix=1)
    assert result.method.radix == 1
    for name in ("mx", "qx", "lx", "dx", "Lx", "Tx", "ex", "Sx"):
        factor = 1e5 if name in ("lx", "dx", "Lx", "Tx") else 1
        assert column(result, name) * factor == pytest.approx(example_column(name), nan_ok=True)


def test_an_abridged_table_keeps_l_and_e():
    result = life_table(example_table(), age_groups="abridged")
    assert column(result, "age").tolist() == ABRIDGED
    for name in ("lx", "Tx", "ex"):
        assert column(result, name) == pytest.approx(example_column(name)[ABRIDGED])
    mx, ax, qx, n = (column(result, name)[:-1] for name in ("mx", "ax", "qx", "width"))
    assert qx == pytest.approx(n * mx / (1 + (n - ax) * mx))


@pytest.mark.parametrize(("width", "groups"), [(5, "single"), (10, "single"), (10, "abridged")])
def test_finer_groups_come_close_to_the_truth(width, groups):
    truth = modern()
    result = life_table(truth.table([0, 1, *range(5, 96, width)], births=1e6), age_groups=groups)
    assert column(result, "age").tolist() == (list(range(96)) if groups == "single" else ABRIDGED)
    wanted = [truth.value(f"e{row.age}") for row in result.rows]
    assert column(result, "ex") == pytest.approx(wanted, abs=width / 100)
    assert "ungrouped" in codes(result)


def test_a_living_cohort_is_abridged_as_far_as_it_goes():
    mx = example_column("mx")[:68]
    table = Table(ages=range(68), mx=mx, perspective="cohort", open_ended=False, sex="female")
    result = life_table(table, age_groups="abridged")
    assert [(row.age, row.width, row.ex) for row in result.rows[-1:]] == [(65, 3, None)]
    assert result.rows[-1].lx == pytest.approx(example_column("lx")[65])


def test_survival_ratios_project_the_stationary_population_onto_itself():
    result = life_table(abridged_example())
    lived, ratios = column(result, "Lx"), column(result, "Sx")
    people = np.append(lived[:2].sum(), lived[2:])
    later = [5e5 * ratios[0], *(people[:-2] * ratios[1:-2]), people[-2:].sum() * ratios[-2]]
    assert later == pytest.approx(people)
    assert result.rows[-1].Sx is None
    lived = example_column("Lx")
    assert example_column("Sx")[:98] == pytest.approx(lived[1:99] / lived[:98])
