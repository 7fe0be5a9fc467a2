import numpy as np
import pytest
from scipy import stats

from benchmarks.coverage.truths import ABRIDGED, SINGLE, modern
from lifemode.core import InputError, Table, analyses, bootstrap, example_table, life_table, pool
from lifemode.core.analyses.bootstrap.models import BootstrapOptions
from lifemode.core.sampling.binomial import Binomials
from lifemode.core.sampling.intervals import Sample
from tests.core.helpers import abridged_example, changed, codes, column, example_column


def error(table, name="e0", **options):
    result = bootstrap(table, **{"indicators": [name], "replicates": 6000, "seed": 1, **options})
    return result.indicators[name].standard_error


def test_the_guide_table_inverts_the_binomial_distribution():
    rng = np.random.default_rng(1)
    trials = np.array([1, 1, 5, 7, 40, 3000, 10**5, 10**9, 10**12, 12, *rng.integers(1, 9999, 90)])
    risk = np.array([0, 1, 1, 0.999, 0.5, 1e-4, 0.3, 2e-8, 1e-9, 1e-9, *rng.random(90) ** 4])
    u = rng.random((100, 500))
    u[:, :2] = 1e-8, 1 - 1e-8
    expected = stats.binom.ppf(u, trials[:, None], risk[:, None])
    assert (Binomials(trials, risk).invert(u) == expected).all()


def test_a_wide_binomial_is_drawn_too():
    draws = Binomials(np.array([10**8, 10]), np.array([0.2, 0.5])).draw(
        np.random.default_rng(1), 9000
    )
    assert draws.mean(axis=1) == pytest.approx([2e7, 5], rel=0.01)
    assert draws.std(axis=1) == pytest.approx([4000, np.sqrt(2.5)], rel=0.03)


def test_period_replicates_are_binomial_and_poisson_ones_poisson():
    table = example_table()
    deaths, exposure = table.deaths[95], table.exposure[95]
    share = deaths / (exposure + deaths / 2)
    assert error(table, "m95") == pytest.approx(np.sqrt(deaths * (1 - share)) / exposure, rel=0.03)
    assert error(table, "m95", scheme="poisson") == pytest.approx(deaths**0.5 / exposure, rel=0.03)


def test_a_cohorts_mean_lifespan_has_the_error_of_a_mean():
    table = Table(ages=list(range(100)), mx=example_column("mx"), cohort_size=2000)
    found = bootstrap(table, indicators=["e0", "sd", "l80"], replicates=6000, seed=1)
    assert (found.method.scheme, found.method.cohort_size) == ("cohort", 2000)
    e0, sd, l80 = found.indicators.values()
    assert e0.standard_error == pytest.approx(sd.estimate / np.sqrt(2000), rel=0.03)
    binomial = np.sqrt(l80.estimate * (1e5 - l80.estimate) / 2000)
    assert l80.standard_error == pytest.approx(binomial, rel=0.03)


def test_a_stationary_population_gives_back_its_births():
    table = modern().table(ABRIDGED, births=12_345)
    result = bootstrap(table, scheme="stationary", replicates=2, life_table={"ax_rule": "greville"})
    assert result.method.cohort_size == pytest.approx(12_345, rel=1e-3)


def test_a_total_population_is_spread_as_years_lived():
    lived = example_column("Lx")
    rates = Table(ages=list(range(100)), mx=example_column("mx"), sex="female")
    spread = changed(rates, exposure=lived / lived.sum() * 2e6)
    assert error(rates, total_population=2e6) == pytest.approx(error(spread))


def test_a_radix_is_not_a_sample_size():
    with pytest.raises(InputError, match="exposure, cohort_size or total_population"):
        bootstrap(Table(ages=list(range(100)), lx=example_column("lx")))
    with pytest.raises(InputError, match="needs cohort_size"):
        bootstrap(example_table(), scheme="cohort")


@pytest.mark.parametrize("closure", ["pool", "kannisto"])
@pytest.mark.parametrize("table", [example_table(), abridged_example()], ids=["1", "5"])
def test_chiang_the_bootstrap_and_the_posterior_agree_on_a_large_population(table, closure):
    options = {"life_table": {"closure": closure}}
    drawn = error(table, **options)
    assert error(table, interval="chiang", **options) == pytest.approx(drawn, rel=0.04)
    assert error(table, scheme="posterior", **options) == pytest.approx(drawn, rel=0.1)


def test_mean_pooling_is_wider_by_the_root_of_the_years():
    years = [example_table(year) for year in range(2008, 2013)]
    assert error(pool(years, "mean")) / error(pool(years)) == pytest.approx(np.sqrt(5), rel=0.04)


@pytest.mark.parametrize(("ours", "theirs"), [("percentile", "percentile"), ("basic", "basic")])
def test_limits_are_scipys(ours, theirs):
    data = np.random.default_rng(1).exponential(size=30)
    scipys = stats.bootstrap((data,), np.mean, method=theirs, random_state=2)
    sample = Sample(scipys.bootstrap_distribution[None].copy())
    limits = sample.limits(np.array([data.mean()]), 0.95, ours)[:, 0]
    assert limits == pytest.approx(scipys.confidence_interval)
    assert sample.standard_error[0] == pytest.approx(scipys.standard_error)


def test_bias_correction_mirrors_a_known_bias_and_normal_limits_ignore_it():
    sample = Sample(stats.norm.ppf(np.arange(0.5, 1e5) / 1e5, loc=0.3)[None])
    assert sample.limits(np.zeros(1), 0.95, "bc")[:, 0] == pytest.approx([-2.26, 1.66], abs=0.002)
    assert sample.limits(np.zeros(1), 0.95, "normal")[:, 0] == pytest.approx(
        [-1.96, 1.96], abs=0.002
    )


@pytest.mark.parametrize("kind", ["percentile", "normal"])
def test_the_monte_carlo_error_is_how_far_limits_move_between_seeds(kind):
    sample = Sample(np.random.default_rng(1).normal(size=(800, 1000)))
    moved = sample.limits(np.zeros(800), 0.95, kind).std(axis=1)
    assert sample.limit_errors(np.zeros(800), 0.95, kind).mean(axis=1) == pytest.approx(
        moved, rel=0.12
    )


@pytest.mark.parametrize("kind", ["percentile", "basic", "normal", "bc"])
def test_limits_stay_possible_and_bands_agree_with_indicators(kind):
    table = modern().table(SINGLE, np.random.default_rng(1), population=5e4)
    names = ["mode_empirical", "q30", "e65", "l80"]
    result = bootstrap(table, indicators=names, interval=kind, seed=1, replicates=2500)
    mode = result.indicators["mode_empirical"]
    assert mode.lower * 2 % 1 == mode.upper * 2 % 1 == 0
    for name in names[1:]:
        band, row = result.bands[f"{name[0]}x"], int(name[1:])
        for field in ("estimate", "standard_error", "lower", "upper"):
            wanted = getattr(result.indicators[name], field)
            assert getattr(band, field)[row] == pytest.approx(wanted, rel=1e-5), (name, field)
    assert min(min(band.lower) for band in result.bands.values()) == 0
    assert max(result.bands["qx"].upper) == 1


def test_undefined_replicates_are_counted():
    table = Table(ages=list(range(100)), mx=example_column("mx"), cohort_size=50)
    result = bootstrap(table, indicators=["e0", "e98", "l98"], seed=1, replicates=4000)
    reach = result.indicators["l98"].estimate / 1e5
    valid = result.indicators["e98"].valid_replicates
    assert valid / 4000 == pytest.approx(1 - (1 - reach) ** 50, abs=0.02)
    assert "invalid_replicates" in codes(result)
    assert result.indicators["e0"].valid_replicates == 4000


def test_the_seed_alone_fixes_the_replicates():
    def values(**options):
        outcome = analyses.run(BootstrapOptions(**options), [example_table()])
        return outcome.replicates[0].values[0], outcome.result.method

    drawn, method = values()
    again = {k: v for k, v in method.model_dump().items() if k in BootstrapOptions.model_fields}
    assert (values(**again)[0] == drawn).all()
    longer = values(seed=method.seed, replicates=2500, indicators=["e0", "sd"])[0]
    assert (longer[:1000] == drawn).all()
    assert not np.isin(longer[1000:], drawn).any()


@pytest.mark.parametrize("ages", [SINGLE, ABRIDGED], ids=["1", "5"])
def test_the_posterior_copes_with_ages_that_have_no_deaths(ages):
    truth = modern()
    table = truth.table(ages, np.random.default_rng(2), population=4000)
    assert table.deaths[0] == 0
    plain = bootstrap(table, indicators=["q0"], seed=1)
    assert "no_variation" in codes(plain)
    result = bootstrap(table, indicators=["q0", "e0"], scheme="posterior", seed=1)
    q0, e0 = result.indicators.values()
    assert 0 == q0.observed < q0.lower < 0.004 < q0.upper < 0.1
    assert e0.observed == life_table(table).rows[0].ex
    assert e0.lower < truth.value("e0") < e0.upper


def test_the_posterior_keeps_the_infant_peak():
    result = bootstrap(example_table(1974), scheme="posterior", seed=1)
    observed = column(life_table(example_table(1974)), "mx")
    assert result.bands["mx"].estimate[0] == pytest.approx(observed[0], rel=0.02)
    assert result.bands["mx"].upper[1] < observed[0] / 5
