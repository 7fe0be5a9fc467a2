"""The files that a command writes: checked before the analysis, and written after it."""

import io
import os
import sys
from argparse import Namespace
from pathlib import Path
from typing import Any

from lifemode.core.analyses.kind import Answer
from lifemode.core.presentation.figures import leading_first
from lifemode.service.cli import terminal
from lifemode.service.cli.inputs import Refusal


def _fault(path: Path) -> str | None:
    try:
        if not path.parent.is_dir():
            return f"there is no folder {path.parent}"
        if path.is_dir():
            return "it is a folder"
        if os.path.lexists(path):
            return None if os.access(path, os.W_OK) or not path.exists() else "it is read-only"
        path.touch(exist_ok=False)
        path.unlink()
    except OSError as error:
        return error.strerror
    return None


def check_destinations(args: Namespace) -> None:
    for path in args.plot:
        if path.suffix.lower() not in (".svg", ".png"):
            raise Refusal(f"--plot {path}: the name must end in .svg or .png")
    taken = dict.fromkeys(map(os.path.realpath, args.files), "it is one of the files to analyse")
    for path in filter(None, [args.report, args.workbook, *dict.fromkeys(args.plot)]):
        if fault := _fault(path) or taken.get(os.path.realpath(path)):
            raise Refusal(f"cannot write {path}: {fault}")
        taken[os.path.realpath(path)] = "it is named for two outputs"


def _write(path: Path, content: bytes) -> None:
    try:
        path.write_bytes(content)
    except OSError as error:
        raise Refusal(f"cannot write {path}: {error.strerror}") from None


def _save_plots(paths: list[Path], answer: Answer[Any]) -> None:
    """Files that are named for no plot get the others, in their order."""
    if not (plots := answer.plots()):
        raise Refusal(f"cannot write {paths[0]}: this result has nothing to plot")
    names = leading_first(plots)
    others = (name for name in names if name not in {path.stem for path in paths})
    for path in paths:
        name = path.stem if path.stem in plots else next(others, names[0])
        _write(path, plots[name].render("png" if path.suffix.lower() == ".png" else "svg").content)
        if name != path.stem and sys.stderr.isatty():
            text = f"{path} shows {name}. A file's name may choose the plot: {', '.join(plots)}."
            terminal.say(sys.stderr, text, "dim")


def save(args: Namespace, answer: Answer[Any]) -> None:
    if args.report:
        from lifemode.core.presentation.report import render_report

        _write(args.report, render_report(answer).encode())
    if args.workbook:
        from lifemode.core.presentation.workbook import write_workbook

        write_workbook(content := io.BytesIO(), answer)
        _write(args.workbook, content.getvalue())
    if args.plot:
        _save_plots(list(dict.fromkeys(args.plot)), answer)
