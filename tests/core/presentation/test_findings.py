"""Findings say what the numbers say, in words."""

import re

import numpy as np
import pytest

import lifemode
from lifemode.core import analyses
from lifemode.core.analyses.registry import KINDS
from lifemode.core.errors import InputError
from lifemode.core.fitting.laws import law_catalogue
from lifemode.core.indicators import indicator_catalogue
from lifemode.core.presentation import sentences, wording
from lifemode.core.results import Interval
from tests.harness import areas, cases, jobs

CODE = re.compile(r"\b[a-z]+_[a-z0-9_]+\b|\be(0|65)\b|\bNone\b|\bnan\b")


def findings(case):
    return analyses.answer(cases.outcome(case)).findings()


@pytest.mark.parametrize("kind", KINDS)
def test_every_kind_answers_in_a_few_sentences_without_codes(kind):
    few = {"replicates": 200} if "replicates" in KINDS[kind].options.model_fields else {}
    outcome = jobs.in_process({"kind": kind, "seed": 1, **few, **KINDS[kind].example})
    said = analyses.answer(outcome).findings()
    assert 1 <= len(said) <= 6
    assert re.search(r"\d", said[0])
    assert [s for s in said if CODE.search(s) or not re.fullmatch(r"[A-Z].*\.", s)] == []


def test_one_table_s_answer_is_its_first_estimate():
    e0 = cases.outcome("bootstrap").result.indicators["e0"]
    assert findings("bootstrap")[0] == (
        f"Life expectancy at birth is 82.0 years (95% interval {e0.lower:.1f} to {e0.upper:.1f})."
    )
    assert findings("no scheme")[0] == "Life expectancy at birth is 82.0 years."


@pytest.mark.parametrize("sexes", [("female", "male"), ("male", "female")])
def test_a_difference_names_the_higher_table_whatever_their_order(sexes):
    tables = [cases.danish(sex=sex) for sex in sexes]
    outcome = cases.analyse(KINDS["comparison"].options, tables, indicators=["e0"])
    [said] = analyses.answer(outcome).findings()
    assert re.fullmatch(
        r".* is 4\.0 years higher for women than for men .* 3\.\d to 4\.\d\)\.", said
    )


def test_what_chance_could_explain_is_not_called_a_difference():
    tables = [cases.village(seed, population=f"Village {seed}") for seed in (1, 2)]
    outcome = cases.analyse(KINDS["comparison"].options, tables, indicators=["e0"])
    assert not outcome.result.comparisons[0].significant
    assert "does not clearly differ" in analyses.answer(outcome).findings()[0]


def test_a_fall_is_given_as_a_positive_amount():
    tables = [cases.danish(y).model_copy(update={"year": 4000 - y}) for y in range(2000, 2013)]
    outcome = cases.analyse(KINDS["series"].options, tables, indicators=["e0"], scheme="none")
    said = analyses.answer(outcome).findings()[0]
    assert re.match(r".* fell by 0\.2\d years a year from 1988 to 2000 .* 0\.\d+ to 0\.\d+\)", said)


def test_the_areas_that_differ_are_named():
    world = areas.world(np.full(6, 3000), level=np.array([0.2, 0, 0, 0, 0, -0.25]))
    outcome = areas.run(world.tables(np.random.default_rng(1)), indicators=["e0"])
    said = analyses.answer(outcome).findings()[0]
    assert re.search(r"is lower in Area 0, and higher in Area 5, than .*\. The other 4 ", said)


def test_a_result_without_numbers_says_so():
    assert findings("all skipped")[0].startswith("Nothing could be estimated")


def test_a_narrow_interval_gets_the_digits_that_show_it():
    method = cases.outcome("bootstrap").result.method
    said = sentences.estimate("e0", 80.123, Interval(lower=80.101, upper=80.146), method)
    assert said == "80.12 years (95% interval 80.10 to 80.15)"


def test_every_indicator_and_law_has_a_plain_name_of_its_own():
    titles = [entry.title for entry in (*indicator_catalogue(), *law_catalogue())]
    assert len(set(titles)) == len(titles)
    assert [title for title in titles if CODE.search(title) or not title[0].isupper()] == []
    assert wording.indicator_title("45q15") == "Probability of dying between 15 and 60"
    assert wording.indicator_title("first_order.e65") == "Life expectancy at 65 (first order)"


def series_findings(tables, name="e0"):
    outcome = cases.analyse(KINDS["series"].options, tables, indicators=[name])
    return analyses.answer(outcome).findings()


def test_a_clear_change_between_the_ends_is_told_though_the_trend_is_unclear():
    years = enumerate((1974, 1975, 1974, 2012, 2011), 2000)
    tables = [cases.danish(real).model_copy(update={"year": year}) for year, real in years]
    assert re.match(
        r".* rose from 76\.\d+ years in 2000 to 81\.\d+ years in 2004, but the years are",
        series_findings(tables)[0],
    )


def test_two_years_are_judged_by_their_own_errors():
    [said] = series_findings([cases.danish(1990), cases.danish(2012)])
    assert re.fullmatch(r".* rose from 77\.\d+ years in 1990 to 82\.0 years in 2012\.", said)
    villages = [
        cases.village(seed, population=name).model_copy(update={"year": year})
        for name in "ABC"
        for seed, year in ((1, 2011), (2, 2012))
    ]
    assert series_findings(villages[:2])[0].endswith("in 2012, which chance could explain.")
    assert series_findings(villages)[0].endswith("shows no clear trend in 3.")


def test_two_tables_each_get_their_interval():
    [said] = series_findings([cases.danish(), cases.danish(sex="male")])
    assert re.fullmatch(
        r".* is 82\.0 years \(.*\) for women, and 78\.\d years \(.*\) for men\.", said
    )


def same_areas(count):
    return areas.world(np.full(count, 3000)).tables(np.random.default_rng(1))


def test_a_reference_without_a_name_is_not_called_all_the_areas():
    area, other = (table.model_copy(update={"population": None}) for table in same_areas(2))
    answer = analyses.answer(areas.run([area], reference=other, indicators=["e0"]))
    assert re.fullmatch(
        r".* in the area is not clearly different from that in the reference \(.*\)\.",
        answer.findings()[0],
    )
    assert [row["population"] for row in answer.sheets()["summary"].rows] == ["The reference"]


def test_one_area_is_not_set_against_itself():
    with pytest.raises(InputError, match=r"Area 0.*it is the only area"):
        lifemode.areas(same_areas(1))


@pytest.mark.parametrize(
    ("order", "way", "most"), [("ascending", "lower", 0), ("descending", "higher", 3)]
)
def test_inequality_says_which_end_was_taken_as_deprived(order, way, most):
    world = areas.world(np.full(4, 3000), level=np.linspace(-0.2, 0.2, 4))
    tables = world.tables(np.random.default_rng(1))
    tables = [t.model_copy(update={"labels": {"rank": str(i)}}) for i, t in enumerate(tables)]
    outcome = areas.run(tables, order_by="rank", order=order, indicators=["e0"])
    said = analyses.answer(outcome).findings()[1]
    assert f"{way} at the least deprived end" in said
    assert said.endswith(f"from rank {most}, taken as the most deprived, to rank {3 - most}.")
