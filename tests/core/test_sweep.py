"""A corner of the sweep, and that it can tell a silent miss."""

from benchmarks.sweep import report, study
from lifemode.core.analyses import advice
from lifemode.core.indicators import resolve
from lifemode.core.indicators.registry import FAMILIES

NAMES = ("e65", "q80", "iqr")
CELL = study.Cell("period", "pool", "five years to 85+", 25_000_000)


def test_it_takes_in_every_family_but_the_other_laws():
    swept = {resolve(name).family.name for name in study.INDICATORS}
    assert {family.name for family in FAMILIES if not family.fitted} <= swept


def test_a_nation_in_wide_groups_misses_only_with_a_caution(monkeypatch):
    monkeypatch.setattr(study, "truths", lambda: [study.modern()])

    def failures():
        return list(report.failures({CELL: study.run(CELL, 10, NAMES)}, NAMES))

    assert not failures()
    monkeypatch.setattr(advice, "_LARGEST_BIAS", 100)
    assert any(line.startswith("q80") for line in failures())
