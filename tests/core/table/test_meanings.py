"""What labels, blanks and indexes mean."""

import json
from decimal import Decimal
from types import SimpleNamespace

import numpy as np
import pytest
from pydantic import ValidationError

from benchmarks.coverage.truths import modern
from lifemode.core import InputError, Table, bootstrap, example_table, life_table, read_tables
from tests.core.helpers import abridged_example, cautions, changed, codes, e_first, example_column

COUNTS = {"deaths": [18, 27, 36, 47, 55, 60], "exposure": [1500, 1400, 1150, 820, 480, 270]}
STARTS = [65, 70, 75, 80, 85, 90]
OLD = {"ages": [*STARTS[:-1], "90+"], **COUNTS}


@pytest.mark.parametrize(
    ("closed", "last"),
    [
        ("{start}-{end}", "90+"),
        ("[{start},{end})", "[90,Inf)"),
        ("[{start}.0, {end}.0)", "[90.0, inf)"),
        ("{start} to {last} years", "90 and over"),
        ("Y{start}-{last}", "Y_GE90"),
        ("{start} bis unter {end} Jahre", "≥90"),
        ("{start}–{last}", "90-999"),
    ],
)
def test_age_labels(closed, last):
    ages = [closed.format(start=age, last=age + 4, end=age + 5) for age in STARTS[:-1]]
    table = Table(ages=[*ages, last], **COUNTS)
    assert table.edges.tolist() == [*STARTS, np.inf]
    assert Table(**table.model_dump()) == table


@pytest.mark.parametrize(
    ("ages", "edges"),
    [
        (["0-1", "1-4", "5-9", "10+"], [0, 1, 5, 10, np.inf]),
        (["0-1", "1-2", "2-3", "3-4"], [0, 1, 2, 3, 4]),
        (["0-1", "2-4", "5-9", "10-14"], [0, 2, 5, 10, 15]),
        (["under 1", "1-5", "5-10", "10-20"], [0, 1, 5, 10, 20]),
    ],
)
def test_a_range_ends_where_its_neighbours_show(ages, edges):
    assert Table(ages=ages, mx=[0.01] * 4).edges.tolist() == edges


def test_rows_of_totals_and_of_unknown_age():
    table = Table(
        ages=["All ages", *OLD["ages"], "Not stated"],
        deaths=[250, *COUNTS["deaths"], 7],
        exposure=[5620, *COUNTS["exposure"], None],
    )
    assert (table.deaths, table.deaths_unknown_age) == (COUNTS["deaths"], 7)
    assert codes(table) == {"total_left_out", "unknown_age"}


@pytest.mark.parametrize(
    ("given", "held"),
    [
        *(({"sex": word}, {"sex": "female"}) for word in ("Female", "F", "women", "Frauen")),
        *(({"sex": word}, {"sex": "male"}) for word in ("MALE", "m", np.str_("Men"))),
        *(({"sex": word}, {"sex": "total"}) for word in ("Both sexes", "Persons", "T")),
        *(({"year": y}, {"year": 2019}) for y in ("2019", 2019.0, np.int64(2019), "2019.0")),
        ({"year": "2017–2019"}, {"year": 2017, "year_end": 2019}),
        ({"population": np.int64(101)}, {"population": "101"}),
        ({"labels": {"fifth": 2.0}}, {"labels": {"fifth": "2"}}),
        ({"ages": list(np.array(STARTS))}, {"ages": STARTS}),
        ({"deaths": tuple(np.array(COUNTS["deaths"], dtype=np.int16))}, COUNTS),
        ({"exposure": list(map(Decimal, COUNTS["exposure"]))}, COUNTS),
        ({"cohort_size": np.int64(40)}, {"cohort_size": 40}),
    ],
)
def test_values_as_people_write_them(given, held):
    assert held.items() <= Table(**(OLD | given)).model_dump().items()


@pytest.mark.parametrize(
    "given", [{"sex": 1}, {"sex": "2"}, {"sex": "x"}, {"year": 2019.5}, {"year": True}]
)
def test_a_value_that_could_mean_two_things_is_refused(given):
    with pytest.raises(ValidationError) as caught:
        Table(**(OLD | given))
    assert [error["loc"] for error in caught.value.errors()] == [tuple(given)]


def test_ax_as_a_fraction_is_widened_once():
    whole = abridged_example()
    table = changed(whole, ax=[0.1, 0.4, *[0.52] * (len(whole.ages) - 2)])
    assert table.ax[:3] + table.ax[-1:] == [0.1, 1.6, 2.6, None]
    assert changed(table) == table
    assert not changed(whole, ax=table.ax).warnings


def test_a_stored_table_gets_the_same_sense_when_it_is_used():
    stored = Table.as_stored(OLD | {"ax": [0.5] * 6})
    assert e_first(stored) == e_first(Table(**OLD))
    thousands = Table.as_stored(OLD | {"exposure": [e / 1000 for e in COUNTS["exposure"]]})
    assert "implausible" in cautions(life_table(thousands))


def test_a_table_is_stored_with_its_warnings():
    table = Table(**(OLD | {"deaths": ["<5", 27, 36, 47, 55, 60]}))
    text = table.model_dump_json(exclude_none=True)
    assert Table.as_stored(json.loads(text)).model_dump_json(exclude_none=True) == text
    assert "suppressed" in cautions(life_table(Table.as_stored(json.loads(text))))


@pytest.mark.parametrize("name", ["mx", "qx", "lx"])
def test_blanks_at_either_end_are_ages_that_were_not_observed(name):
    values = example_column(name)
    values[:20] = values[96:] = np.nan
    table = Table(ages=example_table().ages, sex="female", **{name: values})
    assert (table.edges[0], table.edges[-1]) == (20, 96)
    assert e_first(table) == pytest.approx(example_column("ex")[20], abs=0.05)


def test_a_table_that_loses_its_last_groups_keeps_the_width_of_the_one_before():
    table = Table(ages=[0, 1, 5, "15+"], mx=[0.004, 0.0002, 0.0001, None])
    assert table.edges.tolist() == [0, 1, 5, 15]
    assert cautions(table) == {"ages_missing"}


def test_a_column_with_blanks_gives_way_to_a_full_one():
    mx = example_column("mx")
    mx[50] = np.nan
    table = Table(ages=example_table().ages, mx=mx, qx=[*example_column("qx")[:-1], None])
    assert (table.mx, codes(table)) == (None, {"column_left_out"})


@pytest.mark.parametrize("scheme", ["period", "posterior"])
def test_prevalence_may_be_known_only_for_adults(scheme):
    whole = abridged_example()
    table = changed(whole, prevalence=[None] * 4 + [0.3] * 17, survey_size=5000)
    found = bootstrap(table, indicators=["hle0", "hle15", "e15"], scheme=scheme, seed=1).indicators
    assert found["hle0"].reason == "prevalence is not known at age 10"
    assert found["hle15"].estimate == pytest.approx(0.7 * found["e15"].estimate)
    binomial = found["e15"].estimate * np.sqrt(0.3 * 0.7 / 5000)
    assert found["hle15"].standard_error == pytest.approx(binomial, rel=0.2)


def test_a_file_too_may_have_prevalence_only_for_adults():
    text = "age,mx,prevalence\n60-64,0.008,\n65-69,0.012,0.3\n70+,0.06,0.4\n"
    [table] = read_tables([("health.csv", text.encode())]).tables
    assert table.prevalence == [None, 0.3, 0.4]


def test_the_cells_of_a_small_area_may_be_empty():
    ages = [0, 1, *range(5, 95, 5)]
    deaths, exposure = [0] * 14 + [1, 2, 2, 3, 4, None], [9, 40] + [50] * 17 + [None]
    deaths[3] = exposure[3] = None
    table = Table(ages=ages, deaths=deaths, exposure=exposure)
    assert (table.deaths[3], table.exposure[3], table.exposure[-1]) == (0, 0, 0)
    assert table.edges[-2:].tolist() == [90, np.inf]
    assert not any(Table(ages=ages, deaths=[0] * 20, exposure=[0] * 20).exposure)
    deaths[3] = 1
    with pytest.raises(InputError, match="age 10 has 1 deaths but no exposure") as caught:
        bootstrap(Table(ages=ages, deaths=deaths, exposure=exposure))
    assert (caught.value.age, caught.value.pointer) == (10, "/exposure/3")


@pytest.mark.parametrize("source", ["deaths", "mx"])
@pytest.mark.parametrize(("width", "stop"), [(1, 65), (1, 85), (1, 90), (5, 65), (5, 75)])
def test_the_numbers_show_whether_a_bare_last_age_is_open(source, width, stop):
    def table(starts, rows):
        deaths, exposure = (c[:rows] for c in modern().expected(starts, population=1e6))
        given = (
            {"mx": deaths / exposure}
            if source == "mx"
            else {"deaths": deaths, "exposure": exposure}
        )
        return Table(ages=starts[:rows], **given)

    starts = list(range(40, stop + 1, width))
    short, whole = table(starts, len(starts) - 1), table(starts, len(starts))
    assert (short.open_ended, codes(short)) == (False, {"last_age_closed"})
    assert e_first(short) == pytest.approx(modern().value("e40"), abs=0.6)
    assert (whole.open_ended, whole.warnings) == (True, None)


def test_a_level_rate_stays_open():
    assert e_first(Table(ages=range(30, 65), mx=[0.02] * 35)) == pytest.approx(50)


class Series:
    """What the table needs of pandas' series."""

    def __init__(self, values, index, name=None):
        self.tolist = lambda: list(values)
        self.index = SimpleNamespace(tolist=lambda: list(index), name=name)


@pytest.fixture(params=["a stand-in", "pandas"])
def series(request):
    if request.param != "pandas":
        return Series
    pandas = pytest.importorskip("pandas")
    return lambda values, index, name=None: pandas.Series(values, pandas.Index(index, name=name))


def test_series_are_paired_by_their_index(series):
    deaths, exposure, rows = COUNTS["deaths"], COUNTS["exposure"], range(6)
    labels = ["65-69", "70-74", "75-79", "80-84", "85-89", "90+"]
    backwards = series(exposure[::-1], STARTS[::-1], "age")
    for given in (
        {"deaths": series(deaths, labels), "exposure": backwards},
        {"ages": STARTS, "deaths": deaths, "exposure": backwards},
        {"ages": series(STARTS, rows), "deaths": series(deaths, rows), "exposure": backwards},
        {
            "ages": series(STARTS, rows),
            "deaths": series(deaths[::-1], rows[::-1]),
            "exposure": series(exposure, range(6, 12)),
        },
    ):
        table = Table(**given)
        assert (table.deaths, table.exposure) == (deaths, exposure)
        assert codes(table) == {"paired_by_index"}


def test_row_numbers_are_not_taken_for_ages(series):
    whole, rows = example_table(), np.random.default_rng(1).permutation(100).tolist()
    columns = {name: series(getattr(whole, name), rows) for name in ("ages", "deaths", "exposure")}
    assert Table(**columns).deaths == whole.deaths
    with pytest.raises(ValidationError, match="ages\n  Field required"):
        Table(mx=series([0.1, 0.2], range(2)))


def test_series_of_different_ages_are_refused_until_they_are_arrays(series):
    given = {
        "deaths": series(COUNTS["deaths"], STARTS),
        "exposure": series(COUNTS["exposure"], [60, *STARTS[:-1]]),
    }
    with pytest.raises(ValidationError, match=r"the label 60.*pass arrays"):
        Table(**given)
    arrays = {name: np.array(column.tolist()) for name, column in given.items()}
    assert Table(ages=STARTS, **arrays).exposure == COUNTS["exposure"]


def test_pandas_intervals_and_missing_values():
    pandas = pytest.importorskip("pandas")
    ages = pandas.IntervalIndex.from_breaks([*STARTS, np.inf], closed="left")
    deaths = pandas.Series([None, *COUNTS["deaths"][1:]], ages, dtype="Int64")
    table = Table(deaths=deaths, exposure=pandas.Series(COUNTS["exposure"], ages)[::-1])
    assert (table.edges.tolist(), table.exposure) == ([*STARTS[1:], np.inf], COUNTS["exposure"][1:])
