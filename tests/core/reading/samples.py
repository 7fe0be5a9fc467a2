"""The Danish example in the shapes that files have, and its life table computed on the side."""

import csv
import io
import zipfile
from functools import cache
from itertools import accumulate, pairwise

import pytest
import xlsxwriter
import xlwt
from odf.opendocument import OpenDocumentSpreadsheet
from odf.table import Table as OdsTable
from odf.table import TableCell, TableRow
from odf.text import P

from lifemode.core.example import example_table
from lifemode.core.lifetable import life_table
from lifemode.core.reading import ReadError, ReadLimits, ReadOptions, read_tables

HEADER = ["age", "deaths", "exposure"]
SEXES = ("female", "male")
YEARS = (2011, 2012)
AGES = (*range(99), "99+")
STARTS = (0, 1, *range(5, 95, 5))
GROUPS = ("<1", *(f"{a}-{b - 1}" for a, b in pairwise(STARTS[1:])), "90+")

_example = cache(example_table)


def deaths(year=2012, sex="female"):
    return [int(d) for d in _example(year, sex).deaths]


def exposure(year=2012, sex="female"):
    return list(_example(year, sex).exposure)


def people(year=2012, sex="female"):
    return [round(e) for e in exposure(year, sex)]


def grouped(values, starts=STARTS):
    return [round(sum(values[a:b]), 3) for a, b in pairwise((*starts, None))]


@cache
def life(year=2012, sex="female"):
    """A published life table, by the textbook."""
    mx = [d / e for d, e in zip(deaths(year, sex), exposure(year, sex), strict=True)]
    ax = [0.14, *[0.5] * 98, 1 / mx[-1]]
    qx = [m / (1 + (1 - a) * m) for m, a in zip(mx, ax, strict=True)]
    lx = list(accumulate(qx[:-1], lambda alive, q: alive * (1 - q), initial=100_000))
    dx = [alive * q for alive, q in zip(lx, qx, strict=True)]
    lived = [alive - (1 - a) * d for alive, a, d in zip(lx, ax, dx, strict=True)]
    left = list(accumulate(reversed(lived)))[::-1]
    ex = [t / alive for t, alive in zip(left, lx, strict=True)]
    px = [1 - q for q in qx]
    columns = {"mx": mx, "qx": qx, "px": px, "ax": ax, "lx": lx, "dx": dx, "Lx": lived, "Tx": left}
    digits = {"mx": 6, "qx": 6, "px": 6, "ax": 2, "ex": 2}
    return {n: [round(v, digits.get(n)) for v in c] for n, c in (columns | {"ex": ex}).items()}


def rows_of(*columns):
    return [list(row) for row in zip(*columns, strict=True)]


def counts(year=2012, sex="female"):
    return rows_of(AGES, deaths(year, sex), exposure(year, sex))


def life_rows(names, year=2012, sex="female", ages=AGES):
    return rows_of(ages, *(life(year, sex)[name] for name in names.split()))


def cases():
    return [(year, sex) for year in YEARS for sex in SEXES]


def long_rows():
    body = [[year, sex, *row] for year, sex in cases() for row in counts(year, sex)]
    return [["year", "sex", "age", "deaths", "exposure"], *body]


def text(rows, separator=",", decimal=".", encoding="utf-8", **style):
    out = io.StringIO()
    csv.writer(out, delimiter=separator, **style).writerows(
        [str(c).replace(".", decimal) if isinstance(c, float) else c for c in row] for row in rows
    )
    return out.getvalue().encode(encoding)


def xlsx(sheets):
    out = io.BytesIO()
    with xlsxwriter.Workbook(out, {"default_date_format": "d-mmm", "in_memory": True}) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for i, row in enumerate(rows):
                sheet.write_row(i, 0, row)
    return out.getvalue()


def xls(sheets):
    book, out = xlwt.Workbook(), io.BytesIO()
    for name, rows in sheets.items():
        sheet = book.add_sheet(name)
        for i, row in enumerate(rows):
            for j, cell in enumerate(row):
                sheet.write(i, j, cell)
    book.save(out)
    return out.getvalue()


def ods(sheets):
    book, out = OpenDocumentSpreadsheet(), io.BytesIO()
    for name, rows in sheets.items():
        book.spreadsheet.addElement(sheet := OdsTable(name=name))
        for row in rows:
            sheet.addElement(line := TableRow())
            for value in row:
                kind = {} if isinstance(value, str) else {"valuetype": "float", "value": value}
                line.addElement(cell := TableCell(**(kind or {"valuetype": "string"})))
                cell.addElement(P(text=str(value)))
    book.write(out)
    return out.getvalue()


def zipped(members, method=zipfile.ZIP_DEFLATED):
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w", method) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return out.getvalue()


def hmd(title, header, rows):
    lines = ("".join(f"{cell:>14}" for cell in row) for row in [header.split(), *rows])
    stamp = "\tLast modified: 25 Sep 2021;  Methods Protocol: v6 (2017)"
    return "\n".join([title + stamp, "", *lines, ""]).encode()


def read(*files, limits=None, **options):
    """Each file is its bytes, its rows, or a pair of a name and either."""
    named = [file if isinstance(file, tuple) else (None, file) for file in files]
    files = [(name, c if isinstance(c, bytes) else text(c)) for name, c in named]
    return read_tables(files, ReadOptions(**options), limits and ReadLimits(**limits))


def refused(*files, **options):
    with pytest.raises(ReadError) as caught:
        read(*files, **options)
    return caught.value


def refusal(*files, **options):
    return refused(*files, **options).message


def follow(advice, *files, **options):
    """Reads again with the first remedy of a refusal or a warning."""
    return read(*files, **(options | advice.remedies[0]))


def notice_of(reading, code):
    (notice,) = (notice for notice in reading.warnings if notice.code == code)
    return notice


def cautions(reading):
    return {notice.code for notice in reading.warnings if notice.severity == "caution"}


def codes(reading):
    return {notice.code for notice in reading.warnings}


def only(reading, **labels):
    (table,) = (t for t in reading.tables if all(getattr(t, k) == v for k, v in labels.items()))
    return table


def e0(table):
    return life_table(table).rows[0].ex


def assert_counts(table, year=2012, sex="female", population=exposure, starts=range(100)):
    assert table.edges.tolist() == [*starts, float("inf")]
    assert table.deaths == grouped(deaths(year, sex), starts)
    assert table.exposure == pytest.approx(grouped(population(year, sex), starts), abs=1e-6)


def assert_all_counts(reading, **how):
    assert len(reading.tables) == len(cases())
    for year, sex in cases():
        assert_counts(only(reading, year=year, sex=sex), year, sex, **how)


def assert_life_table(table, year=2012, sex="female"):
    assert e0(table) == pytest.approx(life(year, sex)["ex"][0], abs=0.015)
    assert table.deaths is None
    assert table.exposure is None
    assert table.cohort_size is None
