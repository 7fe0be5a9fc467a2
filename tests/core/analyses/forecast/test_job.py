import numpy as np
import pytest

import lifemode
from lifemode.core import InputError, analyses, life_table, pool
from lifemode.core.analyses.forecast.models import ForecastOptions
from lifemode.core.analyses.forecast.tables import chosen
from lifemode.core.analyses.kind import Choice
from lifemode.core.analyses.parts import Piece, outline
from tests.core.analyses.forecast.helpers import GROUPS, cautions, denmark, recounted, row, run
from tests.core.helpers import changed, codes

DECADE = range(2003, 2013)


def places(names, years=DECADE):
    tables = denmark(years, ["female"])
    return [recounted(t, starts=GROUPS, labels={"place": name}) for name in names for t in tables]


@pytest.fixture(scope="module")
def followed():
    return run(denmark(DECADE), to_year=2020, cohorts=[1880, 1925, 1945, 2010])


@pytest.mark.parametrize(
    ("tables", "options", "words", "pointer"),
    [
        (denmark(range(2008, 2013)), {}, "at least 10 years of data, not 5", "/tables"),
        (denmark([1974, 1990, 2012]), {}, "at least 10 years of data, not 3", "/tables"),
        ([pool(denmark(DECADE, ["male"]))], {}, "at least 3 tables, and has 1 table", "/tables"),
        (denmark(DECADE) * 2, {}, "two tables are of 2003", "/tables"),
        ([recounted(t, year=None) for t in denmark([2012])], {}, "no year", "/tables"),
        ([recounted(t, perspective="cohort") for t in denmark(DECADE)], {}, "period", "/tables"),
        (denmark(DECADE), {"to_year": 2012}, "from 2013 to 2112", "/to_year"),
        (denmark(DECADE), {"to_year": 2113}, "from 2013 to 2112", "/to_year"),
        (denmark(DECADE), {"cohorts": [2200]}, "born by 2112", "/cohorts"),
    ],
)
def test_refusals_come_before_any_work(tables, options, words, pointer):
    with pytest.raises(InputError, match=words) as caught:
        analyses.plan(ForecastOptions(**options), list(map(outline, tables)))
    assert caught.value.pointer == pointer


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda table: recounted(table, share=1e-5), "at least 10 deaths in all, not 3"),
        (lambda table: recounted(table, starts=[0, 1, 15, 45]), "up to 60 at least, not 45"),
        (lambda table: changed(table, exposure=None), "add exposure"),
    ],
)
def test_counts_that_say_too_little_are_refused(change, words):
    with pytest.raises(InputError, match=words):
        run(list(map(change, denmark(DECADE, ["male"]))))


def test_a_short_history_among_others_is_skipped():
    outcome = run(places("a") + places("b", range(2010, 2013)), to_year=2013)
    [forecast], [skipped] = outcome.result.forecasts, outcome.result.skipped
    assert (forecast.labels, skipped.labels) == ({"place": "a"}, {"place": "b"})
    assert cautions(outcome) == ["skipped"]


def test_overlapping_periods_are_thinned_back_from_the_last():
    tables = [pool(denmark(range(y, y + 3), ["male"])) for y in range(2000, 2011)]
    result = run(tables, to_year=2013).result
    assert result.forecasts[0].past.years == [2002, 2005, 2008, 2011]
    assert codes(result) == {"overlapping_periods"}


def test_a_total_beside_the_sexes_leaves_them_their_intervals():
    tables = denmark(DECADE)
    tables += [recounted(table, sex="total") for table in tables[::2]]
    result = lifemode.forecast(tables, to_year=2013, indicators=["e0"], replicates=50, seed=1)
    women, men = result.findings[:2]
    assert "for women" in women
    assert "for men" in men
    assert "95% interval" in men
    assert "against 78.0 years in 2012" in men  # Its interval holds that, so it may not rise.


def test_parts_in_any_order_give_the_same_result():
    tables = places("abcde")
    options = ForecastOptions(seed=1, to_year=2014, replicates=1100, indicators=["e0"])
    parts = analyses.plan(options, list(map(outline, tables)))
    assert len(parts) > 1

    def load(positions):
        return [(None, tables[position]) for position in positions]

    done = [analyses.run_part(options, part, load, lambda share: None) for part in parts[::-1]]
    joined = analyses.finish(options, (Piece.from_bytes(p.to_bytes()) for p in done[::-1]))
    whole = analyses.run(options, tables)
    assert joined.result == whole.result
    assert [row for piece in done[::-1] for row in piece.estimates] == whole.estimates
    assert len({row.lower for row in whole.estimates}) == len(whole.estimates)


def test_more_paths_years_or_cohorts_leave_the_first_ones_alone():
    few = run(places("a"), to_year=2013, replicates=1000).replicates[0].values
    more = run(places("a"), to_year=2015, replicates=1100, cohorts=[1920]).replicates[0].values
    assert np.array_equal(few, more[:, :1000])


def test_cohorts_outlive_their_year_of_birth(followed):
    cohort, period = row(followed, 2010, perspective="cohort"), row(followed, 2013)
    assert period.upper + 3 < cohort.lower < cohort.estimate < cohort.upper
    women = followed.result.forecasts[0].rates
    both = [women[i].mx[3 + i] * women[i + 1].mx[3 + i] for i in range(7)]
    assert women[-1].mx[3:10] == pytest.approx(np.sqrt(both))


def test_a_cohort_older_than_the_data_says_what_is_missing(followed):
    e0, e65 = (row(followed, 1945, name, perspective="cohort") for name in ("e0", "e65"))
    assert (e0.estimate, e0.reason) == (
        None,
        "the table starts at age 58, as the data start in 2003",
    )
    assert e65.lower < e65.estimate < e65.upper
    assert 84 < row(followed, 1925, "mode", perspective="cohort").estimate < 91
    assert "died out by 2003" in row(followed, 1880, perspective="cohort").reason


def test_a_cohort_that_was_past_its_mode_when_the_data_start_has_none():
    outcome = run(denmark(DECADE, ["female"]), to_year=2013, cohorts=[1910], replicates=20)
    found = row(outcome, 1910, "mode", perspective="cohort")
    assert found.estimate is None
    assert "before age 93" in found.reason
    assert not cautions(outcome)


@pytest.mark.parametrize(("year", "perspective"), [(2020, "period"), (2010, "cohort")])
def test_a_chosen_table_has_the_rows_estimates(followed, year, perspective):
    table = chosen(followed.result, Choice(year=year, perspective=perspective, sex="male"))
    expected = row(followed, year, sex="male", perspective=perspective).estimate
    assert life_table(table).rows[0].ex == pytest.approx(expected, abs=1e-9)
    assert (table.year, table.perspective, table.exposure) == (year, perspective, None)


@pytest.mark.parametrize("model", ["calibrated", "lee_carter"])
def test_indicators_of_every_sort_follow(model):
    names = [
        "q0",
        "45q15",
        "mode_kernel",
        "mode_hazard",
        "mode_gompertz",
        "gini",
        "max_age",
        "annuity65",
        "hle0",
    ]
    outcome = run(
        denmark(DECADE, ["male"]), model=model, to_year=2013, indicators=names, interest=0.03
    )
    *known, healthy = outcome.estimates
    assert all(r.lower < r.estimate < r.upper for r in known)
    assert "no prevalence" in healthy.reason
