"""A large `chiang` series is computed in batches, and gives what its tables give singly."""

import numpy as np
import pytest

from lifemode.core import Table, series
from lifemode.core.analyses import many
from lifemode.core.analyses.series import compute
from tests.harness.areas import ABRIDGED, world

CHIANG = {"interval": "chiang", "indicators": ["e0", "e65", "e90"], "seed": 1}


def both_ways(monkeypatch, tables, **options):
    singly = series(tables, **CHIANG | options)
    monkeypatch.setattr(compute, "_KEPT_VALUES", 0)
    return singly, series(tables, **CHIANG | options)


@pytest.mark.parametrize(
    ("ages", "rule"),
    [(ABRIDGED, "midpoint"), (range(100), "midpoint"), (range(0, 90, 5), "greville")],
)
def test_numbers_reasons_and_warnings_are_the_same(monkeypatch, ages, rule):
    rng = np.random.default_rng(1)
    areas = world(np.geomspace(0.5, 100_000, 30), level=rng.normal(0, 0.2, 30))
    tables = areas._replace(people=areas.people.round()).tables(rng, list(ages), sex="male")
    tables.append(
        Table(
            ages=tables[-1].ages,
            mx=np.divide(tables[-1].deaths, tables[-1].exposure),
            total_population=1e5,
        )
    )
    singly, at_once = both_ways(monkeypatch, tables, life_table={"ax_rule": rule}, replicates=300)
    assert sum(row.valid_replicates is None for row in at_once.estimates) > 60
    assert at_once.result.skipped == singly.result.skipped
    assert at_once.result.method == singly.result.method
    for one, other in zip(singly.estimates, at_once.estimates, strict=True):
        assert (one.population, one.reason, one.deaths) == (
            other.population,
            other.reason,
            other.deaths,
        )
        numbers = [[getattr(row, field) for field in many.FIELDS] for row in (one, other)]
        np.testing.assert_allclose(*np.array(numbers, dtype=float), rtol=1e-9)
    # The size of a bias is reckoned more roughly, so a table near the threshold may differ.
    differing = [
        set((one.warnings or "").split()) ^ set((other.warnings or "").split())
        for one, other in zip(singly.estimates[::3], at_once.estimates[::3], strict=True)
    ]
    assert set().union(*differing) <= {"open_interval_bias", "ungrouping_error"}
    assert sum(map(bool, differing)) <= 3


def test_trends_gaps_and_tempo_are_the_same(monkeypatch):
    rng = np.random.default_rng(1)
    tables = [
        world([20_000], level=np.array([-0.02 * year])).tables(rng, range(100), sex=sex, year=year)[
            0
        ]
        for sex in ("female", "male")
        for year in range(5)
    ]
    singly, at_once = (found.result for found in both_ways(monkeypatch, tables))
    assert len(at_once.tempo) == 2
    assert at_once.tempo == singly.tempo
    assert [t.lower for t in at_once.trends] == pytest.approx([t.lower for t in singly.trends])
    assert at_once.sex_gaps[0].gaps[2].upper == pytest.approx(singly.sex_gaps[0].gaps[2].upper)
