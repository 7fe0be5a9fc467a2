"""JSON-stat: a dataset or a collection of version 2.0, or a bundle of version 1."""

import json
import re
from collections.abc import Iterator
from dataclasses import replace
from typing import Annotated, Any

from pydantic import BaseModel, FailFast, ValidationError

from lifemode.core.reading.cells.cubes import (
    MISSING,
    MOST_DIMENSIONS,
    Dimension,
    cube_grid,
    number,
    size_of,
    with_unit,
)
from lifemode.core.reading.cells.grid import Cell, Grid, Malformed, Origin, clean
from lifemode.core.reading.cells.sheets import chosen
from lifemode.core.reading.log import Log, NoTable, quoted
from lifemode.core.reading.models import ReadOptions
from lifemode.core.reading.vocabulary.numbers import is_dash

START = re.compile(r'\s*+(\[\s*+)?\{\s*+"')

_CELLS_PER_BRACKET = 4
"""A parsed list or object takes several times the memory of a value."""


# What can be long is of any type, and checked as it is used: a million faults would each be kept.
class _Category(BaseModel):
    index: list[Any] | dict[str, Any] | None = None
    label: dict[str, Any] | None = None
    unit: dict[str, Any] | None = None


class _Dimension(BaseModel):
    label: Any = None
    category: _Category


class _Dataset(BaseModel):
    label: Any = None
    id: Annotated[list[str], FailFast()]
    size: Annotated[list[int], FailFast()]
    role: dict[str, Any] | None = None
    dimension: dict[str, _Dimension]
    value: list[Any] | dict[str, Any]
    status: Any = None


def grids(text: str, origin: Origin, options: ReadOptions, log: Log) -> Iterator[Grid]:
    datasets = _datasets(_parse(text, origin, log)) if '"dimension"' in text else []
    if not datasets:
        raise NoTable(
            f"{origin} is a JSON document, but not a JSON-stat dataset with its values; download "
            "the table as JSON-stat or CSV"
        )
    if len(datasets) == 1:
        yield _grid(_validate(datasets[0][1]), origin, log)
        return
    names = tuple(clean(name) for name, _ in datasets)
    log.spend("max_files", len(names), origin.name)
    for i in chosen(names, options.sheet, origin):
        yield _grid(_validate(datasets[i][1]), replace(origin, sheet=names[i], sheets=names), log)


def _parse(text: str, origin: Origin, log: Log) -> Any:
    items = text.count(",") + _CELLS_PER_BRACKET * (text.count("[") + text.count("{"))
    if items > log.left("max_cells"):
        raise log.too_large("max_cells", origin.name)
    try:
        return json.loads(text, parse_int=_integer, strict=False)
    except (json.JSONDecodeError, RecursionError) as error:
        cause = "it is nested too deeply" if isinstance(error, RecursionError) else str(error)
        raise Malformed(cause) from None


def _integer(text: str) -> float:
    return int(text) if len(text) < 16 else float(text)


def _datasets(document: Any) -> list[tuple[str, dict[str, Any]]]:
    """Each with its name. A collection may hold only links, which are not followed."""
    match document:
        case {"dimension": dict(), "value": _}:
            members = [("", document)]
        case {"link": {"item": list(items)}} | list(items):
            members = [(str(i), item) for i, item in enumerate(items, 1)]
        case _:
            members = list(document.items())
    return [
        (name, member)
        for name, member in members
        if isinstance(member, dict) and isinstance(member.get("dimension"), dict)
        if "value" in member
    ]


def _validate(dataset: dict[str, Any]) -> _Dataset:
    dimensions = dataset["dimension"]
    # Before version 2.0, these lay among the dimensions.
    old = {key: dimensions[key] for key in ("id", "size", "role") if key in dimensions}
    fields = old | dataset
    ids = fields["id"][:MOST_DIMENSIONS] if isinstance(fields.get("id"), list) else []
    fields["dimension"] = {key: part for key, part in dimensions.items() if key in ids}
    try:
        return _Dataset.model_validate(fields)
    except ValidationError as error:
        fault = error.errors(include_input=False)[0]
        path = quoted("/".join(map(str, fault["loc"])))
        raise Malformed(f"at {path}: {fault['msg'].lower()}") from None


def _grid(dataset: _Dataset, origin: Origin, log: Log) -> Grid:
    if not len(dataset.id) == len(dataset.size) == len(dataset.dimension):
        raise Malformed("id, size and dimension do not list the same dimensions")
    dimensions = [_dimension(dataset, *pair) for pair in zip(dataset.id, dataset.size, strict=True)]
    values = _values(dataset, size_of(dimensions, origin, log))
    return cube_grid(origin, [_text(dataset.label)], dimensions, values, "", log)


def _dimension(dataset: _Dataset, key: str, size: int) -> Dimension:
    part = dataset.dimension[key]
    index, labels, units = part.category.index, part.category.label or {}, part.category.unit or {}
    if isinstance(index, dict):
        by_position = {_text(position): code for code, position in index.items()}
        codes = [by_position.pop(str(i), "") for i in range(len(index))]
        is_ordered = set(codes) == index.keys()
    else:
        codes, is_ordered = list(map(_text, index or labels)), index is not None or size == 1
    if len(codes) != size or not is_ordered:
        raise Malformed(f"the index of {quoted(key)} does not put {size:,} categories in order")
    texts = [_text(labels.get(code)) or code for code in codes]
    if units:
        texts = [with_unit(t, _unit(units.get(c))) for t, c in zip(texts, codes, strict=True)]
    dimension, roles = Dimension(_text(part.label) or key, texts, codes), dataset.role or {}
    if roles.get("metric") == [key]:
        dimension.header = "indicator"
    elif roles.get("geo") == [key]:
        dimension.header = "area"
    return dimension


def _text(value: Any) -> str:
    if isinstance(value, list | dict):
        raise Malformed("it has a list or an object in place of a label or a value")
    return "" if value is None else str(value)


def _unit(unit: Any) -> str:
    if not isinstance(unit, dict):
        return _text(unit)
    words = [_text(unit.get(key)) for key in ("label", "base", "symbol")]
    return " ".join(words + ["thousands"] * (unit.get("multiplier") == 3))


def _values(dataset: _Dataset, size: int) -> list[Cell]:
    values = dataset.value
    if isinstance(sparse := values, dict):
        values = [sparse.pop(str(i), None) for i in range(size)] + list(sparse)
    if len(values) != size:
        raise Malformed(f"its dimensions call for {size:,} values, and those given do not fit")
    return [
        _absent(dataset.status, i) if value is None else number(_text(value))
        for i, value in enumerate(values)
    ]


def _absent(status: Any, i: int) -> str:
    """A status has no fixed meaning, but a dash in place of a value is a count of nothing."""
    if isinstance(status, dict):
        status = status.get(str(i))
    elif isinstance(status, list):
        status = status[i] if i < len(status) else None
    return status if isinstance(status, str) and is_dash(status) else MISSING
