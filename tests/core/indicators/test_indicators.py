import numpy as np
import pytest
from scipy import optimize, stats

from benchmarks.coverage.truths import AGES, Truth, gompertz, modern
from lifemode.core import Table, bootstrap, example_table, life_table, scenario
from lifemode.core.analyses.bootstrap.models import BootstrapOptions
from lifemode.core.analyses.simulation import Simulation
from lifemode.core.indicators import indicator_catalogue, resolve
from lifemode.core.indicators.hazard import first_order
from tests.core.helpers import (
    FIVE_YEAR,
    abridge,
    abridged_example,
    changed,
    codes,
    column,
    estimates,
)

MODES = ("mode_normal", "mode_kernel", "mode_kannisto", "mode_hazard", "mode_pspline")


def smooth(truth, ages=range(121)):
    return truth.table(ages, births=1e7)


@pytest.mark.parametrize(("mode", "slope"), [(85.3, 0.1), (78, 0.08), (90, 0.12)])
def test_gompertz_theory(mode, slope):
    names = ("mode_kannisto", "mode_gompertz", "mode_hazard", "hazard_at_mode", "alpha_star")
    found = estimates(smooth(gompertz(mode, slope)), *names, "fastest_decline")
    assert found[:2] == pytest.approx([mode, mode], abs=0.02)
    assert found[2] == pytest.approx(mode, abs=0.1)
    assert found[3] == pytest.approx(slope, rel=0.01)
    assert found[4] == pytest.approx(1, abs=0.02)
    assert found[5] == pytest.approx(slope * np.exp(np.exp(-slope * mode) - 1), rel=0.005)


def test_normal_deaths():
    law = stats.norm(80, 10)
    table = smooth(Truth("normal", law.pdf(AGES) / law.sf(AGES)), range(20, 121))
    expected = {
        "mode_normal": (80, 0.02),
        "mode_kernel": (80, 0.1),
        "median_age": (80, 0.01),
        "iqr": (13.49, 0.02),
        "mean_age": (80, 0.01),
        "sd": (10, 0.02),
        "skewness": (0, 0.01),
        "kurtosis": (3, 0.02),
        "sd_above_mode": (10, 0.05),
        "gini": (10 / np.sqrt(np.pi) / 60, 1e-4),
        "alpha_star": (2 - np.pi / 2, 0.03),
    }
    for name, value in zip(expected, estimates(table, *expected), strict=True):
        assert value == pytest.approx(expected[name][0], abs=expected[name][1]), name


def test_exponential_lifespans():
    table = Table(ages=list(range(10, 61)), mx=[0.02] * 51)
    found = estimates(table, "gini", "entropy", "e_dagger", "median_age", "iqr", "gini30")
    assert found == pytest.approx([0.5, 1, 50, 10 + 50 * np.log(2), 50 * np.log(3), 0.5], rel=2e-4)


@pytest.mark.parametrize("ages", [range(121), FIVE_YEAR], ids=["1", "5"])
def test_inequality_against_integrals(ages):
    truth = modern()
    lx, e0 = truth.survivors, truth.value("e0")
    found = estimates(smooth(truth, ages), "gini", "e_dagger", life_table={"ax_rule": "greville"})
    integrals = [1 - np.trapezoid(lx**2, AGES) / e0, np.trapezoid(-lx * np.log(lx), AGES)]
    assert found == pytest.approx(integrals, rel=0.001 if len(ages) > 100 else 0.01)


@pytest.mark.parametrize("source", ["counts", "lx"])
@pytest.mark.parametrize("truth", [modern(), gompertz(87.3, 0.12), gompertz(76, 0.08), gompertz()])
def test_an_abridged_table_gives_its_mode_back(truth, source):
    single, abridged = smooth(truth), smooth(truth, FIVE_YEAR)
    if source == "lx":
        lx = np.interp(FIVE_YEAR, AGES, truth.survivors)
        abridged = Table(ages=FIVE_YEAR, lx=lx, cohort_size=1e7)
    names = (*MODES, "mode_makeham")
    assert estimates(abridged, *names) == pytest.approx(estimates(single, *names), abs=0.2)
    assert estimates(abridged, "mode_kannisto")[0] == pytest.approx(truth.value("mode"), abs=0.1)


def test_a_peak_in_the_open_interval_is_not_reported_as_a_mode():
    result = bootstrap(abridged_example(85), seed=1)
    assert result.indicators["e0"].lower is not None
    assert result.indicators["mode_kernel"].estimate is None
    assert "closure: kannisto" in result.indicators["mode_kernel"].reason
    assert "peak_in_open_interval" in codes(result)
    extended = bootstrap(abridged_example(85), seed=1, life_table={"closure": "kannisto"})
    assert 85 < extended.indicators["mode_kernel"].estimate < 92


def test_a_bump_on_the_way_to_a_hidden_peak_is_not_a_mode():
    whole = example_table(1990)
    spline, asymmetric = estimates(abridge(whole, range(76)), "mode_pspline", "mode_asymmetric")
    assert spline is None
    assert asymmetric == pytest.approx(estimates(whole, "mode_pspline")[0], abs=1.5)


def test_a_very_wide_age_group_gives_no_mode():
    table = abridge(example_table(1990, "male"), [0, 15, 45, 65, 95])
    found = bootstrap(table, indicators=["mode_kernel"], scheme="none").indicators["mode_kernel"]
    assert "30 years wide" in found.reason


def test_a_war_does_not_hide_the_old_age_mode():
    peace = smooth(gompertz(80, 0.1), range(101))
    mx = peace.column("deaths") / peace.column("exposure")
    mx[25] = 0.2
    war = Table(ages=list(range(100)), mx=mx[:100])
    result = bootstrap(war, indicators=["mode_empirical", "mode_hazard"], scheme="none")
    assert result.indicators["mode_empirical"].estimate == 25
    assert result.indicators["mode_hazard"].estimate == pytest.approx(80, abs=0.1)
    assert "early_peak" in codes(result)


def test_tied_ages_give_their_mean():
    table = Table(ages=list(range(70, 79)), dx=[1, 5, 30, 7, 9, 30, 5, 3, 1], ex=[None] * 8 + [2])
    assert estimates(table, "mode_empirical") == [73.5]


def test_completed_ages_move_every_mode_but_the_empirical():
    names = ("mode_empirical", "e65", *MODES)
    exact = np.array(estimates(example_table(), *names))
    completed = estimates(example_table(), *names, age_scale="completed")
    assert exact - completed == pytest.approx([0, 0] + [0.5] * len(MODES))


@pytest.fixture(scope="module", params=[3e4, 3e6])
def replicates(request):
    """Noisy deaths curves, with the batch's modes."""
    table = modern().table(range(101), np.random.default_rng(3), population=request.param)
    names = ("mode_empirical", "mode_normal", "mode_kernel")
    simulation = Simulation(table, BootstrapOptions(seed=1, replicates=60), [*map(resolve, names)])
    with np.errstate(all="ignore"):
        batch = simulation.batch(0)
        return batch.tables.ages[:-1], batch.tables.dx[:-1].T, simulation.evaluate(batch)


def test_the_kernel_mode_is_the_maximum_of_the_expanded_sample(replicates):
    ages, curves, (peaks, _, modes) = replicates
    for dx, peak, mode in zip(curves, peaks, modes, strict=True):
        x, weights = ages[ages >= peak - 20] + 0.5, np.rint(dx[ages >= peak - 20]).astype(int)
        sample = np.repeat(x, weights)
        spread = min(sample.std(ddof=1), stats.iqr(sample) / 1.34)
        grid = np.arange(x[0], x[-1], 0.002)
        density = (
            stats.norm.pdf(grid[:, None], x, 1.7 * 0.9 * spread * len(sample) ** -0.2) @ weights
        )
        assert mode == pytest.approx(grid[density.argmax()], abs=0.002)


def test_the_normal_mode_is_scipys_least_squares_fit(replicates):
    ages, curves, (peaks, modes, _) = replicates
    assert np.isfinite(modes).mean() > 0.8
    for dx, peak, mode in zip(curves, peaks, modes, strict=True):
        x, y = ages[ages >= peak - 5] + 0.5, dx[ages >= peak - 5]
        if np.isfinite(mode):
            fit = optimize.least_squares(
                lambda p, x=x, y=y: p[0] * np.exp(-((x - p[1]) ** 2) / (2 * p[2] ** 2)) - y,
                [y.max(), peak, 7],
                xtol=1e-14,
                ftol=1e-14,
            )
            assert mode == pytest.approx(fit.x[1], abs=0.002)


def test_max_age_is_where_one_survivor_is_left():
    truth = modern()
    for births in (1e4, 1e6):
        table = changed(truth.table(range(111), births=births), cohort_size=births)
        expected = AGES[np.argmax(truth.survivors * births < 1)]
        assert estimates(table, "max_age", "thatcher.max_age") == pytest.approx(
            [expected] * 2, abs=0.1
        )


def test_sullivan_weights_years_lived_by_health_and_resamples_the_survey():
    ill = np.linspace(0.05, 0.6, 21)
    table = changed(abridged_example(), prevalence=ill)
    lived = column(life_table(table), "Lx") / 1e5
    fixed = bootstrap(table, indicators=["hle0"], seed=1, replicates=4000)
    assert fixed.indicators["hle0"].estimate == pytest.approx(lived @ (1 - ill))
    assert "prevalence_fixed" in codes(fixed)
    surveyed = changed(table, survey_size=[200] * 21)
    error = bootstrap(surveyed, indicators=["hle0"], seed=1, replicates=4000).indicators["hle0"]
    variance = lived**2 @ (ill * (1 - ill) / 200) + fixed.indicators["hle0"].standard_error ** 2
    assert error.standard_error == pytest.approx(np.sqrt(variance), rel=0.04)


@pytest.mark.parametrize("scheme", ["period", "poisson", "cohort", "stationary", "posterior"])
@pytest.mark.parametrize("table", [example_table(), abridged_example()], ids=["1", "5"])
def test_every_indicator_has_an_interval_under_every_scheme(table, scheme):
    table = changed(table, prevalence=[0.2] * len(table.ages), cohort_size=30_000)
    names = [entry.example for entry in indicator_catalogue() if entry.name != "smr"]
    result = bootstrap(table, indicators=names, interest=0.03, scheme=scheme, replicates=40, seed=1)
    for name, summary in result.indicators.items():
        assert summary.reason is None, name
        assert summary.lower <= summary.upper, name
        assert sum(summary.distribution.probabilities) == pytest.approx(1)


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("e67", "65 and 70"),
        ("e100", "open interval"),
        ("hle0", "prevalence"),
        ("7q0", "5 and 10"),
        ("smr", "kind `areas`"),
    ],
)
def test_an_unsupported_indicator_is_null_with_its_reason(name, words):
    found = bootstrap(abridged_example(), indicators=["e0", name], replicates=10).indicators
    assert (found[name].estimate, found[name].lower) == (None, None)
    assert words in found[name].reason
    assert found["e0"].reason is None


def test_an_unknown_indicator_is_refused_with_a_hint():
    with pytest.raises(ValueError, match="did you mean 'mode_kernel'"):
        bootstrap(example_table(), indicators=["mode_kernal"])


def test_the_first_order_formulas_give_the_papers_figures():
    mode, _, sd = first_order(0, 0.74 / 7, 7, 0.016, -0.00087, 0.8)
    assert (round(mode, 1), round(100 * (1 - sd / 7), 1)) == (0.2, 0.4)


@pytest.mark.parametrize(("b", "slope"), [(0.02, 0), (0.016, -0.00087), (0.3, -0.005)])
def test_a_scenario_on_gompertz_mortality_has_a_known_answer(b, slope):
    k = 0.1
    result = scenario(smooth(gompertz(85.3, k)), decline=b, decline_slope=slope, alpha="table")
    shift = (b + np.log((k - slope) / k)) / (k - slope)
    before, after, rough = result.before, result.after, result.first_order
    assert after.mode.estimate - before.mode.estimate == pytest.approx(shift, rel=0.03)
    assert rough.mode.estimate - before.mode.estimate == pytest.approx(shift, rel=0.06)
    for stage in (after, rough):
        ratio = stage.sd_above_mode.estimate / before.sd_above_mode.estimate
        assert ratio == pytest.approx(k / (k - slope), abs=0.003)
    assert after.mode.lower < after.mode.estimate < after.mode.upper


def test_a_scenario_needs_no_sample_size():
    result = scenario(
        Table(ages=list(range(100)), mx=column(life_table(example_table()), "mx")), decline=0.1
    )
    assert result.after.mode.estimate > result.before.mode.estimate
    assert result.after.mode.lower is None
