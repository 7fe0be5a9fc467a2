import numpy as np
import pytest
from scipy import optimize, stats
from scipy.special import expit

from benchmarks.coverage import truths
from benchmarks.coverage.truths import modern
from lifemode.core import Table, bootstrap, example_table, model_fit
from lifemode.core.fitting.curves import Counts
from lifemode.core.fitting.laws import LAW_NAMES
from lifemode.core.fitting.linalg import Factor
from lifemode.core.fitting.pspline import fit_pspline
from tests.core.helpers import codes

AGES = np.arange(60, 101)


def from_q(q):
    return -np.log1p(-q)


def bent(x, gamma):
    return np.where(x > 83, 83 + np.log(gamma * np.maximum(x - 83, 0) + 1) / gamma, x)


# Each law as the literature writes it, with x the exact age.
KNOWN = {
    "gompertz": (lambda x, b, c: b * c**x, {"b": 2e-5, "c": 1.105}),
    "makeham": (lambda x, a, b, c: a + b * c**x, {"a": 0.002, "b": 1e-5, "c": 1.11}),
    "makeham_modified": (
        lambda x, a, b, c, gamma: a + b * c ** bent(x, gamma),
        {"a": 0.002, "b": 1e-5, "c": 1.115, "gamma": 0.04},
    ),
    "kannisto": (
        lambda x, theta0, theta1: expit(theta0 + theta1 * (x - 80)),
        {"theta0": -2.8, "theta1": 0.12},
    ),
    "himes_preston_condran": (lambda x, a, b: expit(np.log(b) + a * x), {"a": 0.11, "b": 1e-5}),
    "heligman_pollard": (
        lambda x, a, b: from_q(expit(np.log(b) + a * (x - 0.5))),
        {"a": 0.11, "b": 1e-5},
    ),
    "thatcher": (
        lambda x, alpha, beta, gamma: gamma + expit(np.log(alpha) + beta * x),
        {"alpha": 2e-6, "beta": 0.13, "gamma": 0.003},
    ),
    "coale_kisker": (
        lambda x, a, b, c: np.exp(a * x**2 + b * x + c),
        {"a": -3e-4, "b": 0.15, "c": -13},
    ),
    "cubic": (
        lambda x, a, b, c, d: np.exp(a + b * x + c * x**2 + d * x**3),
        {"a": -5.88, "b": -0.092, "c": 0.0024, "d": -1e-5},
    ),
    "polynomial2": (lambda x, a, b, c: a + b * x + c * x**2, {"a": 0.68, "b": -0.023, "c": 2e-4}),
    "polynomial3": (
        lambda x, a, b, c, d: a + b * x + c * x**2 + d * x**3,
        {"a": -0.49, "b": 0.03, "c": -6e-4, "d": 4e-6},
    ),
    "denuit_goderniaux": (
        lambda x, a, b, c: from_q(np.exp(a + b * (x - 0.5) + c * (x - 0.5) ** 2)),
        {"a": -13, "b": 0.15, "c": -3e-4},
    ),
    "denuit_goderniaux_130": (
        lambda x, c: from_q(np.exp(c * (130 - (x - 0.5)) ** 2)),
        {"c": -0.0011},
    ),
    "weibull": (lambda x, a, b: b * x**a, {"a": 8, "b": 4e-17}),
    "asymmetric": (
        lambda x, b, c, level_change, slope_change, age: (
            b * c**x * np.exp((x >= age) * (level_change + slope_change * (x - age)))
        ),
        {"b": 1e-4, "c": 1.08, "level_change": 0.05, "slope_change": 0.03, "age": 76},
    ),
}
KNOWN["makeham_czech"] = KNOWN["makeham_modified"]


def simulated(hazard):
    exposure = 3e6 * np.exp(-0.1 * (AGES - 60))
    deaths = np.random.default_rng(1).poisson(hazard(AGES + 0.5) * exposure)
    return Table(ages=AGES, deaths=deaths, exposure=exposure)


def test_every_law_has_a_known_case():
    assert {*KNOWN, "pspline"} == set(LAW_NAMES)


@pytest.mark.parametrize("law", KNOWN)
def test_a_law_recovers_its_parameters_and_its_mode(law):
    formula, truth = KNOWN[law]
    table = simulated(lambda x: formula(x, **truth))
    fit = model_fit(table, laws=[law], scheme="poisson", replicates=200, seed=1).laws[law]
    assert fit.valid_replicates == 200
    assert set(fit.parameters) == set(truth)
    for name, value in truth.items():
        assert (
            abs(fit.parameters[name].estimate - value) <= 3.5 * fit.parameters[name].standard_error
        )
        assert fit.parameters[name].estimate == pytest.approx(value, rel=0.15), name
    assert not fit.warnings
    x = np.arange(65, 110, 0.001)
    mu = formula(x, **{name: p.estimate for name, p in fit.parameters.items()})
    peak = x[np.argmax(np.log(mu) - np.cumsum(mu) * 0.001)]
    assert fit.mode.estimate == pytest.approx(peak, abs=0.003)


def test_fit_statistics_match_a_general_optimiser():
    table = example_table()
    deaths, exposure = table.column("deaths")[60:99], table.column("exposure")[60:99]
    z = (np.arange(60.5, 99) - 80) / 10

    def loss(p):
        return -stats.poisson.logpmf(
            deaths, exposure * (p[2] / 100 + np.exp(p[0] + p[1] * z))
        ).sum()

    best = optimize.minimize(loss, [-3, 1, 0.1], method="Nelder-Mead", options={"fatol": 1e-9})
    fit = model_fit(table, laws=["makeham"], scheme="none").laws["makeham"]
    assert fit.aic == pytest.approx(2 * best.fun + 6, abs=1e-4)
    assert fit.bic == pytest.approx(2 * best.fun + 3 * np.log(39), abs=1e-4)
    assert sum(r.residual**2 for r in fit.residuals) == pytest.approx(fit.deviance)


def test_the_true_law_ranks_first_and_a_wrong_one_is_warned_of():
    formula, truth = KNOWN["thatcher"]
    laws = ["gompertz", "thatcher", "weibull", "pspline"]
    table = simulated(lambda x: formula(x, **truth))
    result = model_fit(table, laws=laws, replicates=20, seed=1)
    assert result.ranking[0] == "thatcher"
    assert "pspline" not in result.ranking
    assert codes(result.laws["gompertz"]) == {"poor_fit"}
    assert "poor_fit" in codes(bootstrap(table, indicators=["mode_gompertz"], replicates=20))


def test_a_given_knot_is_used():
    formula, truth = KNOWN["asymmetric"]
    table = simulated(lambda x: formula(x, **truth))
    asymmetry = {"law": "makeham", "age": 85}
    fit = model_fit(table, laws=["asymmetric"], asymmetry=asymmetry, scheme="none").laws[
        "asymmetric"
    ]
    assert fit.parameters["age"].estimate == 85
    assert "a" in fit.parameters
    assert fit.p_value < 0.001


def test_a_law_that_fails_leaves_the_others():
    table = Table(ages=[60, 65, 70, 75, 80], mx=[1.3, 1.7, 1.2, 1.0, 1.1], exposure=[100] * 5)
    result = model_fit(table, replicates=50, seed=1)
    assert not result.laws["kannisto"].converged
    assert "did not converge" in result.laws["kannisto"].reason
    assert result.laws["gompertz"].converged
    assert "kannisto" not in result.ranking


def test_a_laws_moments_are_the_true_ones_when_the_law_is_true():
    truth = modern()
    fit = model_fit(truth.table(range(111), births=1e6), laws=["thatcher"], scheme="none")
    deaths = truth.hazard * truth.survivors
    mean = np.trapezoid(deaths * truths.AGES, truths.AGES)
    m2, m3, m4 = (np.trapezoid(deaths * (truths.AGES - mean) ** k, truths.AGES) for k in (2, 3, 4))
    found = [value.estimate for value in fit.laws["thatcher"].moments.values()]
    assert found == pytest.approx([mean, m2**0.5, m3 / m2**1.5, m4 / m2**2], rel=1e-3)


def test_a_spline_fit_is_the_same_alone_as_in_a_batch():
    expected, exposure = (c[10:100, None] for c in modern().expected(range(101), population=2e5))
    deaths = np.random.default_rng(1).poisson(expected, (90, 800)).astype(float)
    grid = (np.arange(10.0, 100), np.ones(90))
    with np.errstate(all="ignore"):
        together = fit_pspline(Counts(*grid, deaths, exposure))
        for i in range(8):
            alone = fit_pspline(Counts(*grid, deaths[:, [i]], exposure))
            assert alone.smoothing[0] == together.smoothing[i]
            assert alone.mode[0] == pytest.approx(together.mode[i], abs=1e-3)
    assert len(set(together.smoothing)) > 5


def test_the_banded_solver_agrees_with_lapack():
    rng = np.random.default_rng(1)
    root = np.tril(np.triu(rng.normal(size=(9, 9)), -3)) + 4 * np.eye(9)
    matrix, right = root @ root.T, rng.normal(size=(9, 1))

    def bands(full):
        return np.array([np.pad(np.diagonal(full, k), (0, k)) for k in range(4)])[..., None]

    factor = Factor(bands(matrix))
    assert factor.solve(right) == pytest.approx(np.linalg.solve(matrix, right))
    assert factor.inverse_bands() == pytest.approx(bands(np.linalg.inv(matrix)))
    assert np.isnan(Factor(bands(-matrix)).solve(right)).all()


def test_the_czech_fit_is_makeham_to_82_and_then_the_best_bend():
    formula, truth = KNOWN["thatcher"]
    table = simulated(lambda x: formula(x, **truth))
    czech = model_fit(table, laws=["makeham_czech"], scheme="none").laws["makeham_czech"]
    young = model_fit(table, laws=["makeham"], fit_ages=[60, 82], scheme="none").laws["makeham"]
    a, b, c, gamma = (parameter.estimate for parameter in czech.parameters.values())
    assert [a, b, c] == pytest.approx([p.estimate for p in young.parameters.values()])
    deaths, exposure = table.column("deaths")[23:40], table.column("exposure")[23:40]

    def loss(gamma):
        rates = a + b * c ** bent(np.arange(83.5, 100), gamma)
        return -stats.poisson.logpmf(deaths, exposure * rates).sum()

    best = optimize.minimize_scalar(loss, bounds=(1e-9, 1), options={"xatol": 1e-8})
    assert 0 < gamma == pytest.approx(best.x, abs=1e-5)
