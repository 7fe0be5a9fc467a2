"""What the papers show beside their estimates, and the tempo's interval."""

import numpy as np
import pytest
from scipy import stats

from benchmarks.coverage.truths import ABRIDGED, AGES, Truth, gompertz, modern
from lifemode.core import analyses, bootstrap, compare, example_table, scenario, series
from lifemode.core.analyses.comparison.models import ComparisonOptions
from tests.core.helpers import abridge, changed


def test_the_fitted_curves_of_normal_deaths():
    law = stats.norm(80.5, 10)
    table = Truth("normal", law.pdf(AGES) / law.sf(AGES)).table(range(20, 121), births=1e7)
    curves = bootstrap(table, scheme="none").curves
    assert [curve.age[0] for curve in curves.values()] == [75, 60]
    # A kernel adds its variance to that of the deaths; its sample is cut off at the young end.
    bandwidth = 1.7 * 0.9 * 9.5 * 98_000**-0.2
    for curve, spread in zip(curves.values(), (10, np.hypot(10, bandwidth)), strict=True):
        ages = np.array(curve.age)
        assert curve.deaths == pytest.approx(1e5 * law.pdf(ages + 0.5), abs=10)
        smooth = 1e5 * stats.norm.pdf(ages + 0.5, 80.5, spread)
        assert curve.fitted[4:] == pytest.approx(smooth[4:], abs=10)
        assert ages[np.argmax(curve.fitted)] == 80


def test_the_stationary_population_is_the_nearest_by_least_squares():
    same = modern().table(ABRIDGED, births=5000)
    found = bootstrap(same, scheme="none", life_table={"ax_rule": "greville"}).age_structure
    assert found.stationary == pytest.approx(found.observed, rel=0.01)
    result = bootstrap(example_table(), scheme="stationary", replicates=2)
    found = result.age_structure
    assert round(found.births) == result.method.cohort_size
    gaps = np.subtract(found.observed, found.stationary)
    assert gaps @ found.stationary == pytest.approx(0, abs=1)


def test_z_and_the_populations_reach_the_sheets_and_the_plots():
    options = ComparisonOptions(indicators=["e0", "mode_hazard"], scheme="stationary", seed=1)
    answer = analyses.answer(analyses.run(options, [example_table(1990), example_table()]))
    sheets = answer.sheets()
    [row] = sheets["z_tests"].rows
    assert row["z"] < row["z_lower"] < 0 < row["z_upper"]
    assert [row["quantity"] for row in sheets["declines"].rows][:2] == ["decline", "decline_slope"]
    assert len(list(sheets["age_structure"].rows)) == 200
    assert {"z", "age_structure"} <= {n for n, plot in answer.plots().items() if plot.overview}


def test_the_error_of_the_approximation_is_averaged_by_sex_and_period():
    """Above a Gompertz mode, the years left are ln(1 + X)/k for an exponential X."""
    slopes = {"A": 0.1, "B": 0.125}
    tables = [
        changed(gompertz(85, k).table(range(121), births=1e6), population=name, year=year)
        for name, k in slopes.items()
        for year in (1970, 1990, 2000)
    ]
    names = ["mode_hazard", "sd_above_mode", "sd_above_mode_approx"]
    early, late = series(
        tables, indicators=names, breaks=[1980], scheme="none"
    ).result.formula_errors
    assert [(e.start, e.end, e.tables) for e in (early, late)] == [(1970, 1970, 2), (1990, 2000, 4)]
    exact = np.sqrt(stats.expon.expect(lambda x: np.log1p(x) ** 2))
    assert late.mode.mean == pytest.approx(85, abs=0.1)
    assert late.sd_above_mode.mean == pytest.approx(exact * 9, rel=0.01)
    assert late.sd_above_mode_approx.mean == pytest.approx(0.74 * 9, rel=0.01)
    assert late.mean_relative_error == pytest.approx(0.74 / exact - 1, abs=0.005)


def test_the_tempos_error_does_not_rest_on_two_replicates():
    tables = [example_table(year) for year in (1980, 1985, 1990, 2000, 2005, 2010)]
    options = {"indicators": ["e0"], "interval": "chiang", "breaks": [1995]}
    many = series(tables, replicates=1500, seed=1, **options).result.tempo
    for seed in range(3):
        few = series(tables, replicates=2, seed=seed, **options).result.tempo
        assert [t.standard_error for t in few] == pytest.approx(
            [t.standard_error for t in many], rel=0.2
        )


def test_the_posterior_has_curves_declines_and_scenarios_whatever_the_groups():
    pair = [abridge(example_table(year), [0, 15, 45, 65, 95]) for year in (1990, 2012)]
    options = {"scheme": "posterior", "replicates": 50, "seed": 1}
    found = bootstrap(pair[1], indicators=["mode_normal"], **options)
    curve = found.curves["mode_normal"]
    assert curve.age[np.argmax(curve.fitted)] == int(found.indicators["mode_normal"].estimate)
    [fall] = compare(pair, indicators=["mode_hazard"], **options).declines
    assert fall.decline.lower > 0
    changes = scenario(pair[1], decline=0.1, **options)
    assert sum(changes.deaths.after[:60]) < sum(changes.deaths.before[:60])
