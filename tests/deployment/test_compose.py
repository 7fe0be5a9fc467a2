"""The Compose file, without Docker: its schema, and real processes from its own commands."""

import re
import subprocess
import sys

import pytest

from lifemode.core import bootstrap, example_table
from lifemode.runtime.settings import Settings
from tests.deployment.stack import FILE, Stack, read_services, set_up_servers
from tests.harness.service import ROOT, run_job, store_table


@pytest.fixture(scope="module")
def services():
    return read_services()


def test_the_file_meets_the_compose_schema():
    command = [sys.executable, "-m", "check_jsonschema", "--builtin-schema", "compose-spec", FILE]
    checked = subprocess.run(command, capture_output=True, text=True, check=False)
    assert checked.returncode == 0, checked.stdout + checked.stderr


def test_only_the_api_is_published_and_only_on_loopback(services):
    published = {name: service["ports"] for name, service in services.items() if "ports" in service}
    assert published == {"api": ["127.0.0.1:8000:8000"]}
    assert services["api"]["environment"]["LIFEMODE_ALLOW_NO_KEYS"] == "1"
    assert "container_name" not in services["worker"]  # It would forbid --scale.


def test_every_variable_is_a_setting(services):
    known = {f"LIFEMODE_{name.upper()}" for name in Settings.model_fields}
    assert set(services["api"]["environment"]) <= known


def test_the_image_copies_every_package():
    copied = set(re.findall(r"^COPY (\w+) \1$", (ROOT / "Dockerfile").read_text(), re.MULTILINE))
    assert copied == {path.parent.name for path in ROOT.glob("*/py.typed")}
    assert {f"!{name}" for name in copied} <= set((ROOT / ".dockerignore").read_text().split())


def test_the_stack_computes_and_keeps_its_data_over_a_restart(services, own_postgres, own_redis):
    set_up_servers(services, own_postgres, own_redis)
    with Stack(services, own_postgres, own_redis) as stack:
        assert not stack.healthy("api")
        client = stack.up()
        table = store_table(client, example_table())
        job = run_job(client, kind="bootstrap", table=table, seed=1)
        paths = [f"/v1/tables/{table}", *(f"/v1/jobs/{job['id']}{p}" for p in ("", "/replicates"))]
        before = [client.get(path).raise_for_status().json() for path in paths]
    expected = bootstrap(example_table(), seed=1).model_dump(mode="json")
    assert job["result"]["indicators"] == expected["indicators"]

    own_postgres.crash()
    own_redis.stop()
    for server in (own_postgres, own_redis):
        server.start()
    with Stack(services, own_postgres, own_redis) as stack:
        client = stack.up()
        assert [client.get(path).json() for path in paths] == before
