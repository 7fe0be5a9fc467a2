import io

import numpy as np
import openpyxl

from lifemode.core import analyses
from lifemode.core.analyses.registry import KINDS
from lifemode.core.presentation.exports import csv_chunks
from lifemode.core.presentation.workbook import write_workbook
from tests.harness import cases


def workbook(kind, tables):
    options = KINDS[kind].options(indicators=["e0"], replicates=100, seed=1)
    write_workbook(file := io.BytesIO(), analyses.answer(analyses.run(options, tables)))
    return openpyxl.load_workbook(file)


def records(sheet):
    header, *rows = sheet.iter_rows()
    return [dict(zip((cell.value for cell in header), row, strict=True)) for row in rows]


def test_limits_have_their_value_s_digits_and_ages_have_none():
    book = workbook("comparison", [cases.danish(), cases.danish(sex="male")])
    for row in records(book["contributions"]):
        names = ("Contribution", "Lower limit", "Upper limit")
        assert len({row[f"{name} (years)"].number_format for name in names}) == 1
        assert row["Age"].number_format == "#,##0"
    assert records(book["differences"])[0]["Significant"].value == "yes"


def test_a_warning_lists_its_tables_and_the_method_only_sheets_that_are_there():
    book = workbook("series", [cases.danish(labels={"board": name}) for name in ("Fife", "Moray")])
    [few] = [row for row in records(book["warnings"]) if row["Code"].value == "few_replicates"]
    assert all(name in few["Tables"].value for name in ("Fife", "Moray"))
    listed = [about[6:] for about, _ in book["method"].values if about.startswith("Sheet ")]
    assert listed == book.sheetnames[:-2]
    assert "trends" not in listed


def test_numpy_s_negative_numbers_are_not_taken_for_formulas():
    rows = [{"a": np.float64(-0.5), "b": np.int64(-2), "c": "-2"}]
    assert b"".join(csv_chunks("abc", rows)).split()[1] == b"-0.5,-2,'-2"
