"""The Compose file's services on loopback, beside a Postgres and a Redis of the test's own."""

import json
import os
import re
import sys
from contextlib import ExitStack
from pathlib import Path

import httpx
import psycopg
import yaml
from sqlalchemy import make_url

from tests.harness.processes import Process, eventually, free_port
from tests.harness.service import ROOT, environment

FILE = ROOT / "docker-compose.yml"


def read_services():
    """With every variable at its default."""
    text = json.dumps(yaml.safe_load(FILE.read_text())["services"])
    return json.loads(re.sub(r"\$\{\w+:-([^}]*)\}", r"\1", text))


def set_up_servers(services, postgres, redis):
    """As their images would, given the file's settings."""
    wanted = services["postgres"]["environment"]
    with psycopg.connect(postgres.url, autocommit=True) as admin:
        user, password = wanted["POSTGRES_USER"], wanted["POSTGRES_PASSWORD"]
        admin.execute(f"CREATE ROLE {user} LOGIN PASSWORD '{password}'")
        admin.execute(f"CREATE DATABASE {wanted['POSTGRES_DB']} OWNER {user}")
    redis.command += services["redis"]["command"][1:]
    redis.stop()
    redis.start()


def from_checkout(service, words):
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    return Process(words, env=environment() | service["environment"] | {"PATH": path})


class Stack(ExitStack):
    """Only addresses are changed. `launch(service, words)` is a context that gives a `Process`."""

    def __init__(self, services, postgres, redis, launch=from_checkout):
        super().__init__()
        self.launch, self.port = launch, str(free_port())
        addresses = {
            "postgres:5432": f"127.0.0.1:{make_url(postgres.url).port}",
            "redis:6379": f"127.0.0.1:{make_url(redis.url).port}",
            "0.0.0.0": "127.0.0.1",
            "8000": self.port,
        }
        pattern = "|".join(map(re.escape, addresses))
        self.services = json.loads(re.sub(pattern, lambda m: addresses[m[0]], json.dumps(services)))
        self.running = []

    def finished(self, name, words):
        """The exit code and output of a command, run as the service is."""
        with self.launch(self.services[name], words) as process:
            return process.popen.wait(), process.output

    def healthy(self, name):
        for process in self.running:
            assert process.popen.poll() is None, process.output
        form, *words = self.services[name]["healthcheck"]["test"]
        assert form == "CMD"
        return self.finished(name, words)[0] == 0

    def up(self, workers=2):
        code, output = self.finished("migrate", self.services["migrate"]["command"])
        assert code == 0, output
        for name in ("api", *["worker"] * workers):
            service = self.services[name]
            self.running.append(self.enter_context(self.launch(service, service["command"])))
        for name in ("api", "worker"):
            eventually(lambda name=name: self.healthy(name), f"{name} to be healthy")
        url = f"http://127.0.0.1:{self.port}"
        return self.enter_context(httpx.Client(base_url=url, timeout=120, trust_env=False))
