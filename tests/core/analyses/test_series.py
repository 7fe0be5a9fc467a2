import pytest

from benchmarks.coverage.truths import gompertz
from lifemode.core import Table, analyses, example_table, life_table, pool, series
from lifemode.core.analyses.bootstrap.models import BootstrapOptions
from lifemode.core.analyses.comparison.models import ComparisonOptions
from lifemode.core.analyses.mode_distribution.models import ModeDistributionOptions
from lifemode.core.analyses.model_fit.models import ModelFitOptions
from lifemode.core.analyses.parts import Piece, outline
from lifemode.core.analyses.scenario.models import ScenarioOptions
from lifemode.core.analyses.series.models import SeriesOptions
from tests.core.helpers import abridged_example, changed, codes


def denmark(years=range(1974, 2013), sexes=("female", "male")):
    return [example_table(year, sex) for year in years for sex in sexes]


def shifting(modes, sex="female"):
    return [
        changed(gompertz(mode, 0.1).table(range(40, 111), births=1e6), year=2000 + i, sex=sex)
        for i, mode in enumerate(modes)
    ]


def test_segments_tempo_and_projection_follow_a_known_shift():
    modes = [80 + 0.1 * t + 0.2 * max(t - 10, 0) for t in range(22)]
    options = {"indicators": ["mode_gompertz"], "replicates": 50, "project_to": 2030, "seed": 1}
    result = series(shifting(modes), breaks=[2010], **options).result
    assert [(t.start, t.end) for t in result.trends] == [(2000, 2009), (2010, 2021)]
    assert [t.slope for t in result.trends] == pytest.approx([0.1, 0.3], abs=0.001)
    assert [t.r for t in result.tempo] == pytest.approx([0.1, 0.3], abs=0.003)
    assert result.tempo[1].cohort_hazard_ratio == pytest.approx(1 - 0.83 * 0.3, abs=0.003)
    [projection] = result.projections
    assert (projection.points[-1].year, projection.backtest.coverage) == (2030, 1)
    assert projection.points[-1].estimate == pytest.approx(87, abs=0.02)


def test_the_backtest_exposes_a_line_that_does_not_hold():
    modes = [80 + max(t - 11, 0) for t in range(18)]
    result = series(shifting(modes), indicators=["e65"], replicates=50, project_to=2030).result
    assert result.projections[0].backtest.coverage == 0
    assert "backtest_missed" in codes(result)


def test_a_backtest_that_misses_half_its_years_is_a_caution():
    modes = [80 + max(t - 14, 0) for t in range(18)]
    options = {"indicators": ["e65"], "replicates": 50, "project_to": 2030, "seed": 1}
    result = series(shifting(modes), **options).result
    assert result.projections[0].backtest.coverage == 0.5
    assert "backtest_missed" in codes(result)


@pytest.mark.parametrize(
    ("men", "verdict"),
    [([78, 79, 80, 81], "closing"), ([81, 80, 79, 78], "widening"), ([80, 81, 81, 80], "unclear")],
)
def test_the_gap_between_the_sexes(men, verdict):
    tables = shifting([85] * 4) + shifting(men, "male")
    [gap] = series(tables, indicators=["mode_gompertz"], replicates=50, seed=1).result.sex_gaps
    assert [g.estimate for g in gap.gaps] == pytest.approx([85 - m for m in men], abs=0.01)
    assert gap.trends[0].verdict == verdict


def test_years_are_pooled_in_blocks():
    found = series(denmark(range(2001, 2013)), pool_years=5, indicators=["e0"], replicates=20)
    women = [row for row in found.estimates if row.sex == "female"]
    assert [(row.year, row.year_end) for row in women] == [(2001, 2005), (2006, 2010), (2011, 2012)]
    assert women[1].estimate == life_table(pool(denmark(range(2006, 2011), ["female"]))).rows[0].ex
    assert "incomplete_block" in codes(found.result)


def test_a_bad_table_is_skipped_with_its_reason():
    tables = denmark(range(2008, 2013), ["male"])
    tables[2] = changed(tables[2], deaths=[0] * 100)
    found = series(tables, indicators=["e0", "gompertz.c"], replicates=20, mode_distribution=True)
    [skipped] = found.result.skipped
    assert skipped.year == 2010
    assert "no deaths" in skipped.reason
    assert [d.year for d in found.distributions] == [2008, 2009, 2011, 2012]
    assert [trend.points for trend in found.result.trends] == [4, 4]


def test_each_row_carries_its_own_tables_warnings():
    tables = [example_table(2011), abridged_example(85)]
    found = series(tables, indicators=["mode_kannisto"], seed=1)
    assert [row.warnings for row in found.estimates] == [
        None,
        "peak_in_open_interval missing_estimates",
    ]
    assert "missing_estimates" in codes(found.result)


def test_deaths_alone_give_mode_distributions():
    tables = [changed(table, exposure=None) for table in denmark(range(2010, 2013), ["male"])]
    found = series(tables, indicators=["e0"], mode_distribution=True)
    assert [d.basis for d in found.distributions] == ["observed"] * 3
    assert all("add exposure" in row.reason for row in found.estimates if row.indicator == "e0")


def test_tables_that_share_a_year_get_no_trend():
    result = series(denmark(range(2008, 2013), ["male"]) * 2, replicates=20).result
    assert not result.trends
    assert "repeated_year" in codes(result)


@pytest.mark.parametrize(
    ("options", "tables"),
    [
        (BootstrapOptions(replicates=12_500), denmark([2012], ["male"])),
        (ComparisonOptions(replicates=3500), denmark([2012])),
        (ModelFitOptions(replicates=2100, laws=["makeham"]), denmark([2012], ["male"])),
        (ScenarioOptions(replicates=3500, decline=0.1), denmark([2012], ["male"])),
        (ModeDistributionOptions(method="simulation", replicates=7500), denmark([2012], ["male"])),
        (SeriesOptions(replicates=100, project_to=2020), denmark(range(2003, 2013))),
    ],
    ids=lambda value: getattr(value, "kind", ""),
)
def test_the_result_does_not_depend_on_how_the_work_is_cut(options, tables, monkeypatch):
    options = options.model_copy(update={"seed": 7})
    whole = analyses.run(options, tables).result
    for module in ("planning", "series.compute"):
        monkeypatch.setattr(f"lifemode.core.analyses.{module}.PART_SECONDS", 0.001)
    monkeypatch.setattr("lifemode.core.analyses.mode_distribution.compute.PART_SECONDS", 0.02)
    parts = analyses.plan(options, [outline(table) for table in tables])
    assert len(parts) >= 3

    def stored(part):
        load = lambda positions: [(None, tables[i]) for i in positions]  # noqa: E731
        return analyses.run_part(options, part, load, lambda _: None).to_bytes()

    saved = [stored(part) for part in reversed(parts)][::-1]
    cut = analyses.finish(options, map(Piece.from_bytes, saved)).result
    if options.kind == "mode_distribution":  # Shares of ties are added in another order.
        assert [a.probability for a in cut.ages] == pytest.approx(
            [a.probability for a in whole.ages]
        )
    else:
        assert cut == whole


def test_a_table_without_a_year_is_analysed_but_in_no_trend():
    found = series([Table(**example_table().model_dump(exclude={"year"}))], replicates=20)
    assert len(found.estimates) == 5
    assert "no_year" in codes(found.result)
