"""Every registered kind goes through every output."""

import csv
import io
import json
import subprocess
import sys

import openpyxl
import pytest

from lifemode.core import analyses
from lifemode.core.analyses.registry import KINDS
from lifemode.service.cli import terminal
from tests.harness import cases, jobs
from tests.harness.service import run_job

LABELS = {"=group": "=Q1"}


def example(kind):
    request = json.loads(json.dumps(KINDS[kind].example))
    for table in request.get("tables") or [request["table"]]:
        table["labels"] = table.get("labels", {}) | LABELS
    few = {"replicates": 200} if "replicates" in KINDS[kind].options.model_fields else {}
    return {"kind": kind, "seed": 1, **few, **request}


@pytest.fixture(scope="module", params=KINDS)
def job(request, new_client):
    client = new_client()
    made = run_job(client, **example(request.param))
    return made | {"get": lambda path: client.get(f"/v1/jobs/{made['id']}/{path}")}


def test_every_sheet_is_the_same_in_json_csv_and_the_workbook(job):
    sheets = job["get"]("sheets").json()["items"]
    book = openpyxl.load_workbook(io.BytesIO(job["get"]("workbook").content))
    for sheet in sheets:
        rows = job["get"](f"sheets/{sheet['name']}").json()["items"]
        lines = csv.DictReader(io.StringIO(job["get"](f"sheets/{sheet['name']}?format=csv").text))
        assert set(lines.fieldnames) == {column["name"] for column in sheet["columns"]}
        numbers = [c["name"] for c in sheet["columns"] if c["type"] in ("number", "share", "p")]
        if not rows:
            assert sheet["name"] not in book
            continue
        page = book[sheet["name"]]
        assert page.freeze_panes == "A2"
        for row, line, cells in zip(rows, lines, page.iter_rows(min_row=2), strict=True):
            formatted = [c.value for c in cells if c.number_format != "General"]
            known = [name for name in numbers if row[name] is not None]
            assert [float(line[name]) for name in known] == [row[name] for name in known]
            assert formatted == pytest.approx([row[name] for name in known])
            assert all(cell.data_type != "f" for cell in cells)
            if sheet["name"] != "definitions":
                assert "=Q1" in json.dumps(row)
    assert "estimates" in book
    assert "made with lifemode" in str(list(book["method"].values))
    warned = [row[0] for row in book["warnings"].values]
    assert all(warning["message"] in warned for warning in job["result"]["warnings"])


def test_every_sheet_can_be_paged(job):
    for sheet in job["get"]("sheets").json()["items"]:
        path = f"sheets/{sheet['name']}"
        whole = job["get"](path).json()["items"]
        first = job["get"](f"{path}?limit=1").json()
        rest = job["get"](f"{path}?cursor={first['next']}").json()["items"] if first["next"] else []
        assert first["items"] + rest == whole
    assert "the sheets are: " in job["get"]("sheets/other").json()["detail"]


def test_the_page_the_report_and_the_terminal_show_the_same_numbers(job, capsys):
    terminal.show(analyses.answer(jobs.in_process(example(job["kind"]))))
    printed, report = capsys.readouterr().out, job["get"]("report").text
    front = [table for table in job["get"]("overview").json()["tables"] if not table["back"]]
    cells = [row[i] for table in front for row in table["rows"] for i in table["numeric"]]
    assert cells
    assert [c for c in cells if c not in printed or c.replace("<", "&lt;") not in report] == []
    assert all("=group =Q1" in text for text in (printed, report, job["title"]))


def test_the_first_plot_names_its_tables(job):
    name = job["get"]("plots").json()["items"][0]
    assert "=group =Q1" in cases.svg_text(job["get"](f"plots/{name}.svg").content)


def test_nothing_but_drawing_imports_matplotlib():
    code = (
        "import sys, lifemode.service.http.app; from tests.harness import cases; "
        "from lifemode.core import analyses; analyses.answer(cases.outcome('pair')).plots(); "
        "assert 'matplotlib' not in sys.modules"
    )
    subprocess.run([sys.executable, "-c", code], check=True)
