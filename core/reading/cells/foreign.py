"""Formats that are not read: a refusal names each, and the way round it."""

import re

from lifemode.core.reading.log import NoTable

_SAVE = "save the table as CSV, TSV, xlsx, xls or ods"
_WRITE_CSV = 'write.csv({}, "table.csv", row.names = FALSE)'
_FORMATS = [
    (re.compile(pattern, re.S), kind, way)
    for pattern, kind, way in (
        (
            r"<stata_dta>|[\x66-\x73][\x00-\x02]\x01\x00",
            "a Stata file (dta)",
            "in Stata, save it as CSV with: export delimited using table.csv",
        ),
        (
            r"RD[ABX][23]\r?\n",
            "an R workspace (RData)",
            f"in R, load() it and save the table as CSV with: {_WRITE_CSV.format('table')}",
        ),
        (
            r"X\n\0\0\0[\x02\x03]|B\n[\x02\x03]\0\0\0|A\r?\n[23]\r?\n[0-9]{6}\r?\n",
            "an R file (rds)",
            f"in R, save it as CSV with: {_WRITE_CSV.format('readRDS(file)')}",
        ),
        (
            r"\0{12}\xc2\xea\x81\x60|HEADER RECORD\*{7}LIB",
            "a SAS file (sas7bdat or xpt)",
            "in SAS, save it as CSV with PROC EXPORT and DBMS=CSV",
        ),
        (
            r"\$FL[23]@\(#\)|.{0,500}?SPSS PORT FILE",
            "an SPSS file (sav or por)",
            "in SPSS, save it as CSV with File, Export, CSV Data",
        ),
        (r"ARROW1\0|FEA1\0", "an Arrow (Feather) file", "save the table as Parquet or CSV"),
        (r"SQLite format 3\0", "an SQLite database", "export the table as CSV"),
        (
            r"7z\xbc\xaf|Rar!\x1a|\x28\xb5\x2f\xfd",
            "packed with 7z, rar or zstd",
            "unpack it, or pack it as a zip",
        ),
        (r"%PDF", "a PDF document", _SAVE),
        (r"(?i)\s*+<(\?xml|!doctype|html|table|head|meta)", "an HTML or XML document", _SAVE),
        (r".{0,2000}?[\x00-\x08]{2}", "not text", _SAVE),
    )
]


def refuse_foreign(start: str, name: str) -> None:
    """`start` is the first characters of a text, or the first bytes of a file as Latin-1."""
    for pattern, kind, way in _FORMATS:
        if pattern.match(start):
            raise NoTable(f"{name} is {kind}; {way}")
