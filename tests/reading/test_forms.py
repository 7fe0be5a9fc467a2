"""The same numbers, saved in many ways."""

import csv
import datetime
import gzip
from itertools import pairwise

import pytest

from lifemode.core.example import example_csv, example_table
from tests.reading.samples import (
    AGES,
    GROUPS,
    SEXES,
    STARTS,
    YEARS,
    assert_all_counts,
    assert_counts,
    cases,
    codes,
    counts,
    deaths,
    exposure,
    grouped,
    long_rows,
    ods,
    only,
    people,
    read,
    rows_of,
    text,
    xls,
    xlsx,
    zipped,
)

HEADER = ["age", "deaths", "exposure"]


def test_the_example_comes_back_whole_and_without_remarks():
    reading = read(example_csv(), population="Denmark")
    assert len(reading.tables) == 78
    for table in reading.tables:
        assert table.model_dump() == example_table(table.year, table.sex).model_dump()
    assert (reading.warnings, reading.skipped) == ([], [])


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


@pytest.mark.parametrize("ending", ["\n", "\r", "\r\n"])
def test_titles_footers_empty_rows_and_totals(ending):
    header, *body = long_rows()
    rows = [
        ["sep=;"],
        ["Mortality, by age; all causes"],
        ["Exported", "2026-01-05"],
        ["Rows", 400],
        [],
        header,
        ["", "", "(years)", "(number)", "(person-years)"],
        *body[:150],
        ["", "", "", "", ""],
        ["---"] * 5,
        *body[150:],
        [2012, "male", "All ages", 25911, 2773000.5],
        ["Total", "", "", 100000, 11000000],
        [],
        ["Footnotes"],
        [1, "The figures for the last year are provisional."],
    ]
    rows[0] = ["sep=", ""]
    reading = read(text(rows, ";", ",", lineterminator=ending))
    assert_all_counts(reading)
    assert [skip.reason for skip in reading.skipped] == ["they are totals"] * 2


@pytest.mark.parametrize(
    "header",
    [
        ["AGE", "DEATHS", "POPULATION"],
        ["x", "Dx", "Ex"],
        ["Age (x)", "nDx", "nNx"],
        ["age", "dx", "Px"],
        ["age", "D", "E"],
        ["age_group", "n_deaths", "person_years"],
        ["Age last birthday", "Number of deaths [note 1]", "Mid-year population"],
        ["Âge révolu", "Nombre de décès", "Population moyenne"],
        ["Altersjahre", "Gestorbene", "Durchschnittsbevölkerung"],
        ["Edad", "Defunciones", "Población"],
        ["Ålder", "Döda", "Medelfolkmängd"],
        ["AgeGrp", "DeathTotal", "Total population"],
    ],
)
def test_synonyms(header):
    assert_counts(only(read([header, *counts()]), sex=None))


@pytest.mark.parametrize(
    ("first", "middle", "last"),
    [
        ("<1", "{}-{}", "90+"),
        ("0", "{}–{}", "90 and over"),
        ("Under 1 year", "{} to {} years", "90 years and older"),
        ("Less than one year", "{:02}-{:02}", ">=90"),
        ("Y_LT1", "Y{}-{}", "Y_GE90"),
        ("Y0", "Y{}T{}", "Y_OPEN"),
        ("AGELT1", "AGE{}-{}", "AGE90PLUS"),
        ("Moins d'un an", "De {} à {} ans", "90 ans ou plus"),
        ("unter 1 Jahr", "{0} bis unter {2} Jahre", "90 Jahre und älter"),
        ("Menores de 1 año", "De {} a {} años", "90 y más años"),
        ("0 jaar", "{0} tot {2} jaar", "90 jaar of ouder"),
        ("0-1", "{0}-{2}", "90 and over*"),
        ("[0,1)", "[{0},{2})", "[90,Inf)"),
        ("0", "{}", "90-999"),
    ],
)
def test_age_labels(first, middle, last):
    middles = [middle.format(a, b - 1, b) for a, b in pairwise(STARTS[1:])]
    rows = rows_of([first, *middles, last], grouped(deaths()), grouped(exposure()))
    assert_counts(only(read([HEADER, *rows[::-1]])), starts=STARTS)


@pytest.mark.parametrize(
    "dates",
    [
        ["4-Jan", "9-May", "Oct-14"],
        ["01. Apr", "05. Sep", "Okt 14"],
        ["1/4/2023", "5/9/2023", "10/14/2023"],
        ["01/04/2023", "05/09/2023", "01/10/2014"],
        [44930, 45055, 41913],
        [datetime.date(2023, 4, 1), datetime.date(2023, 9, 5), datetime.date(2014, 10, 1)],
    ],
)
def test_ranges_that_became_dates(dates):
    rows = rows_of([0, *dates, *GROUPS[4:]], grouped(deaths()), grouped(exposure()))
    reading = read(xlsx({"Sheet1": [HEADER, *rows]}))
    assert_counts(only(reading), starts=STARTS)
    assert codes(reading) == {"ages_from_dates"}


@pytest.mark.parametrize(
    ("separator", "mark"), [(",", ","), (";", "."), ("\t", ","), (";", "\u202f"), (";", "'")]
)
def test_thousands_separators(separator, mark):
    rows = [
        [a, *(f"{n:,}".replace(",", mark) for n in ns)]
        for a, *ns in rows_of(AGES, deaths(), people())
    ]
    assert_counts(only(read(text([HEADER, *rows], separator))), population=people)


def test_flags_and_footnote_marks():
    rows = counts()
    for row, mark in zip(rows, ["*", " p", "¹", " (e)", " [note 2]", "†", " 1)"], strict=False):
        row[1] = f"{row[1]}{mark}"
    assert_counts(only(read([HEADER, *rows])))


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


@pytest.mark.parametrize(
    "names",
    [("F", "M"), ("W", "M"), ("M", "H"), ("2", "1"), ("Femmes", "Hommes"), ("FMLE", "MLE")],
)
def test_words_for_the_sexes(names):
    name = dict(zip(SEXES, names, strict=True))
    rows = [[year, name.get(sex, sex), *rest] for year, sex, *rest in long_rows()]
    reading = read(rows)
    assert_all_counts(reading)
    assert ("sex_codes_assumed" in codes(reading)) == ("1" in names)


def test_measure_sex_and_year_in_one_header():
    names = [f"{m}_{sex[0]}_{year}" for year, sex in cases() for m in ("deaths", "pop")]
    values = [column(*case) for case in cases() for column in (deaths, exposure)]
    assert_all_counts(read([["age", *names], *rows_of(AGES, *values)]))


def test_three_header_rows():
    top = [["", 2011, "", "", "", 2012], ["", *["Women", "", "Men", ""] * 2]]
    values = [column(*case) for case in cases() for column in (deaths, exposure)]
    assert_all_counts(read([*top, ["Age", *HEADER[1:] * 4], *rows_of(AGES, *values)]))


def test_tables_side_by_side_under_centred_headings():
    rows = [[*men, "", *women] for men, women in zip(counts(sex="male"), counts(), strict=True)]
    reading = read([["", "", "Men", "", "", "Women", ""], [*HEADER, "", *HEADER], *rows])
    for sex in SEXES:
        assert_counts(only(reading, sex=sex), sex=sex)


@pytest.mark.parametrize("repeats_header", [True, False])
def test_tables_one_under_another(repeats_header):
    rows = [] if repeats_header else [HEADER]
    for year in YEARS:
        rows.append([year])
        for sex in SEXES:
            rows += [[sex.title()], *[HEADER] * repeats_header, *counts(year, sex), []]
    assert_all_counts(read(rows))


def test_keys_written_once():
    header, *body = long_rows()
    for i, row in enumerate(body):
        row[:2] = ["" if i % 200 else row[0], "" if i % 100 else row[1]]
    assert_all_counts(read([header, *body]))


def test_ages_written_once():
    rows = [["age", "sex", *HEADER[1:]]]
    for women, men in zip(counts(), counts(sex="male"), strict=True):
        rows += [[women[0], "F", *women[1:]], ["", "M", *men[1:]]]
    assert_counts(only(read(rows), sex="male"), sex="male")


def test_ages_across_the_columns():
    rows = [
        [name, year, sex, *column(year, sex)]
        for name, column in (("Deaths", deaths), ("Exposure", exposure))
        for year, sex in cases()
    ]
    reading = read([["", "", "", "Age"], ["Measure", "Year", "Sex", *AGES], *rows])
    assert_all_counts(reading)
    assert reading.detected.sources[0].layout == "ages_in_columns"


def test_a_row_that_numbers_the_columns():
    assert_counts(only(read([HEADER, [1, 2, 3], *counts()])))


def test_subtotals_and_unknown_ages_are_left_out():
    rows = counts()
    extra = [["0-4", 1, 2], ["65+", 3, 4], ["85 and over", 5, 6], ["Not stated", 2, 0]]
    reading = read([HEADER, extra[0], *rows, *extra[1:]])
    assert_counts(only(reading))
    assert len(reading.skipped) == len(extra)
    assert codes(reading) == {"unknown_age"}


def test_columns_by_header_number_and_letter():
    rows = [["Kor", "Halálozás", "Népesség"], *counts()]
    reading = read(rows, columns=["age=1", "deaths=halalozas", "exposure=C"], sex="male", year=1999)
    assert_counts(only(reading, sex="male", year=1999))
    assert_counts(only(read(counts(), columns=["age=A", "deaths=2", "exposure=3"])))


def test_an_unknown_header_for_the_ages_is_reported():
    reading = read([["Kor", *HEADER[1:]], *counts()])
    assert_counts(only(reading))
    assert codes(reading) == {"age_column_assumed"}


def test_a_table_on_its_side():
    rows = [["age", *GROUPS], ["deaths", *grouped(deaths())], ["exposure", *grouped(exposure())]]
    assert_counts(only(read(rows)), starts=STARTS)


def test_an_age_beside_the_width_of_its_group_and_a_year_of_death():
    body = rows_of([5] * 20, STARTS, [2012] * 20, grouped(deaths()), grouped(exposure()))
    reading = read([["Age interval (n)", "Age (x)", "Year of death", *HEADER[1:]], *body])
    assert_counts(only(reading, year=2012), starts=STARTS)


def test_a_table_continued_under_another_header():
    rows = [["Deaths, women"]]
    for first, second in ((2009, 2010), (2011, 2012)):
        rows += [["Age", first, second], *rows_of(AGES, deaths(first), deaths(second))]
    assert only(read(rows), sex="female", year=2011).deaths == deaths(2011)
