"""From the command line to tables and options."""

import re
import sys
from argparse import Namespace
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError

from lifemode.core.analyses.registry import FOR_MANY_TABLES, FOR_ONE_TABLE, KINDS
from lifemode.core.errors import Notice
from lifemode.core.options import Common
from lifemode.core.presentation.wording import counted
from lifemode.core.reading import ReadOptions, read_tables
from lifemode.core.table import Table
from lifemode.core.tuning import LifeTableOptions

_M = TypeVar("_M", bound=BaseModel)

_LABELS = ("population", "sex", "year")
_SIZES = ("total_population", "cohort_size")
_NO_SIZE = Notice(
    code="no_sample_size",
    message="The data have no sample size, so there are no intervals. To get them, give "
    "--total-population N (the people of all ages) or --cohort-size N, or add the exposures.",
)


class Refusal(Exception):
    """The message is all that the user needs to see."""


def with_flags(message: str) -> str:
    """The core's messages name options as a request does; here they are flags."""
    names = [n for n in (*ReadOptions.model_fields, "fit_ages", "project_to") if "_" in n]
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


def _labels(args: Namespace) -> dict[str, Any]:
    """What labels a file that has none: a flag that names one value."""
    wanted = {
        "population": args.population or [],
        "sex": args.sex or [],
        "year": [year for years in args.year or [] for year in years],
    }
    return {name: values[0] for name, values in wanted.items() if len(set(values)) == 1}


def _listed(values: Iterable[str]) -> str:
    found = sorted(set(values) - {""})
    if len(found) > 12:
        return f"{', '.join(found[:6])}, …, {', '.join(found[-3:])} ({len(found):,} in all)"
    return ", ".join(found) or "none"


def _choices(table: Table, flag: str) -> list[str]:
    """How this flag would name the table."""
    if flag == "label":
        return [f"{name}={text}" for name, text in table.labels.items()]
    if flag == "year":
        return ["-".join(dict.fromkeys(str(y) for y in (table.year, table.year_end) if y))]
    return [getattr(table, flag) or ""]


def _keep(
    tables: list[Table],
    flag: str,
    wanted: Sequence[Any] | None,
    matches: Callable[[Table, Any], bool],
) -> list[Table]:
    for value in wanted or []:
        if not any(matches(table, value) for table in tables):
            has = _listed(choice for table in tables for choice in _choices(table, flag))
            shown = "-".join(map(str, sorted({value[0], value[-1]}))) if flag == "year" else value
            raise Refusal(f"no table matches --{flag} {shown}; the choices are: {has}")
    return [t for t in tables if not wanted or any(matches(t, value) for value in wanted)]


def _in_years(table: Table, years: range) -> bool:
    """One year picks the period that starts then; a range, the periods that lie within it."""
    return table.year in years and (len(years) == 1 or (table.year_end or table.year) in years)


def tables_of(args: Namespace) -> tuple[list[Table], list[Notice], list[str]]:
    """The chosen tables, the reader's warnings, and lines that say what it skipped."""
    names = set(ReadOptions.model_fields) - {*_LABELS, *_SIZES}
    options = _validated(ReadOptions, _given(args, names) | _labels(args))
    reading = read_tables([_content(name) for name in args.files], options)
    tables = _keep(
        reading.tables,
        "population",
        args.population,
        lambda table, name: (table.population or "").casefold() == name.casefold(),
    )
    tables = _keep(tables, "sex", args.sex, lambda table, sex: table.sex == sex)
    tables = _keep(tables, "year", args.year, _in_years)
    for label in args.label or []:
        tables = _keep(tables, "label", [label], lambda t, text: text in _choices(t, "label"))
    skipped = [f"Skipped {one.what}: {one.reason}" for one in reading.skipped]
    if len(skipped) > 6:
        skipped[5:] = [f"Skipped {counted(len(skipped) - 5, 'other part')} of the files."]
    return tables, [*reading.warnings], skipped


def options_of(args: Namespace, tables: Sequence[Table]) -> tuple[Common, list[Notice]]:
    kind = KINDS.get(args.kind, FOR_ONE_TABLE if len(tables) == 1 else FOR_MANY_TABLES)
    if len(tables) > 1 and kind.takes == "table":
        raise Refusal(
            f"--kind {kind.name} takes one table, and {len(tables):,} match; choose with --year, "
            "--sex, --population and --label"
        )
    every_option = {name for other in KINDS.values() for name in other.options.model_fields}
    values = _given(args, sorted(every_option)) | {"kind": kind.name}
    values["life_table"] = _given(args, LifeTableOptions.model_fields.keys() - {"open_age"})
    sized = _given(args, _SIZES) or any(
        table.exposure or table.cohort_size or table.total_population for table in tables
    )
    unsized = not sized and not args.scheme and not kind.needs_size
    if unsized:
        values["scheme"] = "none"
    return _validated(kind.options, values), [_NO_SIZE] * unsized
