"""A corner of the sweep, and that it can tell a silent miss."""

from benchmarks.sweep import report, study
from lifemode.core.analyses import advice

NAMES = ("e65", "q80", "e80")
CELL = study.Cell("period", "pool", "five years to 85+", 25_000_000)


def test_a_nation_in_wide_groups_misses_only_with_a_caution(monkeypatch):
    monkeypatch.setattr(study, "truths", lambda: [study.modern()])

    def failures():
        return list(report.failures({CELL: study.run(CELL, 20, NAMES)}, NAMES))

    assert not failures()
    monkeypatch.setattr(advice, "_LARGEST_BIAS", 100)
    assert any(line.startswith("e80") for line in failures())
