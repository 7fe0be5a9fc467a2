"""A long unit is cut into short parts, and gives what it would whole."""

import numpy as np
import pytest

from lifemode.core import analyses
from lifemode.core.analyses import planning
from lifemode.core.analyses.parts import outline
from lifemode.core.analyses.registry import KINDS
from lifemode.core.library.running import compute
from tests.harness.cases import abridged, danish, published

SEXES = ("female", "male")


def years(first, sexes=("female",)):
    return [abridged(danish(year, sex)) for year in range(first, 2013) for sex in sexes]


def with_a_bad_one():
    return [*years(2010), published(danish(2009))]


def with_a_short_history():
    return [*years(1997, SEXES), danish(population="New")]


CHIANG = {"interval": "chiang", "indicators": ["e0"], "replicates": 3500}
CASES = {
    "skipped": ("series", with_a_bad_one, {"mode_distribution": True}),
    "no size": ("series", with_a_bad_one, {"preset": "recommended"}),
    "pooled": ("series", lambda: years(2007), {"pool_years": 3, "interval": "bc"}),
    "at once": ("series", lambda: [*years(2010, SEXES), *map(thinned, years(2009))], CHIANG),
    "forecast": ("forecast", with_a_short_history, {"to_year": 2014, "cohorts": [1925]}),
    "lee_carter": ("forecast", lambda: years(1997), {"to_year": 2014, "model": "lee_carter"}),
}


def thinned(table):
    counts = {name: [x / 10 for x in getattr(table, name)] for name in ("deaths", "exposure")}
    return table.model_copy(update={**counts, "population": "Small"})


@pytest.mark.parametrize("name", CASES)
def test_the_cut_changes_nothing(name, monkeypatch):
    kind, make, chosen = CASES[name]
    tables, options = make(), KINDS[kind].options(**{"seed": 1, "replicates": 2300} | chosen)
    monkeypatch.setattr(
        "lifemode.core.analyses.series.compute._KEPT_VALUES", 0 if name == "at once" else 1e6
    )
    monkeypatch.setattr("lifemode.core.analyses.forecast.compute._FIT_SECONDS", 0)
    found = []
    for seconds in (1e6, 1e-6):
        monkeypatch.setattr(planning, "PART_SECONDS", seconds)
        parts = analyses.plan(options, list(map(outline, tables)))
        assert any(part.first_block for part in parts) == (seconds < 1)
        found.append(compute(options, tables, 2 if name == "pooled" else 1, lambda share: None))
    whole, cut = found
    assert (cut.result, cut.estimates) == (whole.result, whole.estimates)
    assert cut.distributions == whole.distributions
    for ours, theirs in zip(cut.replicates, whole.replicates, strict=True):
        assert np.array_equal(ours.values, theirs.values, equal_nan=True)


@pytest.mark.parametrize(
    ("kind", "tables", "chosen"),
    [
        ("series", lambda: years(2011), {"replicates": 10**7}),
        ("series", lambda: years(2011), {"replicates": 10**5, "indicators": ["mode_pspline"]}),
        ("forecast", lambda: years(1990, SEXES), {"replicates": 200_000}),
    ],
)
def test_a_long_unit_has_short_parts_that_draw_each_block_once(kind, tables, chosen):
    options = KINDS[kind].options(**chosen)
    parts = analyses.plan(options, list(map(outline, tables())))
    assert all(p.cost < 2 * planning.PART_SECONDS or p.last_block == 1 for p in parts)
    for join in (part for part in parts if not part.first_block):
        own = [join, *(parts[number] for number in join.needs)]
        blocks = [block for part in own for block in range(part.first_block, part.last_block)]
        assert blocks == list(range(options.replicates // 1000))
