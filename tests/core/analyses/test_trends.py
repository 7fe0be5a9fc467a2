import numpy as np
import pytest
from scipy import stats

from lifemode.core import example_table, series
from lifemode.core.analyses.series.trends import Bounds, project, trend
from lifemode.core.analyses.series.wandering import Mixture, Points, Walk

YEARS = np.arange(30.0)
ANY = Bounds(-np.inf, np.inf)
WALK, WHITE = np.minimum.outer(YEARS, YEARS) + 1, np.eye(30)


def exact(values):
    return Points(np.arange(float(len(values))), np.array(values, float), np.zeros(len(values)))


def test_the_line_is_the_textbook_regression():
    values = np.random.default_rng(1).normal(size=8)
    line, textbook = trend(exact(values), 0.95), stats.linregress(range(8), values)
    assert (line.slope, line.value_at_start) == pytest.approx((textbook.slope, textbook.intercept))
    assert line.standard_error > textbook.stderr


def test_each_guess_is_the_kriging_of_the_full_matrices():
    rng, years = np.random.default_rng(1), np.delete(YEARS, [7, 8, 20])
    errors = rng.uniform(0.1, 0.5, len(years))
    walk = Walk(Points(years, rng.normal(size=len(years)).cumsum(), errors))
    ahead = walk.ahead(np.array([35.0]), turn=0)
    both, values = np.append(years, 35), walk.points.values
    noise, design = np.append(errors**2, np.mean(errors[-5:] ** 2)), np.vander(both, 2)
    for i in range(0, len(ahead.weights), 7):
        full = walk._walk[i] * np.minimum.outer(both, both) + np.diag(noise + walk._scatter[i])
        system = np.block([[full[:-1, :-1], design[:-1]], [design[:-1].T, np.zeros((2, 2))]])
        target = np.append(full[-1, :-1], design[-1])
        weights = np.linalg.solve(system, target)
        assert ahead.means[0, i] == pytest.approx(weights[:-2] @ values)
        assert ahead.variances[0, i] == pytest.approx(full[-1, -1] - weights @ target)


@pytest.mark.parametrize("level", [0.01, 0.5, 0.95, 0.9999])
def test_a_mixtures_reach_holds_the_level(level):
    weights, means, spreads = np.array([[0.9, 0.1], [0, 3], [0.1, 5]])
    reach = Mixture(weights, means, spreads**2).reach(np.array(0.5), level)
    law = stats.norm(means, spreads)
    assert (law.cdf(0.5 + reach) - law.cdf(0.5 - reach)) @ weights == pytest.approx(level, abs=1e-7)


@pytest.mark.parametrize(
    ("covariance", "error", "widest"),
    [(WALK, 0, 1.2), (WALK + WHITE, 1, 1.2), (WHITE, 0.1, 3.5)],
    ids=["wanders", "wanders behind sampling error", "scatters"],
)
def test_slopes_cover_and_agree_with_their_p_values(covariance, error, widest):
    draws = np.random.default_rng(1).multivariate_normal(np.zeros(30), covariance, 400)
    lines = [trend(Points(YEARS, values, np.full(30, error)), 0.95) for values in draws]
    held = [line.lower <= 0 <= line.upper for line in lines]
    assert np.mean(held) >= 0.91
    assert held == [line.p_value >= 0.05 for line in lines]
    needed = 2 * 1.96 * np.std([line.slope for line in lines])
    assert np.median([line.upper - line.lower for line in lines]) < widest * needed


def test_a_trend_is_never_surer_than_its_sampling_errors():
    line = trend(Points(YEARS[:5], 2 * YEARS[:5], np.full(5, 0.3)), 0.95)
    assert line.standard_error >= 0.3 / np.sqrt(10)


def test_projections_of_a_random_walk_cover():
    held = []
    for values in np.random.default_rng(1).normal(0.2, 0.3, (300, 40)).cumsum(axis=1):
        found = project(exact(values[:30]), np.array([30.0, 39]), 0.95, ANY, turn=0)
        held.append([p.lower <= values[int(p.year)] <= p.upper for p in found])
    assert np.mean(held, axis=0) == pytest.approx(0.95, abs=0.035)


def test_projections_start_from_the_present_and_stay_possible():
    tables = [example_table(year, "female") for year in range(1974, 2013)]
    options = {"indicators": ["e0", "q0", "m5", "l65"], "replicates": 50, "seed": 1}
    e0, q0, m5, l65 = series(tables, project_to=2200, **options).result.projections
    assert 82.03 < e0.points[0].estimate < 82.4
    assert all(0 < p.lower < p.estimate < p.upper <= 1 for p in q0.points)
    assert all(0 <= p.lower < p.estimate for p in m5.points)
    assert all(p.estimate < p.upper <= 100_000 for p in l65.points)


@pytest.mark.parametrize("values", [[0] * 8, [1] * 8, [0.3] * 8, [0, 0.02, 0, 0, 0.01, 0, 0, 0]])
def test_flat_series_and_those_at_their_bounds_are_projected(values):
    [found] = project(exact(values), np.array([12.0]), 0.95, Bounds(0, 1))
    assert 0 <= found.lower <= found.estimate <= found.upper <= 1
    assert found.estimate == pytest.approx(np.mean(values), abs=0.01)


@pytest.mark.parametrize("births", [50, 200])
@pytest.mark.parametrize("surviving", [False, True])
def test_projections_of_a_probability_with_years_of_no_deaths_cover(births, surviving):
    rng, held, ratios = np.random.default_rng(1), [], []
    for deaths in rng.poisson(0.004 * births, (100, 31)):
        values = abs(surviving - deaths / births)
        points = Points(YEARS, values[:30], np.sqrt(deaths[:30]) / births)
        near, far = project(points, np.array([30.0, 45]), 0.95, Bounds(0, 1))
        assert 0 <= far.lower <= far.estimate <= far.upper <= 1
        assert 0 < far.estimate < 1 or not deaths[:30].any()
        held.append(near.lower <= values[30] <= near.upper)
        ratios.append(abs(surviving - near.estimate) / 0.004)
    assert np.mean(held) >= 0.88
    assert np.mean(ratios) == pytest.approx(1, abs=0.3)
