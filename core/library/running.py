"""Running an analysis on this machine, for the library and the command."""

from collections.abc import Iterable, Mapping, Sequence
from functools import partial
from importlib import import_module
from typing import Any

from lifemode.core import analyses
from lifemode.core.analyses.kind import Kind
from lifemode.core.analyses.parts import Outcome, Tick
from lifemode.core.analyses.simulation import NO_SIZE, has_size
from lifemode.core.errors import InputError, Notice
from lifemode.core.library.spreading import spread
from lifemode.core.options import Common
from lifemode.core.presentation.wording import table_label
from lifemode.core.table import Table


def load_kind(name: str) -> Kind:
    """Without the registry, which imports them all."""
    kind: Kind = import_module(f"{analyses.__name__}.{name}").KIND
    return kind


def usual_kind(tables: int) -> Kind:
    """What is done with so many tables where no kind is named."""
    return load_kind("bootstrap" if tables == 1 else "series")


def without_size(
    kind: Kind, values: Mapping[str, Any], tables: Sequence[Table]
) -> tuple[dict[str, Any], list[Notice]]:
    """The options, changed to give estimates alone if no interval can be had, and why."""
    asked = any(values.get(name) for name in ("scheme", "total_population", "cohort_size"))
    sized = any(map(has_size, tables))
    if asked or sized or kind.needs_size or "scheme" not in kind.options.model_fields:
        return dict(values), []
    return {**values, "scheme": "none"}, [NO_SIZE]


def compute(options: Common, tables: Sequence[Table], workers: int | None, tick: Tick) -> Outcome:
    if workers is not None and (type(workers) is not int or workers < 1):
        raise InputError("workers is a whole number from 1; leave it out to use every core")
    return analyses.run(options, tables, tick, partial(spread, workers))


def add_warnings(outcome: Outcome, notices: Iterable[Notice]) -> None:
    """Those of the reading, less what a table carried into the result by itself."""
    own = outcome.result.warnings
    said = {notice.code for notice in own}
    own[:0] = [notice for notice in notices if notice.code not in said]
    own.sort(key=lambda notice: notice.severity == "note")


def check_answered(outcome: Outcome) -> None:
    """A selection skips its bad tables, which is no answer if all are bad."""
    if not outcome.estimates and (skipped := getattr(outcome.result, "skipped", None)):
        first = skipped[0]
        raise InputError(f"no table could be analysed. {table_label(first)}: {first.reason}")
