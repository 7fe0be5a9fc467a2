"""A sheet as a pandas or polars frame."""

from collections.abc import Sequence
from importlib import import_module
from importlib.util import find_spec
from typing import Any, Literal

from lifemode.core.errors import InputError
from lifemode.core.library.inputs import Provenance
from lifemode.core.presentation.sheets import Row, Sheet

Backend = Literal["pandas", "polars"]

_TYPES = {
    "pandas": {"float": "float64", "int": "int64", "int or null": "Int64", "bool": "boolean"},
    "polars": {"float": "Float64", "int": "Int64", "int or null": "Int64", "bool": "Boolean"},
}
_Columns = dict[str, tuple[str, list[Any]]]


def _typed(kind: str, values: list[Any]) -> tuple[str, list[Any]]:
    """A column has its type even if it is all null. A period's middle is no whole year."""
    if kind == "integer" and all(v is None or float(v).is_integer() for v in values):
        return "int" + " or null" * (None in values), [v if v is None else int(v) for v in values]
    if kind in ("integer", "number", "share", "p"):
        return "float", [v if v is None else float(v) for v in values]
    if kind == "boolean":
        return "bool", values
    return "text", [v if v is None else str(v) for v in values]


def _key(name: str, texts: list[Any], provenance: Provenance) -> tuple[str, list[Any]]:
    """Values come back as they went in, so that the frame joins to the one that they came from."""
    cells = provenance.cells.get(name, {})
    # The reader tells two areas of one name apart as 'Name (Region)'.
    values = [cells.get(t, cells.get(str(t).rpartition(" (")[0], t)) for t in texts]
    is_numeric = any(v is not None for v in values) and not any(
        isinstance(value, str) for value in values
    )
    return _typed("integer" if is_numeric else "text", values)


def _field(row: Row, field: str) -> Any:
    if field == "year" and row.get("year_end") not in (None, row.get("year")):
        return f"{row['year']}-{row['year_end']}"
    return row.get(field)


def _columns(sheet: Sheet, rows: Sequence[Row], provenance: Provenance) -> _Columns:
    own = {column.name for column in sheet.columns}
    columns = {
        name: _key(name, [_field(row, field) for row in rows], provenance)
        for name, field in provenance.keys.items()
        if field in own and name not in own
    }
    for column in sheet.columns:
        values = [row.get(column.name) for row in rows]
        if column.type == "labels":
            for name in dict.fromkeys(name for labels in values for name in labels or ()):
                texts = [(labels or {}).get(name) for labels in values]
                free = name not in own and name not in columns
                columns[name if free else f"{column.name}.{name}"] = _key(name, texts, provenance)
        elif column.name == "population":
            columns[column.name] = _key(column.name, values, provenance)
        elif column.name != "table_id":  # Only the service has ids.
            columns[column.name] = _typed(column.type, values)
    return columns


def frame_of(sheet: Sheet, provenance: Provenance, backend: str | None) -> Any:
    if backend not in (None, *_TYPES):
        raise InputError("backend is 'pandas' or 'polars'")
    liked = sorted(_TYPES, key=lambda name: name != provenance.backend)
    if not (backend := backend or next(filter(find_spec, liked), None)):
        raise ImportError("to_frame needs pandas or polars; install either with pip")
    library, types = import_module(backend), _TYPES[backend]

    def series(kind: str, values: list[Any]) -> Any:
        if backend == "pandas":
            return library.Series(values, dtype=types.get(kind))
        return library.Series(values, dtype=getattr(library, types.get(kind, "String")))

    columns = _columns(sheet, list(sheet.rows), provenance)
    return library.DataFrame({name: series(*column) for name, column in columns.items()})
