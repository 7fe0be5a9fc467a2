"""Rows as CSV or as a workbook, in bounded memory. No text in them can become a formula."""

import csv
import io
import re
import tempfile
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import lru_cache
from itertools import chain, islice
from typing import IO, Any

import numpy as np
from pydantic_core import to_json

XLSX_ROWS = 1_048_575
"""What a sheet holds below its header."""

Rows = Iterable[Mapping[str, Any]]

# Where the list separator is a semicolon, a spreadsheet starts a new cell there too.
_FORMULA_START = re.compile(r"""(?:^|(?<=[;\t]))(?=[\s"]*[=+\-@＝＋－＠])|^(?=[\t\r])""")
_NUMBERS = (int, float, np.int64, np.float64)
_PLAIN = (*_NUMBERS, type(None))


class TooManyRows(ValueError):
    def __init__(self) -> None:
        super().__init__(f"a workbook's sheet holds at most {XLSX_ROWS:,} rows")


def as_text(value: Any) -> str:
    return value if isinstance(value, str) else to_json(value).decode()


@lru_cache(maxsize=1024)
def _defused(text: str) -> str:
    return _FORMULA_START.sub("'", text)


def csv_chunks(columns: Sequence[str], rows: Rows, *, header: bool = True) -> Iterator[bytes]:
    """UTF-8. Text that a spreadsheet would take for a formula gets a leading apostrophe."""
    lines = chain([columns] * header, (map(row.get, columns) for row in rows))
    cells = ([c if type(c) in _PLAIN else _defused(as_text(c)) for c in line] for line in lines)
    while batch := list(islice(cells, 2000)):
        buffer = io.StringIO()
        csv.writer(buffer).writerows(batch)
        yield buffer.getvalue().encode()


@contextmanager
def open_workbook(file: IO[bytes]) -> Iterator[Any]:
    from xlsxwriter import Workbook

    with (
        tempfile.TemporaryDirectory() as scratch,
        Workbook(file, {"constant_memory": True, "tmpdir": scratch, "use_zip64": True}) as workbook,
    ):
        yield workbook


def write_xlsx(file: IO[bytes], columns: Sequence[str], rows: Rows, sheet_name: str) -> None:
    with open_workbook(file) as workbook:
        sheet = add_sheet(workbook, sheet_name, columns, [len(name) for name in columns])
        for i, row in enumerate(rows, 1):
            for j, value in enumerate(map(row.get, columns)):
                write_cell(sheet, i, j, value)


def add_sheet(workbook: Any, name: str, headers: Sequence[str], widths: Sequence[int]) -> Any:
    sheet, bold = workbook.add_worksheet(name), workbook.add_format({"bold": True})
    sheet.freeze_panes(1, 0)
    for j, (header, width) in enumerate(zip(headers, widths, strict=True)):
        sheet.set_column(j, j, max(12, width + 2))
        write_cell(sheet, 0, j, header, bold)
    return sheet


def write_cell(sheet: Any, i: int, j: int, value: Any, style: Any = None) -> None:
    """Text is written as text, so it needs no apostrophe."""
    if i > XLSX_ROWS:
        raise TooManyRows
    if type(value) in _NUMBERS:
        sheet.write_number(i, j, value, style)
    elif value is not None:
        text = as_text(value)
        # XlsxWriter takes such a string for ready-made XML, and would not escape it.
        sheet.write_string(i, j, text + " " * (text[:3] == "<r>" and text[-4:] == "</r>"), style)
