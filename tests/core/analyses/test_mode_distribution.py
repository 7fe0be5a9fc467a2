from itertools import product

import numpy as np
import pytest
from scipy import stats

from benchmarks.coverage.truths import Truth, gompertz, modern
from lifemode.core import InputError, Table, example_table, mode_distribution
from lifemode.core.mode_probability import exact, gaussian
from tests.core.helpers import FIVE_YEAR, abridge, abridged_example, changed


def probabilities(result):
    return np.array([row.probability for row in result.ages])


def enumerated(means):
    total, means = round(sum(means)), np.array(means, dtype=float)
    heads = np.array(list(product(range(total + 1), repeat=len(means) - 1)))
    counts = np.column_stack([heads, total - heads.sum(axis=1)])
    counts = counts[counts[:, -1] >= 0]
    top = counts == counts.max(axis=1, keepdims=True)
    return stats.multinomial.pmf(counts, total, means / total) @ (top / top.sum(axis=1)[:, None])


@pytest.mark.parametrize(
    "means",
    [
        [1, 0],
        [1, 1],
        [2, 2, 2],
        [3, 1, 0, 2],
        [0.2, 0.3, 0.5],
        [1, 1, 1, 1, 1, 2],
        [60, 50, 40],
        [4000, 3900],
    ],
    ids=str,
)
def test_exact_equals_enumeration(means):
    assert exact(np.array(means, dtype=float)) == pytest.approx(enumerated(means), abs=1e-8)


def test_exact_equals_enumeration_on_random_cases():
    rng = np.random.default_rng(1)
    for _ in range(40):
        means = rng.dirichlet(np.ones(rng.integers(2, 6))) * rng.integers(1, 13)
        assert exact(means) == pytest.approx(enumerated(means), abs=1e-8)


def test_the_only_age_with_deaths_is_certain_however_few():
    assert gaussian(np.array([0.57, 0])) == pytest.approx([1, 0])


def test_one_death_falls_where_the_probabilities_say():
    means = np.random.default_rng(1).dirichlet(np.ones(100))
    assert exact(means) == pytest.approx(means, abs=1e-8)


@pytest.mark.parametrize("scale", [0.002, 0.05, 1])
def test_exact_agrees_with_simulation(scale):
    table = Table(ages=list(range(100)), deaths=example_table().column("deaths") * scale)
    drawn = mode_distribution(table, method="simulation", replicates=40_000, seed=1)
    result = mode_distribution(table)
    assert (result.method.method, result.method.basis) == ("exact", "observed")
    p = probabilities(result)
    assert (np.abs(probabilities(drawn) - p) <= 4.5 * np.sqrt(p * (1 - p) / 40_000) + 5e-5).all()


def test_gaussian_agrees_with_scipys_multivariate_normal():
    means = np.array([300.0, 120, 310, 290, 325, 280, 600 / 3])
    covariance = np.diag(means) - np.outer(means, means) / means.sum()
    for k, ours in enumerate(gaussian(means)):
        contrasts = np.delete(np.eye(7) - np.eye(7)[k], k, axis=0)
        law = stats.multivariate_normal(
            contrasts @ means, contrasts @ covariance @ contrasts.T, seed=1
        )
        assert ours == pytest.approx(law.cdf(np.zeros(6)), abs=5e-5)


@pytest.mark.parametrize("ages", [range(111), FIVE_YEAR], ids=["1", "5"])
def test_the_distribution_tends_to_a_point(ages):
    results = [
        mode_distribution(gompertz(85.5, 0.1).table(ages, births=n)) for n in (1e3, 1e5, 1e9)
    ]
    tops = [probabilities(result).max() for result in results]
    assert tops[0] < tops[1] < tops[2] == pytest.approx(1)
    last = results[-1]
    assert (last.lower, last.upper, last.credible_set, last.method.method) == (
        85,
        85,
        [85],
        "gaussian",
    )


def test_the_credible_set_is_the_smallest_that_holds_the_level():
    result = mode_distribution(example_table(), level=0.9)
    held = sorted(row.probability for row in result.ages if row.age in result.credible_set)
    assert sum(held[1:]) < 0.9 <= sum(held)
    assert held == sorted(probabilities(result))[-len(held) :]
    assert result.ages[-1].cumulative == pytest.approx(1)


def test_the_life_table_basis_uses_the_real_number_of_deaths():
    table = example_table()
    result = mode_distribution(table)
    assert result.deaths == pytest.approx(sum(table.deaths[10:]), rel=0.04)
    assert result.ages[0].age == 10


def test_a_very_wide_age_group_is_refused():
    with pytest.raises(InputError, match="30 years wide"):
        mode_distribution(abridge(example_table(1990, "male"), [0, 15, 45, 65, 95]))


@pytest.mark.parametrize("ages", [range(86), FIVE_YEAR[:19], FIVE_YEAR[:20]], ids=["1", "85", "90"])
@pytest.mark.parametrize("options", [{}, {"life_table": {"closure": "kannisto"}}], ids=str)
def test_a_peak_in_the_open_interval_is_followed_into_it(ages, options):
    truth = Truth("long-lived", modern().hazard * 0.6)
    result = mode_distribution(truth.table(ages, population=3e7), **options)
    assert int(truth.value("mode")) == 90
    assert 87 <= result.lower <= 90 <= result.upper <= 93
    assert [w.severity for w in result.warnings if w.code == "peak_in_open_interval"] == ["note"]


def test_the_methods_agree_on_a_peak_in_the_open_interval():
    found = [
        probabilities(mode_distribution(abridged_example(85), method=m, replicates=8000, seed=1))
        for m in ("gaussian", "simulation", "exact")
    ]
    assert found[1] == pytest.approx(found[0], abs=0.02)
    assert found[2] == pytest.approx(found[0], abs=0.03)


def test_deaths_that_end_before_their_peak_are_refused():
    table = gompertz(91, 0.12).table(range(86), births=1e6)
    alive = Table(
        ages=list(range(85)),
        deaths=table.deaths[:85],
        exposure=table.exposure[:85],
        perspective="cohort",
        open_ended=False,
    )
    for given, basis in ((table, "observed"), (alive, "life_table")):
        with pytest.raises(InputError, match="may lie at 85 or above"):
            mode_distribution(given, basis=basis)


@pytest.mark.parametrize("basis", [None, "observed"])
def test_no_deaths_is_refused(basis):
    with pytest.raises(InputError, match="no deaths"):
        mode_distribution(changed(example_table(), deaths=[0] * 100), basis=basis)
