"""The same table in many kinds of file."""

import csv
import gzip

import pytest

from tests.core.reading.samples import (
    GROUPS,
    SEXES,
    STARTS,
    YEARS,
    assert_all_counts,
    assert_counts,
    codes,
    counts,
    deaths,
    exposure,
    grouped,
    long_rows,
    ods,
    only,
    read,
    rows_of,
    text,
    xls,
    xlsx,
    zipped,
)

HEADER = ["age", "deaths", "exposure"]


@pytest.mark.parametrize(
    ("separator", "decimal"),
    [
        (",", "."),
        (",", ","),
        (";", ","),
        (";", "."),
        ("\t", ","),
        ("|", "."),
        (" ", "."),
        (" ", ","),
    ],
)
def test_separators_and_decimal_marks(separator, decimal):
    reading = read(text(long_rows(), separator, decimal))
    assert_all_counts(reading)
    (source,) = reading.detected.sources
    assert (source.separator, source.decimal) == (separator, decimal)
    assert [column.meaning for column in source.columns] == long_rows()[0]


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252", "mac_roman"]
)
def test_encodings(encoding):
    rows = [["Région", "Âge", "Décès", "Population"], *(["Île-de-Fünen", *r] for r in counts())]
    reading = read(text(rows, ";", ",", encoding))
    assert_counts(only(reading, population="Île-de-Fünen"))
    assert ("encoding_assumed" in codes(reading)) == (not encoding.startswith("utf"))


def test_an_encoding_can_be_given():
    rows = [["region", *HEADER], *(["Łódź", *row] for row in counts())]
    assert only(read(text(rows, encoding="cp1250"), encoding="cp1250")).population == "Łódź"


@pytest.mark.parametrize("save", [xlsx, xls, ods])
def test_a_sheet_a_year_with_sexes_side_by_side(save):
    def sheet(year):
        both = zip(counts(year, "male"), counts(year, "female"), strict=True)
        return [
            ["Deaths and population in Denmark, 2011-2012"],
            [],
            ["", "Males", "", "Females", ""],
            ["Age", "Deaths", "Population", "Deaths", "Population"],
            *([*men, *women[1:]] for men, women in both),
            [],
            ["Source: Statistics Denmark, 2014"],
        ]

    reading = read(save({"Read me": [["About"]], **{str(year): sheet(year) for year in YEARS}}))
    assert_all_counts(reading)
    assert {table.year_end for table in reading.tables} == {None}
    assert reading.detected.sources[0].format == save.__name__
    assert [(s.kind, s.what) for s in reading.skipped] == [("sheet", "the file, sheet 'Read me'")]


@pytest.mark.parametrize("choice", ["male", "2"])
def test_one_sheet_can_be_chosen(choice):
    book = xlsx({sex.title(): [HEADER, *counts(sex=sex)] for sex in SEXES})
    assert_counts(only(read(book, sheet=choice), sex="male"), sex="male")


@pytest.mark.parametrize(
    "pack",
    [
        gzip.compress,
        lambda c: zipped({"a/dk.csv": c, "__MACOSX/._dk.csv": b"\0\0", "a.pdf": b"%PDF"}),
    ],
)
def test_archives(pack):
    assert_all_counts(read(pack(text(long_rows()))))


@pytest.mark.parametrize("header", [[], [""]])
@pytest.mark.parametrize("separator", [" ", ",", "\t"])
def test_row_names(header, separator):
    names, *body = long_rows()
    rows = [header + names, *([str(i), *row] for i, row in enumerate(body, 1))]
    assert_all_counts(read(text(rows, separator, quoting=csv.QUOTE_NONNUMERIC)))


def test_aligned_text_with_spaces_in_cells():
    labels = ["Under 1", *GROUPS[1:-1], "90 and over"]
    rows = rows_of(labels, grouped(deaths()), grouped(exposure()))
    rows.insert(0, ["Age group", "Number of deaths", "Person years"])
    lines = ["Denmark, women, 2012", "", *(f"{a:<14}{d:>18}{e:>16}" for a, d, e in rows)]
    assert_counts(only(read("\n".join(lines).encode()), sex="female", year=2012), starts=STARTS)
