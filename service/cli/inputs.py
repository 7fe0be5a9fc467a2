"""From the command line to tables and options."""

import re
import sys
from argparse import Namespace
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError

from lifemode.core.analyses.kind import Kind
from lifemode.core.errors import InputError, Notice
from lifemode.core.library.running import usual_kind, without_size
from lifemode.core.library.selection import Selection
from lifemode.core.options import Common
from lifemode.core.presentation.wording import counted
from lifemode.core.reading import ReadOptions, read_tables
from lifemode.core.table import Table
from lifemode.core.tuning import LifeTableOptions

_M = TypeVar("_M", bound=BaseModel)

_LABELS = ("population", "sex", "year")
_SIZES = ("total_population", "cohort_size")
_NAMED_IN_MESSAGES = ("fit_ages", "project_to", "to_year", "order_by", "within_reference")


class Refusal(Exception):
    """The message is all that the user needs to see."""


def with_flags(message: str) -> str:
    """The core's messages name options as a request does; here they are flags."""
    names = [n for n in (*ReadOptions.model_fields, *_NAMED_IN_MESSAGES) if "_" in n]
    pattern = rf"(?<![\w./'-])({'|'.join(names)})(?![\w']|\.\w)"
    message = re.sub(pattern, lambda found: "--" + found[1].replace("_", "-"), message)
    message = message.replace("the distribution of the mode can", "--kind mode_distribution can")
    return re.sub(r"`closure: (\w+)`", r"--closure \1", message)


def _given(args: Namespace, names: Iterable[str]) -> dict[str, Any]:
    return {name: value for name in names if (value := getattr(args, name, None)) is not None}


def _validated(model: type[_M], values: dict[str, Any]) -> _M:
    try:
        return model(**values)
    except ValidationError as error:
        faults = []
        for fault in error.errors():
            name = [part for part in fault["loc"] if isinstance(part, str)][-1]
            cause = {
                "extra_forbidden": f"it does not apply to --kind {values.get('kind')}",
                "missing": f"--kind {values.get('kind')} needs it",
            }.get(fault["type"], fault["msg"].removeprefix("Value error, "))
            faults.append(f"--{name.replace('_', '-')}: {cause}")
        raise Refusal("; ".join(faults)) from None


def _content(name: str) -> tuple[str | None, bytes]:
    try:
        if name == "-":
            return None, sys.stdin.buffer.read()
        return Path(name).name.encode(errors="replace").decode(), Path(name).read_bytes()
    except OSError as error:
        raise Refusal(f"cannot read {name}: {error.strerror}") from None


def tables_of(args: Namespace) -> tuple[list[Table], list[Notice], list[str]]:
    """The chosen tables, the reader's warnings, and lines that say what it skipped."""
    selection = Selection(*(getattr(args, name) or () for name in (*_LABELS, "label")))
    names = set(ReadOptions.model_fields) - {*_LABELS, *_SIZES}
    options = _validated(ReadOptions, _given(args, names) | selection.labels())
    reading = read_tables([_content(name) for name in args.files], options, by=args.by)
    tables = selection.of(reading.tables, "--")
    skipped = [f"Skipped {one.what}: {one.reason}" for one in reading.skipped]
    if len(skipped) > 6:
        skipped[5:] = [f"Skipped {counted(len(skipped) - 5, 'other part')} of the files."]
    return tables, [*reading.warnings], skipped


def _table_in(name: str, args: Namespace) -> tuple[Table, list[Notice]]:
    """Where a file has several, `--sex` and `--year` choose, as they do among the others."""
    reading = read_tables([_content(name)], ReadOptions())
    tables = reading.tables
    for option in ("sex", "year"):
        if len({getattr(table, option) for table in tables}) > 1:
            tables = Selection(**{option: getattr(args, option) or ()}).of(tables, "--")
    if len(tables) != 1:
        raise InputError(f"it takes one table, and {len(tables):,} match; see --year and --sex")
    said = [n.model_copy(update={"message": f"{name}: {n.message}"}) for n in reading.warnings]
    return tables[0], [*said]


def _read_table_options(
    kind: Kind, values: dict[str, Any], args: Namespace, tables: Sequence[Table]
) -> list[Notice]:
    """Puts tables in place of files' names. A name that the tables or the option know is kept."""
    notices: list[Notice] = []
    for option in (name for name in kind.options.table_options if name in values):
        name, flag = values[option], f"--{option.replace('_', '-')}"
        if name in (kind.options.model_fields[option].default, *(t.population for t in tables)):
            continue
        try:
            values[option], said = _table_in(name, args)
        except Refusal as error:
            raise Refusal(f"{flag}: {error}; nor is it the name of a population") from None
        except InputError as error:
            raise Refusal(f"{flag} {name}: {error.message}") from None
        notices += said
    return notices


def options_of(args: Namespace, tables: Sequence[Table]) -> tuple[Common, list[Notice]]:
    offered: dict[str, Kind] = {kind.name: kind for kind in args.offered}
    kind = offered.get(args.kind) or usual_kind(len(tables))
    if len(tables) > 1 and kind.takes == "table":
        raise Refusal(
            f"--kind {kind.name} takes one table, and {len(tables):,} match; choose with --year, "
            "--sex, --population and --label"
        )
    every_option = {name for other in offered.values() for name in other.options.model_fields}
    values = _given(args, sorted(every_option)) | {"kind": kind.name}
    values["life_table"] = _given(args, LifeTableOptions.model_fields.keys() - {"open_age"})
    notices = _read_table_options(kind, values, args, tables)
    values, advice = without_size(kind, values, tables)
    return _validated(kind.options, values), [*advice, *notices]
