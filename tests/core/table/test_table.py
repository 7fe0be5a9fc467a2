import numpy as np
import pytest
from pydantic import ValidationError

from lifemode.core import Table
from tests.core.helpers import example_column

GOOD = {"ages": [0, 1, 5, "10+"], "deaths": [4, 1, 1, 30], "exposure": [900, 3600, 4500, 9000]}


def faults(**fields):
    with pytest.raises(ValidationError) as caught:
        Table(**(GOOD | fields))
    return [(e["loc"], e["msg"], e.get("ctx", {}).get("age")) for e in caught.value.errors()]


@pytest.mark.parametrize(
    ("fields", "location", "words", "age"),
    [
        ({"deaths": [1, 2, 3]}, ("deaths",), "3 values, but there are 4 ages", None),
        ({"deaths": [1, -2, 3, 4]}, ("deaths", 1), "negative", 1),
        ({"exposure": [9, 9, float("nan"), 9]}, ("exposure", 2), "not a finite", 5),
        ({"exposure": [9, 9, 9, float("inf")]}, ("exposure", 3), "not a finite", 10),
        ({"exposure": [900, 3600, 0, 9000]}, ("exposure", 2), "no exposure", 5),
        ({"deaths": [1, True, 3, 4]}, ("deaths", 1), "valid number", None),
        ({"ages": [0, 1, 1, 5]}, ("ages", 2), "twice", 1),
        ({"ages": ["0", "1-4", "10-14", "15+"]}, ("ages", 2), "gap", 5),
        ({"ages": ["0", "1-5", "5-9", "10+"]}, ("ages", 2), "overlaps", 5),
        ({"ages": [0, "1+", 5, 10]}, ("ages", 2), "overlaps", 5),
        ({"ages": [0, 1, "five", 10]}, ("ages", 2), "not an age", None),
        ({"ages": [0, 1, 7.5, 10]}, ("ages", 2), "midpoint", None),
        ({"ages": [0, 1, None, 10]}, ("ages", 2), "an age is a number", None),
        ({"open_ended": False}, ("open_ended",), "'10+'", None),
        ({"lx": [10, 9, 9.5, 8]}, ("lx", 2), "cannot rise", 5),
        ({"ax": [0.1, 4.5, None, None]}, ("ax", 1), "width", 1),
        ({"prevalence": [5, 10, 20, 30]}, ("prevalence", 0), "per 100", 0),
        ({"deaths": None}, (), "one source of mortality", None),
        ({"year": 2000, "year_end": 1999}, ("year_end",), "year_end", None),
        ({"deaths": GOOD["exposure"], "exposure": GOOD["deaths"]}, ("exposure",), "swapped", None),
        ({"colour": "red"}, ("colour",), "not permitted", None),
    ],
)
def test_a_fault_names_its_place_and_cause(fields, location, words, age):
    [(where, message, at)] = faults(**fields)
    assert (where, at) == (location, age)
    assert words in message


def test_every_bad_number_is_listed_at_the_position_it_was_sent_in():
    found = faults(ages=[5, 0, 1, "10+"], deaths=[-1, 4, -1, 30])
    assert [(where, age) for where, _, age in found] == [(("deaths", 0), 5), (("deaths", 2), 1)]


def test_ages_are_sorted_as_numbers_with_their_columns():
    table = Table(ages=["0", "1", "10", "5"], deaths=[4, 1, 30, 2], exposure=[9e2, 3e3, 9e3, 4e3])
    assert table.edges.tolist() == [0, 1, 5, 10, np.inf]
    assert table.deaths == [4, 1, 2, 30]


def test_a_last_range_makes_the_table_closed():
    table = Table(**(GOOD | {"ages": ["<1", "1-4", "5-9", "10-19"]}))
    assert not table.open_ended
    assert Table(**table.model_dump()).edges[-1] == 20


@pytest.mark.parametrize("scale", [1000, 100_000])
@pytest.mark.parametrize("name", ["mx", "qx"])
@pytest.mark.parametrize("first_age", [0, 60])
def test_scaled_rates_are_refused_with_their_likely_scale(name, scale, first_age):
    with pytest.raises(ValidationError, match=f"per {scale:,},"):
        Table(ages=list(range(first_age, 100)), **{name: example_column(name)[first_age:] * scale})


@pytest.mark.parametrize(
    "detail",
    [
        {"tables": ["x" * 5000]},
        {"indicators": ["e0"] * 1000},
        {"remedies": [dict.fromkeys(map(str, range(1000)), 1)]},
    ],
)
def test_a_warning_cannot_make_a_table_large(detail):
    notice = {"code": "x", "message": "m"}
    table = {"ages": [60, "70+"], "mx": [0.01, 0.1]}
    assert Table(**table, warnings=[notice]).warnings[0].code == "x"
    with pytest.raises(ValueError, match="pass 2,000 bytes"):
        Table(**table, warnings=[notice | detail])
