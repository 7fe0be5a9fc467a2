"""A result in a terminal. Every string goes in as `Text`, so that none is read as markup."""

from collections.abc import Iterable, Sequence

from rich import box
from rich.cells import cell_len
from rich.console import Console
from rich.table import Table
from rich.text import Text

from lifemode.core.errors import Notice
from lifemode.core.results import AnyResult, EstimateRow
from lifemode.service.analyze.inputs import with_flags
from lifemode.service.plots.wording import plain
from lifemode.service.report import sections
from lifemode.service.report.grids import Grid

_FOOTNOTED = ("Note", "Reason")


def say(console: Console, text: str, style: str = "") -> None:
    console.print(Text(plain(text), style), soft_wrap=True)


def warn(console: Console, notices: Iterable[Notice]) -> None:
    for notice in notices:
        line = Text.assemble(("Warning: ", "bold yellow"), plain(with_flags(notice.message)))
        console.print(line, soft_wrap=True)


def safe_row(row: EstimateRow) -> dict[str, object]:
    return {name: plain(value) if isinstance(value, str) else value for name, value in row}


def _print_grid(console: Console, grid: Grid) -> None:
    """Notes become footnotes, and a table is as wide as it needs: no number is ever cut."""
    notes: dict[str, int] = {}
    rows = [
        [
            f"[{notes.setdefault(cell, len(notes) + 1)}]" if cell and name in _FOOTNOTED else cell
            for name, cell in zip(grid.columns, row, strict=True)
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


def settings_line(result: AnyResult) -> str:
    options = result.method.model_dump()
    if result.kind == "mode_distribution":
        return f"basis {options['basis']}, method {options['method']}"
    if result.method.scheme == "none":
        return "no intervals"
    scheme = f", scheme {result.method.scheme}" if result.method.scheme else ""
    return f"{options['replicates']:,} replicates{scheme}, seed {result.method.seed}"


def show(result: AnyResult, rows: Sequence[EstimateRow]) -> None:
    console = Console(width=10_000, height=25)
    say(console, f"{sections.subject(result, rows)}: {settings_line(result)}", "bold")
    for grid in sections.of(result, rows, len(rows)):
        if not grid.detail:
            _print_grid(console, grid)
    if result.warnings:
        console.print()
        warn(console, result.warnings)
