import subprocess
import sys

import loky
import pytest

import lifemode
from lifemode.core import analyses
from lifemode.core.analyses.parts import Part, outline
from lifemode.core.analyses.registry import KINDS
from lifemode.core.library.spreading import processes_for


def test_parts_that_wait_for_others_give_the_same_numbers_on_two_cores(monkeypatch):
    monkeypatch.setattr("lifemode.core.analyses.areas.compute.PART_SECONDS", 1e-3)
    tables = lifemode.read(KINDS["areas"].example["tables"])
    parts = analyses.plan(KINDS["areas"].options(indicators=["e65"]), list(map(outline, tables)))
    assert sum(bool(part.needs) for part in parts) > 2
    alone, shared = (lifemode.areas(tables, indicators="e65", seed=1, workers=n) for n in (1, 2))
    assert (shared.estimates, shared.model_dump()) == (alone.estimates, alone.model_dump())


def test_a_script_needs_no_guard_and_a_refusal_comes_back_whole(tmp_path):
    (script := tmp_path / "script.py").write_text(
        "import lifemode\n"
        "print('started')\n"
        "tables = [lifemode.example_table(year) for year in range(2005, 2013)]\n"
        "one, two = (lifemode.estimate(tables, seed=1, workers=n) for n in (1, 2))\n"
        "print(one == two)\n"
        "try:\n"
        "    lifemode.bootstrap(tables[0], scheme='cohort', replicates=10**6, workers=2)\n"
        "except lifemode.InputError as error:\n"
        "    print(error.pointer)\n"
    )
    done = subprocess.run([sys.executable, script], capture_output=True, text=True, timeout=300)
    assert (done.stdout, done.stderr) == ("started\nTrue\n/cohort_size\n", "")


def test_only_long_work_starts_processes(monkeypatch):
    monkeypatch.setattr(loky, "cpu_count", lambda: 4)

    def processes(count, workers=None):
        return processes_for([Part(units=[], first_block=0, last_block=1, cost=1)] * count, workers)

    assert [processes(2), processes(3), processes(100), processes(100, 1)] == [1, 2, 4, 1]
    with pytest.raises(lifemode.InputError, match="workers is a whole number"):
        lifemode.estimate(lifemode.example_table(), workers=0)


def test_progress_is_shown_only_to_someone_watching_and_is_wiped(capsys):
    lifemode.estimate(lifemode.example_table(), replicates=50)
    assert capsys.readouterr() == ("", "")
    lifemode.estimate(lifemode.example_table(), replicates=50, progress=True)
    out, err = capsys.readouterr()
    assert (out, err[:18], err[-3:]) == ("", "\rAnalysing 1 table", "  \r")
