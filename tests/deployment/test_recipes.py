"""Runs the documentation's code as it is written, but for the service's address."""

import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient

from lifemode.core.example import example_csv
from tests.harness import cases
from tests.harness.service import ROOT

PNG = b"\x89PNG"


def blocks(page, language):
    text = (ROOT / "docs" / page).read_text("utf-8")
    return re.findall(rf"^```{language}\n(.*?)^```", text, re.DOTALL | re.MULTILINE)


@pytest.fixture
def run(live_url, tmp_path):
    def recipe(program, code):
        script = tmp_path / "recipe"
        script.write_text(code.replace("http://127.0.0.1:8000", live_url), "utf-8")
        path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
        env = os.environ | {"PATH": path, "no_proxy": "127.0.0.1"}
        done = subprocess.run(
            [*program, script], cwd=tmp_path, env=env, capture_output=True, encoding="utf-8"
        )
        assert done.returncode == 0, done.stderr
        return done.stdout

    return recipe


def e0():
    return cases.outcome("bootstrap").result.indicators["e0"]


@pytest.mark.skipif(not (shutil.which("curl") and shutil.which("jq")), reason="needs curl and jq")
def test_curl(run, tmp_path):
    [code] = blocks("recipes.md", "sh")
    printed = run(["sh", "-e"], code)
    assert f"Denmark,female,2012,e0,{e0().estimate},{e0().standard_error}," in printed
    assert (tmp_path / "deaths.png").read_bytes().startswith(PNG)
    assert "Denmark, women, 2012" in (tmp_path / "report.html").read_text("utf-8")


@pytest.mark.skipif(not (shutil.which("curl") and shutil.which("jq")), reason="needs curl and jq")
def test_the_readme(run, tmp_path):
    """Its `make` commands are run by tests/deployment/installation.py, and by running this."""
    (tmp_path / "core").symlink_to(ROOT / "core")
    (tmp_path / ".venv").symlink_to(sys.prefix)
    _, command, call = blocks("../README.md", "sh")
    [said], [code], [shown] = (blocks("../README.md", kind) for kind in ("text", "python", "json"))
    assert said in run(["sh", "-e"], command)
    assert re.search(r"women, 2010 +e0 +81\.3", run([sys.executable], code))
    assert json.loads(run(["sh", "-e"], call)) == json.loads(shown)


def test_python(run, tmp_path):
    (tmp_path / "denmark.csv").write_bytes(example_csv())
    frame, library, reading, http = (
        run([sys.executable], c) for c in blocks("recipes.md", "python")
    )
    assert re.search(r"2012 female +82\.0", frame)
    assert (tmp_path / "trend.png").read_bytes().startswith(PNG)
    assert f"e0 is 82.03 ({e0().lower:.2f} to {e0().upper:.2f})" in library
    assert "women live 3.97 years longer" in library
    assert reading == "female: e0 rose by 0.24 a year\nmale: e0 rose by 0.30 a year\n"
    assert len(http.splitlines()) == 6
    assert "2012 female 82.03" in http


def test_the_notebook(tmp_path):
    notebook = nbformat.read(ROOT / "examples" / "notebook.ipynb", as_version=4)
    NotebookClient(notebook, timeout=300, resources={"metadata": {"path": tmp_path}}).execute()
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", ())]
    shown = [output.get("data", {}) for output in outputs]
    assert sum("image/png" in data for data in shown) == 3
    assert any("Life expectancy at birth" in data.get("text/html", "") for data in shown)
    assert [output.text for output in outputs if output.get("name") == "stderr"] == []
    assert (tmp_path / "districts.xlsx").exists()


def test_r(run):
    check = ["Rscript", "-e", "library(httr); library(jsonlite)"]
    if not shutil.which("Rscript") or subprocess.run(check, capture_output=True).returncode:
        pytest.skip("needs R with httr and jsonlite")
    [code] = blocks("recipes.md", "r")
    assert f"e0 {e0().estimate:.5f} {e0().lower:.5f} {e0().upper:.5f}" in run(["Rscript"], code)


def test_the_command_that_draws_the_example(run, tmp_path):
    (tmp_path / "core").symlink_to(ROOT / "core")
    (tmp_path / "docs/images").mkdir(parents=True)
    [code] = blocks("plots.md", "sh")
    assert "82.03" in run(["sh", "-e"], code)
    assert (tmp_path / "docs/images/deaths.png").read_bytes().startswith(PNG)
