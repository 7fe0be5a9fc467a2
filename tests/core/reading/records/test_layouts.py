"""The same numbers, laid out in many ways."""

import pytest

from lifemode.core.example import example_csv, example_table
from tests.core.reading.samples import (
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
    only,
    read,
    rows_of,
    text,
)

HEADER = ["age", "deaths", "exposure"]


def test_the_example_comes_back_whole_and_without_remarks():
    reading = read(example_csv(), population="Denmark")
    assert len(reading.tables) == 78
    for table in reading.tables:
        assert table.model_dump() == example_table(table.year, table.sex).model_dump()
    assert (reading.warnings, reading.skipped) == ([], [])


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
