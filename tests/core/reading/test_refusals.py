"""A refusal names the place, the cause and the way out."""

import pytest

from tests.core.reading.samples import (
    AGES,
    counts,
    deaths,
    exposure,
    long_rows,
    read,
    refusal,
    rows_of,
    xlsx,
)

HEADER = ["age", "deaths", "exposure"]


@pytest.mark.parametrize(
    ("column", "cell", "expected"),
    [
        (3, "12k", "line 9, column 4: '12k' is not a number"),
        (3, "inf", "line 9, column 4: 'inf' is not a number"),
        (3, -3, "line 9, column 4 (female, 2011): deaths at age 7 is negative"),
        (3, "", "line 9, column 4: deaths at age 7 is empty"),
        (4, "31,5", "line 9, column 5: '31,5' is not a number with the decimal mark '.'"),
        (2, "7ish", "line 9, column 3: '7ish' is not an age"),
        (2, "seven", "line 9, column 3: 'seven' is not an age"),
        (2, "", "line 9, column 3: '' is not an age"),
        (2, 6, "line 9, column 4: age 6 appears again, after line 8"),
        (1, "", "line 9, column 2: the sex is empty"),
        (0, 2111, "no row follows for deaths at age 7"),
    ],
)
def test_one_bad_cell_refuses_the_file(column, cell, expected):
    rows = long_rows()
    rows[8][column] = cell
    message = refusal(("dk.csv", rows))
    assert message.startswith("dk.csv, line")
    assert expected in message


def test_a_workbook_names_the_sheet_and_cell():
    rows = [[], HEADER, *counts()]
    rows[5][2] = "many"
    assert "a.xlsx, sheet 'DK', cell C6: 'many'" in refusal(("a.xlsx", xlsx({"DK": rows})))


def test_faulty_tables_can_be_skipped():
    rows = long_rows()
    rows[8][3] = -3
    assert "skip_invalid" in refusal(rows)
    reading = read(rows, skip_invalid=True)
    assert (len(reading.tables), reading.skipped[0].what) == (3, "female, 2011")


def test_a_missing_row_is_not_taken_for_a_wider_group():
    rows = counts()
    del rows[40]
    assert "line 41, column 2: no row follows for deaths at age 40" in refusal([HEADER, *rows])


@pytest.mark.parametrize(
    ("content", "options", "expected"),
    [
        (b"", {}, "is empty"),
        (b"age,deaths,exposure\n", {}, "no rows of numbers"),
        (b"%PDF-1.4", {}, "is a PDF document"),
        (b"<html><table>", {}, "HTML"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", {}, "is not text"),
        (b"a,b\n500,600\n", {}, "columns, such as age=2"),
        (b"age,foo,bar\n0,1,2\n1,3,4\n", {}, "columns, such as deaths=2"),
        (b"age,population\n0,1\n1,3\n", {}, "send the file of deaths"),
        (
            b"age,deaths,pop\n0,,9\n1,3,90\n2,3,90\n",
            {},
            "line 2, column 2: deaths at age 0 is empty",
        ),
        (b"age,deaths,deaths\n0,1,2\n1,3,4\n", {}, "such as deaths=2"),
        (b"age,deaths,pop\n0,1,200\n1,3,1,400\n", {}, "line 3 has more cells than the header"),
        (b'age,deaths,pop\n0,1,200\n1,"3,400\n2,5,600\n', {}, "line 3: a quotation mark"),
        (b"age deaths pop\n0 1 200\n1 400\n", {}, "line 3: there are 2 values"),
        (b"age,mx\n0,0.1\n1,0.2\n", {"columns": ["qx=risk"]}, "no table has such a column"),
        (b"age,mx\n0,0.1\n1,0.2\n", {"columns": ["risk"]}, "write meaning=column"),
        (b"age,mx\n0,0.1\n1,0.2\n", {"encoding": "morse"}, "'morse' is not known"),
        (b"age,mx\n0,0.1\n1,0.2\n", {"open_age": 85}, "set open_age"),
        (b"age,mx\n0,0.1\n1,\xff\n", {"encoding": "utf-8"}, "line 3: the byte 0xff"),
    ],
)
def test_causes(content, options, expected):
    assert expected in refusal(content, **options)


def test_deaths_and_exposure_of_different_years_are_not_paired():
    files = (
        [["year", "age", name], *([year, *row] for row in rows_of(AGES, values))]
        for name, year, values in (("deaths", 2012, deaths()), ("exposure", 2011, exposure()))
    )
    assert "(such as 2012) match no exposure in file 2 (such as 2011)" in refusal(*files)


def test_one_population_is_not_shared_by_two_sexes():
    rows = [row[1:4] for row in long_rows()[:201]]
    assert "match no exposure" in refusal(rows, [["age", "exposure"], *rows_of(AGES, exposure())])
