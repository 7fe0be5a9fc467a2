"""Columns that are known by their numbers, told apart by their words, or left out aloud."""

import pytest

from tests.core.reading.samples import (
    AGES,
    HEADER,
    SEXES,
    assert_counts,
    assert_life_table,
    cautions,
    codes,
    counts,
    deaths,
    exposure,
    follow,
    life,
    life_rows,
    notice_of,
    only,
    people,
    read,
    refusal,
    refused,
    rows_of,
    xlsx,
)

QX = {sex: life(sex=sex)["qx"] for sex in SEXES}


def side_by_side(names):
    return [[*a, *b[1:]] for a, b in zip(*(life_rows(names, sex=s) for s in SEXES), strict=True)]


def test_a_life_table_in_an_unknown_language():
    rows = [[age, d, round(q * 1000, 3), *rest] for age, d, q, *rest in life_rows("dx qx lx Lx ex")]
    reading = read([["age", "mate", "tūponotanga", "ora", "tau", "tūmanako"], *rows])
    table = only(reading)
    assert (table.qx, table.lx, table.ex) == (
        pytest.approx(life()["qx"]),
        life()["lx"],
        life()["ex"],
    )
    assert (codes(reading), cautions(reading)) == ({"measure_inferred"}, set())


def test_two_life_tables_in_an_unknown_language():
    header = ["age", *(f"{name} {who}" for who in ("wāhine", "tāne") for name in ("ora", "roa"))]
    reading = read([header, *side_by_side("lx ex")])
    table = only(reading, labels={"group": "tāne"})
    assert (table.lx, table.ex) == (life(sex="male")["lx"], life(sex="male")["ex"])


@pytest.mark.parametrize("header", ["mate tāngata", "deaths tāngata", "mate population"])
def test_counts_in_an_unknown_language_are_read_with_a_caution(header):
    rows = [[*row, 1000 + x] for x, row in enumerate(counts())]
    reading = read([["age", *header.split(), "tau"], *rows])
    assert_counts(only(reading))
    assert cautions(reading) == {"measure_inferred"}


def test_a_serial_number_is_not_taken_for_the_population():
    rows = rows_of(AGES, deaths(), range(5000, 5100))[:80]
    assert only(read([["age", "deaths", "tau"], *rows])).exposure is None


def test_indicators_in_an_unknown_language_are_not_all_taken_for_the_first():
    rows = [[word, *row] for word, n in (("ora", "lx"), ("roa", "ex")) for row in life_rows(n)]
    reading = read([["mea", "age", "uara"], *rows])
    assert (only(reading).lx, cautions(reading)) == (life()["lx"], {"no_known_measure"})


@pytest.mark.parametrize("name", ["life expectancy.csv", "deaths.csv", "population 2012.csv"])
def test_numbers_outrank_a_files_name(name):
    assert only(read((name, [["age", "?"], *life_rows("lx")]))).lx == life()["lx"]
    file = name, [["age", "?"], *life_rows("mx")]
    assert only(follow(refused(file), file)).mx == life()["mx"]


@pytest.mark.parametrize(
    ("names", "header"), [("qx", "q(y) q(x)"), ("lx ex", "ly ey lx ex"), ("qx", "Q_Y Q_X")]
)
def test_y_is_a_womans_age(names, header):
    reading = read([["x/y", *header.split()], *side_by_side(names)])
    for sex in SEXES:
        assert_life_table(only(reading, sex=sex), sex=sex)


@pytest.mark.parametrize(
    ("header", "second"),
    [(["qx smokers", "qx non-smokers"], "non-smokers"), (["qx", "qx"], "set 2")],
)
def test_two_columns_of_rates_are_two_tables(header, second):
    reading = read([["age", *header], *side_by_side("qx")])
    assert (len(reading.tables), only(reading, labels={"group": second}).qx) == (2, QX["male"])


def test_two_pairs_of_counts_are_two_tables():
    header = ["age", "urban_deaths", "rural_deaths", "urban_pop", "rural_pop"]
    rows = rows_of(AGES, deaths(2011), deaths(), exposure(2011), exposure())
    assert_counts(only(read([header, *rows]), labels={"group": "rural"}))


@pytest.mark.parametrize("name", ["qx", "lx"])
def test_a_column_that_looks_like_mortality_is_not_left_out_in_silence(name):
    rows = [["age", name, "other"], *side_by_side(name)]
    notice = notice_of(read(rows), "column_left_out")
    assert (notice.severity, "3 ('other')" in notice.message) == ("caution", True)
    assert [getattr(t, name) for t in follow(notice, rows).tables] == [
        life(sex=sex)[name] for sex in SEXES
    ]
    assert not read(rows, **notice.remedies[1]).warnings


def test_columns_that_repeat_what_is_read_are_left_out_quietly():
    rates = [round(1000 * m, 2) for m in life()["mx"]]
    header = [*HEADER, "foo", "bar", "baz", "upper limit"]
    rows = rows_of(AGES, deaths(), exposure(), rates, life()["lx"], people(2011), QX["male"])
    assert read([header, *rows]).warnings == []


def test_numbers_and_rates_in_rows():
    def rows(unit, values):
        return [["Deaths", unit, *row] for row in rows_of(AGES, values)]

    shares = rows("Percent", [1] * 100)
    for unit, scale in (("Rate", 1e5), ("per 1,000", 1e3)):
        rates = rows(unit, [round(m * scale, 3) for m in life()["mx"]])
        header = ["measure", "unit", "age", "value"]
        table = only(read([header, *rates, *shares, *rows("Number", deaths())]))
        assert table.mx == pytest.approx(life()["mx"])


@pytest.mark.parametrize(
    "top", [[["age", "métrica", "Muertes"]], [["Deaths"], ["age", "unit", "value"]]]
)
def test_units_in_rows_under_a_header_or_a_title(top):
    rows = [[a, *cell] for a, d, e in counts() for cell in (("Número", d), ("Tasa", d / e * 1e5))]
    table = only(read([*top, *rows]))
    assert (table.deaths, table.mx) == (deaths(), pytest.approx(life()["mx"], abs=1e-6))


def test_settings_above_a_table_and_sums_under_it():
    top = [
        ["Table Name:", "Annuitants - Female"],
        ["Identity", 9],
        ["Highest", 99],
        [],
        ["Area", "age", "qx"],
    ]
    rows = [["Quorvia", *row] for row in life_rows("qx")]
    reading = read([*top, *rows, ["Total", 4851, 3.2]])
    assert (only(reading, sex="female").qx, reading.warnings) == (life()["qx"], [])


def test_observed_deaths_beside_those_of_the_life_table():
    rows = rows_of(AGES, exposure(), life()["dx"], deaths(), life()["lx"])
    assert_counts(only(read([["age", "population", "deaths (Dx)", "deaths (dx)", "lx"], *rows])))


@pytest.mark.parametrize(
    ("title", "area"),
    [
        ("Tabela - Região: Vale Alto - Mulheres - 2012", "Vale Alto"),
        ("Life table for New Quorvia, females, 2012", "New Quorvia"),
        ("Kuolleisuustaulu – Maakunta: Quorvia – Naiset – Vuosi: 2012", "Quorvia"),
        ("Quorvia (2012)", "Quorvia"),
        ("Office of Statistics", None),
        ("Table 4 - Provisional results - 2012", None),
    ],
)
def test_an_area_in_a_title(title, area):
    assert only(read([[title], HEADER, *counts()])).population == area
    assert only(read([[title], HEADER, *counts()], population="Mine")).population == "Mine"


def test_a_key_of_numbers_parts_tables_of_different_lengths():
    rows = [[0.5, *row] for row in counts()] + [[2.5, *row] for row in counts(2011)[60:]]
    table = only(read([["loading", *HEADER], *rows]), labels={"loading": "2.5"})
    assert table.deaths == deaths(2011)[60:]


@pytest.mark.parametrize("error", ["#REF!", "#WERT!", "#¡DIV/0!", "Err:502"])
def test_errors_of_a_spreadsheet(error):
    rows = [[*row, error] for row in counts()]
    assert_counts(only(read([[*HEADER, "mx"], *rows])))
    rows[85][2] = error
    assert f"exposure at age 85 is the spreadsheet's error {error}" in refusal(
        [[*HEADER, "mx"], *rows]
    )


@pytest.mark.parametrize("mark", [",", "."])
def test_thousands_typed_as_text_among_a_workbooks_numbers(mark):
    cells = [f"{n:,}".replace(",", mark) if x % 2 else n for x, n in enumerate(people())]
    reading = read(xlsx({"a": [HEADER, *rows_of(AGES, deaths(), cells)]}))
    assert_counts(only(reading), population=people)


@pytest.mark.parametrize("unit", [100, 1000])
def test_a_remedy_tells_deaths_from_people_whatever_their_unit(unit):
    rows = [[age, round(people / unit, 1), died] for age, died, people in counts()]
    error = refused([["age", "tāngata", "mate"], *rows[::10]])
    assert error.remedies == [{"columns": ["deaths=3", "exposure=2"]}]
