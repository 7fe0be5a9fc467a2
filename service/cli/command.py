"""Runs the analysis and writes what was asked for."""

import io
import json
import re
import sys
from argparse import Namespace
from collections.abc import Sequence
from typing import Any

from lifemode.core import analyses
from lifemode.core.analyses.kind import Answer
from lifemode.core.analyses.parts import Outcome, outline
from lifemode.core.errors import InputError
from lifemode.core.library import running
from lifemode.core.library.progress import progress_bar
from lifemode.core.options import Common
from lifemode.core.presentation import exports
from lifemode.core.presentation.wording import counted, table_label
from lifemode.core.table import Table
from lifemode.service.cli import inputs, saving, terminal
from lifemode.service.cli.inputs import Refusal

_MOST_VALUES = 500_000_000
"""Simulated values held at once: 4 GB."""


def _compute(options: Common, tables: Sequence[Table], workers: int | None) -> Outcome:
    if analyses.work(options, [outline(table) for table in tables]).values > _MOST_VALUES:
        raise Refusal("that many replicates would not fit in memory; lower --replicates")
    with progress_bar(f"Analysing {counted(len(tables), 'table')}", delay=0) as tick:
        outcome = running.compute(options, tables, workers, tick)
    running.check_answered(outcome)
    return outcome


def _print(form: str, answer: Answer[Any]) -> None:
    result, rows = answer.result, answer.estimates
    if form == "table":
        if isinstance(sys.stdout, io.TextIOWrapper):
            sys.stdout.reconfigure(errors="replace")
        terminal.show(answer)
        return
    if form == "json":
        document = result.model_dump() | {"estimates": [row.model_dump() for row in rows]}
        print(json.dumps(document, indent=2))
        return
    terminal.say(sys.stderr, answer.kind.settings(result.method))
    terminal.warn(sys.stderr, result.warnings)
    cells = (terminal.safe_row(row) if sys.stdout.isatty() else dict(row) for row in rows)
    sys.stdout.buffer.writelines(exports.csv_chunks(list(answer.kind.row.model_fields), cells))


def _explained(error: InputError, tables: Sequence[Table]) -> Refusal:
    position = re.match(r"/tables/(\d+)", error.pointer)
    place = f"{table_label(tables[int(position[1])])}: " if position else ""
    return Refusal(place + inputs.with_flags(error.message))


def analyze(args: Namespace) -> None:
    saving.check_destinations(args)
    tables: list[Table] = []
    try:
        tables, notices, skipped = inputs.tables_of(args)
        for line in skipped:
            terminal.say(sys.stderr, line, "dim")
        options, advice = inputs.options_of(args, tables)
        outcome = _compute(options, tables, args.concurrency)
    except InputError as error:
        raise _explained(error, tables) from None
    running.add_warnings(outcome, [*advice, *notices])
    answer = analyses.answer(outcome)
    _print(args.format, answer)
    saving.save(args, answer)
