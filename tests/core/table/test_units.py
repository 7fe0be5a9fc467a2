"""Exposure and deaths as people have them."""

import numpy as np
import pytest

from benchmarks.coverage.truths import PER_YEAR, modern
from lifemode.core import Table, life_table
from tests.core.helpers import abridged_example, cautions, changed, codes, column, e_first

WHOLE = abridged_example()
PEOPLE = WHOLE.column("exposure")


@pytest.mark.parametrize(
    "given",
    [
        {"exposure": PEOPLE / 1000, "exposure_scale": 1000},
        {"exposure": PEOPLE / 3, "exposure_years": 3},
        {"exposure": PEOPLE * 4, "exposure_years": 0.25},
        {"population_start": PEOPLE * 0.98, "population_end": PEOPLE * 1.02},
        {"population_start": PEOPLE},
        {"population_end": PEOPLE / 3, "year": 2010, "year_end": 2012},
        {"population_end": PEOPLE, "year": 2010, "year_end": 2012, "exposure_years": 1},
        {"population_start": PEOPLE / 5000, "exposure_scale": 1000, "exposure_years": 5},
    ],
)
def test_any_exposure_becomes_person_years_once(given):
    table = changed(WHOLE, **({"exposure": None} | given))
    assert table.exposure == pytest.approx(WHOLE.exposure)
    assert changed(table) == table
    one_date = ("population_start" in given) != ("population_end" in given)
    assert cautions(life_table(table)) == ({"exposure_not_mid_year"} if one_date else set())
    assert codes(table) <= codes(life_table(table))


def test_initial_exposure_gives_q_as_deaths_over_lives():
    ages = np.arange(60, 101)
    alive = modern().survivors[ages * PER_YEAR]
    qx, lives = np.append(1 - alive[1:] / alive[:-1], 1), np.linspace(9000, 50, len(ages))
    for source in ({"deaths": qx * lives}, {"qx": qx}):
        table = Table(ages=ages, initial_exposure=lives, **source)
        assert column(life_table(table, closure="none"), "qx") == pytest.approx(qx)
        assert table.exposure[:-1] == pytest.approx((lives * (1 - qx / 2))[:-1])
        years_left = modern().survivors[100 * PER_YEAR :].sum() / PER_YEAR / alive[-1]
        assert table.exposure[-1] / lives[-1] == pytest.approx(years_left, rel=0.1)


def test_initial_exposure_in_groups_is_a_sum_over_ages_or_those_who_enter():
    ages, deaths = [60, 65, 70, 75], np.array([100, 200, 630, 70])
    summed = Table(ages=ages, deaths=deaths, initial_exposure=[9000, 8000, 7000, 900])
    assert summed.exposure == [8950, 7900, 6685, 865]
    entering = Table(ages=ages, deaths=deaths, initial_exposure=[1000, 900, 700, 70])
    assert column(life_table(entering), "lx") == pytest.approx([1e5, 9e4, 7e4, 7e3])


def test_deaths_of_unknown_age_are_counted_and_may_be_spread():
    fewer = {
        "deaths": WHOLE.column("deaths") * 0.96,
        "deaths_unknown_age": sum(WHOLE.deaths) * 0.04,
    }
    omitted = changed(WHOLE, **fewer)
    [warning] = omitted.warnings
    assert (warning.severity, "4% of all" in warning.message) == ("caution", True)
    assert e_first(omitted) > e_first(WHOLE) + 0.3
    spread = changed(omitted, **warning.remedies[0])
    assert spread.deaths == pytest.approx(WHOLE.deaths)
    assert (cautions(spread), changed(spread)) == (set(), spread)


@pytest.mark.parametrize(
    ("cell", "choice", "count"),
    [
        ("<5", None, 2),
        ("< 10", "highest", 9),
        ("<5", "lowest", 0),
        ("≤3", "middle", 1.5),
        ("1-4", "lowest", 1),
        ("<5", 2.5, 2.5),
        ("Suppressed", 4, 4),
        (None, 3, 3),
    ],
)
def test_a_suppressed_count_counts_as_chosen_with_a_caution(cell, choice, count):
    deaths = [f"{died:g}" for died in WHOLE.deaths]
    deaths[2] = cell
    table = changed(WHOLE, deaths=deaths, suppressed=choice)
    assert table.deaths == [*WHOLE.deaths[:2], count, *WHOLE.deaths[3:]]
    [warning] = table.warnings
    assert (warning.code, warning.severity) == ("suppressed", "caution")
    assert "age 5: " in warning.message
    assert f"counts as {count:g}." in warning.message


def test_rates_per_thousand():
    mx = WHOLE.column("deaths") / PEOPLE
    table = Table(ages=WHOLE.ages, sex="female", mx=mx * 1000, rate_scale=1000)
    assert e_first(table) == pytest.approx(e_first(WHOLE))
    assert changed(table) == table
