"""Is this human mortality?"""

import numpy as np
import pytest

from benchmarks.coverage.truths import AGES, Truth, gompertz, modern
from lifemode.core import Table, example_table, life_table
from tests.core.helpers import abridge, cautions, changed, column, e_first
from tests.reference import counts, years_of

GRIDS = {
    "single": list(range(100)),
    "abridged": [0, 1, *range(5, 90, 5)],
    "from 40": list(range(40, 100)),
    "from 65": list(range(65, 95, 5)),
}
grids = pytest.mark.parametrize("starts", GRIDS.values(), ids=GRIDS)


def scaled(table, factor, **fields):
    return changed(table, deaths=table.column("deaths") * factor, **fields)


def doubt(table):
    [warning] = table.warnings
    assert (warning.code, warning.severity) == ("implausible", "caution")
    assert warning.message in [notice.message for notice in life_table(table).warnings]
    return warning


@grids
@pytest.mark.parametrize("years", [3, 5])
@pytest.mark.parametrize("sex", ["female", "male"])
def test_several_years_of_deaths_over_one_population(starts, years, sex):
    whole = abridge(example_table(sex=sex), starts)
    table = scaled(whole, years, year=2013 - years, year_end=2012)
    assert doubt(table).remedies == [{"exposure_years": years}]
    mended = changed(table, exposure_years=years)
    assert (e_first(mended), cautions(mended)) == (pytest.approx(e_first(whole)), set())
    assert "exposure_years" in doubt(scaled(whole, years)).message


def test_a_user_can_vouch_for_high_mortality():
    assert not scaled(example_table(), 3, exposure_years=1).warnings


@grids
def test_deaths_of_one_cause(starts):
    whole = abridge(example_table(), starts)
    cancer = 0.45 * np.exp(-(((whole.edges[:-1] - 58) / 22) ** 2))
    table = scaled(whole, cancer)
    assert "one cause" in doubt(table).message
    rates = Table(
        ages=starts, open_ended=True, mx=table.column("deaths") / whole.column("exposure")
    )
    assert "one cause" in doubt(rates).message


def test_a_cause_that_kills_no_children():
    whole = example_table()
    heart = 0.55 / (1 + np.exp((45 - whole.edges[:-1]) / 10))
    assert "below age 15" in doubt(scaled(whole, heart)).message


def test_rates_that_stop_short_but_are_called_open():
    whole = life_table(example_table())
    table = Table(ages=range(40, 65), mx=column(whole, "mx")[40:65], open_ended=True)
    assert e_first(table) > 90
    mended = changed(table, **doubt(table).remedies[0])
    assert e_first(mended) == pytest.approx(whole.rows[40].ex, abs=2.5)


def test_percentages_too_small_to_be_impossible():
    qx = column(life_table(example_table()), "qx")[20:60]
    table = Table(ages=range(20, 60), qx=qx * 100)
    assert not cautions(changed(table, **doubt(table).remedies[0]))


def test_insured_lives_and_a_siege_are_not_refused():
    insured = Truth("", modern().hazard * np.interp(AGES, [60, 100], [0.25, 0.6]))
    assert not insured.table(range(20, 101), births=1e6).warnings
    assert not gompertz().table(range(40, 111), births=1e6).warnings
    siege = Truth("", modern().hazard * 3 + 0.3, modern().structure)
    assert cautions(siege.table(GRIDS["abridged"], population=1e6)) == {"implausible"}


@grids
@pytest.mark.parametrize("people", [300, 3000, 100_000])
def test_chance_in_a_small_area_raises_no_doubt(starts, people):
    rng = np.random.default_rng(people)
    deaths, exposure = modern().expected([0, *starts[1:]], population=people)
    deaths, exposure = (
        np.append(c[1] * bool(starts[0]) or c[0], c[1:]) for c in (deaths, exposure)
    )
    for _ in range(40):
        assert not Table(ages=starts, deaths=rng.poisson(deaths), exposure=exposure).warnings


@pytest.mark.parametrize("source", ["ISL", "FRATNP", "japan"])
def test_real_tables_raise_no_doubt_even_in_wars_and_epidemics(source):
    extremes = {1843, 1846, 1860, 1871, 1882, 1915, 1918, 1944}
    for year in sorted(set(years_of(source)) & {*extremes, *range(1800, 2030, 10)}):
        for sex in ("female", "male"):
            table = counts(source, year, sex)
            assert not table.warnings, (year, sex)
            assert not abridge(table, GRIDS["abridged"]).warnings, (year, sex)
