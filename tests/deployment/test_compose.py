"""The Compose file, without Docker: its schema, and real processes from its own commands."""

import json
import os
import re
import subprocess
import sys
from contextlib import ExitStack
from pathlib import Path

import httpx
import psycopg
import pytest
import yaml
from sqlalchemy import make_url

from lifemode.core import bootstrap, example_table
from tests.harness.processes import Process, eventually, free_port
from tests.harness.service import ROOT, environment, run_job, store_table

FILE = ROOT / "docker-compose.yml"
PROGRAMS = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"


@pytest.fixture(scope="module")
def services():
    """With every variable at its default."""
    text = json.dumps(yaml.safe_load(FILE.read_text())["services"])
    return json.loads(re.sub(r"\$\{\w+:-([^}]*)\}", r"\1", text))


def test_the_file_meets_the_compose_schema():
    command = [sys.executable, "-m", "check_jsonschema", "--builtin-schema", "compose-spec", FILE]
    checked = subprocess.run(command, capture_output=True, text=True, check=False)
    assert checked.returncode == 0, checked.stdout + checked.stderr


def test_only_the_api_is_published_and_only_on_loopback(services):
    published = {name: service["ports"] for name, service in services.items() if "ports" in service}
    assert published == {"api": ["127.0.0.1:8000:8000"]}
    assert services["api"]["environment"]["LIFEMODE_ALLOW_NO_KEYS"] == "1"
    assert "container_name" not in services["worker"]  # It would forbid --scale.


def test_the_image_copies_every_package():
    copied = set(re.findall(r"^COPY (\w+) \1$", (ROOT / "Dockerfile").read_text(), re.MULTILINE))
    assert copied == {path.parent.name for path in ROOT.glob("*/py.typed")}
    assert {f"!{name}" for name in copied} <= set((ROOT / ".dockerignore").read_text().split())


class Stack(ExitStack):
    """Runs the file's services on loopback. Only addresses are changed."""

    def __init__(self, services, postgres, redis):
        super().__init__()
        self.services, self.port = services, str(free_port())
        self.addresses = {
            "postgres:5432": f"127.0.0.1:{make_url(postgres.url).port}",
            "redis:6379": f"127.0.0.1:{make_url(redis.url).port}",
            "0.0.0.0": "127.0.0.1",
            "8000": self.port,
        }

    def local(self, text):
        return re.sub(
            "|".join(map(re.escape, self.addresses)), lambda m: self.addresses[m[0]], text
        )

    def process(self, name, command=None):
        service = self.services[name]
        given = {key: self.local(value) for key, value in service["environment"].items()}
        words = [self.local(word) for word in command or service["command"]]
        return self.enter_context(Process(words, env=environment() | given | {"PATH": PROGRAMS}))

    def healthy(self, name):
        return self.process(name, self.services[name]["healthcheck"]["test"][1:]).popen.wait() == 0

    def up(self):
        migrate = self.process("migrate")
        assert migrate.popen.wait() == 0, migrate.output
        for name in ("api", "worker", "worker"):
            self.process(name)
        for name in ("api", "worker"):
            eventually(lambda name=name: self.healthy(name), f"{name} to be healthy")
        url = f"http://127.0.0.1:{self.port}"
        return self.enter_context(httpx.Client(base_url=url, timeout=120, trust_env=False))


def test_the_stack_computes_and_keeps_its_data_over_a_restart(services, own_postgres, own_redis):
    wanted = services["postgres"]["environment"]
    with psycopg.connect(own_postgres.url, autocommit=True) as admin:
        user, password = wanted["POSTGRES_USER"], wanted["POSTGRES_PASSWORD"]
        admin.execute(f"CREATE ROLE {user} LOGIN PASSWORD '{password}'")
        admin.execute(f"CREATE DATABASE {wanted['POSTGRES_DB']} OWNER {user}")
    own_redis.command += services["redis"]["command"][1:]
    own_redis.stop()
    own_redis.start()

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
