"""The keywords of the public functions: their documentation, and what is done with them."""

import difflib
import inspect
import textwrap
from collections.abc import Callable, Iterable, Mapping
from functools import wraps
from operator import index
from typing import Any, ParamSpec, TypeVar

from pydantic import BaseModel, ValidationError
from pydantic_core import InitErrorDetails, PydanticCustomError

from lifemode.core.analyses.kind import Kind
from lifemode.core.errors import InputError, Notice
from lifemode.core.library import running
from lifemode.core.library.inputs import Tables, entries, gather
from lifemode.core.library.progress import progress_bar
from lifemode.core.library.results import Presented, presented
from lifemode.core.library.selection import Selection
from lifemode.core.presentation.wording import counted
from lifemode.core.reading import ReadError, ReadOptions
from lifemode.core.reading.cells.frames import is_column
from lifemode.core.table import Table
from lifemode.core.words import period_in, sexes_among

_P = ParamSpec("_P")
_R = TypeVar("_R")
_A = TypeVar("_A", bound=Presented)

_DATA = "A pandas or polars frame, a path, a dict of columns, a `Table`, or a list of these."
_CHOOSES = "Keeps the tables that match, or labels data that have none."
OWN = {
    "data": _DATA,
    "more": "Further frames or files, which are read with the first.",
    "table": "One table: a `Table`, or a frame, a path or a dict that holds one.",
    "tables": _DATA,
    "by": "Columns that tell the tables apart. Sex, year and area are found without it.",
    "columns": "What columns mean, where their names do not say: {'deaths': 'D', 'age': 'x'}.",
    "sheet": "Read only this sheet of a workbook: its name, or its position from 1.",
    "population": f"A name, or several. {_CHOOSES}",
    "sex": f"`female`, `male` or `total`, or several. {_CHOOSES}",
    "year": f"A year, a list, a range or a span such as '2000-2012'. {_CHOOSES}",
    "workers": "How many processes compute; by default, long work uses every core. The numbers "
    "are the same however many.",
    "progress": "Whether to show a bar; by default, long work does in a terminal or a notebook.",
}
"""The keywords that are no option of a job."""
_LIFE_TABLE = "How each life table is built: a dict of infant_rule, ax_rule, closure and open_age."


def _described(parameter: inspect.Parameter, model: type[BaseModel], defaults: Any) -> str:
    name, field = parameter.name, model.model_fields.get(parameter.name)
    if field is None or name in OWN:
        text = OWN[name]
    else:
        text = field.description or _LIFE_TABLE * (name == "life_table")
        if name in defaults:
            text += f" The preset makes it {defaults[name]!r}."
        elif parameter.default is None and isinstance(field.default, int | str | list):
            text += f" Default: {field.default!r}."
    return f"{name}\n{textwrap.indent(textwrap.fill(text, 84), '    ')}"


def _hint(function: Callable[..., Any], name: str) -> str:
    own = f"lifemode.{function.__name__}"
    said = f"{own} has no keyword {name!r}"
    if name in ReadOptions.model_fields:
        return f"{said}. Give {name} to lifemode.read."
    if near := difflib.get_close_matches(name, inspect.signature(function).parameters, 1, 0.7):
        return f"{said}. Did you mean {near[0]}?"
    return f"{said}. help({own}) lists them."


def _refuse(
    function: Callable[..., Any],
    unknown: dict[str, Any],
    known: dict[str, Any],
    model: type[BaseModel],
) -> None:
    """All but the job's own `kind`, which the options of a stored request hold."""
    faults = [
        InitErrorDetails(
            type=PydanticCustomError("extra_forbidden", "{hint}", {"hint": _hint(function, name)}),
            loc=(name,),
            input=value,
        )
        for name, value in unknown.items()
        if name not in model.model_fields
    ]
    if faults:
        raise ValidationError.from_exception_data(model.__name__, faults)
    model(**unknown, **known)


def documented(
    model: type[BaseModel], defaults: Mapping[str, Any] | None = None
) -> Callable[[Callable[_P, _R]], Callable[_P, _R]]:
    """Adds each keyword's description to the docstring, and has the model refuse unknown ones.

    A keyword that a preset may fill in defaults to None, which is to leave it out.
    """

    def decorate(function: Callable[_P, _R]) -> Callable[_P, _R]:
        parameters = inspect.signature(function).parameters

        @wraps(function)
        def checked(*args: Any, **keywords: Any) -> _R:
            if unknown := {n: keywords.pop(n) for n in list(keywords) if n not in parameters}:
                _refuse(function, unknown, given(keywords, model), model)
            return function(*args, **keywords)

        listed = "\n".join(_described(p, model, defaults or {}) for p in parameters.values())
        checked.__doc__ = f"{inspect.getdoc(function)}\n\nParameters\n----------\n{listed}"
        return checked

    return decorate


def _several(value: Any) -> list[Any]:
    return [] if value is None else list(value) if is_column(value) else [value]


def _plain(value: Any) -> Any:
    """NumPy's numbers and arrays, as the strict options take them."""
    return value.tolist() if hasattr(value, "tolist") else value


def given(keywords: Mapping[str, Any], model: type[BaseModel]) -> dict[str, Any]:
    """The model's options among a function's arguments. One name stands for a list of one."""
    values = {
        n: _plain(v) for n, v in keywords.items() if n in model.model_fields and v is not None
    }
    if isinstance(values.get("cohorts"), str):
        values["cohorts"] = _years(values["cohorts"])
    lists = ("indicators", "laws", "cohorts", "breaks")
    return values | {name: _several(values[name]) for name in lists if name in values}


def _years(value: Any) -> range:
    if isinstance(value, range) and value:
        return value
    if isinstance(value, str) and (period := period_in(value)):
        return range(period.year, (period.end or period.year) + 1)
    try:
        return range(index(value), index(value) + 1)
    except TypeError:
        raise InputError(f"{value!r} is no year; give one like 2012, or '2000-2012'") from None


def tables_of(data: Any, keywords: Mapping[str, Any], **reading: Any) -> Tables:
    year, sexes = keywords.get("year"), map(str, _several(keywords.get("sex")))
    selection = Selection(
        list(map(str, _several(keywords.get("population")))),
        [sexes_among([sex], certain=True).get(sex, sex) for sex in sexes],
        list(map(_years, [year] if isinstance(year, range) else _several(year))),
    )
    sheet, columns = keywords.get("sheet"), entries(keywords.get("columns"))
    named = {"columns": columns, "sheet": None if sheet is None else str(sheet)}
    options = ReadOptions(**reading | named | selection.labels())
    try:
        tables = gather(data, options, list(map(str, _several(keywords.get("by")))))
    except ReadError as error:
        if remedies := [
            remedy for remedy in error.remedies if not remedy.keys() <= keywords.keys()
        ]:
            options_text = ", ".join(f"{name}={value!r}" for name, value in remedies[0].items())
            error.add_note(f"lifemode.read takes such options: lifemode.read(data, {options_text})")
        raise
    tables[:] = selection.of(tables)
    return tables


def only(tables: Tables, taker: str) -> Table:
    if len(tables) != 1:
        raise InputError(
            f"{taker} takes one table, and the data hold {len(tables):,}; choose one with "
            "lifemode.read(data, year=…, sex=…)",
            pointer="/table",
        )
    return tables[0]


def answer(
    shape: type[_A],
    kind: Kind,
    tables: Tables,
    keywords: Mapping[str, Any],
    notices: Iterable[Notice] = (),
    *,
    or_refuse: bool = False,
) -> _A:
    """The result of an analysis, in the class that the library gives it."""
    options = kind.options(**given(keywords, kind.options))
    if kind.takes == "table":
        only(tables, kind.name)
    title = f"Analysing {counted(len(tables), 'table')}"
    with progress_bar(title, keywords["progress"]) as tick:
        outcome = running.compute(options, tables, keywords["workers"], tick)
    if or_refuse:
        running.check_answered(outcome)
    running.add_warnings(outcome, [*notices, *tables.warnings])
    return presented(shape, outcome, tables.provenance)
