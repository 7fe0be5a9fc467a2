"""Formats that are named, with the way round them, and the compressions that they come in."""

import bz2
import gzip
import lzma

import pytest

from tests.core.reading.samples import assert_all_counts, long_rows, read, refusal, text, zipped

BODY = b"\0\0\0\x03\0\x04\x03\x01\0\x03\x05\0\0\0\0\x05UTF-8" * 20
SAS = bytes(12) + bytes.fromhex("c2ea8160b31411cfbd92080009c7318c181f1011")


@pytest.mark.parametrize("pack", [bytes, gzip.compress, bz2.compress, lzma.compress])
@pytest.mark.parametrize(
    ("start", "kind", "way"),
    [
        (b"<stata_dta><header><release>118</release>", "a Stata file", "export delimited"),
        (b"\x72\x02\x01\x00", "a Stata file", "export delimited"),
        (b"X\n", "an R file (rds)", "readRDS"),
        (b"A\n3\n262913\n", "an R file (rds)", "readRDS"),
        (b"RDX3\nX\n", "an R workspace", "load()"),
        (SAS, "a SAS file", "PROC EXPORT"),
        (b"HEADER RECORD*******LIBRARY HEADER RECORD", "a SAS file", "PROC EXPORT"),
        (b"$FL2@(#) IBM SPSS STATISTICS", "an SPSS file", "Export"),
        (b"ARROW1", "an Arrow (Feather) file", "Parquet"),
    ],
)
def test_the_format_and_the_way_round_it_are_named(start, kind, way, pack):
    message = refusal(("table.csv", pack(start + BODY)))
    assert message.startswith(f"table.csv is {kind}")
    assert way in message


def test_an_encoding_does_not_hide_the_format():
    assert "an R workspace" in refusal(b"RDX3\nX\n\xff" + BODY, encoding="utf-8")


def test_a_zip_of_nothing_else_names_the_format_too():
    assert "a Stata file" in refusal(zipped({"table.dta": b"<stata_dta>" + BODY}))


@pytest.mark.parametrize("pack", [bz2.compress, lzma.compress])
def test_compressed_text(pack):
    content = pack(text(long_rows()))
    assert_all_counts(read(content))
    assert "cannot be unpacked" in refusal(content[:-30])
    assert "max_unpacked_bytes" in refusal(content, limits={"max_unpacked_bytes": 5000})
