"""Counts that are added over a key."""

import datetime

import pytest

from tests.core.reading.samples import (
    AGES,
    GROUPS,
    HEADER,
    assert_counts,
    cautions,
    counts,
    deaths,
    exposure,
    follow,
    grouped,
    life,
    only,
    read,
    refusal,
    refused,
    rows_of,
)


def halves(count):
    return count // 2, count - count // 2


def triangles(equal_exposures):
    return [
        [2012, 2012 - x - k, age, halves(d)[k], e * (0.5 if equal_exposures else (0.4, 0.6)[k])]
        for x, (age, d, e) in enumerate(counts())
        for k in (0, 1)
    ]


@pytest.mark.parametrize("equal_exposures", [True, False])
def test_lexis_triangles(equal_exposures):
    rows = triangles(equal_exposures)
    assert_counts(only(read([["year", "cohort", *HEADER], *rows]), year=2012))
    named = [[("TL", "TU")[i % 2], *row[2:]] for i, row in enumerate(rows)]
    assert_counts(only(read([["Lexis", *HEADER], *named])))


def test_triangles_of_a_cohort():
    rows = [
        [1900 + x + k, 1900, *row[2:]]
        for i, row in enumerate(triangles(False))
        for x, k in [divmod(i, 2)]
    ]
    assert_counts(only(read([["year", "cohort", *HEADER], *rows], perspective="cohort"), year=1900))


def test_triangles_give_way_to_the_same_counts_in_squares():
    files = [["year", "cohort", *HEADER], *triangles(False)], [["year", *HEADER]]
    files[1].extend([2012, *row] for row in counts())
    assert_counts(only(read(*files), labels={}))


def by_time(keys, per_year, population):
    groups = rows_of(GROUPS, grouped(deaths()), grouped(exposure()))
    return [[*key, age, d / per_year, population(e)] for key in keys for age, d, e in groups]


def assert_year(table, share=1):
    assert table.deaths == pytest.approx([d * share for d in grouped(deaths())])
    assert table.exposure == pytest.approx([e * share for e in grouped(exposure())])
    assert table.year == 2012


@pytest.mark.parametrize(
    ("header", "keys"),
    [
        (["year", "week"], [[2012, week] for week in range(1, 53)]),
        (["Jahr", "Monat"], [[2012, f"M{month}"] for month in range(1, 13)]),
        (["time"], [[f"2012-W{week:02}"] for week in range(1, 53)]),
        (["period"], [[f"2012Q{quarter}"] for quarter in range(1, 5)]),
        (["date"], [[datetime.date(2012, month, 1)] for month in range(1, 13)]),
    ],
)
def test_parts_of_a_year(header, keys):
    n = len(keys)
    people = read([[*header, "age", "deaths", "population"], *by_time(keys, n, lambda e: e)])
    years = read([[*header, "age", "deaths", "person-years"], *by_time(keys, n, lambda e: e / n)])
    for reading in (people, years):
        assert_year(only(reading))
        assert not cautions(reading)


def test_some_weeks_are_set_against_their_share_of_the_population():
    rows = by_time([[2012, week] for week in range(1, 14)], 52, lambda e: "")
    population = [["age", "population"], *rows_of(GROUPS, grouped(exposure()))]
    reading = read([["year", "week", "age", "deaths"], *(row[:-1] for row in rows)], population)
    assert_year(only(reading), share=0.25)
    assert cautions(reading) == {"part_of_year"}


@pytest.mark.parametrize(
    ("label", "count"), [("Week {}", 52), ("2012-W{:02}", 52), ("2012M{:02}", 12)]
)
def test_parts_of_a_year_in_columns(label, count):
    header = ["age", *(label.format(i + 1) for i in range(count))]
    rows = [[age, *[d / count] * count] for age, d in rows_of(GROUPS, grouped(deaths()))]
    population = [["age", "population"], *rows_of(GROUPS, grouped(exposure()))]
    assert_year(only(read([["Deaths, 2012"], header, *rows], population), population=None))


def test_weekly_deaths_beside_weekly_rates():
    groups = ["0_14", "15_64", "65_74", "75_84", "85p"]
    header = ["Year", "Week", *(letter + group for letter in "DR" for group in groups)]
    rows = [
        [2012, w, 3, 50, 40, 70, 100, 0.001, 0.002, 0.01, 0.04, 0.1 + w % 2 / 10]
        for w in range(1, 53)
    ]
    table = only(read([header, *rows]))
    assert (table.deaths[-1], table.mx[-1]) == (5200, pytest.approx(0.15))


def test_parts_that_the_exposure_lacks_can_be_added():
    rows = [[("lower", "upper")[i % 2], *row[2:4]] for i, row in enumerate(triangles(True))]
    files = [["tri", "age", "deaths"], *rows], [["age", "exposure"], *rows_of(AGES, exposure())]
    assert_counts(only(follow(refused(*files), *files)))


@pytest.mark.parametrize(
    ("header", "keys"),
    [("year", ["2010-11", "2011-12"]), ("quarter", ["Old Town", "Harbour"]), ("month", ["Total"])],
)
def test_keys_that_only_look_like_parts_of_a_year(header, keys):
    reading = read(
        [[header, "age", "deaths", "population"], *([k, *r] for k in keys for r in counts())]
    )
    assert len(reading.tables) == len(keys)
    assert_counts(reading.tables[-1])


def test_one_population_beside_both_triangles_counts_once():
    rows = [[*row[:4], exposure()[i // 2]] for i, row in enumerate(triangles(True))]
    assert_counts(only(read([["year", "cohort", "age", "deaths", "population"], *rows])))


def test_a_table_for_each_part_can_be_had():
    rows = [["year", "quarter", *HEADER], *by_time([[2012, 1], [2012, 2]], 4, lambda e: e / 4)]
    assert len(read(rows, columns=["label=quarter"]).tables) == 2


def test_causes_share_their_population_and_areas_do_not():
    def rows(parts):
        return [["part", *HEADER], *([p, *row] for p, found in parts.items() for row in found)]

    causes = {c: [[a, halves(d)[k], e] for a, d, e in counts()] for k, c in enumerate("AB")}
    assert_counts(only(read(rows(causes | {"All causes": counts()}), columns=["sum=part"])))
    table = only(read(rows({"A": counts(2011), "B": counts()}), columns=["sum=part"]))
    assert table.exposure == pytest.approx([a + b for a, b in rows_of(exposure(2011), exposure())])


def test_rates_are_pooled_through_their_deaths_and_refused_without():
    parts = [(year, rows_of(AGES, deaths(year), life(year)["mx"])[20:]) for year in (2011, 2012)]
    rows = [
        ["part", "age", "deaths", "mx"],
        *([f"p{y % 2}", *r] for y, found in parts for r in found),
    ]
    pooled = (deaths(2011)[70] + deaths()[70]) / (exposure(2011)[70] + exposure()[70])
    assert only(read(rows, columns=["sum=part"])).mx[50] == pytest.approx(pooled, rel=1e-4)
    assert "only counts can be added" in refusal(rows, columns=["sum=part", "ignore=deaths"])


def test_a_part_that_is_missing_is_not_taken_for_zero():
    rows = triangles(False)
    rows[15][3] = ""
    assert "line 17, column 4: deaths at age 7 is empty" in refusal(
        [["year", "cohort", *HEADER], *rows]
    )


def test_rows_that_only_an_id_tells_apart_can_be_added():
    rows = [["id", *HEADER], *([i, *row[2:]] for i, row in enumerate(triangles(False), 500))]
    assert_counts(only(follow(refused(rows), rows)))
