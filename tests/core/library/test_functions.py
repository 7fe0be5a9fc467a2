import inspect
import subprocess
import sys

import pytest
from pydantic import ValidationError

import lifemode
from lifemode import ReadOptions, Table, core, example_table
from lifemode.core import analyses
from lifemode.core.analyses.registry import KINDS
from lifemode.core.library.keywords import OWN
from lifemode.core.presets import PRESETS
from lifemode.core.tuning import ListingOptions
from tests.harness import cases
from tests.harness.service import ROOT

MODELS = {{"comparison": "compare"}.get(name, name): k.options for name, k in KINDS.items()}
MODELS |= {"estimate": KINDS["bootstrap"].options, "read": ReadOptions}
MODELS |= {"life_table": ListingOptions}


@pytest.mark.parametrize("name", MODELS)
def test_a_signature_is_its_model(name):
    function, fields = getattr(lifemode, name), MODELS[name].model_fields
    keywords = inspect.signature(function).parameters
    assert keywords.keys() - OWN.keys() == fields.keys() - OWN.keys() - {"kind"}
    in_presets = {option for preset in PRESETS.values() for option in preset}
    for option, parameter in keywords.items():
        assert parameter.kind != parameter.VAR_KEYWORD
        assert f"\n{option}\n    " in function.__doc__
        if option in fields and parameter.default is not None:
            assert option not in in_presets
            own = (name, option) == ("estimate", "preset")
            assert parameter.default == ("recommended" if own else fields[option].default)


def test_the_public_names_are_in_both_places_and_in_the_manual():
    manual = (ROOT / "docs" / "library.md").read_text("utf-8")
    for name in lifemode.__all__:
        assert getattr(lifemode, name) is getattr(core, name)
        assert name in dir(lifemode)
        assert f"| `{name}" in manual or f", `{name}" in manual
    assert not hasattr(lifemode, "estimates")


def test_importing_the_package_loads_nothing_heavy():
    code = "import sys, lifemode; print(*sys.modules)"
    modules = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not {"numpy", "pydantic"} & set(modules)


def test_options_are_refused_as_they_were_released():
    for options in ({"replicate": 10}, {"replicates": 1}, {"kind": "series"}):
        with pytest.raises(ValidationError):
            lifemode.bootstrap(example_table(), **options)
    assert lifemode.scenario(example_table(), kind="scenario", decline=0.1, replicates=10).alpha


def test_a_function_of_one_table_says_how_to_choose_it():
    for function in (lifemode.bootstrap, lifemode.life_table):
        with pytest.raises(lifemode.InputError, match="the data hold 2; choose one"):
            function([example_table(2011), example_table(2012)])


def test_estimate_is_the_recommended_job():
    options = KINDS["bootstrap"].options(preset="recommended", seed=1)
    expected = analyses.run(options, [example_table()])
    result = lifemode.estimate(example_table(), seed=1)
    assert result.model_dump() == expected.result.model_dump()
    assert result.estimates == expected.estimates
    assert (result.method.scheme, list(result.indicators)) == ("posterior", ["e0", "e65", "mode"])


def test_estimate_leaves_out_what_the_ages_rule_out():
    old = Table(**KINDS["bootstrap"].example["table"])
    result = lifemode.estimate([old, old.model_copy(update={"year": 2021})], replicates=50)
    assert [row.indicator for row in result.estimates] == ["e65", "mode"] * 2


def test_a_table_with_no_sample_size_gets_estimates_and_is_told_why_no_more():
    bare = cases.published(cases.danish())
    for data in (bare, [bare, cases.danish(2011)]):
        result = lifemode.estimate(data, replicates=50)
        rows = result.estimates[:3]
        assert [row.estimate for row in rows] == pytest.approx([82.03, 20.12, 88.2], abs=0.5)
        assert [row.lower for row in rows] == [None] * 3
        assert "total_population" in repr(result)
    assert result.estimates[3].lower < result.estimates[3].upper
    assert lifemode.estimate(bare, total_population=1e6, replicates=50).estimates[0].lower


def test_areas_take_a_reference_in_any_form():
    tables = KINDS["areas"].example["tables"]
    by_name = lifemode.areas(tables, reference="North", indicators="e65", seed=1)
    given = lifemode.areas(tables[1:], reference=tables[0], indicators="e65", seed=1)
    assert given.overviews[0].reference == pytest.approx(by_name.overviews[0].reference, abs=0.05)
    assert list(given.to_frame()["population"]) == ["East", "South", "West"]


def test_a_forecast_gives_its_years_as_tables():
    past = KINDS["forecast"].example["tables"]
    result = lifemode.forecast(past, to_year=2022, indicators="e65", replicates=100, seed=1)
    rows = lifemode.life_table(result.to_table(2022), closure="none").rows
    e65 = next(row.ex for row in rows if row.age == 65)
    assert e65 == pytest.approx(result.estimates[-1].estimate, abs=0.01)


@pytest.mark.parametrize(
    ("keyword", "hint"),
    [("sead", "mean seed?"), ("rate_scale", "to lifemode.read"), ("zzz", "(lifemode.estimate)")],
)
def test_an_unknown_keyword_gets_a_hint(keyword, hint):
    with pytest.raises(ValidationError) as refused:
        lifemode.estimate(example_table(), **{keyword: 1})
    [fault] = refused.value.errors()
    assert (fault["type"], fault["loc"]) == ("extra_forbidden", (keyword,))
    assert fault["msg"].startswith(f"lifemode.estimate has no keyword '{keyword}'")
    assert hint in str(refused.value)


def test_cohorts_may_be_a_span_of_years():
    tables = [cases.abridged(cases.danish(year), 95) for year in range(2001, 2013)]
    result = lifemode.forecast(tables, cohorts="1950-1953", indicators="e65", replicates=20)
    born = [row.year for row in result.estimates if row.perspective == "cohort"]
    assert born == [1950, 1951, 1952, 1953]
