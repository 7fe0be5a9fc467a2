"""A data frame as a grid: its column names, then its rows, with numbers at full precision."""

import datetime
import math
import re
import sys
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from itertools import chain
from numbers import Real
from typing import Any

import numpy as np

from lifemode.core.errors import InputError
from lifemode.core.reading.cells.grid import Cell, Grid, Origin
from lifemode.core.reading.cells.intervals import as_labels
from lifemode.core.reading.log import Log, quoted
from lifemode.core.reading.vocabulary.words import role_of

_NO_NAME = re.compile(r"Unnamed: [0-9]+(_level_[0-9]+)?")
"""What pandas calls a column whose header is blank."""


@dataclass(frozen=True)
class Frame:
    header: list[list[Cell]]
    """A row for each level of the column names."""
    columns: list[list[Cell]]

    def grid(self, origin: Origin, log: Log) -> Grid:
        """Messages count its rows from 1, below the header."""
        columns = [
            as_labels(cells, origin, log) if role_of(str(name)) == "age" else cells
            for name, cells in zip(self.header[-1], self.columns, strict=True)
        ]
        rows = chain(self.header, zip(*columns, strict=True))
        return Grid(origin, enumerate(rows, 1 - len(self.header)), log)


def _cell(value: object) -> Cell:
    if isinstance(value, str):
        return str(value)
    if isinstance(value, Real | Decimal) and not isinstance(value, bool):
        number = float(value)
        return number if math.isfinite(number) else "" if math.isnan(number) else str(number)
    if isinstance(value, datetime.date | np.datetime64):
        return str(value)[:10]
    if isinstance(value, bytes):
        return value.decode(errors="replace")
    return "" if value is None else str(value)


def _cells(column: Any) -> list[Cell]:
    """Of a list, an array or a series. pandas has several nulls, and knows them all."""
    if hasattr(column, "isna"):
        return ["" if null else _cell(v) for v, null in zip(column, column.isna(), strict=True)]
    return list(map(_cell, column))


def is_column(value: object) -> bool:
    return isinstance(value, Iterable) and not isinstance(value, str | bytes | Mapping)


def of_columns(named: Mapping[Any, Any]) -> Frame:
    """A single value stands in every row, and pandas series are paired by their index."""
    pandas = sys.modules.get("pandas")
    if pandas and any(isinstance(value, pandas.Series) for value in named.values()):
        return _of_pandas(pandas.DataFrame(dict(named)))
    columns = {name: _cells(value) for name, value in named.items() if is_column(value)}
    length = max(map(len, columns.values()), default=0)
    for name, cells in columns.items():
        if len(cells) != length:
            raise InputError(
                f"the column {quoted(str(name))} has {len(cells):,} values, and another has "
                f"{length:,}; give them all the same number"
            )
    return Frame([_cells(named)], [columns.get(n) or [_cell(v)] * length for n, v in named.items()])


def of_rows(rows: Sequence[Mapping[Any, Any]]) -> Frame:
    names = dict.fromkeys(name for row in rows for name in row)
    return of_columns({name: [row.get(name) for row in rows] for name in names})


def _of_pandas(frame: Any) -> Frame:
    """The index is read as columns, but for unnamed whole numbers, which count the rows."""
    index, names = frame.index, frame.columns
    levels = [index.get_level_values(i) for i in range(index.nlevels)]
    keys = [level for level in levels if level.name is not None or level.dtype.kind not in "iu"]
    keys = [key for key in keys if key.name is None or key.name not in list(names)]
    header: list[list[Cell]] = [
        [*[""] * len(keys), *("" if _NO_NAME.fullmatch(str(n)) else n for n in _cells(level))]
        for level in map(names.get_level_values, range(names.nlevels))
    ]
    header[-1][: len(keys)] = _cells([key.name for key in keys])
    columns = [*keys, *(frame.iloc[:, j] for j in range(len(names)))]
    return Frame(header, list(map(_cells, columns)))


def of_native(data: Any) -> Frame | None:
    """None if it is no frame that narwhals knows."""
    import narwhals as nw

    if nw.dependencies.is_pandas_like_series(data):
        data = data.to_frame(data.name or "value")
    if nw.dependencies.is_pandas_like_dataframe(data):
        return _of_pandas(data)  # narwhals hides the index, and wants distinct names.
    frame = nw.from_native(data, pass_through=True)
    if isinstance(frame, nw.LazyFrame):
        frame = frame.collect()
    return of_columns(frame.to_dict(as_series=False)) if isinstance(frame, nw.DataFrame) else None
