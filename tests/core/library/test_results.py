import io
import json
import pickle
from functools import cache

import openpyxl
import pandas as pd
import polars as pl
import pytest
from matplotlib.figure import Figure

import lifemode
from lifemode import InputError, example_table
from lifemode.core.analyses.registry import KINDS
from tests.harness import cases


@cache
def result_of(kind):
    options = json.loads(json.dumps(KINDS[kind].example))
    data = options.pop("table", None) or options.pop("tables")
    function = getattr(lifemode, {"comparison": "compare"}.get(kind, kind))
    return function(data, **options | {"replicates": 100, "seed": 1})


@pytest.mark.parametrize(
    ("kind", "heading"), [("model_fit", "AIC"), ("comparison", "Difference"), ("scenario", "Stage")]
)
def test_a_result_prints_the_table_that_answers_its_question(kind, heading):
    header = repr(result_of(kind)).partition("\n─")[0].splitlines()[-1]
    assert heading in header


@pytest.mark.parametrize("kind", KINDS)
def test_every_result_is_short_and_has_every_sheet(kind):
    result = result_of(kind)
    assert result.findings[0] in repr(result)
    assert len(repr(result)) < 3000
    assert str(result) == repr(result)
    assert "<table>" in result._repr_html_()
    assert pickle.loads(pickle.dumps(result)) == result
    expected = [row.estimate for row in result.estimates]
    assert result.to_frame(backend="polars")["estimate"].to_list() == expected
    for name in result.sheets:
        ours, theirs = result.to_frame(name), result.to_frame(name, backend="polars")
        assert (type(ours), type(theirs)) == (pd.DataFrame, pl.DataFrame)
        assert ours.isna().sum().tolist() == list(theirs.null_count().row(0))
        assert "labels" not in ours


def test_a_result_keeps_its_released_fields_and_behaviour():
    result, model = result_of("bootstrap"), KINDS["bootstrap"].result
    assert isinstance(result, model)
    assert list(result.model_dump()) == list(model.model_fields)
    assert result != result_of("scenario")
    found, estimates, distributions = series = result_of("series")
    assert (found, estimates, distributions) == (series.result, series[1], [])
    assert KINDS["series"].result.model_validate_json(found.model_dump_json()) == found
    assert dict(estimates[0]) == estimates[0].model_dump()


def test_rows_make_a_frame_by_themselves():
    rows = lifemode.life_table(example_table()).rows
    assert pd.DataFrame(rows)["ex"].tolist() == [row.ex for row in rows]
    assert pl.DataFrame(rows[:5])["ex"].to_list() == [row.ex for row in rows[:5]]
    estimates = result_of("areas").estimates
    assert pd.DataFrame(estimates)["verdict"].tolist() == [row.verdict for row in estimates]


def test_a_label_never_takes_a_column_s_place():
    tables = [cases.danish(labels={"estimate": "x", "school": name}) for name in "AB"]
    frame = lifemode.estimate(tables, indicators="e0", scheme="none").to_frame()
    assert (list(frame["school"]), list(frame["labels.estimate"])) == (["A", "B"], ["x", "x"])
    assert frame["estimate"].round(2).tolist() == [82.03, 82.03]
    assert (frame["lower"].dtype, frame["year"].dtype) == ("float64", "int64")


def test_a_plot_is_a_figure_that_a_notebook_can_show():
    result = result_of("bootstrap")
    first, named = result.plot(), result.plot(result.plots[1])
    assert isinstance(first, Figure)
    assert [text.get_text() for text in first.texts] != [text.get_text() for text in named.texts]
    assert first._repr_png_()[0].startswith(b"\x89PNG")


def test_an_unknown_name_is_answered_with_the_known():
    with pytest.raises(InputError, match="the sheets are: estimates, life_table"):
        result_of("bootstrap").to_frame("life")
    with pytest.raises(InputError, match=r"the plots are: .*deaths"):
        result_of("bootstrap").plot("death")


def test_the_report_and_the_workbook_are_saved(tmp_path):
    result = result_of("series")
    result.save_report(tmp_path / "report.html")
    result.save_workbook(str(tmp_path / "all.xlsx"))
    assert "Exampleshire" in (tmp_path / "report.html").read_text("utf-8")
    book = openpyxl.load_workbook(io.BytesIO((tmp_path / "all.xlsx").read_bytes()))
    assert book["estimates"].max_row == 1 + len(result.estimates)


def test_a_name_stays_text():
    tables = [cases.danish(year, population=cases.SCRIPT + "\x1b[2J") for year in (2011, 2012)]
    result = lifemode.estimate(tables, indicators="e0", scheme="none")
    assert "<script" not in result._repr_html_()
    assert "&lt;script" in result._repr_html_()
    assert "\x1b" not in repr(result)


def test_a_life_table_has_the_like(tmp_path):
    table = lifemode.life_table(example_table(), age_groups="abridged")
    assert table.to_frame()["ex"].tolist() == [row.ex for row in table.rows]
    assert "82.03" in repr(table)
    assert len(repr(table)) < 1500
    assert list(table.plot().axes[1].lines[0].get_ydata()) == [row.lx for row in table.rows]
    table.save_workbook(tmp_path / "a.xlsx")
    assert pd.read_excel(tmp_path / "a.xlsx", engine="openpyxl")["ex"][0] == pytest.approx(
        table.rows[0].ex
    )
