"""`areas` through the service: from a file, against a stored table, and in many parts."""

import io

import numpy as np
import openpyxl
import pytest

from lifemode.core import pool
from tests.harness import cases
from tests.harness.areas import column, run, sizes, world
from tests.harness.service import run_job

RNG = np.random.default_rng(1)
AREAS = world(sizes(RNG, 450, 80), level=RNG.normal(0, 0.2, 450)).tables(RNG, sex="male")


def imported(client, tables, cells=lambda area, age, deaths, people: (deaths, people)):
    lines = ["code,area,quintile,sex,age,deaths,population"]
    for i, table in enumerate(tables):
        for age, *counts in zip(table.ages, table.deaths, table.exposure, strict=True):
            row = [f"E{i:05}", table.population, i % 5 + 1, "male", age, *cells(i, age, *counts)]
            lines.append(",".join(map(str, row)))
    return client.post("/v1/imports", content="\n".join(lines)).raise_for_status().json()["id"]


def rows_of(client, job):
    return client.get(f"/v1/jobs/{job['id']}/estimates?limit=1000").json()["items"]


def test_a_job_in_steps_gives_what_the_library_gives(client):
    job = run_job(client, kind="areas", import_id=imported(client, AREAS), seed=1)
    rows, alone = rows_of(client, job)[::2], run(AREAS)
    for field in ("estimate", "direct_lower", "p_adjusted", "rank_upper"):
        assert [row[field] for row in rows] == pytest.approx(column(alone, field))
    assert len(str(job["result"])) < 10_000


def test_a_file_with_empty_areas_and_cells_gives_a_workbook_and_plots(client):
    def cells(area, age, deaths, people):
        odd = {(2, 10): ("", ""), (3, 20): (1, 0), (4, "90+"): ("", "")}
        return {0: (0, 0), 1: (0, people / 50)}.get(area) or odd.get((area, age), (deaths, people))

    source = imported(client, AREAS[:12], cells)
    job = run_job(client, kind="areas", import_id=source, order_by="quintile")
    assert job["result"]["table_count"] == 11  # An area with nobody in it is not imported.
    assert {warning["severity"] for warning in job["result"]["warnings"]} == {"note"}
    book = openpyxl.load_workbook(io.BytesIO(client.get(f"/v1/jobs/{job['id']}/workbook").content))
    header, *lines = book["estimates"].values
    last = dict(zip(header, lines[-1], strict=True))
    assert (last["Area"], last["code"], last["Deaths"]) == (
        "Area 11",
        "E00011",
        sum(AREAS[11].deaths),
    )
    for name, words in (("areas", "Area 11"), ("funnel", "99.8% limits"), ("inequality", "Slope")):
        assert words in cases.svg_text(client.get(f"/v1/jobs/{job['id']}/plots/{name}.svg").content)


def test_the_reference_may_be_a_stored_table(client):
    nation = pool(AREAS).model_dump(exclude_none=True) | {"population": "Nation", "labels": {}}
    stored = client.post("/v1/tables", json=nation).raise_for_status().json()["id"]
    request = {"kind": "areas", "import_id": imported(client, AREAS[:4]), "indicators": ["smr"]}
    job = run_job(client, **request, reference=stored)
    expected = np.divide(nation["deaths"], nation["exposure"]) @ AREAS[0].exposure
    assert rows_of(client, job)[0]["direct"] == pytest.approx(sum(AREAS[0].deaths) / expected)
    assert job["result"]["overviews"][0]["population"] == "Nation"
    for option, value in (("reference", f"tbl_{0:032}"), ("reference", "X"), ("order_by", "X")):
        refused = client.post("/v1/jobs", json=request | {option: value})
        assert (refused.status_code, refused.json()["errors"][0]["pointer"]) == (422, f"/{option}")
