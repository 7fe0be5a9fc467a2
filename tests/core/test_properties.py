"""What must hold for any table that validation lets through."""

import json
import os

import numpy as np
import pytest
from hypothesis import HealthCheck, assume, given, settings
from hypothesis import strategies as st
from pydantic import ValidationError

from lifemode.core import InputError, Table, analyses, life_table
from lifemode.core.analyses.bootstrap.models import BootstrapOptions
from lifemode.core.analyses.comparison.models import ComparisonOptions
from lifemode.core.analyses.mode_distribution.models import ModeDistributionOptions
from lifemode.core.analyses.model_fit.models import ModelFitOptions
from lifemode.core.analyses.scenario.models import ScenarioOptions
from lifemode.core.analyses.series.models import SeriesOptions
from lifemode.core.indicators import indicator_catalogue
from tests.core.helpers import column

QUICK = [entry.example for entry in indicator_catalogue()[:31]]


def examples(count):
    return settings(
        max_examples=count * int(os.environ.get("LIFEMODE_TEST_EFFORT", 1)),
        derandomize=True,
        deadline=None,
        database=None,
        suppress_health_check=list(HealthCheck),
    )


@st.composite
def tables(draw):
    rng = np.random.default_rng(draw(st.integers(0, 10**6)))
    first = draw(st.sampled_from([0, 0, 0, 1, 20, 65, 90, 104]))
    last = min(first + draw(st.sampled_from([110, 100, 85, 50, 12, 3, 1])), 125)
    grid = draw(st.sampled_from(["single", "abridged", "irregular"]))
    ages = {
        "single": np.arange(first, last + 1),
        "abridged": np.unique([first, first + 1, *range(first + 5, last + 1, 5)]),
        "irregular": np.unique([first, last, *rng.integers(first, last + 1, 7)]),
    }[grid]
    widths = np.append(np.diff(ages), 3)
    level = draw(st.sampled_from([3e-5, 3e-4, 1e-7]))
    mx = np.minimum(level * np.exp(0.095 * (ages + widths / 2)) + 0.01 * (ages == 0), 1.5)
    if draw(st.booleans()):
        mx = np.minimum(mx * rng.lognormal(0, 1, len(ages)), 2.5)
    lx = np.exp(-np.cumsum(np.append(0, mx * widths)))
    exposure = draw(st.sampled_from([3, 50, 2000, 1e6, 1e10])) * lx[:-1] * widths
    exposure = np.round(exposure * (rng.random(len(ages)) > draw(st.sampled_from([0, 0, 0.1]))), 2)
    deaths, digits = rng.poisson(mx * exposure), draw(st.sampled_from([12, 5, 2]))
    known = {
        "deaths": deaths,
        "exposure": exposure,
        "mx": mx.round(digits),
        "qx": np.append(-np.expm1(-mx * widths)[:-1], draw(st.sampled_from([1, 0.4]))).round(
            digits
        ),
        "lx": lx[:-1].round(digits),
        "dx": -np.diff(lx).round(digits),
        "ax": widths * rng.choice([0, 0.3, 0.5, 1], len(ages)),
        "ex": (1 / mx).round(1),
        "cohort_size": draw(st.sampled_from([1, 30, 1e5])),
        "total_population": draw(st.sampled_from([10, 1e6])),
        "prevalence": rng.random(len(ages)).round(1),
        "perspective": "cohort",
        "open_ended": False,
    }
    source = draw(st.sampled_from(["deaths exposure"] * 4 + ["deaths", "mx", "qx", "lx", "dx"]))
    names = {*source.split(), *draw(st.sets(st.sampled_from(sorted(known)), max_size=3))}
    try:
        return Table(ages=ages, year=draw(st.integers(2000, 2005)), **{n: known[n] for n in names})
    except ValidationError:
        assume(False)


life_table_options = st.fixed_dictionaries(
    {
        "ax_rule": st.sampled_from(["midpoint", "greville", "constant_hazard"]),
        "closure": st.sampled_from(["pool", "kannisto", "none"]),
    }
)
sampling = st.fixed_dictionaries(
    {
        "life_table": life_table_options,
        "scheme": st.sampled_from([None, "poisson", "cohort", "stationary", "posterior", "none"]),
        "interval": st.sampled_from(["percentile", "basic", "normal", "bc", "chiang"]),
        "total_population": st.sampled_from([None, 1e5]),
        "replicates": st.sampled_from([2, 20]),
        "seed": st.just(1),
    }
)


@examples(400)
@given(tables(), life_table_options)
def test_a_life_table_is_consistent(table, options):
    try:
        result = life_table(table, **options)
    except InputError:
        return
    mx, ax, qx, lx, dx, lived, ex, width = (
        column(result, name) for name in ("mx", "ax", "qx", "lx", "dx", "Lx", "ex", "width")
    )
    assert ((qx >= 0) & (qx <= 1) & (ax >= 0) & ~(ax > width)).all()
    assert lx[:-1] - dx[:-1] == pytest.approx(lx[1:], abs=1e-6)
    assert mx * lived == pytest.approx(dx, rel=1e-6, abs=1e-9)
    if result.rows[-1].width is None:
        assert dx.sum() == pytest.approx(1e5)
        assert ex[0] == pytest.approx((column(result, "age") + ax) @ dx / 1e5 - result.rows[0].age)


def explained(options, inputs):
    """Runs a job. What `check` accepts must finish, as JSON, with a reason for every gap."""
    try:
        analyses.check(options, inputs)
    except InputError:
        return
    outcome = analyses.run(options, inputs)
    json.dumps(outcome.result.model_dump(), allow_nan=False)
    for row in outcome.estimates:
        assert row.reason or row.lower <= row.upper, row
        assert row.reason or None not in (row.estimate, row.standard_error), row


@examples(200)
@given(tables(), sampling)
def test_any_bootstrap_is_refused_or_explained(table, options):
    explained(BootstrapOptions(indicators=QUICK, **options), [table])


@examples(30)
@given(tables(), sampling, st.sampled_from([[60, 99], [1, 130], [90, 92]]))
def test_any_model_fit_is_refused_or_explained(table, options, ages):
    explained(ModelFitOptions(fit_ages=ages, asymmetry={"age": 80}, **options), [table])


@examples(80)
@given(st.lists(tables(), min_size=2, max_size=3), sampling, st.sampled_from([1, 2]))
def test_any_comparison_series_or_scenario_is_refused_or_explained(inputs, options, years):
    explained(
        ComparisonOptions(indicators=["e0", "e65", "q0", "mode_empirical"], **options), inputs
    )
    explained(
        SeriesOptions(pool_years=years, project_to=2010, mode_distribution=True, **options), inputs
    )
    explained(ScenarioOptions(decline=0.1 * years**4, decline_slope=-0.01, **options), inputs[:1])


@examples(150)
@given(
    tables(),
    st.sampled_from([None, "observed"]),
    st.sampled_from(["auto", "gaussian", "exact", "simulation"]),
    st.sampled_from([0, 10, 93]),
)
def test_any_mode_distribution_is_refused_or_explained(table, basis, method, age):
    options = ModeDistributionOptions(basis=basis, method=method, from_age=age, replicates=50)
    explained(options, [table])
