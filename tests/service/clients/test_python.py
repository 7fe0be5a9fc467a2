"""A client that openapi-python-client makes from the served document, with its default options."""

import csv
import io
import json
import os
import subprocess
import sys
from importlib import import_module
from pathlib import Path
from types import SimpleNamespace

import openpyxl
import pytest

from lifemode.core.analyses.registry import KINDS
from lifemode.service.http.jobs.job_requests import BY_KIND
from tests.harness import jobs
from tests.harness.processes import PATIENCE

PACKAGE = "lifemode_client"
WAIT = f"wait={PATIENCE}"
CSV = b"age,deaths,exposure\n60,110,17000\n70,580,26000\n80+,1580,15900\n"


@pytest.fixture(scope="module")
def generated(keyed_service, tmp_path_factory):
    folder, document = (
        tmp_path_factory.mktemp("client"),
        keyed_service.client().get("/openapi.json"),
    )
    (folder / "openapi.json").write_bytes(document.content)
    command = ["openapi-python-client", "generate", "--path", "openapi.json", "--fail-on-warning"]
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    run = subprocess.run(
        command, cwd=folder, env=os.environ | {"PATH": path}, capture_output=True, text=True
    )
    assert run.returncode == 0, run.stdout[:3000] + run.stderr[:3000]
    with pytest.MonkeyPatch.context() as patch:
        patch.syspath_prepend(folder / "lifemode-client")
        operations = {
            one["operationId"]: import_module(
                f"{PACKAGE}.api.{one['tags'][0]}.{one['operationId']}"
            )
            for methods in document.json()["paths"].values()
            for one in methods.values()
        }
        yield SimpleNamespace(
            operations=operations,
            models=import_module(f"{PACKAGE}.models"),
            File=import_module(f"{PACKAGE}.types").File,
            Client=import_module(PACKAGE).AuthenticatedClient,
        )


@pytest.fixture(scope="module")
def models(generated):
    return generated.models


@pytest.fixture
def call(generated, keyed_service):
    """Calls an operation, and checks that what it parsed holds all of the JSON."""

    def calling(name, *path, status=200, **arguments):
        response = generated.operations[name].sync_detailed(*path, client=client, **arguments)
        assert response.status_code == status, response.content[:2000]
        if "json" in response.headers["content-type"]:
            assert_whole(response.parsed, json.loads(response.content))
        return response.parsed

    key, direct = next(keyed_service.unused_keys), {"trust_env": False}
    with generated.Client(keyed_service.url, token=key, httpx_args=direct) as client:
        yield calling


def assert_whole(parsed, raw):
    def times_alike(text):
        return text.replace('+00:00"', 'Z"').replace('.000000Z"', 'Z"')

    kept, sent = (json.loads(times_alike(json.dumps(one))) for one in (parsed.to_dict(), raw))
    assert kept == sent
    assert unparsed(parsed) == []


def unparsed(value, place=""):
    """Where a union fell back on the raw JSON, having failed to parse it."""
    if isinstance(value, dict):
        return [place]
    if isinstance(value, list):
        return [found for item in value for found in unparsed(item, place)]
    names = [field.name for field in getattr(value, "__attrs_attrs__", ())]
    children = {name: getattr(value, name) for name in names if name != "additional_properties"}
    extra = getattr(value, "additional_properties", {})
    children |= {name: child for name, child in extra.items() if not isinstance(child, dict | list)}
    free = {"OptionEntry": ("default", "example")}.get(type(value).__name__, ())
    return [
        found
        for name, child in children.items()
        if name not in free
        for found in unparsed(child, f"{place}/{name}")
    ]


def bootstrap(call, models, **options):
    body = models.BootstrapRequest(table=models.Table.from_dict(jobs.SMALL), **options)
    return call("submit_job", body=body, prefer=WAIT)


@pytest.mark.parametrize("preset", [None, "recommended"])
@pytest.mark.parametrize("kind", KINDS)
def test_every_kind_runs_and_is_parsed_into_its_own_class(call, models, kind, preset):
    request = getattr(models, BY_KIND[kind].__name__)
    given = {"kind": kind, **KINDS[kind].example, "seed": 1}
    if preset:
        given = {n: v for n, v in given.items() if n != "indicators"} | {"preset": preset}
    if "replicates" in BY_KIND[kind].model_fields:
        given["replicates"] = 40
    job = call("submit_job", body=request.from_dict(given), prefer=WAIT)
    assert job.status == "succeeded", job.error
    assert type(job.request) is request
    assert type(job.result) is getattr(models, KINDS[kind].result.__name__)
    assert call("get_estimates", job.id).items
    assert call("get_overview", job.id).findings
    first, *_ = call("list_sheets", job.id).items
    assert call("get_sheet", job.id, first.name).items


def test_a_request_sends_only_what_it_was_given(models):
    for kind, model in BY_KIND.items():
        needed = {name: [] for name, field in model.model_fields.items() if field.is_required()}
        sent = getattr(models, model.__name__)(**needed).to_dict()
        assert sent.keys() - {"kind"} == needed.keys()
        assert sent.get("kind", "bootstrap") == kind


def test_a_preset_fills_in_what_is_left_out(call, models):
    job = bootstrap(call, models, preset="recommended", replicates=40)
    assert (job.request.scheme, job.request.indicators) == ("posterior", ["e65", "mode"])


def test_a_table_is_stored_once_under_its_key_and_used_by_its_id(call, models):
    table = models.Table.from_dict(jobs.SMALL | {"labels": {"region": "North"}})
    first, again = (call("create_table", body=table, idempotency_key="k", status=201) for _ in "12")
    assert first.id == again.id == call("list_tables").items[0].id
    assert call("get_life_table", first.id).rows[0].age == 60
    body = models.BootstrapRequest(table=first.id, replicates=20)
    job = call("submit_job", body=body, status=202)
    job = call("get_job", job.id, prefer=WAIT, omit=list(models.GetJobOmitItem))
    assert (job.status, job.request, job.result) == ("succeeded", None, None)


def test_files_are_imported_as_parts_or_as_the_body(call, models, generated):
    def file():
        return generated.File(io.BytesIO(CSV), "own.csv")

    parts = models.CreateImportFilesBody(file=[file()])
    made = call("create_import", body=parts, columns=["age=1"], status=201)
    assert (made.files, made.table_count) == (["own.csv"], 1)
    assert call("create_import", body=file(), year=2020, dry_run=True).tables[0].year == 2020
    assert call("preview_files", body=file()).sheets


def test_files_and_pictures_are_fetched(call, models):
    job = bootstrap(call, models, indicators=["e65"], replicates=20)
    formats = models.GetEstimatesAsFileFormat
    [row] = csv.DictReader(
        io.TextIOWrapper(call("get_estimates_as_file", job.id, formats.CSV).payload)
    )
    assert float(row["estimate"]) == job.result.indicators["e65"].estimate
    sheet = openpyxl.load_workbook(call("get_estimates_as_file", job.id, formats.XLSX).payload)
    assert sheet.active.max_row == 2
    assert "estimates" in openpyxl.load_workbook(call("get_workbook", job.id).payload)
    plot = call("list_plots", job.id).items[0]
    assert call("get_plot_as_png", job.id, plot).payload.read().startswith(b"\x89PNG")
    assert b"<svg" in call("get_plot_as_svg", job.id, plot).payload.read()
    assert "Exampleshire" in call("get_report", job.id)
    assert "deaths" in call("get_example").partition("\n")[0]


@pytest.mark.parametrize("name", ["list_kinds", "list_indicators", "list_laws", "get_readiness"])
def test_the_catalogues_are_parsed(call, name):
    assert call(name).to_dict()


def test_a_refusal_is_a_problem_document(call, models):
    table = models.Table(ages=[60, "70+"], deaths=[1, -2], exposure=[10, 10])
    problem = call("submit_job", body=models.BootstrapRequest(table=table), status=422)
    assert isinstance(problem, models.ProblemDocument)
    assert (problem.errors[0].pointer, problem.errors[0].age) == ("/table/deaths/1", 70)
