"""A result in a terminal. Every string goes in as `Text`, so that none is read as markup."""

from collections.abc import Iterable
from typing import Any

from rich import box
from rich.cells import cell_len
from rich.console import Console
from rich.table import Table
from rich.text import Text

from lifemode.core.analyses.kind import Answer
from lifemode.core.errors import Notice
from lifemode.core.presentation.grids import Grid, grids
from lifemode.core.presentation.wording import plain
from lifemode.core.results import EstimateRow
from lifemode.service.cli.inputs import with_flags


def say(console: Console, text: str, style: str = "") -> None:
    console.print(Text(plain(text), style), soft_wrap=True)


def warn(console: Console, notices: Iterable[Notice]) -> None:
    for notice in notices:
        lead = ("Note: ", "dim") if notice.severity == "note" else ("Caution: ", "bold yellow")
        line = Text.assemble(lead, plain(with_flags(notice.message)))
        console.print(line, soft_wrap=True)


def safe_row(row: EstimateRow) -> dict[str, object]:
    return {name: plain(value) if isinstance(value, str) else value for name, value in row}


def _print_grid(console: Console, grid: Grid) -> None:
    """Notes become footnotes, and a table is as wide as it needs: no number is ever cut."""
    notes: dict[str, int] = {}
    rows = [
        [
            f"[{notes.setdefault(cell, len(notes) + 1)}]" if cell and i in grid.notes else cell
            for i, cell in enumerate(row)
        ]
        for row in grid.rows
    ]
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for i, name in enumerate(grid.columns):
        width = max(cell_len(plain(row[i])) for row in [grid.columns, *rows])
        table.add_column(Text(name), justify="right" if i in grid.numeric else "left", width=width)
    for row in rows:
        table.add_row(*(Text(plain(cell)) for cell in row))
    console.print()
    say(console, grid.title, "bold")
    console.print(table)
    for note, mark in notes.items():
        say(console, f"[{mark}] {note}")
    if grid.note:
        say(console, grid.note, "dim")


def show(answer: Answer[Any]) -> None:
    console = Console(width=10_000, height=25)
    say(console, f"{answer.subject}: {answer.kind.settings(answer.result.method)}", "bold")
    for grid in grids(answer, codes=True):
        if not grid.back:
            _print_grid(console, grid)
    if answer.result.warnings:
        console.print()
        warn(console, answer.result.warnings)
