"""The whole job, on areas whose truth is known and on what analysts send."""

import numpy as np
import pytest
from scipy.special import ndtri
from scipy.stats import false_discovery_control

import lifemode
from benchmarks.areas import split_errors
from lifemode.core import InputError, Table, analyses, bootstrap, life_table, pool
from lifemode.core.analyses.areas import compute
from lifemode.core.analyses.areas.models import AreasOptions
from lifemode.core.analyses.parts import outline
from tests.harness.areas import ABRIDGED, column, municipalities, run, sizes, world


def some_areas(count=12, deaths=400, spread=0.1, **how):
    rng = np.random.default_rng(count)
    areas = world(sizes(rng, count, deaths), level=rng.normal(0, spread, count))
    return areas.tables(rng, **how)


def changed(table, **fields):
    return Table(**table.model_dump(exclude_none=True) | fields)


def total(tables, name):
    return changed(pool(tables), population=name, labels={})


def codes(outcome):
    return {warning.code: warning.severity for warning in outcome.result.warnings}


@pytest.fixture(scope="module")
def many():
    """300 small areas, of which the first is eight years below the rest."""
    rng = np.random.default_rng(1)
    level = np.append(0.78, rng.normal(0, 0.1, 299))
    areas = world(np.append(150, sizes(rng, 299, 80)), level=level)
    return areas.truth, run(areas.tables(rng, sex="male"), indicators=["e0", "e65", "mode"])


@pytest.mark.parametrize("indicator", ["e0", "e65", "mode"])
def test_borrowing_cuts_the_error_and_still_covers(many, indicator):
    truth, found = many[0][indicator], lambda field: column(many[1], field, indicator)
    assert np.std(found("estimate") - truth) < 0.7 * np.std(found("direct") - truth)
    assert 0.91 < np.mean((found("lower") < truth) & (truth < found("upper"))) < 0.99
    assert np.mean((found("direct_lower") < truth) & (truth < found("direct_upper"))) > 0.92


def test_an_area_eight_years_below_stands_out(many):
    truth, outcome = many
    row = outcome.estimates[0]
    assert truth["e0"][0] == pytest.approx(row.reference - 8, abs=0.5)
    assert row.lower < truth["e0"][0] < row.upper < row.reference - 4
    assert (row.verdict, row.rank, row.rank_upper) == ("lower", 300, 300)
    assert outcome.result.warnings == []


def test_the_findings_name_the_areas_that_are_ranked_first_and_last():
    rng = np.random.default_rng(2)
    tables = world(sizes(rng, 200, 60), level=rng.normal(0, 0.25, 200)).tables(rng)
    found = lifemode.areas(tables, indicators=["e0"], seed=1, workers=1)
    rows = sorted(found.estimates, key=lambda row: row.rank)
    for verdict, ordered in (("higher", rows), ("lower", rows[::-1])):
        first, second, *_ = (row.population for row in ordered if row.verdict == verdict)
        assert f"(most in {first} and {second})" in found.findings[0]


def test_a_tiny_area_does_not_squeeze_the_funnel():
    tables = world(np.array([0.2, *[300] * 11])).tables(np.random.default_rng(1))
    [axes] = lifemode.areas(tables, indicators=["smr"], seed=1, workers=1).plot("funnel").axes
    assert 1.2 < axes.get_ylim()[1] < 2


def test_verdicts_p_values_intervals_and_ranks_agree(many):
    rows = many[1].estimates
    adjusted = false_discovery_control([row.p_value for row in rows])
    assert [row.p_adjusted for row in rows] == pytest.approx(adjusted)
    for row in rows:
        assert row.difference == pytest.approx(row.direct - row.reference)
        assert row.difference_lower < row.difference < row.difference_upper
        assert (row.p_value < 0.05) == (row.difference_lower * row.difference_upper > 0)
        side = "higher" if row.difference > 0 else "lower"
        assert row.verdict == (side if row.p_adjusted < 0.05 else "similar")
        assert row.rank_lower <= row.rank <= row.rank_upper
    assert (
        np.argsort(column(many[1], "rank")).tolist()
        == np.argsort(-column(many[1], "estimate")).tolist()
    )
    overview = many[1].result.overviews[0]
    assert overview.lower == sum(column(many[1], "verdict") == "lower")


def test_equal_areas_give_even_p_values_however_small():
    rng = np.random.default_rng(1)
    found = run(world(sizes(rng, 700, 8)).tables(rng), borrow=False, indicators=["e0"])
    assert np.mean(column(found, "p_value") < 0.1) == pytest.approx(0.1, abs=0.025)
    assert set(column(found, "verdict")) == {"similar"}


def test_two_halves_of_a_whole_are_tested_against_each_other():
    tables = some_areas(2, 2000)
    found = run(tables)
    apart = run(tables[:1], reference=tables[1])
    scores = [ndtri(column(outcome, "p_value") / 2) for outcome in (found, apart)]
    assert scores[0] == pytest.approx(scores[1][0], rel=0.1)
    assert codes(found) == {"too_few_areas": "note"}


def test_large_areas_keep_their_own_life_expectancy_and_mode():
    rng = np.random.default_rng(1)
    areas = world(
        np.full(4, 300_000), fade=np.array([-0.2, 0, 0.1, 0.5]), tilt=np.array([0.2, 0, -0.2, 0])
    )
    found = run(areas.tables(rng, list(range(101))), indicators=list(areas.truth))
    for (name, truth), tolerance in zip(areas.truth.items(), (0.08, 0.06, 0.4), strict=True):
        for field in ("estimate", "direct"):
            assert column(found, field, name) == pytest.approx(truth, abs=tolerance)


def test_the_verdict_does_not_borrow():
    borrowed, own = run(some_areas()), run(some_areas(), borrow=False)
    for field in ("p_value", "direct", "direct_lower", "difference_upper"):
        assert column(borrowed, field).tolist() == column(own, field).tolist()
    assert column(own, "estimate").tolist() == column(own, "direct").tolist()


def test_chiangs_interval_is_that_of_the_table_by_itself():
    tables = some_areas(4)
    row = run(tables, interval="chiang").estimates[0]
    alone = bootstrap(tables[0], interval="chiang", indicators=["e0"]).indicators["e0"]
    assert (row.direct, row.direct_lower) == pytest.approx((alone.estimate, alone.lower))
    assert row.reference == pytest.approx(life_table(pool(tables)).rows[0].ex)


def test_any_indicator_is_estimated():
    ill = np.linspace(0.02, 0.6, len(ABRIDGED))
    tables = some_areas(5, 3000, prevalence=ill, survey_size=4000)
    tables[0] = changed(tables[0], prevalence=ill * 1.5)
    names = ["45q15", "q0", "gini", "median_age", "mode_empirical", "mode_gompertz", "hle0"]
    found = run(tables, indicators=[*names, "e67"])
    for name in names:
        alone = bootstrap(tables[0], scheme="posterior", indicators=[name], seed=1).indicators[name]
        assert column(found, "direct", name)[0] == pytest.approx(
            alone.estimate, abs=2 * alone.standard_error
        )
        assert (column(found, "lower", name) <= column(found, "estimate", name)).all()
    assert column(found, "verdict", "hle0")[0] == "lower"
    assert "no age group starts at 67" in found.estimates[-1].reason
    assert found.estimates[-1].verdict is None


def test_each_sex_and_period_has_a_whole_of_its_own():
    women, men = some_areas(4, sex="female", year=2020), some_areas(5, sex="male", year=2020)
    found = run([*men, *women], indicators=["e0"])
    assert [(o.sex, o.areas) for o in found.result.overviews] == [("female", 4), ("male", 5)]
    assert column(found, "estimate")[4:] == pytest.approx(column(run(men), "estimate"))


def test_empty_areas_empty_cells_and_deaths_without_exposure():
    tables = some_areas(deaths=60)
    nothing, people = [0] * len(ABRIDGED), np.array(tables[2].exposure)
    tables[0] = changed(tables[0], deaths=nothing, exposure=people / 100)
    tables[1] = changed(tables[1], deaths=nothing, exposure=nothing)
    people[[3, 6, -1]] = 0
    deaths = np.array(tables[2].deaths)
    deaths[[3, 6, -1]] = 0, 1, 1
    tables[2] = changed(tables[2], deaths=deaths, exposure=people)
    found = run(tables)
    assert codes(found) == {"no_deaths": "note", "deaths_moved": "note"}
    assert np.isfinite([column(found, f) for f in ("estimate", "lower", "p_value", "rank")]).all()
    assert np.isnan(column(found, "direct")).tolist() == [True, True] + [False] * 10
    assert set(column(found, "verdict")[:2]) == {"similar"}
    assert "no deaths" in found.estimates[0].reason
    assert "no people" in found.estimates[2].reason
    assert found.result.overviews[0].deaths == sum(sum(table.deaths) for table in tables)


def test_a_large_area_with_no_deaths_is_doubted():
    tables = some_areas()
    tables[0] = tables[0].model_copy(update={"deaths": [0.0] * len(ABRIDGED)})
    assert codes(run(tables))["deaths_missing"] == "caution"


@pytest.mark.parametrize("layout", ["total", "shuffled", "in order", "by label", "within areas"])
def test_totals_and_regions_are_not_counted_twice(layout):
    tables = some_areas(
        24, labels=lambda i: {"region": f"R{i % 3}"} if layout == "by label" else {}
    )
    members = (
        [tables[i::3] for i in range(3)]
        if layout == "by label"
        else [tables[:2], tables[2:9], tables[9:]]
    )
    regions = [total(parts, f"Region {i}") for i, parts in enumerate(members)]
    if layout == "within areas":
        tables = [
            changed(t, population=f"A{i % 6}", labels={"part": str(i // 6)})
            for i, t in enumerate(tables)
        ]
        regions = [total(tables[i::6], f"A{i}") for i in range(6)]
    given = {
        "total": [*tables, total(tables, "Nation")],
        "shuffled": [*tables[::2], *regions, total(tables, "Nation"), *tables[1::2]],
        "in order": [
            t for region, parts in zip(regions, members, strict=False) for t in (region, *parts)
        ],
    }.get(layout, [*regions, *tables])
    found = run(given, borrow=False, indicators=["e0"])
    assert found.result.table_count == 24
    assert found.result.overviews[0].deaths == sum(sum(table.deaths) for table in tables)
    assert len(found.result.skipped) == len(given) - 24
    assert codes(found) == {"total_left_out": "note"}


def test_a_total_may_hold_deaths_that_are_in_no_area():
    tables = some_areas()
    nation = total(tables, "Nation")
    nation = changed(nation, deaths=np.round(1.04 * np.array(nation.deaths)))
    assert [table.population for table in run([*tables, nation]).result.skipped] == ["Nation"]
    assert run(tables, reference=nation).result.overviews[0].within_reference
    with pytest.raises(InputError, match="Nation is the sum of 12"):
        pool([*tables, nation])


def test_a_total_of_more_than_these_areas_is_known_by_name_or_suspected():
    tables = some_areas()
    assert run([total(tables, "All areas"), *tables[:5]]).result.table_count == 5
    given = [total(tables, "Nation"), *tables[:5]]
    [warning] = run(given).result.warnings
    assert (warning.severity, warning.remedies) == ("caution", [{"reference": "Nation"}])
    assert codes(run(given, **warning.remedies[0])) == {}


def test_twins_and_a_dominant_area_are_not_totals():
    [table] = some_areas(1)
    assert run([table] * 4, borrow=False).result.table_count == 4
    tables = world(np.array([1000, 1000, 2000])).tables(np.random.default_rng(1))
    assert run(tables, borrow=False).result.table_count == 3


def test_areas_on_other_age_grids_join_the_whole():
    rng = np.random.default_rng(1)
    areas = world(np.full(8, 3000), level=np.linspace(-0.2, 0.2, 8))
    grids = [list(range(100)), [0, *range(5, 90, 5)], [0, 1, *range(5, 95, 10)]]
    tables = [areas.tables(rng, grid)[i] for i, grid in enumerate(grids)] + areas.tables(rng)[3:]
    tables[3] = changed(
        tables[3], **{n: getattr(tables[3], n)[1:] for n in ("ages", "deaths", "exposure")}
    )
    found = run(tables)
    assert column(found, "direct") == pytest.approx(areas.truth["e0"], abs=0.7)
    assert found.result.overviews[0].deaths == pytest.approx(sum(sum(t.deaths) for t in tables))
    assert codes(found) == {"ages_differ": "note"}


def test_the_reference_may_be_named_given_or_only_rates():
    tables = some_areas()
    nation, whole = total(tables, "Nation"), run(tables)
    for found in (run([nation, *tables], reference="nation"), run(tables, reference=nation)):
        assert column(found, "p_value") == pytest.approx(column(whole, "p_value"))
        assert found.result.overviews[0].population == "Nation"
    rates = Table(ages=nation.ages, mx=2 * np.divide(nation.deaths, nation.exposure))
    found = run(tables, reference=rates)
    assert set(column(found, "verdict")) == {"higher"}
    assert column(found, "estimate") == pytest.approx(column(whole, "estimate"), abs=0.4)
    assert found.result.overviews[0].reference_lower is None
    with pytest.raises(InputError, match="no table of the job is of 'Atlantis'"):
        run(tables, reference="Atlantis")


@pytest.mark.parametrize(
    ("first", "last", "starts", "sized"),
    [
        (14, 20, ABRIDGED, True),
        (14, 20, ABRIDGED, False),
        (0, 16, ABRIDGED, True),
        (0, 20, [0, 45, 65, 75], True),
    ],
)
def test_a_reference_with_other_ages_is_compared_like_with_like(first, last, starts, sized):
    """The areas are from 65, under 75, or in wide groups, and their sum is the reference."""
    full = some_areas(4, 3000)
    nation = total(full, "Nation")
    if not sized:
        nation = Table(ages=nation.ages, mx=np.divide(nation.deaths, nation.exposure))
    starts = starts[first:last]
    ages = [*starts[:-1], f"{starts[-1]}+" if last == 20 else f"{starts[-1]}-{starts[-1] + 4}"]
    rows = np.searchsorted(ABRIDGED, starts)
    tables = [
        Table(
            population=table.population,
            ages=ages,
            deaths=np.add.reduceat(table.deaths[:last], rows),
            exposure=np.add.reduceat(table.exposure[:last], rows),
        )
        for table in full
    ]
    found, whole = (run(tables, indicators=["dsr", "e0"], reference=r) for r in (nation, "whole"))
    for field in ("reference", "direct"):
        assert column(found, field, "dsr") == pytest.approx(column(whole, field, "dsr"))
    assert column(found, "estimate", "dsr") == pytest.approx(
        column(found, "direct", "dsr"), rel=0.05
    )
    assert np.isnan(column(found, "direct")).all() == bool(first)
    if first:
        assert {row.indicator for row in run(tables).estimates} == {"e65"}


def test_a_table_with_no_size_is_left_out_with_a_caution():
    tables = some_areas(4)
    rates = Table(
        population="Rates", ages=tables[0].ages, mx=np.geomspace(1e-4, 0.25, len(ABRIDGED))
    )
    found = run([*tables, rates])
    assert codes(found) == {"skipped": "caution"}
    assert "no sample size" in found.result.skipped[0].reason
    with pytest.raises(InputError, match=r"can be compared\. Rates: mx alone"):
        run([rates])


def test_the_slope_index_finds_the_gradient_by_quintile_score_or_word():
    rng, words = np.random.default_rng(1), ["worst", "bad", "fair", "good", "best"]
    areas = world(np.full(50, 2000), level=np.repeat(np.linspace(0.2, -0.2, 5), 10))

    def labels(i):
        return {"IMD": f"Q{i // 10 + 1}", "score": f"{20.5 - i}", "word": words[i // 10]}

    tables = areas.tables(rng, labels=labels)
    true = np.polyfit(np.linspace(0.1, 0.9, 5), areas.truth["e0"][::10], 1)[0]
    for label, order, groups in (
        ("imd", "ascending", 5),
        ("score", "descending", 10),
        ("word", words, 5),
    ):
        found = (
            run(tables, order_by=label, order=order, borrow=False).result.overviews[0].inequality
        )
        assert found.sii == pytest.approx(true, abs=0.45)
        assert found.sii_upper - found.sii_lower == pytest.approx(0.6, abs=0.1)
        assert found.rii_lower > 1
        assert len(found.groups) == groups
    for label, message in (("word", "list its values in `order`"), ("x", "labels are: IMD, score")):
        with pytest.raises(InputError, match=message):
            run(tables, order_by=label)


def test_a_value_that_has_no_place_in_the_order_is_a_caution():
    tables = some_areas(6, labels=lambda i: {"imd": ["low", "2", "3", "4", "5", "n/a"][i]})
    assert codes(run(tables, order_by="imd")) == {"order_unknown": "caution", "unordered": "note"}


def test_a_job_in_many_parts_gives_what_one_part_gives(monkeypatch):
    tables = some_areas(40)
    alone = run(tables)
    monkeypatch.setattr(compute, "PART_SECONDS", 0.05)
    monkeypatch.setattr(compute, "_COUNTED_AT_ONCE", 25)
    steps = [part.step for part in analyses.plan(AreasOptions(), list(map(outline, tables)))]
    assert steps[:5] == ["count", "count", "survey", "estimate", "estimate"]
    spread = run(tables)
    for field in ("estimate", "lower", "direct", "p_adjusted", "rank"):
        assert column(spread, field) == pytest.approx(column(alone, field), abs=0.002)


def test_the_danish_municipalities_split_at_random():
    found = split_errors(0.04, 2, np.random.default_rng(1))
    assert found["estimate"] < found["Fay–Herriot"] < found["direct"] < found["raw"]


def test_the_danish_municipalities_as_they_are():
    names, deaths, exposure = municipalities("2010-2014")["male"]
    found = run(
        [
            Table(population=name, sex="male", ages=range(100), deaths=d, exposure=e)
            for name, d, e in zip(names, deaths, exposure, strict=True)
        ]
    )
    verdicts = dict(zip(column(found, "population"), column(found, "verdict"), strict=True))
    assert (len(verdicts), verdicts["101"], verdicts["157"]) == (98, "lower", "higher")
    assert codes(found) == {"deaths_moved": "note"}
