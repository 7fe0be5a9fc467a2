"""A small version of the coverage study."""

import numpy as np
import pytest

from benchmarks.coverage import study
from benchmarks.coverage.design import FROM_40
from benchmarks.coverage.truths import ABRIDGED, SINGLE, mixture, modern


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
