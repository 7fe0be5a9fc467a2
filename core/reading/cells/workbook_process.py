"""Runs as a script: writes the cells of a workbook to standard output.

A few bytes can declare a sheet of billions of cells, and the parser then aborts the whole process
or fills the memory. So it gets a process of its own, with bounded memory, that imports little.
"""

import contextlib
import datetime
import marshal
import sys

from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum


def _plain(cell: object) -> str | float:
    if isinstance(cell, datetime.date):
        return cell.isoformat()[:10]
    if isinstance(cell, int | float) and not isinstance(cell, bool):
        return float(cell)
    return str(cell)


def _send(*record: str | int | list[str] | list[list[str | float]]) -> None:
    marshal.dump(record, sys.stdout.buffer)


def main(path: str, memory: int, cells: int, wanted: str) -> None:
    with contextlib.suppress(ImportError, ValueError, OSError):  # Not every system can.
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        resource.setrlimit(resource.RLIMIT_AS, (memory, memory))
    book = CalamineWorkbook.from_path(path)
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


if __name__ == "__main__":
    main(sys.argv[1], int(sys.argv[2]), int(sys.argv[3]), sys.stdin.buffer.read().decode())
