"""Runs as a script: writes the cells of a workbook or a Parquet file to standard output.

A few bytes can declare a sheet of billions of cells, and the parser then aborts the whole process
or fills the memory. So it gets a process of its own, with bounded memory, that imports little.
"""

import contextlib
import datetime
import marshal
import math
import re
import sys
import zipfile
from decimal import Decimal
from pathlib import Path

_MEMORY_PER_CELL = 120
_MEMORY_PER_BYTE = 3
# The parser gives an error such as #DIV/0! as an empty cell, unless the cell is marked as text.
_ERRORS = {
    ".xlsx": (re.compile(rb"""([<:]c(?: [^<>]{1,200})? t=["'])e(?=["'])"""), rb"\1str"),
    ".ods": (re.compile(rb' office:string-value="" calcext:value-type="error"'), b""),
}


def _plain(cell: object) -> str | float:
    if isinstance(cell, datetime.date):
        return cell.isoformat()[:10]
    if isinstance(cell, int | float | Decimal) and not isinstance(cell, bool):
        return "" if math.isnan(cell) else float(cell)
    if isinstance(cell, bytes):
        return cell.decode(errors="replace")
    return "" if cell is None else str(cell)


def _send(*record: str | int | list[str] | list[list[str | float]]) -> None:
    marshal.dump(record, sys.stdout.buffer)


def _with_errors_as_text(path: Path) -> Path:
    if path.suffix not in _ERRORS:
        return path
    error, text = _ERRORS[path.suffix]
    with zipfile.ZipFile(path) as book:
        names = dict.fromkeys(book.namelist())
        sheets = {n for n in names if re.search(r"worksheets/[^/]+\.xml$|^content\.xml$", n)}
        if not any(error.search(book.read(name)) for name in sheets):
            return path
        with zipfile.ZipFile(path.with_stem("marked"), "w") as marked:
            for name in names:
                part = book.read(name)
                marked.writestr(name, error.sub(text, part) if name in sheets else part)
    return path.with_stem("marked")


def _workbook(path: Path, cells: int, wanted: str) -> None:
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    book = CalamineWorkbook.from_path(_with_errors_as_text(path))
    names = book.sheet_names
    _send("names", names)
    folded = [name.strip().casefold() for name in names]
    for i, about in enumerate(book.sheets_metadata):
        if wanted and wanted != (folded[i] if wanted in folded else str(i + 1)):
            continue
        if about.typ != SheetTypeEnum.WorkSheet:
            continue
        if about.visible != SheetVisibleEnum.Visible and not wanted:
            _send("hidden", about.name)
            continue
        sheet = book.get_sheet_by_index(i)
        bottom, right = sheet.end or (0, 0)
        cells -= (bottom + 1) * (right + 1)
        if cells < 0:
            raise MemoryError
        rows = [list(map(_plain, row)) for row in sheet.to_python(skip_empty_area=False)]
        _send("sheet", about.name, rows)


def _parquet(path: Path, memory: int, cells: int, unpacked: int) -> None:
    """First the sizes that the file declares, and then, with memory to match, the columns."""
    import pyarrow as pa
    from pyarrow.parquet import ParquetFile

    file = ParquetFile(path, pre_buffer=False)
    groups = [file.metadata.row_group(i) for i in range(file.num_row_groups)]
    declared = sum(max(0, group.num_rows) for group in groups) * file.metadata.num_columns
    size = sum(max(0, group.total_byte_size) for group in groups)
    _send("sizes", declared, size)
    if declared > cells or size > unpacked:
        return
    _bound(memory + _MEMORY_PER_CELL * declared + _MEMORY_PER_BYTE * size)
    table, columns = file.read(use_threads=False), []
    if table.num_rows * table.num_columns > cells:
        raise MemoryError
    for column in table.columns:
        is_time = pa.types.is_timestamp(column.type)  # Nanoseconds have no Python type.
        plain = map(_plain, (column.cast(pa.date32()) if is_time else column).to_pylist())
        columns.append([sys.intern(cell) if isinstance(cell, str) else cell for cell in plain])
    # pandas stores an index that has no name under this one.
    header = [re.sub(r"^__index_level_[0-9]+__$", "", name) for name in table.column_names]
    _send("columns", header, columns)


def _bound(memory: int) -> None:
    with contextlib.suppress(ImportError, ValueError, OSError):  # Not every system can.
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        resource.setrlimit(resource.RLIMIT_AS, (memory, resource.getrlimit(resource.RLIMIT_AS)[1]))


def main(path: Path, memory: int, cells: int, unpacked: int) -> None:
    _bound(memory)
    if path.suffix == ".parquet":
        _parquet(path, memory, cells, unpacked)
    else:
        _workbook(path, cells, sys.stdin.buffer.read().decode())


if __name__ == "__main__":
    main(Path(sys.argv[1]), *map(int, sys.argv[2:]))
