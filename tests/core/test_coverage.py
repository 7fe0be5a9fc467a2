"""A small version of the coverage study."""

from functools import partial

import numpy as np
import pytest

from benchmarks.coverage import countries, design
from benchmarks.coverage.study import Cell, run
from benchmarks.coverage.truths import modern, real
from tests.reference import reference_path


def gompertz(weight, births, indicator="mode", scheme="posterior"):
    where = ("", partial(design.gompertz, weight), "single from 40", births)
    [row] = run(Cell(*where, 40, (indicator,), scheme, unit="births"))
    return row


def test_the_mode_covers_shapes_that_no_country_has_and_is_narrow():
    rows = [gompertz(*cell) for cell in [(1, 10**4), (0.6, 10**4), (0.8, 10**3), (0.7, 10**6)]]
    assert np.mean([row["coverage"] for row in rows]) >= 0.93
    assert rows[0]["width"] < 0.52
    assert rows[1]["width"] < 2.6


def test_life_expectancy_covers():
    cells = [("to 90+", 5000), ("single", 25_000), ("to 85+", 500_000)]
    rows = [run(Cell("", lambda: (modern(),), *cell, 80, ("e0",)))[0] for cell in cells]
    noise = np.sqrt(0.05 * 0.95 / 240)
    assert np.mean([row["coverage"] for row in rows]) == pytest.approx(0.95, abs=2.5 * noise)


def test_a_nation_in_groups_to_85_is_covered_where_resampling_fails():
    reference_path("data/counts")
    truths = partial(tuple, [real("japan", 2000, "female"), real("switzerland", 2000, "male")])
    where = ("", truths, "to 85+", 25_000_000, 15, ("e0", "e65"))
    assert min(row["coverage"] for row in run(Cell(*where))) >= 0.9
    assert max(row["coverage"] for row in run(Cell(*where, "period"))) < 0.5


def test_a_countrys_truths_are_met_by_a_prior_that_has_not_seen_it(monkeypatch):
    reference_path("data/panel")
    monkeypatch.setattr(countries.fit_prior, "learn", lambda _, used: used)
    monkeypatch.setattr(countries, "_shapes_without", countries._shapes_without.__wrapped__)
    with countries.left_out(countries.influenza()[0]):
        assert "CHE" not in countries.prior.shipped()
        assert len(countries.prior.shipped()) == 14


def test_the_study_can_tell_a_method_that_fails():
    assert gompertz(1, 10**5, "mode_normal", "period")["coverage"] < 0.7
