"""Habits of offices and analysts, each checked against the numbers that it was made from."""

import pytest

from lifemode.core import Table, life_table
from tests.core.reading.samples import (
    AGES,
    GROUPS,
    HEADER,
    STARTS,
    assert_counts,
    assert_life_table,
    cautions,
    counts,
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
    rows_of,
    text,
)

DEATHS, PEOPLE = grouped(deaths()), grouped(exposure())


def by_groups(labels=GROUPS):
    return [HEADER, *rows_of(labels, DEATHS, PEOPLE)]


@pytest.mark.parametrize(
    "labels",
    [
        [*GROUPS[:-1], ">89"],
        [*GROUPS[:-1], "over 89"],
        [*GROUPS[:-1], "over 90"],
        ["0-11 months", *GROUPS[1:]],
        ["Under 12 months", *GROUPS[1:]],
        ["Infant", *GROUPS[1:]],
        [f"{i:02}. {group}" for i, group in enumerate(GROUPS, 1)],
        [f"Group {i}: {group}" for i, group in enumerate(GROUPS, 1)],
        ["0歳", *(f"{group}歳" for group in GROUPS[1:-1]), "90歳以上"],
        ["[0,1)", "[1,5)", *(f"[{a},{a + 5})" for a in STARTS[2:-1]), "[90,150]"],
    ],
    ids=lambda labels: f"{labels[0]} {labels[-1]}",
)
def test_labels_mean_the_same_in_a_file_and_in_a_table(labels):
    assert_counts(only(read(by_groups(labels))), starts=STARTS)
    assert_counts(Table(ages=labels, deaths=DEATHS, exposure=PEOPLE), starts=STARTS)


def test_over_an_age_does_not_swallow_that_age():
    assert_counts(only(read([HEADER, *rows_of([*AGES[:-1], ">98"], deaths(), exposure())])))


def test_parts_of_the_first_year_beside_it_are_skipped():
    header, *rows = by_groups()
    reading = read([header, ["Under 28 days", 50, ""], ["28-364 days", 20, ""], *rows])
    assert_counts(only(reading), starts=STARTS)
    assert not cautions(reading)


def test_a_word_sorted_after_the_ages_is_offered_as_the_missing_first_year():
    header, first, *rows = by_groups(["Infant", *GROUPS[1:]])
    file = [header, *rows, first]
    assert_counts(only(follow(notice_of(read(file), "row_left_out"), file)), starts=STARTS)


def test_years_that_are_added_up_each_bring_their_population():
    rows = [[year, *row] for year in (2010, 2011, 2012) for row in counts()]
    table = only(read([["year", "age", "deaths", "population"], *rows], columns=["sum=year"]))
    assert table.deaths == [3 * d for d in deaths()]
    assert table.exposure == pytest.approx([3 * e for e in exposure()])


@pytest.mark.parametrize("splits_people", [False, True])
def test_a_total_under_any_name_is_not_added_to_its_parts(splits_people):
    shares = {"A": 0.25, "A00-Y99": 1, "B": 0.75}
    rows = [
        [name, age, d * share, e * (share if splits_people else 1)]
        for name, share in shares.items()
        for age, d, e in counts()
    ]
    assert_counts(only(read([["part", *HEADER], *rows], columns=["sum=part"])))


def test_two_years_of_deaths_over_a_population_get_a_caution():
    rows = [["2011-2012", age, 2 * d, e] for age, d, e in counts()]
    file = [["period", "age", "deaths", "population"], *rows]
    notice = notice_of(read(file), "exposure_period_assumed")
    assert notice.severity == "caution"
    assert e0(only(follow(notice, file))) == pytest.approx(life()["ex"][0], abs=0.015)


def test_three_years_of_both_get_none():
    rows = [["2010-2012", age, 3 * d, 3 * e] for age, d, e in counts()]
    assert not cautions(read([["period", "age", "deaths", "population"], *rows]))


def test_dates_in_figures_name_the_ends_of_the_year():
    header = ["Alter", "Gestorbene", "Bevölkerung am 1.1.", "Bevölkerung am 31.12."]
    assert_counts(only(read([header, *([a, d, 0.9 * e, 1.1 * e] for a, d, e in counts())])))


def test_a_column_of_reference_dates_dates_the_population():
    days = {"31.12.2011": 0.9, "31.12.2012": 1.1}
    people = [[day, age, k * e] for day, k in days.items() for age, _, e in counts()]
    died = [["Jahr", "Alter", "Gestorbene"], *([2012, age, d] for age, d, _ in counts())]
    assert_counts(only(read(died, [["Stichtag", "Alter", "Bevölkerung"], *people])))


def test_a_population_in_millions():
    rows = [[age, d, e / 1e6] for age, d, e in counts()]
    assert_counts(only(read([["age", "deaths", "Population (millions)"], *rows])))


def test_a_lone_letter_is_no_measure():
    rows = [["T", *row] for row in life_rows("mx")]
    assert_life_table(only(read([["code", "age", "value"], *rows], measure="mx")))


def test_a_title_cut_at_its_commas_is_no_header():
    rows = []
    for word, sex in (("Hombres", "male"), ("Mujeres", "female")):
        rows += [["Tabla de vida", word, 2012], ["Edad", "qx", "lx", "ex"]]
        rows += [*life_rows("qx lx ex", sex=sex), []]
    reading = read(rows)
    assert len(reading.tables) == 2
    assert not cautions(reading)
    for sex in ("male", "female"):
        assert_life_table(only(reading, sex=sex, year=2012), sex=sex)


def test_a_folded_table_has_the_measure_that_either_half_shows():
    rows = life_rows("qx")
    reading = read([["Alter", "Frauen"] * 2, *(rows[i] + rows[i + 50] for i in range(50))])
    assert only(reading).qx == life()["qx"]


def test_the_measure_may_stand_above_the_unit():
    header = [["", "Onderwerp", "Sterftekans"], ["Leeftijd", "Perioden", "kans"]]
    rows = [[age, "2012 tot 2013", q] for age, q in life_rows("qx")]
    assert only(read([["Levensverwachting"], *header, *rows])).qx == life()["qx"]


def test_a_users_word_for_a_sex_counts_within_a_header():
    rows = rows_of(AGES, life(sex="male")["qx"], life()["qx"])
    words = ["male=Wanaume", "female=Wanawake"]
    reading = read([["age", "qx Wanaume", "qx Wanawake"], *rows], sex_codes=words)
    assert only(reading, sex="female").qx == life()["qx"]


def test_fractions_after_childhood_ax_in_years():
    table = Table(ages=GROUPS, deaths=DEATHS, exposure=PEOPLE, ax=[0.1, 1.6, *[0.5] * 18])
    assert table.ax[:-1] == [0.1, 1.6, *[2.5] * 17]


@pytest.mark.parametrize("source", ["counts", "qx"])
def test_children_alone_give_no_life_expectancy(source):
    given = {"deaths": deaths(), "exposure": exposure()} if source == "counts" else life()
    columns = {name: given[name][:18] for name in ("deaths", "exposure", "qx") if name in given}
    rows = life_table(Table(ages=list(range(18)), **columns)).rows
    assert rows[0].ex is None
    assert rows[17].lx == pytest.approx(life()["lx"][17], abs=2)


@pytest.mark.parametrize("ages", [range(1, 21), [0, 1, *range(7, 97, 5)]], ids=["codes", "middles"])
def test_numbers_that_stand_for_groups_get_a_caution(ages):
    table = Table(ages=list(ages), deaths=DEATHS, exposure=PEOPLE)
    assert any("the age at which each group starts" in n.message for n in table.warnings)


@pytest.mark.parametrize("header", ["Cause of death", "ICD-10", "Todesursache", "Place of death"])
def test_some_of_the_deaths_get_a_caution_however_many_they_are(header):
    shares = {"Total": 1, "First": 0.6, "Second": 0.4}
    rows = [[name, age, d * share, e] for name, share in shares.items() for age, d, e in counts()]
    file = [[header, *HEADER], *rows]
    doubted = ["some_deaths" in {n.code for n in t.warnings or ()} for t in read(file).tables]
    assert doubted == [False, True, True]
    added = read(file, columns=["sum=1"])
    assert only(added).deaths == pytest.approx(deaths())
    assert not cautions(added)


@pytest.mark.parametrize(("year", "is_doubted"), [(2012, True), (2100, False)])
def test_a_third_of_the_deaths_are_too_few_but_for_a_forecast(year, is_doubted):
    table = Table(ages=GROUPS, deaths=[0.3 * d for d in DEATHS], exposure=PEOPLE, year=year)
    assert any("cannot be all" in n.message for n in table.warnings or ()) == is_doubted


@pytest.mark.parametrize(
    "names", [("Expected deaths", "Actual deaths"), ("Cancer deaths", "Deaths from all causes")]
)
def test_of_two_columns_of_deaths_those_that_are_all_are_read(names):
    rows = [[age, d // 3, d, e] for age, d, e in counts()]
    assert_counts(only(read([["age", *names, "exposure"], *rows])))


@pytest.mark.parametrize("last", [1, 0])
def test_a_year_of_53_weeks(last):
    weeks = enumerate([1] * 52 + [last], 1)
    rows = [[2020, i, a, k * d / 52, e] for i, k in weeks for a, d, e in by_groups()[1:]]
    table = only(read([["year", "week", "age", "deaths", "population"], *rows]))
    assert e0(table) == pytest.approx(e0(only(read(by_groups()))))


def test_lakhs():
    def written(count):
        digits = str(round(count))
        return ",".join(filter(None, (digits[:-5], digits[-5:-3], digits[-3:])))

    table = only(read([HEADER, *rows_of(GROUPS, DEATHS, map(written, PEOPLE))]))
    assert table.exposure == [round(count) for count in PEOPLE]


def test_numbered_pages_of_aligned_text():
    rows = [f"{age:>4} {q:9.6f} {alive:8}" for age, q, alive in life_rows("qx lx")]
    pages = [
        [f"LIFE TABLE 2012  FEMALES    PAGE {i + 1}", " AGE   QX   LX", *rows[50 * i :][:50]]
        for i in (0, 1)
    ]
    assert only(read("\n".join(pages[0] + pages[1]).encode())).qx == life()["qx"]


def test_a_japanese_life_table_opens_with_weeks_and_months():
    parts = [[label, 0.0005, 100_000] for label in ("0週", "4週", "2月", "6月")]
    rows = life_rows("qx lx", ages=[*(f"{age}年" for age in range(99)), "99年～"])
    reading = read(text([["年齢", "死亡率", "生存数"], *parts, *rows], encoding="cp932"))
    assert only(reading).qx == life()["qx"]
    assert not cautions(reading)
