"""A result in a terminal. Every string goes through `plain`, so that none can control it."""

import os
import sys
from collections.abc import Iterable
from typing import Any, TextIO

from lifemode.core.analyses.kind import Answer
from lifemode.core.errors import Notice
from lifemode.core.library.display import lines_of
from lifemode.core.presentation.grids import grids
from lifemode.core.presentation.wording import plain
from lifemode.core.results import EstimateRow
from lifemode.service.cli.inputs import with_flags

_STYLES = {"bold": "1", "dim": "2", "caution": "1;33"}


def _styled(stream: TextIO, text: str, style: str) -> str:
    able = "WT_SESSION" in os.environ or os.environ.get("TERM", "dumb") != "dumb"
    if style and able and stream.isatty() and not os.environ.get("NO_COLOR"):
        return f"\x1b[{_STYLES[style]}m{plain(text)}\x1b[0m"
    return plain(text)


def say(stream: TextIO, text: str, style: str = "") -> None:
    print(_styled(stream, text, style), file=stream)


def warn(stream: TextIO, notices: Iterable[Notice]) -> None:
    for notice in notices:
        lead = ("Note:", "dim") if notice.severity == "note" else ("Caution:", "caution")
        print(_styled(stream, *lead), plain(with_flags(notice.message)), file=stream)


def safe_row(row: EstimateRow) -> dict[str, object]:
    return {name: plain(value) if isinstance(value, str) else value for name, value in row}


def show(answer: Answer[Any]) -> None:
    out = sys.stdout
    say(out, f"{answer.subject}: {answer.kind.settings(answer.result.method)}", "dim")
    for i, finding in enumerate(answer.findings()):
        say(out, finding, "" if i else "bold")
    rule = "─" if (out.encoding or "").lower().startswith("utf") else "-"
    for grid in grids(answer, codes=True):
        if not grid.back:
            print()
            say(out, grid.title, "bold")
            print(*lines_of(grid, rule), sep="\n")
            if grid.note:
                say(out, grid.note, "dim")
    if answer.result.warnings:
        print()
        warn(out, answer.result.warnings)
