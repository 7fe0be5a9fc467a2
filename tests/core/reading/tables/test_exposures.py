"""Exposure, and deaths, as people have them."""

import pytest

from lifemode.core.table import Table
from tests.core.reading.samples import (
    AGES,
    GROUPS,
    HEADER,
    assert_counts,
    cautions,
    codes,
    counts,
    deaths,
    exposure,
    follow,
    grouped,
    hmd,
    notice_of,
    only,
    people,
    read,
    refused,
    rows_of,
)

FIRST, LAST = people(2011), people(2012)
MEAN = [(a + b) / 2 for a, b in zip(FIRST, LAST, strict=True)]


def deaths_of(year, times=1):
    return [["year", "age", "deaths"], *([year, a, d * times] for a, d in rows_of(AGES, deaths()))]


def populations(header, columns):
    rows = [[year, *row] for year, values in columns.items() for row in rows_of(AGES, values)]
    return [["year", "age", header], *rows]


@pytest.mark.parametrize(
    ("header", "options"),
    [
        ("Initial exposed to risk", {}),
        ("Lives at start of year", {}),
        ("In force at 1 January", {}),
        ("lives", {"columns": ["initial_exposure=lives"]}),
    ],
)
def test_initial_exposure_is_what_a_table_makes_of_it(header, options):
    lives = [e + d / 2 for _, d, e in counts()]
    table = only(read([["age", "deaths", header], *rows_of(AGES, deaths(), lives)], **options))
    assert table.exposure == Table(ages=AGES, deaths=deaths(), initial_exposure=lives).exposure
    assert table.exposure[1:] == pytest.approx(exposure()[1:])


def test_person_years_are_preferred():
    header = ["age", "deaths", "Initial exposure", "Central exposure", "Population 1 January"]
    assert_counts(only(read([header, *rows_of(AGES, deaths(), FIRST, exposure(), LAST)])))


@pytest.mark.parametrize(
    "header",
    [
        ["Population on 1 January", "Population on 31 December"],
        ["pop_start", "pop_end"],
        ["Population 1 Jan 2012", "Population 1 Jan 2013"],
        ["Bevölkerung am 31.12.2011", "Bevölkerung am 31.12.2012"],
    ],
)
def test_both_ends_of_the_year_in_columns(header):
    name = "deaths 2012" if "201" in header[0] else "deaths"
    reading = read([["age", name, *header], *rows_of(AGES, deaths(), FIRST, LAST)])
    assert (only(reading).exposure, codes(reading), reading.skipped) == (
        MEAN,
        {"exposure_averaged"},
        [],
    )


@pytest.mark.parametrize(
    "file",
    [
        populations("Population on 1 January", {2012: FIRST, 2013: LAST}),
        populations("Population at year end", {2011: FIRST, 2012: LAST}),
        populations("Population", {"31.12.2011": FIRST, "31.12.2012": LAST}),
        populations("Population", {"2012-01-01": FIRST, "2013-01-01": LAST}),
        [
            ["Population on 1 January, by age"],
            *populations("Population", {2012: FIRST, 2013: LAST}),
        ],
    ],
)
def test_both_ends_of_the_year_in_another_file(file):
    assert only(read(deaths_of(2012), file), year=2012).exposure == MEAN


def test_the_next_years_rows_give_the_end_of_this_one():
    rows = [[y, *row] for y in (2011, 2012) for row in rows_of(AGES, deaths(y), people(y))]
    reading = read([["year", "age", "deaths", "population 1 January"], *rows])
    assert [table.exposure for table in reading.tables] == [MEAN, LAST]
    assert notice_of(reading, "exposure_not_mid_year").message.startswith("2012:")


def test_a_change_of_borders_keeps_each_year_to_its_own_territory():
    doubled = [2 * n for n in LAST]
    stocks = {2011: FIRST, "2012-": LAST, "2012+": doubled, 2013: doubled}
    rows = populations("", stocks)[1:]
    file = hmd("Quorvia, Population size (1-year)", "Year Age Total", rows)
    reading = read(deaths_of(2011), deaths_of(2012, 2), file)
    assert [table.exposure for table in reading.tables] == [MEAN, doubled]


@pytest.mark.parametrize(
    ("file", "yearly"),
    [
        (populations("Mid-year population", {2009: FIRST, 2011: LAST}), LAST),
        (populations("Population", {2010: FIRST, 2011: MEAN, 2012: LAST, 2013: FIRST}), MEAN),
        (populations("Population 1 January", {2010: FIRST, 2013: LAST}), MEAN),
    ],
)
def test_single_years_of_population_under_several_years_of_deaths(file, yearly):
    reading = read(deaths_of("2010-2012", 3), file)
    assert only(reading).exposure == pytest.approx([3 * n for n in yearly])
    assert not cautions(reading)


@pytest.mark.parametrize("years", [2, 3, 5])
def test_one_population_that_names_no_year_is_doubted(years):
    header = ["age", f"Deaths 2001-{2000 + years}", "Population"]
    rows = [header, *([a, years * d, e] for a, d, e in counts())]
    (notice,) = read(rows).warnings
    reading = follow(notice, rows)
    assert notice.severity == "caution"
    assert only(reading).exposure == pytest.approx([years * e for e in exposure()])
    assert not cautions(reading)


def test_thousands_are_asked_about_and_closed_like_any_other_unit():
    rows = [HEADER, *([a, d, e / 1000] for a, d, e in counts())]
    assert_counts(only(follow(refused(rows), rows, open_age=85)), starts=range(86))


@pytest.mark.parametrize("label", ["Not stated", "Unknown", "不詳", "999"])
def test_deaths_of_unknown_age(label):
    unknown = sum(deaths()) / 10
    rows = [HEADER, *counts(), [label, unknown, ""]]
    reading = read(rows)
    assert_counts(only(reading))
    assert (only(reading).deaths_unknown_age, cautions(reading)) == (unknown, {"unknown_age"})
    assert only(follow(reading.warnings[0], rows)).deaths == pytest.approx(
        [1.1 * d for d in deaths()]
    )


def test_each_table_has_its_own_deaths_of_unknown_age_when_ages_run_across():
    rows = [["Deaths"], ["year", *AGES, "Unknown"], [2011, *deaths(2011), 3], [2012, *deaths(), 8]]
    assert [table.deaths_unknown_age for table in read(rows).tables] == [3, 8]


@pytest.mark.parametrize(("cell", "count"), [("<5", 2), ("≤3", 1.5), ("1-9", 5)])
def test_a_suppressed_count_is_added_up_with_the_others(cell, count):
    rows = rows_of(AGES, deaths())
    rows[7][1] = cell
    population = [["age", "population"], *rows_of(GROUPS, grouped(exposure()))]
    table = only(read([["age", "deaths"], *rows], population))
    assert table.deaths[2] == grouped(deaths())[2] - deaths()[7] + count
    assert f"age 7: {cell!r} counts as {count:g}" in table.warnings[0].message


def test_rows_without_deaths_that_a_query_left_out():
    rows = rows_of(AGES, deaths())
    del rows[7]
    files = [["age", "deaths"], *rows], [["age", "population"], *rows_of(AGES, exposure())]
    table = only(follow(refused(*files), *files))
    assert (table.deaths, table.exposure) == ([*deaths()[:7], 0, *deaths()[8:]], exposure())
