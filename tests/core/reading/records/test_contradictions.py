"""Where a header, a column or a file's name says one thing, and the rest of the file another."""

import pytest

from tests.core.reading.samples import (
    AGES,
    GROUPS,
    SEXES,
    YEARS,
    assert_life_table,
    cases,
    cautions,
    deaths,
    e0,
    exposure,
    follow,
    grouped,
    life,
    life_rows,
    notice_of,
    only,
    read,
    refused,
    rows_of,
)

PER = "Deaths per 100,000"


def per_100k(year=2012, sex="female"):
    return [round(m * 1e5, 1) for m in life(year, sex)["mx"]]


@pytest.mark.parametrize("last", [99, 92])
def test_deaths_per_100k_by_which_the_survivors_fall(last):
    rows = life_rows("lx dx", ages=range(100))[:last]
    table = only(read([["age", "Survivors", PER], *rows]))
    assert (table.mx, table.dx) == (None, life()["dx"][:last])


def test_deaths_per_100k_as_an_indicator_of_several_tables():
    rows = [
        [year, sex, age, name, value]
        for year, sex in cases()
        for name, column in (("Survivors", "lx"), (PER, "dx"))
        for age, value in life_rows(column, year, sex)
    ]
    reading = read([["year", "sex", "age", "indicator", "value"], *rows])
    for year, sex in cases():
        table = only(reading, year=year, sex=sex)
        assert table.mx is None
        assert e0(table) == pytest.approx(life(year, sex)["ex"][0], abs=0.05)


@pytest.mark.parametrize(
    ("ages", "dx"),
    [(AGES, life()["dx"]), (range(99), life()["dx"][:99]), (GROUPS, grouped(life()["dx"]))],
)
def test_deaths_per_100k_that_use_up_the_radix(ages, dx):
    table = only(read([["age", PER], *rows_of(ages, dx)]))
    assert (table.mx, table.dx) == (None, dx)


@pytest.mark.parametrize("names", ["", "lx"])
def test_deaths_per_100k_stay_rates_wherever_they_stop(names):
    rows = [[*row, m] for row, m in zip(life_rows(names), per_100k(), strict=True)]
    for last in range(80, 101):
        table = only(read([["age", *names.split(), PER], *rows[:last]]))
        assert table.mx == pytest.approx(life()["mx"][:last])


def test_headers_of_several_sexes_overrule_a_column_of_one():
    rows = rows_of(["m"] * 100, AGES, *(life(sex=sex)["mx"] for sex in SEXES))
    reading = read([["Sex", "Age", "mx_Female", "mx_Male"], *rows])
    for sex in SEXES:
        assert_life_table(only(reading, sex=sex), sex=sex)
    assert "'m'" in notice_of(reading, "column_left_out").message


def test_headers_of_several_years_overrule_a_column_of_one():
    rows = rows_of([2015] * 100, AGES, *(life(year)["mx"] for year in YEARS))
    reading = read([["Year", "Age", *(f"mx {year}" for year in YEARS)], *rows])
    for year in YEARS:
        assert_life_table(only(reading, year=year), year)


def test_a_year_stays_beside_the_populations_at_its_ends():
    header = ["Year", "Age", "Deaths", "Population 1 January 2012", "Population 31 December 2012"]
    reading = read([header, *rows_of([2012] * 100, AGES, deaths(), exposure(), exposure())])
    assert only(reading).year == 2012


@pytest.mark.parametrize(
    ("name", "years"),
    [
        ("lt_2010_12.csv", (2010, 2012)),
        ("lt_2010_01.csv", (2010, None)),
        ("lt_2010_123", (2010, None)),
    ],
)
def test_a_period_in_a_files_name(name, years):
    table = only(read((name, [["age", "mx"], *life_rows("mx")])))
    assert (table.year, table.year_end) == years


def test_rates_that_only_a_files_name_calls_deaths():
    rates = per_100k()
    rates[96] = 1.05 * max(rates)
    file = ("death.csv", [["year", *(f"Dra{age}" for age in range(100))], [2012, *rates]])
    as_rates = notice_of(read(file), "no_exposure").remedies[0]
    table = only(follow(refused(file, **as_rates), file, **as_rates))
    assert e0(table) == pytest.approx(life()["ex"][0], abs=0.1)


@pytest.mark.parametrize(("less", "is_named"), [(0.5, True), (-0.5, False), (1.5, False)])
def test_half_a_year_is_named_with_its_causes(less, is_named):
    reading = read([["age", "mx", "ex"], *([a, m, e - less] for a, m, e in life_rows("mx ex"))])
    assert "life_expectancy_differs" in cautions(reading)
    assert ("curtate" in notice_of(reading, "life_expectancy_differs").message) == is_named


@pytest.mark.parametrize(
    ("above", "below", "is_doubted"),
    [
        ("Mortality by age reached during the year", "", True),
        ("", "Note : les quotients sont calculés en âge atteint dans l’année.", True),
        ("Mortality by attained age", "Note : âge en années révolues.", False),
    ],
)
def test_the_age_reached_during_the_year_gets_a_caution(above, below, is_doubted):
    reading = read([[above], ["age", "mx"], *life_rows("mx"), [below]])
    assert ("ages_reached" in cautions(reading)) == is_doubted


def test_a_header_of_the_other_sex_gets_a_caution():
    rows = [["Sex", "Age", "mx_Female"], *(["male", *row] for row in life_rows("mx"))]
    assert "sexes_disagree" in cautions(reading := read(rows))
    assert only(follow(notice_of(reading, "sexes_disagree"), rows)).sex == "female"
