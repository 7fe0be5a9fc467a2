"""Runs the analysis and writes what was asked for."""

import io
import json
import re
import sys
from argparse import Namespace
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TimeRemainingColumn

from lifemode.core import analyses
from lifemode.core.analyses.kind import Answer
from lifemode.core.analyses.parts import Outcome, outline
from lifemode.core.errors import InputError
from lifemode.core.options import Common
from lifemode.core.presentation import exports, figures
from lifemode.core.presentation.report import render_report
from lifemode.core.presentation.wording import counted, table_label
from lifemode.core.presentation.workbook import write_workbook
from lifemode.core.table import Table
from lifemode.service.cli import inputs, terminal
from lifemode.service.cli.inputs import Refusal

_MOST_VALUES = 500_000_000
"""Simulated values held at once: 4 GB."""


def _compute(options: Common, tables: Sequence[Table], stderr: Console) -> Outcome:
    if analyses.work(options, [outline(table) for table in tables]).values > _MOST_VALUES:
        raise Refusal("that many replicates would not fit in memory; lower --replicates")
    columns = ("{task.description}", BarColumn(), TaskProgressColumn(), TimeRemainingColumn())
    with Progress(*columns, console=stderr, transient=True, disable=not sys.stderr.isatty()) as bar:
        task = bar.add_task(f"Analysing {counted(len(tables), 'table')}", total=1)
        outcome = analyses.run(options, tables, lambda share: bar.update(task, completed=share))
    if not outcome.estimates and (skipped := getattr(outcome.result, "skipped", None)):
        first = skipped[0]
        raise Refusal(f"no table could be analysed. {table_label(first)}: {first.reason}")
    return outcome


def _print(form: str, answer: Answer[Any], stderr: Console) -> None:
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
    terminal.say(stderr, answer.kind.settings(result.method))
    terminal.warn(stderr, result.warnings)
    cells = (terminal.safe_row(row) if sys.stdout.isatty() else dict(row) for row in rows)
    sys.stdout.buffer.writelines(exports.csv_chunks(list(answer.kind.row.model_fields), cells))


def _check_destinations(args: Namespace) -> None:
    """Before a long analysis, not after it."""
    for path in args.plot:
        if path.suffix.lower() not in (".svg", ".png"):
            raise Refusal(f"--plot {path}: the name must end in .svg or .png")
    for path in filter(None, [args.report, args.workbook, *args.plot]):
        if not path.parent.is_dir():
            raise Refusal(f"cannot write {path}: there is no folder {path.parent}")
        if path.resolve() in {Path(name).resolve() for name in args.files}:
            raise Refusal(f"cannot write {path}: it is one of the files to analyse")


def _write(path: Path, content: bytes) -> None:
    try:
        path.write_bytes(content)
    except OSError as error:
        raise Refusal(f"cannot write {path}: {error.strerror}") from None


def _save(args: Namespace, answer: Answer[Any]) -> None:
    if args.report:
        _write(args.report, render_report(answer).encode())
    if args.workbook:
        write_workbook(content := io.BytesIO(), answer)
        _write(args.workbook, content.getvalue())
    for path in args.plot:
        try:
            plot = figures.named(answer.plots(), path.stem)
            _write(path, plot.render("png" if path.suffix.lower() == ".png" else "svg").content)
        except figures.NoSuchPlot as error:
            raise Refusal(f"--plot takes the plot's name from the file's, and {error}") from None


def _explained(error: InputError, tables: Sequence[Table]) -> Refusal:
    position = re.match(r"/tables/(\d+)", error.pointer)
    place = f"{table_label(tables[int(position[1])])}: " if position else ""
    return Refusal(place + inputs.with_flags(error.message))


def analyze(args: Namespace) -> None:
    stderr = Console(stderr=True)
    _check_destinations(args)
    tables: list[Table] = []
    try:
        tables, notices, skipped = inputs.tables_of(args)
        for line in skipped:
            terminal.say(stderr, line, "dim")
        options, advice = inputs.options_of(args, tables)
        outcome = _compute(options, tables, stderr)
    except InputError as error:
        raise _explained(error, tables) from None
    outcome.result.warnings[:0] = [*advice, *notices]
    answer = analyses.answer(outcome)
    _print(args.format, answer, stderr)
    _save(args, answer)
