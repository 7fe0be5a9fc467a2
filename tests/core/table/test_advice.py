"""No dead ends: the advice of each refusal, once followed, gives a life table."""

import numpy as np
import pytest
from pydantic import ValidationError

from lifemode.core import InputError, Table, life_table

AGES = ["60-64", "65-69", "70-74", "75-79", "80-84", "85+"]
DEATHS, PEOPLE = [120, 180, 270, 360, 470, 1150], [16000, 15000, 14000, 11500, 8200, 7500]
MX = np.divide(DEATHS, PEOPLE)
GOOD = {"ages": AGES, "deaths": DEATHS, "exposure": PEOPLE}
NO_COUNTS = {"deaths": None, "exposure": None}
OPTIONS = ("closure", "open_age")
REMEDIES = None
"""In place of a change to make: the refusal's own, as a program would take them."""


def but(values, row, value):
    return [*values[:row], value, *values[row + 1 :]]


def attempt(fields):
    options = {name: fields[name] for name in OPTIONS if name in fields}
    table = Table(**{name: value for name, value in fields.items() if name not in OPTIONS})
    return life_table(table, **options)


@pytest.mark.parametrize(
    ("fault", "advice", "change"),
    [
        ({"deaths": DEATHS[:-1]}, "one for each, with null", {"deaths": [*DEATHS[:-1], None]}),
        ({"deaths": None}, "give one source", {"mx": MX}),
        ({"deaths": [None] * 6}, "every value is blank; give", {"mx": MX}),
        ({"ages": but(AGES, 5, "old")}, "write it like", {"ages": AGES}),
        (
            {"ages": np.arange(62.5, 90, 5)},
            "at which each group starts",
            {"ages": range(60, 90, 5)},
        ),
        ({"ages": but(AGES, 1, "60-64")}, "a table of its own", {"ages": AGES}),
        ({"ages": but(AGES, 1, "65-72")}, "follow one another", {"ages": AGES}),
        ({"ages": but(AGES, 1, "65-67")}, "fill it in", {"ages": AGES}),
        (
            {"ages": [0, 0.5, 5, 10, 20, "30+"]},
            "add a group that",
            {"ages": [0, 0.5, 1, 5, 9, "80+"]},
        ),
        ({"ages": np.arange(6) / 10}, "add later ages", {"ages": [0, 0.5, 1, 5, 9, "80+"]}),
        ({"ages": [60, *["Total"] * 5]}, "at least two", {"ages": AGES}),
        ({"open_ended": False}, "change that label", {"ages": but(AGES, 5, 85)}),
        ({"year_end": 2020}, "needs a year", {"year": 2019}),
        ({"survey_size": 100}, "needs prevalence", {"prevalence": [0.2] * 6}),
        ({"sex": 2}, "give 'female'", {"sex": "female"}),
        ({"deaths": but(DEATHS, 5, np.nan)}, "as null", {"deaths": but(DEATHS, 5, None)}),
        ({"deaths": but(DEATHS, 1, None)}, "set suppressed", REMEDIES),
        ({"deaths": but(DEATHS, 1, "*")}, "set suppressed", REMEDIES),
        ({"deaths": but(DEATHS, 1, "few")}, "like '<5'", {"deaths": but(DEATHS, 1, "<5")}),
        ({"exposure": but(PEOPLE, 1, None)}, "fill it in", {"exposure": PEOPLE}),
        ({"exposure": but(PEOPLE, 1, 0)}, "give its exposure", {"exposure": PEOPLE}),
        ({"exposure": np.divide(PEOPLE, 1000)}, "set exposure_scale=1000", REMEDIES),
        ({"deaths": PEOPLE, "exposure": DEATHS}, "swapped", GOOD),
        ({"exposure_scale": 1e9}, "check the scale", {"exposure_scale": 1}),
        ({"population_end": PEOPLE}, "not both", {"exposure": None}),
        ({**NO_COUNTS, "mx": MX, "initial_exposure": PEOPLE}, "needs deaths", {"deaths": DEATHS}),
        (
            {"exposure": None, "initial_exposure": [9] * 6},
            "exposure_scale",
            {"exposure_scale": 1000},
        ),
        ({**NO_COUNTS, "mx": MX, "deaths_unknown_age": 3}, "give them", {"deaths": DEATHS}),
        ({**NO_COUNTS, "mx": MX * 1000}, "set rate_scale=1000", REMEDIES),
        ({**NO_COUNTS, "qx": -1e5 * np.expm1(-5 * MX)}, "set rate_scale=100000", REMEDIES),
        ({**NO_COUNTS, "qx": but(MX, 5, 1.2)}, "as mx", {"qx": None, "mx": but(MX, 5, 1.2)}),
        ({"prevalence": [20] * 6}, "divide them by 100", {"prevalence": [0.2] * 6}),
        ({"lx": but(PEOPLE, 1, 17000)}, "as exposure", {"lx": None}),
        ({"ax": [2, 6, 2, 2, 2, 7]}, "give null", {"ax": [2, None, 2, 2, 2, 7]}),
        ({"exposure": None}, "add exposure", {"exposure": PEOPLE}),
        ({"deaths": [0] * 6}, "pool several", {"deaths": [0, 1, 0, 1, 2, 9]}),
        ({**NO_COUNTS, "lx": [9, 0, 0, 0, 0, 0]}, "two ages", {"lx": [9, 4, 0, 0, 0, 0]}),
        ({**NO_COUNTS, "qx": [0, 0, 0, 0, 0, 1]}, "add mx or ex", {"ex": [None] * 5 + [6]}),
        (
            {**NO_COUNTS, "ages": but(AGES, 5, "85-89"), "dx": DEATHS},
            "add lx",
            {"lx": 3000 - np.cumsum([0, *DEATHS[:-1]])},
        ),
        ({"deaths": but(DEATHS, 5, 0), "closure": "none"}, "closure 'pool'", {"closure": "pool"}),
        ({"exposure": but(PEOPLE, 4, 0), "closure": "none"}, "closure 'pool'", {"closure": "pool"}),
        ({"deaths": DEATHS[::-1], "closure": "kannisto"}, "closure 'pool'", {"closure": "pool"}),
        ({"open_age": 100}, "use closure 'kannisto'", {"closure": "kannisto"}),
        ({"open_age": 79}, "such as 80", {"open_age": 80}),
        ({"open_age": 79, "closure": "kannisto"}, "such as 80", {"open_age": 80}),
    ],
)
def test_the_advice_gets_further(fault, advice, change):
    with pytest.raises((ValidationError, InputError), match=advice) as caught:
        attempt(GOOD | fault)
    changes = [change] if change else caught.value.errors()[0]["ctx"]["remedies"]
    assert changes
    for made in changes:
        assert attempt(GOOD | fault | made).rows[0].ex > 0
