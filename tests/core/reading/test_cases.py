"""The files in tests/cases, against the answers that its README gives."""

from pathlib import Path

import pytest

from lifemode.core.lifetable import life_table
from tests.core.reading.samples import cautions, codes, e0, follow, only, read, refused

FILES = Path(__file__).parents[2] / "cases" / "files"
MEN, WOMEN = {"sex": "male"}, {"sex": "female"}
QUORVIA = {"population": "Quorvia"}


def files(names):
    return [(name, (FILES / name).read_bytes()) for name in names.split()]


@pytest.mark.parametrize(
    ("names", "count", "expected"),
    [
        ("qx_and_qy.csv", 2, [(MEN, 60, 19.13), (WOMEN, 60, 22.51)]),
        ("number_and_rate_rows.csv", 1, [(QUORVIA | WOMEN, 0, 78.69)]),
        ("initial_exposure.csv", 1, [({}, 60, 21.83), ({}, 90, 4.23)]),
        (
            "heading_spills_onto_next_table.csv",
            2,
            [({"population": "Loaded"}, 60, 19.13), ({"population": None}, 60, 22.51)],
        ),
        ("infant_row_0_1.csv", 1, [({}, 0, 78.50)]),
        ("age_word_infant.csv", 1, [({}, 0, 78.69)]),
        ("age_with_prefix.csv", 1, [({}, 0, 78.69)]),
        ("age_and_words_korean.csv", 2, [(MEN, 0, 73.95), (WOMEN, 0, 78.69)]),
        ("table_continues_on_second_page.csv", 1, [(WOMEN | {"year": 2011}, 0, 78.69)]),
        ("table_folded_side_by_side.csv", 1, [(WOMEN, 0, 78.69), (WOMEN, 45, 35.64)]),
        ("metadata_rows_above_bare_rates.csv", 1, [(WOMEN, 60, 22.51)]),
        (
            "numeric_key_column.csv",
            2,
            [({"labels": {"TypeLT": "1"}}, 80, 8.92), ({"labels": {"TypeLT": "2"}}, 80, 8.88)],
        ),
        ("lexis_deaths.txt lexis_exposures.txt", 1, [(QUORVIA, 80, 8.92)]),
        (
            "split_year_Deaths_5x1.txt split_year_Population5.txt",
            6,
            [(MEN | {"year": 1958}, 65, 20), (MEN | {"year": 1959}, 65, 20)],
        ),
        ("area_code_before_name.tsv", 2, [(QUORVIA, 0, 78.69)]),
        ("area_in_title.csv", 1, [(QUORVIA | WOMEN, 0, 78.69)]),
    ],
)
def test_read_right_with_no_options_and_no_doubts(names, count, expected):
    reading = read(*files(names))
    assert len(reading.tables) == count
    assert cautions(reading) <= {"sex_codes_assumed"}
    for labels, age, years in expected:
        (row,) = (row for row in life_table(only(reading, **labels)).rows if row.age == age)
        assert row.ex == pytest.approx(years, abs=0.05)


def test_columns_outrank_the_name_of_their_file():
    reading = read(*files("Levensverwachting_misleading_name.csv"))
    assert [e0(only(reading, **sex)) for sex in (MEN, WOMEN)] == pytest.approx(
        [73.95, 78.69], abs=0.1
    )


def test_one_cause_is_doubted():
    (notice,) = read(*files("one_cause_only.txt")).warnings
    assert (notice.severity, "one cause" in notice.message) == ("caution", True)


def test_three_years_of_deaths_over_one_population():
    given = files("three_years_one_population.csv")
    (notice,) = read(*given).warnings
    assert notice.severity == "caution"
    assert e0(only(follow(notice, *given))) == pytest.approx(78.50, abs=0.05)


def test_weekly_counts_then_rates():
    given = files("weekly_counts_then_rates.csv")
    error = refused(*given)
    assert "weekly" in error.message
    reading = follow(error, *given)
    assert life_table(only(reading)).rows[-1].ex == pytest.approx(7.14, abs=0.05)
    assert "part_of_year" in cautions(reading)


def test_areas_and_their_groups_keep_their_names():
    boards = [table.labels for table in read(*files("area_column_unknown.csv")).tables]
    assert boards == [{"Health board": name} for name in ("Quorvia", "Velmark", "Ostrel")]
    tables = read(*files("groups_within_areas.csv")).tables
    assert len({(t.population, t.year, t.labels["IMD quintile"]) for t in tables}) == 20


@pytest.mark.parametrize(("choice", "count"), [(None, 2), ("lowest", 0), ("highest", 4), (3, 3)])
def test_a_suppressed_count(choice, count):
    reading = read(*files("suppressed_count.csv"), suppressed=choice)
    table = only(reading, population="Ostrel")
    assert (len(reading.tables), table.deaths[2], cautions(reading)) == (3, count, {"suppressed"})
    assert [notice.code for notice in table.warnings] == ["suppressed"]


def test_an_error_in_a_cell_is_named():
    message = refused(*files("error_cell.xlsx")).message
    assert "cell C2: deaths at age 0 is the spreadsheet's error #DIV/0!" in message
    assert "suppressed=0" not in message


def test_thousands_in_a_workbooks_text():
    reading = read(*files("text_thousands.xlsx"))
    assert (only(reading, **QUORVIA).exposure[0], codes(reading)) == (2824, set())
