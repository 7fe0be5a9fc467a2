"""The model's parts, each against a slower and plainer computation."""

import numpy as np
import pytest

from benchmarks.coverage.truths import ABRIDGED, AGES, SINGLE, Truth, gompertz, modern
from lifemode.core.smoothing import prior
from lifemode.core.smoothing.curves import Curves
from lifemode.core.smoothing.fit import fit_curves
from lifemode.core.smoothing.groups import Groups
from scripts import fit_prior, panel
from tests.reference import reference_path

STARTS = np.array(ABRIDGED[:-1], dtype=float)


def log_rates(truth, ages=111):
    deaths, exposure = truth.expected(range(ages), births=1)
    return np.log(deaths / exposure)


@pytest.mark.parametrize("growth", [0, 0.03, -0.02])
def test_a_groups_rate_is_that_of_the_people_in_it(growth):
    hazard = modern().hazard
    truth = Truth("", hazard, modern().survivors * np.exp(-growth * AGES))
    deaths, exposure = truth.expected(ABRIDGED[:-1], population=1)
    groups, curve = Groups(STARTS), log_rates(truth)[None]
    tilt, _ = groups.structure(curve, exposure[None])
    assert tilt[0, 3:] == pytest.approx(-growth, abs=0.002)
    found, _ = groups.log_rates(curve, tilt)
    assert found[0, 1:] == pytest.approx(np.log(deaths / exposure)[1:], abs=0.004)


def test_the_derivatives_are_those_of_the_rates():
    groups, curve = Groups(STARTS), log_rates(modern())[None]
    tilt = np.full((1, len(STARTS)), -0.02)
    rates, derivative = groups.log_rates(curve, tilt)
    moved, _ = groups.log_rates(curve + 1e-6 * np.eye(111), tilt)
    slopes = (moved - rates)[np.arange(111), groups.of_year] / 1e-6
    assert derivative[0] == pytest.approx(slopes, abs=0.002)


def test_a_villages_posterior_is_the_one_that_weighing_draws_from_the_prior_gives():
    rng, belief = np.random.default_rng(1), prior.prior_for("male")
    deaths, exposure = modern().expected(ABRIDGED[:-1], population=1000)
    deaths = rng.poisson(deaths).astype(float)
    [posterior] = fit_curves(STARTS, deaths[None], exposure[None], "male")
    counts = rng.multinomial(40_000, belief.shares)
    curves = np.vstack(
        [
            mean + rng.standard_normal((count, prior.RANK)) @ loadings.T
            for count, mean, loadings in zip(counts, belief.means, belief.loadings, strict=True)
        ]
    )
    rates, _ = posterior.groups.log_rates(curves, posterior.tilt[None])
    likelihood = rates @ deaths - np.exp(rates) @ exposure
    weights = np.exp(likelihood - likelihood.max())
    weights /= weights.sum()
    shares = np.bincount(np.repeat(range(len(counts)), counts), weights)
    assert posterior.weights == pytest.approx(shares[posterior.components], abs=0.02)
    mean = weights @ curves
    spread = np.sqrt(weights @ (curves - mean) ** 2)
    drawn = posterior.draw(rng, 10_000).smooth
    assert (drawn.mean(axis=1) - mean) / spread == pytest.approx(0, abs=0.08)
    lower, upper = np.quantile(drawn, [0.025, 0.975], axis=1)
    assert weights @ (curves < lower) == pytest.approx(0.025, abs=0.012)
    assert weights @ (curves > upper) == pytest.approx(0.025, abs=0.012)


@pytest.mark.parametrize("starts", [SINGLE, ABRIDGED], ids=["1", "5"])
def test_tables_fitted_together_are_as_if_fitted_alone(starts):
    sizes = np.geomspace(300, 1e8, 20)[:, None]
    deaths, exposure = (sizes * one for one in modern().expected(starts, population=1))
    deaths, starts = np.random.default_rng(1).poisson(deaths).astype(float), np.array(starts)
    for row, together in enumerate(fit_curves(starts, deaths, exposure)):
        [alone] = fit_curves(starts, deaths[row, None], exposure[row, None])
        spread = alone.draw(np.random.default_rng(1), 200).smooth.std(axis=1, keepdims=True)
        assert np.abs((together.centre.smooth - alone.centre.smooth) / spread).max() < 0.1


def test_replicates_come_in_no_order_of_component():
    """A comparison pairs the replicates of two tables."""
    [posterior] = fit_curves(STARTS, np.zeros((1, len(STARTS))), np.ones((1, len(STARTS))))
    infants = posterior.draw(np.random.default_rng(1), 20_000).smooth[1]
    assert len(posterior.weights) > 2
    assert abs(np.corrcoef(infants, np.arange(len(infants)))[0, 1]) < 0.03


@pytest.mark.parametrize("slope", [0.07, 0.1, 0.14, 0.2])
def test_a_curves_mode_is_exact_wherever_it_falls_in_the_year(slope):
    modes = np.array([85.0, 86.3, 87.5, 88.75, 93.99])
    curves = Curves.of(0, np.column_stack([log_rates(gompertz(m, slope), 101)[:-1] for m in modes]))
    assert curves.mode(10) == pytest.approx(modes, abs=0.003)


def test_the_script_gives_the_constants_that_ship():
    folder = reference_path("data/panel")
    learnt = fit_prior.learn(folder, panel.countries(folder))
    for name, curves in prior.shipped().sets.items():
        assert learnt.sets[name] == pytest.approx(curves, abs=0.002), name
