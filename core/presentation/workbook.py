"""A result as one formatted workbook: its sheets, then its warnings and its method."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import cache
from itertools import chain, islice
from typing import IO, Any

from rich.cells import cell_len

from lifemode.core.analyses.kind import Answer
from lifemode.core.presentation import exports, methods, wording
from lifemode.core.presentation.sheets import Column, Row, Sheet, column

_WIDEST = 70
_MEASURED_ROWS = 200


def with_label_columns(answer: Answer[Any]) -> Iterator[Sheet]:
    """The sheets, with a column for each label in place of the one that holds them all."""
    for sheet, again in zip(answer.sheets().values(), answer.sheets().values(), strict=True):
        columns: list[Column] = []
        for old in sheet.columns:
            if old.type != "labels":
                columns.append(old)
                continue
            names = dict.fromkeys(name for row in again.rows for name in row.get(old.name) or ())
            columns += [column(f"labels.{name}", name, role="identity") for name in names]
        rows = (
            {**row, **{f"labels.{k}": v for k, v in row.get("labels", {}).items()}}
            for row in sheet.rows
        )
        yield replace(sheet, columns=columns, rows=rows)


def _number_format(row: Row, column: Column) -> str:
    """Limits have the digits of their value."""
    if column.type == "integer":
        return "General"
    value = row.get(column.of or "") if column.role != "error" else None
    size, digits = abs(value or row[column.name]), column.precision
    if digits is None and column.type != "share":
        if 0 < size < 1e-4:
            return "0.00E+00"
        whole = float(row[column.name]).is_integer() and float(size).is_integer()
        digits = 0 if whole else max(2, 2 - math.floor(math.log10(size)))
    return f"#,##0.{'0' * (digits or 0)}".rstrip(".") + "%" * (column.type == "share")


def _about(answer: Answer[Any], written: list[Sheet]) -> Iterator[Sheet]:
    columns = [column(name, name.title()) for name in ("message", "severity", "code", "tables")]
    rows: Iterable[Row] = [
        vars(w) | {"tables": "; ".join(w.tables) or None} for w in answer.result.warnings
    ]
    yield Sheet("warnings", "", columns, rows or [{"message": "There are no warnings."}])
    text, references = methods.describe(answer)
    about = [("Analysis", answer.kind.title), ("Of", answer.subject)]
    about += [("Finding", sentence) for sentence in answer.findings()]
    about += [("Intervals", wording.level_of(answer.result.method)), ("Method", text)]
    about += [("Reference", work) for work in references]
    about += [(f"Sheet {s.name}", f"{s.title}. {s.note}".strip()) for s in written if s.title]
    rows = chain(({"option": a, "value": b} for a, b in about), methods.options(answer.result).rows)
    yield Sheet("method", "", [column("option", "About"), column("value", "This analysis")], rows)


def _width(cells: Iterable[object]) -> int:
    return min(max(cell_len(cell) for cell in cells if isinstance(cell, str)), _WIDEST)


def write_workbook(file: IO[bytes], answer: Answer[Any]) -> None:
    """Sheets with no rows are left out."""
    written: list[Sheet] = []
    with exports.open_workbook(file) as workbook:
        style = cache(lambda name, value: workbook.add_format({name: value, "valign": "top"}))
        for sheet in chain(with_label_columns(answer), _about(answer, written)):
            rows = iter(sheet.rows)
            if not (first := list(islice(rows, _MEASURED_ROWS))):
                continue
            written.append(sheet)
            headers = {c.name: c.title + f" ({c.unit})" * bool(c.unit) for c in sheet.columns}
            widths = [_width(row.get(name) for row in [headers, *first]) for name in headers]
            page = exports.add_sheet(workbook, sheet.name, list(headers.values()), widths)
            for i, row in enumerate(chain(first, rows), 1):
                for j, c in enumerate(sheet.columns):
                    value, chosen = row.get(c.name), style("text_wrap", True)
                    if isinstance(value, bool):
                        value = "yes" if value else "no"
                    elif isinstance(value, int | float):
                        chosen = style("num_format", _number_format(row, c))
                    exports.write_cell(page, i, j, value, chosen)
