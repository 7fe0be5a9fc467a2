"""Whatever holds the numbers, they give the same tables."""

import io

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

import lifemode
from lifemode import InputError, Table
from lifemode.core.example import example_csv

STARTS = [60, 65, 70, 75, 80, 85]
AGES = ["60-64", "65-69", "70-74", "75-79", "80-84", "85+"]
DEATHS = [11.0, 16.0, 25.0, 33.0, 44.0, 114.0]
EXPOSURE = [1700 / 3 * 3.1, 1600.125, 1500.001, 1100.1 + 0.2, 800 / 0.99, 790.0]
COLUMNS = {"age": AGES, "deaths": DEATHS, "exposure": EXPOSURE}


def frame(**more):
    return pd.DataFrame(COLUMNS | more)


def stacked(name, values, **more):
    return pd.concat([frame(**{name: value}, **more) for value in values], ignore_index=True)


def numbers(table):
    return table.edges.tolist(), table.deaths, table.exposure


def cut(**how):
    return frame(age=pd.cut(STARTS, [*STARTS, np.inf], right=False, **how))


FORMS = {
    "pandas": frame,
    "shuffled": lambda: frame().sample(frac=1, random_state=1),
    "a named index": lambda: frame().set_index("age"),
    "an index that is a column too": lambda: frame().set_index("age", drop=False),
    "an unnamed index of labels": lambda: frame().set_index("age").rename_axis(None),
    "two levels": lambda: frame(year=2020).set_index(["year", "age"]),
    "categories": lambda: frame().astype({"age": "category"}),
    "intervals": cut,
    "an index of intervals": lambda: cut().set_index("age"),
    "nullable types": lambda: frame().convert_dtypes(),
    "arrow types": lambda: frame().convert_dtypes(dtype_backend="pyarrow"),
    "dates": lambda: frame(year=pd.Timestamp("2020-07-01")),
    "ages across": lambda: frame().set_index("age").T.rename_axis("measure"),
    "polars": lambda: pl.DataFrame(COLUMNS),
    "lazy": lambda: pl.LazyFrame(COLUMNS).with_columns(pl.col("age").cast(pl.Categorical)),
    "whole ages, closed right": lambda: frame(age=pd.cut(STARTS, [*range(59, 85, 5), np.inf])),
    "polars intervals": lambda: pl.DataFrame(COLUMNS | {"age": list(map(str, cut()["age"]))}),
    "arrow": lambda: pa.table(COLUMNS),
    "columns": lambda: COLUMNS | {"deaths": np.array(DEATHS), "sex": "F"},
    "series": lambda: {n: c[:: len(n) - 7] for n, c in frame().set_index("age").items()},
    "rows": lambda: frame().to_dict("records"),
    "fields": lambda: {"ages": STARTS, "deaths": DEATHS, "exposure": EXPOSURE},
    "an open file": lambda: io.StringIO(frame().to_csv(index=False)),
    "two frames": lambda: [frame()[["age", "deaths"]], frame()[["age", "exposure"]]],
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_table_at_full_precision(form):
    [table] = lifemode.read(FORMS[form]())
    assert numbers(table) == ([*STARTS, np.inf], DEATHS, EXPOSURE)


@pytest.mark.parametrize(
    ("labels", "starts", "codes"),
    [
        (["(-1, 0]", "(0, 4]", "(4, 64]", "(64, inf]"], [0, 1, 5, 65], []),
        (["[-inf, 1)", "[1, 5)", "[5, 65)", "[65, inf)"], [0, 1, 5, 65], []),
        (["(-0.001, 1.0]", "(1.0, 5.0]", "(5.0, 65.0]", "(65.0, inf]"], [0, 1, 5, 65], ["doubt"]),
    ],
)
def test_intervals_closed_on_the_right_are_doubted_unless_they_show_whole_ages(
    labels, starts, codes
):
    tables = lifemode.read({"age_group": labels, "mx": [0.004, 0.0002, 0.002, 0.05]})
    assert tables[0].edges.tolist() == [*starts, np.inf]
    assert ["doubt" for w in tables.warnings if w.code == "ages_closed_right"] == codes


def test_a_frame_and_its_file_agree(tmp_path):
    (path := tmp_path / "denmark.csv").write_bytes(example_csv())
    data = pd.read_csv(path).query("year > 2010")
    wide = data.pivot(index=["year", "age"], columns="sex", values=["deaths", "exposure"])
    expected = lifemode.read(path, year="2011-2012")
    assert len(expected) == 4
    for tables in map(lifemode.read, (data, wide)):
        assert sorted(map(repr, tables)) == sorted(map(repr, expected))
    [one] = lifemode.read(str(path), year=np.int64(2012), sex="women")
    assert numbers(one) == numbers(lifemode.example_table())


def test_several_keep_their_order():
    first, last = (Table(population=n, ages=STARTS, deaths=DEATHS) for n in "AC")
    found = lifemode.read(first, frame(population="B"), (table for table in [last]))
    assert [table.population for table in found] == ["A", "B", "C"]


@pytest.mark.parametrize("library", [pd, pl])
@pytest.mark.parametrize(
    ("name", "values"),
    [("district", ["North", "South"]), ("district", [101, 7]), ("g", [1.5, 2.5]), ("q", [3, 1])],
)
def test_by_comes_back_as_it_went_in(library, name, values):
    data = pd.concat([stacked(name, values, sex=sex) for sex in ("female", "male")])
    result = lifemode.estimate(
        library.DataFrame(data.to_dict("list")), by=[name, "sex"], indicators="e65", scheme="none"
    )
    found = result.to_frame()
    assert isinstance(found, library.DataFrame)
    assert list(found[name]) == values * 2
    assert list(found["sex"]) == ["female", "female", "male", "male"]


def test_results_join_to_the_data_by_areas_of_one_name_and_by_periods():
    keys = ["region", "District", "period"]
    data = pd.concat(
        stacked("District", ["Alton", "Brook"], region=region, period=period)
        for region in ("North", "South")
        for period in ("2010-2012", "2013-2015")
    )
    result = lifemode.estimate(data, by=map(str.lower, keys), indicators="e65", scheme="none")
    assert len(data.merge(result.to_frame(), on=keys, validate="many_to_one")) == len(data)


def test_counts_are_added_only_when_asked():
    data = stacked("year", [2019, 2020], district="North")
    apart = lifemode.read(data, by="district")
    assert (len(apart), [w.code for w in apart.warnings]) == (2, ["further_keys"])
    assert "columns={'sum': ['year']}" in apart.warnings[0].message
    [added] = lifemode.read(data, by="district", columns={"sum": ["year"]})
    assert added.deaths == [2 * deaths for deaths in DEATHS]


def test_what_was_done_to_a_table_is_said_once():
    result = lifemode.estimate(frame(deaths=["<5", *DEATHS[1:]]), replicates=200)
    assert sum("suppressed" in notice.code for notice in result.warnings) == 1


def test_columns_say_what_a_name_does_not():
    data = frame().rename(columns={"deaths": "foo", "exposure": "bar"})
    [table] = lifemode.read(data, columns={"deaths": "foo", "exposure": "bar"})
    assert (table.deaths, table.exposure) == (DEATHS, EXPOSURE)


def with_cell(column, value, data=None):
    data = (frame() if data is None else data).astype({column: object})
    data.loc[2, column] = value
    return data


@pytest.mark.parametrize(
    ("data", "options", "words"),
    [
        (with_cell("deaths", None), {}, "70"),
        (with_cell("deaths", pd.NA), {}, "70"),
        (with_cell("exposure", np.inf), {}, "row 3"),
        (with_cell("deaths", -1), {}, "70"),
        (with_cell("age", None), {}, "70|row 3"),
        (with_cell("g", None, stacked("g", "ab")), {"by": "g"}, "row 3: 'g' is null"),
        (frame(), {"by": "county"}, "'county', which is no column; there are age; deaths"),
        (frame(), {"by": "age"}, "holds the ages"),
        (pd.concat([frame(), frame()]), {}, "row 7.* appears again"),
        (frame().drop(columns="age"), {}, "age"),
        (frame()[:0], {}, "the frame"),
        (pd.DataFrame(), {}, "the frame"),
        (COLUMNS | {"deaths": DEATHS[1:]}, {}, "'deaths' has 5 values"),
        (frame(year=2020), {"year": 1999}, "no table matches year 1999; the choices are: 2020"),
        (frame(), {"year": "soon"}, "is no year"),
        (lifemode.example_table(), {"by": "sex"}, "these are tables"),
        (frame().groupby("age"), {}, "name its groups with by"),
        ({"North": frame()}, {}, "as a list"),
        (3, {}, "int holds no table"),
        (np.ones((3, 3)), {}, "ndarray holds no table"),
        ([], {}, "no table"),
    ],
)
def test_a_refusal_names_its_cause(data, options, words):
    with pytest.raises(InputError, match=words):
        lifemode.estimate(data, **options)


def test_a_refusal_leads_to_the_reader_s_option():
    data = frame(exposure=[value / 1000 for value in EXPOSURE])
    with pytest.raises(InputError, match=r"lifemode.read\(data, exposure_scale=1000"):
        lifemode.estimate(data)
    with pytest.raises(ValueError, match=r"Give exposure_scale to lifemode\.read"):
        lifemode.estimate(data, exposure_scale=1000)
    assert lifemode.read(data, exposure_scale=1000)[0].exposure == pytest.approx(EXPOSURE)


@pytest.mark.parametrize("people", ["exposure", "population"])
def test_wide_frames_are_told_apart_by_the_keys_of_a_dict(people):
    deaths = pd.DataFrame({"age": AGES, 2011: DEATHS, 2012: DEATHS[::-1]}).set_index("age")
    exposure = pd.DataFrame({"age": AGES, 2012: EXPOSURE, 2011: EXPOSURE}).set_index("age")
    tables = lifemode.read({people: exposure, "deaths": deaths})
    assert [(t.population, t.year, t.deaths, t.exposure) for t in tables] == [
        (None, 2011, DEATHS, EXPOSURE),
        (None, 2012, DEATHS[::-1], EXPOSURE),
    ]
    with pytest.raises(InputError, match="frames by measure"):
        lifemode.read({"North": frame(), "South": frame()})
