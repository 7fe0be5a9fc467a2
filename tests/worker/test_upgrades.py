"""A job that an earlier release began ends with a result and a caution, or says what to do."""

from dataclasses import replace

import pytest

from lifemode.core import analyses
from lifemode.core.analyses.bootstrap.models import BootstrapOptions
from lifemode.core.analyses.comparison.models import ComparisonOptions
from lifemode.core.analyses.parts import Piece, outline
from lifemode.core.errors import InputError
from lifemode.worker.upgrades import finish_saved
from tests.harness import cases

LATER = {"curves", "structure", "structures", "declines"}
"""What release 0.1.0 did not put in a piece."""


def saved(kind, *tables):
    options = kind(seed=1, replicates=200, indicators=["e0", "e65"])
    parts = analyses.plan(options, [outline(table) for table in tables])
    [piece] = analyses.in_turn(options, parts, tables, lambda share: None)
    return options, Piece.from_bytes(piece.to_bytes())


@pytest.mark.parametrize(("kind", "count"), [(BootstrapOptions, 1), (ComparisonOptions, 2)])
def test_an_earlier_releases_piece_is_finished_with_a_caution(kind, count):
    options, piece = saved(kind, *[cases.danish(2000 + i) for i in range(count)])
    data = {name: value for name, value in piece.data.items() if name not in LATER}
    now = finish_saved(options, [piece])
    then = finish_saved(options, [replace(piece, data=data, release=None)])
    assert then.estimates == now.estimates
    first, *others = then.result.warnings
    assert (first.code, first.severity) == ("begun_earlier", "caution")
    assert others == now.result.warnings


def test_halves_that_do_not_join_ask_for_the_job_again_unless_the_fault_is_ours():
    options, piece = saved(BootstrapOptions, cases.danish())
    broken = replace(piece, arrays={})
    with pytest.raises(InputError, match="submit it again"):
        finish_saved(options, [replace(broken, release="0.1.0")])
    with pytest.raises(KeyError):
        finish_saved(options, [broken])
