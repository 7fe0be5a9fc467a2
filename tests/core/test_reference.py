"""Published results, and values computed independently in R."""

import csv

import numpy as np
import pytest

from benchmarks.coverage.truths import gompertz
from lifemode.core import (
    Table,
    bootstrap,
    compare,
    life_table,
    mode_distribution,
    model_fit,
    series,
)
from tests.core.helpers import changed, codes, estimates, pooled
from tests.reference import counts, expected_cases, hmd_rows, reference_path

TOLERANCES = {"q0": 1e-5, "45q15": 1e-5, "mode_pspline": 0.05}


@pytest.fixture(params=range(9))
def case(request):
    found = expected_cases()[request.param]
    return found, pooled(found["source"], *found["years"], found["sex"], found["pooling"])


def test_estimates(case):
    expected, table = case
    names = list(expected["estimate"])
    for name, value in zip(names, estimates(table, *names), strict=True):
        tolerance = TOLERANCES.get(name, 0.01 if name.startswith("mode") else 0.002)
        assert value == pytest.approx(expected["estimate"][name], abs=tolerance), name
    method = bootstrap(table, scheme="stationary", replicates=2).method
    assert method.open_age == expected["open_age"]
    assert method.cohort_size == pytest.approx(expected["stationary_births"], rel=1e-3)


def test_standard_errors_and_intervals(case):
    expected, table = case
    found = bootstrap(table, replicates=20_000, seed=1).indicators
    for name, error in expected["standard_error"].items():
        summary, limits = found[name], expected["interval_95"][name]
        if name == "mode_empirical":
            # R's 4,000 draws fix a rare age's share, and so this error, only so well.
            values, shares = map(
                np.array, (summary.distribution.values, summary.distribution.probabilities)
            )
            fourth = shares @ (values - shares @ values) ** 4
            noise = np.sqrt((fourth / summary.standard_error**4 - 1) / 4000) / 2
            assert summary.standard_error == pytest.approx(error, rel=max(0.08, 2 * noise))
            assert [summary.lower, summary.upper] == pytest.approx(limits, abs=1)
            continue
        assert summary.standard_error == pytest.approx(error, rel=0.08), name
        # R's limits carry five times our Monte Carlo variance; allow four standard deviations.
        errors = (summary.lower_mc_error, summary.upper_mc_error)
        for ours, theirs, noise in zip((summary.lower, summary.upper), limits, errors, strict=True):
            assert ours == pytest.approx(theirs, abs=4 * np.sqrt(6) * noise), name


def test_laws(case):
    expected, table = case
    laws = model_fit(table, laws=list(expected["law_modes"]), scheme="none").laws
    for law, values in expected["law_modes"].items():
        assert laws[law].mode.estimate == pytest.approx(values["mode"], abs=0.01), law
        assert laws[law].deviance == pytest.approx(values["deviance"], abs=0.01), law


def test_mode_probabilities(case):
    expected, table = case
    found = mode_distribution(table, method="gaussian", basis="observed", from_age=0)
    for row in found.ages:
        wanted = expected["mode_probability_gaussian"].get(str(row.age), 0)
        assert row.probability == pytest.approx(wanted, abs=1e-4)


@pytest.mark.parametrize(("sex", "file"), [("female", "fltper"), ("male", "mltper")])
def test_norway_against_the_human_mortality_database(sex, file):
    for year in range(1950, 2021):
        rows = life_table(counts("NOR", year, sex), closure="kannisto").rows
        for age in (0, 65):
            published = float(hmd_rows(f"NOR.{file}_1x1")[year][age]["ex"])
            assert rows[age].ex == pytest.approx(published, abs=0.02), (year, age)


def test_the_twelve_verdicts_of_the_probabilistic_life_table():
    tables = [counts(source, 2005, "female") for source in ("ISL", "switzerland", "japan")]
    names = ["e0", "q0", "45q15", "e65"]
    result = compare(tables, indicators=names, scheme="stationary", replicates=4000, seed=1)
    expected = {
        ("e0", 0, 2),
        ("e0", 1, 2),
        ("q0", 1, 2),
        ("e65", 0, 1),
        ("e65", 0, 2),
        ("e65", 1, 2),
    }
    rows = {(c.indicator, c.first, c.second): c for c in result.comparisons}
    assert len(rows) == 12
    assert {key for key, c in rows.items() if c.significant} == expected
    assert {key for key, c in rows.items() if c.p_value < 0.05} == expected


FRANCE = {
    "female": {1977: (84.7, 0.110), 2007: (90.4, 0.125)},
    "male": {1977: (78.2, 0.087), 2007: (86.2, 0.112)},
}


@pytest.mark.parametrize("sex", FRANCE)
def test_french_periods(sex):
    for year, (mode, hazard) in FRANCE[sex].items():
        found = estimates(counts("FRATNP", year, sex), "mode_hazard", "hazard_at_mode")
        assert found == [pytest.approx(mode, abs=0.2), pytest.approx(hazard, abs=0.003)]


@pytest.mark.parametrize(("sex", "r"), [("female", 0.15), ("male", 0.18)])
def test_tempo_from_the_published_french_figures(sex, r):
    tables = [
        changed(gompertz(*figures).table(range(111), births=1e6), year=year)
        for year, figures in FRANCE[sex].items()
    ]
    [tempo] = series(tables, indicators=["e0"], scheme="none").result.tempo
    assert round(tempo.r, 2) == r


@pytest.mark.parametrize(
    ("sex", "born", "mode", "hazard"),
    [
        ("female", 1886, 82.3, 0.099),
        ("female", 1916, 89.0, 0.114),
        ("male", 1886, 77.0, 0.090),
        ("male", 1916, 82.2, 0.090),
    ],
)
def test_french_cohorts(sex, born, mode, hazard):
    rates = [row[sex.title()] for row in hmd_rows("FRATNP.cMx_1x1")[born]]
    mx = [float(rate) for rate in rates[: [*rates, "."].index(".")]][:105]
    table = Table(ages=list(range(len(mx))), mx=mx, sex=sex, perspective="cohort", open_ended=False)
    found = estimates(table, "mode_hazard", "hazard_at_mode")
    assert found == [pytest.approx(mode, abs=0.4), pytest.approx(hazard, abs=0.004)]


def test_public_health_england():
    with reference_path("data/phe/le_main.csv").open() as file:
        rows = list(csv.DictReader(file))
    data = {name: [float(row[name]) for row in rows] for name in rows[0]}
    ax = [0.1, *(np.diff(data["startage"])[1:] / 2).tolist(), None]
    table = Table(ages=data["startage"], deaths=data["deaths"], exposure=data["pops"], ax=ax)
    names = [f"e{age:g}" for age in data["startage"]]
    result = bootstrap(table, indicators=names, interval="chiang", replicates=2)
    for ours, theirs in (("estimate", "value"), ("lower", "lowercl"), ("upper", "uppercl")):
        expected = pytest.approx(data[f"expected_{theirs}"], abs=1e-4)
        assert [getattr(result.indicators[name], ours) for name in names] == expected
        assert getattr(result.bands["ex"], ours) == expected


def test_abridged_and_single_year_tables_of_the_usa_agree_on_the_mode():
    def modes(name):
        for rows in hmd_rows(name).values():
            columns = {c: [float(row[c]) for row in rows] for c in ("mx", "ax")}
            yield estimates(Table(ages=[row["Age"] for row in rows], **columns), "mode_kernel")[0]

    gaps = [
        abs(a - b) for a, b in zip(modes("USA.fltper_5x1"), modes("USA.fltper_1x1"), strict=True)
    ]
    assert np.mean(gaps) < 0.5


def test_czech_deaths_peak_with_a_large_cohort_and_not_with_mortality():
    table = counts("CZE", 2014, "male")
    raw, built = mode_distribution(table, basis="observed"), mode_distribution(table)
    assert (raw.most_probable, built.most_probable) == (67, 83)
    assert "bases_differ" in codes(raw) & codes(built)
