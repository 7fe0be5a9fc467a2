"""Cautions stand by their numbers, in words, and their remedies work."""

import pytest

from lifemode.core import analyses
from lifemode.core.analyses.registry import KINDS, suited_to
from lifemode.core.analyses.shape import Shape
from lifemode.core.errors import Notice
from lifemode.core.presentation import wording
from lifemode.core.presentation.choices import message_in_words
from lifemode.core.presentation.grids import grids
from lifemode.core.presentation.overview import overview
from lifemode.core.table import Table
from tests.harness import cases, jobs


def shown(outcome):
    return overview(analyses.answer(outcome), 100)


def test_a_caution_marks_the_rows_of_its_table_and_indicator_alone():
    tables = [cases.danish(population="Nation"), cases.village(1, population="Village")]
    found = shown(cases.analyse(KINDS["series"].options, tables, indicators=["e0", "mode_normal"]))
    [estimates] = [table for table in found.tables if table.name == "estimates"]
    codes = {
        (row[0].split(",")[0], row[1]): {found.cautions[i].code for i in marks}
        for row, marks in zip(estimates.rows, estimates.marks, strict=True)
    }
    assert codes["Nation", "Life expectancy at birth"] == set()
    assert codes["Nation", "Normal-curve mode"] == {"biased_mode"}
    assert "low_coverage" in codes["Village", "Life expectancy at birth"]


@pytest.mark.parametrize("case", ["village", "laws", "unlike", "many indicators", "all skipped"])
def test_every_caution_is_written_out_once(case):
    found = shown(cases.outcome(case))
    placed = found.general + [i for table in found.tables for i in table.cautions]
    assert sorted(placed) == list(range(len(found.cautions))) != []


def test_a_message_gets_words_for_its_codes_but_keeps_its_table_s_name():
    message = "e0 gompertz: mode_kernel and e65 miss under coale_kisker. Try scheme 'posterior'."
    notice = Notice(code="x", message=message, tables=["e0 gompertz"], indicators=["e0", "e65"])
    assert message_in_words(notice) == (
        "e0 gompertz: The kernel mode and life expectancy at 65 miss under Coale–Kisker. "
        "Try scheme “Smoothed curves”."
    )


@pytest.mark.parametrize(
    ("code", "table", "asked"),
    [
        ("low_coverage", cases.village(1), {"indicators": ["e0"]}),
        ("low_coverage", cases.village(1), {"indicators": ["e0"], "interval": "chiang"}),
        ("biased_mode", cases.danish(), {"indicators": ["e0", "mode_normal"]}),
        ("assumes_law", cases.danish(), {"indicators": ["mode_gompertz"]}),
        ("few_replicates", cases.danish(), {"indicators": ["e0"], "replicates": 20}),
        ("wide_open_interval", cases.abridged(cases.danish()), {"indicators": ["sd"]}),
        ("peak_in_open_interval", cases.village(1), {"indicators": ["mode_kernel"]}),
        ("few_deaths", cases.village(1), {"kind": "mode_distribution", "method": "gaussian"}),
        ("narrow_intervals", None, {**KINDS["forecast"].example, "model": "lee_carter"}),
    ],
)
def test_a_remedy_removes_its_caution(code, table, asked):
    given = {"table": table.model_dump(exclude_none=True)} if table else {"kind": "forecast"}
    request = {"kind": "bootstrap", "seed": 1, "replicates": 200, **given, **asked}

    def cautions(request):
        warnings = jobs.in_process(request).result.warnings
        return [w for w in warnings if (w.code, w.severity) == (code, "caution")]

    [remedy] = cautions(request)[0].remedies
    assert cautions(request | remedy) == []


def _named(areas=1, sexes=("female",), years=(2012,)):
    return [
        {"population": f"Area {i}", "sex": sex, "year": year}
        for i in range(areas)
        for sex in sexes
        for year in years
    ]


@pytest.mark.parametrize(
    ("tables", "kinds"),
    [
        (_named(), ["bootstrap"]),
        (_named(sexes=("female", "male")), ["comparison"]),
        (_named(2, ("female", "male")), ["comparison"]),
        (_named(3), ["areas"]),
        (_named(98, ("female", "male"), range(2010, 2022)), ["areas"]),
        (_named(years=range(2008, 2013)), ["series"]),
        (_named(3, ("female", "male"), range(1974, 2013)), ["series", "forecast"]),
        ([t | {"perspective": "cohort"} for t in _named(years=range(1900, 1920))], ["series"]),
        ([{}] * 8, ["series"]),
    ],
)
def test_the_data_choose_the_question(tables, kinds):
    assert [kind.name for kind in suited_to(Shape.of(tables, [cases.danish()]))] == kinds


def test_no_question_is_suggested_that_the_numbers_cannot_answer():
    table = cases.danish()
    deaths = Table(ages=table.ages, deaths=table.deaths)
    assert suited_to(Shape.of(_named(), [deaths])) == [KINDS["mode_distribution"]]
    assert suited_to(Shape.of(_named(12), [cases.published(table)])) == [KINDS["series"]]


def test_a_wide_interval_gets_no_digits_that_mean_nothing():
    assert wording.with_limits(78.3412, 74.1234, 81.9001) == "78.3 (74.1 to 81.9)"
    assert wording.with_limits(82.0412, 81.8934, 82.1701) == "82.04 (81.89 to 82.17)"


def test_a_series_shows_no_column_of_no_names_and_folds_its_tempo_away():
    tables = [
        cases.danish(year, sex=sex).model_copy(update={"population": None})
        for year in (2010, 2011, 2012)
        for sex in ("female", "male")
    ]
    outcome = cases.analyse(KINDS["series"].options, tables, indicators=["e0", "mode"])
    found = {grid.name: grid for grid in grids(analyses.answer(outcome))}
    assert [found[name].columns[0] for name in ("trends", "sex_gap_trends")] == [
        "Table",
        "Indicator",
    ]
    assert found["tempo"].back
