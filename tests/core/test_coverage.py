"""A small version of the coverage study, and the warnings that rest on the whole one."""

from pathlib import Path

import numpy as np
import pytest

from benchmarks.coverage import report, study
from benchmarks.coverage.design import FROM_40
from benchmarks.coverage.truths import ABRIDGED, AGES, SINGLE, Truth, mixture, modern
from lifemode.core import bootstrap, example_table, life_table
from lifemode.core.analyses.advice import trouble
from lifemode.core.indicators import resolve
from tests.core.helpers import codes


def run(truth, starts, unit, size, method, indicator, data_sets):
    [row] = study.run(
        study.Cell("", truth, starts, unit, size, method, (indicator,), data_sets, 400)
    )
    return row


def test_the_recommended_mode_covers_and_is_narrow():
    cells = [(1, 10**4), (0.6, 10**4), (0.8, 10**3), (0.7, 10**6)]
    rows = [
        run(mixture(w), FROM_40, "births", n, "posterior", "mode_kannisto", 80) for w, n in cells
    ]
    assert np.mean([row["coverage"] for row in rows]) >= 0.93
    assert rows[0]["width"] < 0.52
    assert rows[1]["width"] < 2.6


def test_the_recommended_life_expectancy_covers():
    cells = [(ABRIDGED, 5000), (SINGLE, 25_000), (ABRIDGED, 500_000)]
    rows = [run(modern(), ages, "population", n, "posterior", "e0", 150) for ages, n in cells]
    noise = np.sqrt(0.05 * 0.95 / 450)
    assert np.mean([row["coverage"] for row in rows]) == pytest.approx(0.95, abs=2.5 * noise)


def test_the_study_can_tell_a_method_that_fails():
    assert run(mixture(1), FROM_40, "births", 10**5, "period", "mode_normal", 60)["coverage"] < 0.7


def test_every_method_that_covered_badly_in_the_study_is_warned_of():
    bad = [
        r
        for r in report.read(Path(__file__).parents[2] / "docs/coverage.csv")
        if r["coverage"] < 0.88
    ]
    assert len(bad) > 100
    silent = [
        row
        for row in bad
        if not trouble(
            resolve(row["indicator"]),
            row["method"],
            row["deaths"],
            grouped=row["ages"] == "abridged",
        )
    ]
    # What is left is the open interval's bias, which is judged from the table and not the method.
    assert {(r["truth"], r["ages"], r["indicator"][0]) for r in silent} == {
        ("japan female 2000s", "abridged", "e")
    }


def test_a_small_population_is_told_of_a_better_method():
    table = modern().table(SINGLE, np.random.default_rng(1), population=20_000)
    warnings = [w.message for w in bootstrap(table, seed=1).warnings if w.code == "low_coverage"]
    assert [("e0" in w, "mode_normal" in w, "posterior" in w) for w in warnings] == [
        (True, False, True),
        (False, True, True),
    ]
    for better in ({"scheme": "posterior"}, {"interval": "chiang"}):
        assert "low_coverage" not in codes(bootstrap(table, indicators=["e0"], **better))
    assert not codes(
        bootstrap(example_table(), indicators=["e0", "mode_kannisto"], scheme="posterior")
    )


@pytest.mark.parametrize("growth", [0, 0.04])
def test_a_growing_old_population_is_warned_of_with_the_size_of_its_bias(growth):
    low = Truth("", modern().hazard / 2)
    truth = Truth("", low.hazard, low.survivors * np.exp(-growth * np.maximum(AGES - 60, 0)))
    table = truth.table(range(86), population=1e7)
    bias = life_table(table).rows[0].ex - truth.value("e0")
    found = [w.message for w in bootstrap(table, indicators=["e0"]).warnings]
    assert len(found) == (bias > 0.05) == bool(growth)
    for message in found:
        assert float(message.split("about ")[1].split()[0]) == pytest.approx(bias, rel=0.35)
