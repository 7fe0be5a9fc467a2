"""Rows as CSV or as a workbook, in bounded memory. No text in them can become a formula."""

import csv
import io
import re
import tempfile
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import lru_cache
from itertools import chain, islice
from typing import IO, Any

from pydantic_core import to_json
from xlsxwriter import Workbook

XLSX_ROWS = 1_048_575
"""What a sheet holds below its header."""

Rows = Iterable[Mapping[str, Any]]

# Where the list separator is a semicolon, a spreadsheet starts a new cell there too.
_FORMULA_START = re.compile(r"""(?:^|(?<=[;\t]))(?=[\s"]*[=+\-@＝＋－＠])|^(?=[\t\r])""")
_PLAIN = (int, float, type(None))


class TooManyRows(ValueError):
    def __init__(self) -> None:
        super().__init__(f"a workbook's sheet holds at most {XLSX_ROWS:,} rows")


def _text(value: Any) -> str:
    return value if isinstance(value, str) else to_json(value).decode()


@lru_cache(maxsize=1024)
def _defused(text: str) -> str:
    return _FORMULA_START.sub("'", text)


def csv_chunks(columns: Sequence[str], rows: Rows) -> Iterator[bytes]:
    """UTF-8. Text that a spreadsheet would take for a formula gets a leading apostrophe."""
    lines = chain([columns], (map(row.get, columns) for row in rows))
    cells = ([c if type(c) in _PLAIN else _defused(_text(c)) for c in line] for line in lines)
    while batch := list(islice(cells, 2000)):
        buffer = io.StringIO()
        csv.writer(buffer).writerows(batch)
        yield buffer.getvalue().encode()


def write_xlsx(file: IO[bytes], columns: Sequence[str], rows: Rows, sheet_name: str) -> None:
    """Text is written as text, so it needs no apostrophe."""
    with (
        tempfile.TemporaryDirectory() as scratch,
        Workbook(file, {"constant_memory": True, "tmpdir": scratch, "use_zip64": True}) as workbook,
    ):
        sheet = workbook.add_worksheet(sheet_name)
        sheet.freeze_panes(1, 0)
        bold = workbook.add_format({"bold": True})
        for j, name in enumerate(columns):
            sheet.set_column(j, j, max(12, len(name) + 2))
            sheet.write_string(0, j, name, bold)
        for i, row in enumerate(rows, 1):
            if i > XLSX_ROWS:
                raise TooManyRows
            for j, value in enumerate(map(row.get, columns)):
                if type(value) in (int, float):
                    sheet.write_number(i, j, value)
                elif value is not None:
                    _write_text(sheet, i, j, _text(value))


def _write_text(sheet: Any, i: int, j: int, text: str) -> None:
    if text.startswith("<r>") and text.endswith("</r>"):
        # XlsxWriter takes such a string for ready-made XML, and would not escape it.
        text += " "
    sheet.write_string(i, j, text)
