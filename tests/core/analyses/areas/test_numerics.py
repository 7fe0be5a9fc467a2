"""The steps of `areas`, each against an exact or a brute-force answer."""

import csv
from itertools import product

import numpy as np
import pytest
from scipy import stats
from scipy.special import ndtr, ndtri

from lifemode.core.analyses.areas import inequality, verdicts
from lifemode.core.analyses.areas.departures import Fit, normals
from lifemode.core.analyses.areas.mixtures import SCORES, Skewed, quantiles, standard_error
from lifemode.core.analyses.areas.ranks import ranks
from tests.reference import reference_path


@pytest.fixture(autouse=True)
def _quiet():
    with np.errstate(all="ignore"):
        yield


def test_a_fit_has_the_mean_spread_and_evidence_of_the_exact_posterior():
    deaths, expected, sd = np.array([[0.0], [3], [40]]), np.array([[2.0], [2], [20]]), 0.4
    fit = Fit(deaths, expected).settle(np.zeros(1), np.array([[sd**2]]))
    b = np.linspace(-3, 3, 6001)
    joint = np.exp(deaths * b - expected * np.exp(b)) * stats.norm.pdf(b, 0, sd)
    mean = joint @ b / joint.sum(axis=1)
    assert fit.mean[:, 0] == pytest.approx(mean, abs=0.005)
    assert fit.variance[:, 0] == pytest.approx(joint @ b**2 / joint.sum(axis=1) - mean**2, rel=0.03)
    assert fit.evidence == pytest.approx(np.log(joint.sum(axis=1) / 1000), abs=0.02)


def test_a_few_fixed_curves_give_a_skewed_indicators_limits():
    z = np.full(28, 28**-0.5) @ normals(28)
    found = Skewed.matching(np.array([3 + 2 * z, np.exp(0.3 * z)]), 28)
    limits = found.at(np.array([-1.96, 0, 1.96]))
    assert limits[0] == pytest.approx([3 - 3.92, 3, 3 + 3.92])
    assert limits[1] == pytest.approx(np.exp(0.3 * np.array([-1.96, 0, 1.96])), rel=0.02)
    assert standard_error(found.at(SCORES))[0] == pytest.approx(2)


def test_a_mixtures_quantiles_invert_its_distribution_function():
    parts = [Skewed(*np.array([[mean], [sd], [0]])) for mean, sd in ((0, 1), (-6, 2))]
    [found] = quantiles(parts, np.array([[0.9], [0.1]]), ndtri([0.025, 0.5, 0.975]))
    shares = 0.9 * ndtr(found) + 0.1 * ndtr((found + 6) / 2)
    assert shares == pytest.approx([0.025, 0.5, 0.975], abs=0.001)


@pytest.mark.parametrize("deaths", [0, 1, 2, 9, 14, 22])
@pytest.mark.parametrize("share", [0.001, 0.2])
def test_with_equal_weights_the_test_is_the_exact_binomial_one(deaths, share):
    both = round(6 / share)
    [z] = verdicts.signed_root(*(np.array([[x]], dtype=float) for x in (1, deaths, both, share)))
    law = stats.binom(both, share)
    tail = min(law.cdf(deaths - 1), law.sf(deaths)) + law.pmf(deaths) / 2
    assert np.sign(z) == np.sign(deaths - 6)
    assert abs(z) == pytest.approx(-ndtri(tail), abs=0.12)


def test_the_test_keeps_its_size_far_out_with_four_deaths_expected():
    expected, weights = np.array([0.3, 1.2, 2.5]), np.array([3.1, 1.37, 0.6])
    deaths = np.array(list(product(range(9), range(14), range(18))), dtype=float)
    chance = stats.poisson.pmf(deaths, expected).prod(axis=1)
    both = deaths + expected * verdicts.EXACT
    z = verdicts.signed_root(weights + 0 * deaths, deaths, both, expected / both)
    for size in (0.025, 1e-3, 1e-5):
        assert chance @ (z > -ndtri(size)) == pytest.approx(size, rel=0.2)


def test_the_limits_of_a_difference_agree_with_the_test():
    rng = np.random.default_rng(1)
    difference = rng.normal(0, 3, 5000)
    score = difference * rng.uniform(0.6, 1.5, 5000)
    lower, upper = verdicts.difference_limits(difference, np.full((2, 5000), 1.96), score, 0.95)
    assert ((lower > 0) | (upper < 0)).tolist() == (verdicts.p_values(score) < 0.05).tolist()
    assert ((lower < difference) & (difference < upper)).all()
    plain = verdicts.difference_limits(difference, np.full((2, 5000), 1.96), difference, 0.95)
    assert plain == pytest.approx(np.array([difference - 1.96, difference + 1.96]), abs=1e-3)


def test_ranks_have_the_limits_that_plain_simulation_gives():
    rng = np.random.default_rng(1)
    means, errors = np.linspace(0, 6, 30), rng.uniform(0.3, 1.5, 30)
    known = means[:, None] + errors[:, None] * SCORES
    found = ranks(np.vstack([known, np.full(len(SCORES), np.nan)]), 0.95, rng)
    drawn = stats.rankdata(-rng.normal(means, errors, (20_000, 30)), axis=1)
    assert found[0, :30].tolist() == list(range(30, 0, -1))
    assert found[1:, :30] == pytest.approx(np.quantile(drawn, [0.025, 0.975], axis=0), abs=1)
    assert np.isnan(found[:, 30]).all()


@pytest.mark.parametrize("area", ["area1", "area2"])
def test_public_health_englands_slope_and_relative_indexes(area):
    with reference_path("data/phe/sii_life_expectancy.csv").open() as file:
        rows = [row for row in csv.DictReader(file) if row["Area"] == area]
    columns = (
        np.array([float(r[c]) for r in rows]) for c in ("Value", "StandardError", "Population")
    )
    found = inequality.indexes(*columns, 0.95)
    for index, tolerance in (("sii", 0.05), ("rii", 0.001)):
        assert found[index] == pytest.approx(float(rows[0][index]), abs=1e-8)
        for end in ("lower", "upper"):
            published = float(rows[0][f"{index}_{end}cl_1"])
            assert found[f"{index}_{end}"] == pytest.approx(published, abs=tolerance)
