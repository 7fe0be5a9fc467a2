"""No output keeps a row for every table and indicator, or reads them all for each indicator."""

import io
from dataclasses import replace
from functools import cache
from types import SimpleNamespace

import pytest

from lifemode.core import analyses, example_table
from lifemode.core.analyses.registry import KINDS
from lifemode.core.presentation import report, workbook
from lifemode.core.presentation.figures import canvas
from lifemode.core.presentation.overview import overview
from tests.core.analyses.forecast.helpers import GROUPS, recounted

SELECTING = [name for name, kind in KINDS.items() if kind.takes == "selection"]
PLACES, FEW, MANY, SHOWN = 8, 7, 14, 5
CHIANG = {"interval": "chiang"}
REQUESTS = {
    "series": ([2012], CHIANG),
    "areas": ([2012], CHIANG | {"borrow": False}),
    "forecast": (range(2001, 2013), {"model": "lee_carter", "to_year": 2014}),
}
JOBS = [(kind, tuple(REQUESTS[kind][0])) for kind in SELECTING] + [("series", (2010, 2011, 2012))]


@cache
def answer_of(kind, years, indicators):
    tables = [
        recounted(example_table(year, "male"), 0.6 + i / 8, starts=GROUPS, population=f"Place {i}")
        for i in range(PLACES)
        for year in years
    ]
    names = [f"e{5 * i}" for i in range(indicators)]
    options = KINDS[kind].options(indicators=names, seed=1, replicates=200, **REQUESTS[kind][1])
    return analyses.answer(analyses.run(options, tables))


class Watched:
    """Makes rows anew, as a store does. It counts their estimates, which a copy keeps alive too."""

    def __init__(self, rows):
        self.rows, self.alive, self.most, self.read = rows, 0, 0, 0

    def __iter__(self):
        for row in self.rows:
            self.read += 1
            yield row.model_copy(update={"estimate": Counted(row.estimate, self)})


class Counted(float):
    def __new__(cls, value, watched):
        number = super().__new__(cls, value)
        number.watched = watched
        watched.alive += 1
        watched.most = max(watched.most, watched.alive)
        return number

    def __del__(self):
        self.watched.alive -= 1


def outputs(answer):
    """Those that the answer has, by name."""
    found = {
        "findings": lambda a: a.findings(),
        "overview": lambda a: overview(a, SHOWN),
        "report": report.render_report,
        "workbook": lambda a: workbook.write_workbook(io.BytesIO(), a),
    }
    for name in answer.plots():
        found[f"plot {name}"] = lambda a, name=name: a.plots()[name].render("svg")
    for name in answer.sheets():
        found[f"sheet {name}"] = lambda a, name=name: sum(1 for _ in a.sheets()[name].rows)
    return found


def watch(output, answer):
    rows = Watched(answer.estimates)
    output(replace(answer, estimates=rows))
    return rows


@pytest.mark.parametrize(("kind", "years"), JOBS)
def test_more_indicators_take_neither_more_rows_at_once_nor_more_passes(kind, years, monkeypatch):
    monkeypatch.setattr(report, "_MOST_ROWS", SHOWN)
    monkeypatch.setattr(workbook, "_MEASURED_ROWS", SHOWN)
    # A plot has read its rows before it is given a canvas.
    monkeypatch.setattr(canvas, "render", lambda *_: SimpleNamespace(description="", content=b""))
    few, many = (answer_of(kind, years, count) for count in (FEW, MANY))
    grown = []
    for name, output in outputs(few).items():
        before, after = watch(output, few), watch(output, many)
        # A sentence may keep an indicator's lowest and highest rows.
        if after.most > before.most + 2 * (MANY - FEW):
            grown.append(f"{name}: {before.most} rows, then {after.most}")
        if after.read / len(many.estimates) > before.read / len(few.estimates) + 0.5:
            grown.append(f"{name}: more passes")
    assert grown == []
    assert watch(outputs(many)["sheet estimates"], many).read == len(many.estimates)


@pytest.mark.parametrize(("kind", "years"), JOBS)
def test_listing_the_plots_and_sheets_reads_no_row(kind, years):
    assert watch(lambda a: (a.plots(), a.sheets()), answer_of(kind, years, FEW)).read == 0


@pytest.mark.parametrize("kind", ["areas", "forecast"])
def test_the_sentences_go_on_past_the_first_pass(kind):
    answer = answer_of(kind, tuple(REQUESTS[kind][0]), MANY)
    said = list(answer.kind.findings(answer))
    assert len(set(said)) == len(said) == MANY


def test_the_areas_that_differ_come_back_whole_and_in_order():
    answer = answer_of("areas", (2012,), FEW)
    rows = [
        vars(row) | {"labels": {"z": row.population, "a": "x"}, "direct_upper": None}
        for row in answer.estimates
    ]
    sheet = replace(answer, estimates=[answer.kind.row(**r) for r in rows]).sheets()["different"]
    expected = sorted(
        (row for row in rows if row["verdict"] != "similar"),
        key=lambda row: (int(row["indicator"][1:]), row["difference"]),
    )
    found, expected = (
        [[row[c.name] for c in sheet.columns] for row in some] for some in (sheet.rows, expected)
    )
    assert len(found) > 4 * FEW
    assert found == expected
