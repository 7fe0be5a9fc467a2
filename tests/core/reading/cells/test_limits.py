"""Files that are damaged, or too large."""

import gzip
import io
import struct
import zipfile

import pytest
import xlsxwriter

from lifemode.core.reading import TooLarge
from tests.core.reading.samples import (
    counts,
    long_rows,
    ods,
    read,
    refusal,
    text,
    xls,
    xlsx,
    zipped,
)

HEADER = ["age", "deaths", "exposure"]


@pytest.mark.parametrize("save", [xlsx, xls, ods])
def test_a_workbook_that_is_cut_short(save):
    assert "damaged" in refusal(save({"DK": [HEADER, *counts()]})[:1500])


def test_a_sheet_that_is_not_there():
    assert "one of DK" in refusal(xlsx({"DK": [HEADER, *counts()]}), sheet="SE")


def too_large(content, **limits):
    with pytest.raises(TooLarge) as caught:
        read(content, limits=limits)
    return caught.value.message


@pytest.mark.parametrize(
    ("pack", "limit", "most"),
    [
        (text, "max_tables", 3),
        (text, "max_cells", 2004),
        (text, "max_columns", 4),
        (lambda rows: xlsx({"DK": rows}), "max_cells", 2004),
        (lambda rows: xlsx({"DK": rows}), "max_unpacked_bytes", 50_000),
        (lambda rows: gzip.compress(text(rows)), "max_unpacked_bytes", 5_000),
        (lambda rows: zipped({"a": zipped({"b": text(rows)})}), "max_unpacked_bytes", 5_000),
        (lambda rows: zipped({"a": text(rows), "b": b"", "c": b""}), "max_files", 3),
    ],
)
def test_limits(pack, limit, most):
    content = pack(long_rows())
    assert f"{limit} ({most:,})" in too_large(content, **{limit: most})
    assert len(read(content, limits={limit: most * 3}).tables) == 4


def test_a_zip_that_understates_its_size():
    content = bytearray(zipped({"a.csv": b"0" * 1_000_000}))
    struct.pack_into("<I", content, content.index(b"PK\x01\x02") + 24, 10)
    assert "cannot be unpacked" in refusal(bytes(content), limits={"max_unpacked_bytes": 1000})


def test_archives_within_archives():
    content = text(long_rows())
    for _ in range(5):
        content = gzip.compress(content)
    assert "too many archives" in refusal(content)


def test_a_few_cells_that_span_a_vast_sheet():
    out = io.BytesIO()
    with xlsxwriter.Workbook(out, {"in_memory": True}) as book:
        sheet = book.add_worksheet()
        sheet.write("A1", 1)
        sheet.write("XFD1048576", 1)
    assert "max_cells" in too_large(out.getvalue())


def test_a_sheet_that_would_fill_the_memory():
    sheets = {"DK": [[1], *[[]] * 65_534, [""] * 255 + [1]]}
    assert "max_cells" in too_large(xls(sheets), max_cells=1000)


def test_a_row_that_is_repeated_a_million_times():
    with zipfile.ZipFile(io.BytesIO(ods({"DK": [[1]]}))) as book:
        members = {name: book.read(name) for name in book.namelist()}
    for tag, repeats in (
        (b"row", b'rows-repeated="1000000"'),
        (b"cell", b'columns-repeated="999"'),
    ):
        start = b"<table:table-" + tag
        members["content.xml"] = members["content.xml"].replace(
            start, start + b" table:number-" + repeats
        )
    assert "max_cells" in too_large(zipped(members))
