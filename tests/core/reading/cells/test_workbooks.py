"""Cells whose formula failed."""

import io
import zipfile

import pytest
import xlsxwriter

from lifemode.core.reading import ReadLimits, ReadOptions
from lifemode.core.reading.cells.files import grids
from lifemode.core.reading.cells.grid import Origin
from lifemode.core.reading.log import Log
from tests.core.reading.samples import ods, zipped


def failed_xlsx():
    out = io.BytesIO()
    with xlsxwriter.Workbook(out, {"in_memory": True}) as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ['t="e"', 1])
        sheet.write_formula(0, 2, "=1/0", None, "#DIV/0!")
    return out.getvalue()


def failed_ods():
    with zipfile.ZipFile(io.BytesIO(ods({"DK": [['t="e"', 1, "#DIV/0!"]]}))) as book:
        members = {name: book.read(name) for name in book.namelist()}
    error = b' office:string-value="" calcext:value-type="error"'
    members["content.xml"] = members["content.xml"].replace(
        b"><text:p>#DIV", error + b"><text:p>#DIV"
    )
    return zipped(members)


@pytest.mark.parametrize("save", [failed_xlsx, failed_ods])
def test_an_error_is_not_an_empty_cell(save):
    (grid,) = grids(save(), Origin(None, "the file"), ReadOptions(), Log(ReadLimits()))
    assert grid.texts(0) == {0: 't="e"', 1: "1", 2: "#DIV/0!"}
