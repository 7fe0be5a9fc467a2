"""The OpenAPI document is the contract.

After a deliberate change, `python -m tests.service.test_openapi` writes the snapshot anew, and its
diff shows whether the change breaks a client.
"""

import json
import re
import subprocess
import sys
from pathlib import Path

from lifemode.runtime.settings import Settings
from lifemode.service.http.app import create_app
from tests.harness import jobs
from tests.harness.service import ROOT, Service, environment, run_job, store_table

SNAPSHOT = Path(__file__).with_name("openapi.json")
CHECKS = (
    *("not_a_server_error", "status_code_conformance", "content_type_conformance"),
    *("response_schema_conformance", "response_headers_conformance"),
)


def document():
    served = create_app(Settings()).openapi()
    return served | {"info": {"title": served["info"]["title"], "version": "any"}}


def test_the_document_equals_its_snapshot():
    assert document() == json.loads(SNAPSHOT.read_text()), __doc__


def test_every_reference_resolves():
    served = document()
    names = re.findall(r'"\$ref": "#/components/schemas/([^"]+)"', json.dumps(served))
    assert set(names) == set(served["components"]["schemas"])


def test_a_schema_s_name_is_plain_and_a_default_is_told():
    schemas = document()["components"]["schemas"]
    assert [name for name in schemas if not name.startswith("Page_") and "_" in name] == []
    replicates = schemas["BootstrapRequest"]["properties"]["replicates"]
    assert "default" not in replicates
    assert replicates["description"].endswith("Default: `1000`.")


def test_a_suffix_gives_what_the_format_gives(client):
    job = f"/v1/jobs/{run_job(client, **jobs.quick())['id']}"
    for path in ("/v1/jobs", f"{job}/estimates", f"{job}/sheets/estimates"):
        found = client.get(f"{path}.csv?limit=1")
        assert found.headers["Content-Type"].startswith("text/csv")
        assert found.content == client.get(f"{path}?format=csv&limit=1").content
    assert client.head(f"{job}/estimates.xlsx").headers["Content-Disposition"].endswith('.xlsx"')
    assert client.get(f"{job}.csv").status_code == 404


def test_the_manual_names_every_route():
    manual = (ROOT / "docs" / "api.md").read_text()
    paths = [re.sub(r"\{\w+_id\}", "{id}", path) for path in document()["paths"]]
    assert [path for path in paths if f"{path.removesuffix('.{format}')}`" not in manual] == []


def test_the_examples_run(client):
    served = document()
    store_table(client, served["components"]["schemas"]["Table"]["examples"][0])
    examples = served["paths"]["/v1/jobs"]["post"]["requestBody"]["content"]["application/json"]
    for kind, example in examples["examples"].items():
        assert run_job(client, **example["value"])["result"]["kind"] == kind


def test_the_docs_page_takes_its_files_from_here(client):
    page = client.get("/docs")
    assert page.headers["Content-Security-Policy"].startswith("default-src 'self'")
    files = re.findall(r'(?:src|href)="(?!data:)([^"]+)"', page.text)
    assert [client.get(f"/{name}").status_code for name in files] == [200, 200, 200]


def real_ids(client):
    """Schemathesis's configuration, with ids that take it past 404 and into real jobs."""
    years = [store_table(client, jobs.danish(year)) for year in (2010, 2011, 2012)]
    import_id = client.post("/v1/imports", content=b"age,mx\n60,0.01\n70+,0.1\n").json()["id"]
    job_ids = [run_job(client, **body)["id"] for body in jobs.one_of_each_kind(*years)]
    return f"""
        generation = {{ max-examples = 20, database = "none" }}
        dictionaries.jobs.values = {json.dumps(job_ids)}
        dictionaries.tables.values = {json.dumps(years)}
        [[operations]]
        include-method = "GET"
        parameters."path.job_id" = {{ dictionary = "jobs", probability = 0.9 }}
        parameters."path.table_id" = {{ dictionary = "tables", probability = 0.9 }}
        parameters."path.import_id" = "{import_id}"
        [[operations]]
        include-name = "POST /v1/jobs"
        generation.max-examples = 150
        parameters."body.table" = {{ dictionary = "tables", probability = 0.8 }}
        parameters."body.tables[*]" = {{ dictionary = "tables", probability = 0.9 }}
        parameters."header.Prefer" = "wait=60"
        """


def test_schemathesis_finds_no_crash_and_no_answer_off_its_schema(tmp_path):
    with Service(max_job_work=1, concurrency=1) as service:
        (tmp_path / "schemathesis.toml").write_text(real_ids(service.client()))
        command = [
            *(sys.executable, "-m", "schemathesis.cli", "run", f"{service.url}/openapi.json"),
            *("--checks", ",".join(CHECKS), "--phases", "examples,fuzzing", "--seed", "1"),
            *("--request-timeout", "120", "--no-color", "--suppress-health-check", "all"),
            *("--exclude-operation-id-regex", "_as_file$"),  # They are the same routes.
        ]
        run = subprocess.run(
            command, cwd=tmp_path, env=environment(), capture_output=True, text=True, check=False
        )
        assert run.returncode == 0, run.stdout[-6000:] + run.stderr[-2000:]
        assert service.logs(level="error") == []
        assert len(service.logs("job ended")) > 15


if __name__ == "__main__":
    SNAPSHOT.write_text(json.dumps(document(), indent=1, sort_keys=True, ensure_ascii=False) + "\n")
