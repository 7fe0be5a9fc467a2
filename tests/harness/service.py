"""The `lifemode` commands as processes. Keyword arguments are settings, less `LIFEMODE_`."""

import os
import re
import sys
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass
from pathlib import Path

import httpx

from lifemode.store import migrate
from lifemode.store.database import Database
from tests.harness.processes import PATIENCE, Process

ROOT = Path(__file__).parents[2]


def environment(**settings):
    inherited = {name: value for name, value in os.environ.items() if "LIFEMODE_" not in name}
    inherited.pop("PYTHONDONTWRITEBYTECODE", None)  # Compiling anew triples the time to start.
    return inherited | {f"LIFEMODE_{name.upper()}": str(value) for name, value in settings.items()}


class _Command(Process):
    def __init__(self, arguments, module, settings):
        env = environment(**settings)
        super().__init__([sys.executable, "-m", module, *arguments], env=env, cwd=ROOT)
        env.setdefault("LIFEMODE_DATA_DIR", str(self.folder / "data"))


class Service(_Command):
    """`lifemode serve` on a free port, with a data folder that outlives a restart."""

    def __init__(self, *arguments, module="lifemode.service", **settings):
        self._clients = ExitStack()
        arguments = ["serve", "--port", "0", *arguments]
        super().__init__(arguments, module, {"concurrency": 2, **settings})

    def is_ready(self):
        if found := re.search(r"lifemode is at (\S+) ", self.output_of_this_run):
            self.url = found[1]
        return bool(found)

    def client(self, key=None):
        """Closed with the service. After a restart, which changes the port, take a new one."""
        headers = {"Authorization": f"Bearer {key}"} if key else {}
        client = httpx.Client(
            base_url=self.url, headers=headers, timeout=2 * PATIENCE, trust_env=False
        )
        return self._clients.enter_context(client)

    def close(self):
        self._clients.close()
        super().close()


class Worker(_Command):
    def __init__(self, *, module="lifemode.service", **settings):
        super().__init__(["worker"], module, {"concurrency": 1, **settings})

    def is_ready(self):
        return '"worker ready"' in self.output_of_this_run


def migrated(database_url):
    with closing(Database(database_url)) as database:
        migrate.upgrade(database)
    return database_url


@dataclass
class Deployment:
    service: Service
    workers: list[Worker]

    def logs(self, message=None, **fields):
        return [e for p in (self.service, *self.workers) for e in p.logs(message, **fields)]


@contextmanager
def deployment(database_url, *, workers=1, **settings):
    """The gateway and Celery workers, ready, on a database that this migrates."""
    settings["database_url"] = migrated(database_url)
    with ExitStack() as stack:
        processes = [Service(**settings), *(Worker(**settings) for _ in range(workers))]
        for process in processes:
            stack.callback(process.close)
            process.launch()
        for process in processes:
            process.wait_until_ready()
        yield Deployment(processes[0], processes[1:])


def submit(client, **request):
    """The new job's id."""
    response = client.post("/v1/jobs", json=request)
    assert response.status_code == 202, response.text
    return response.json()["id"]


def ended(client, job_id):
    response = client.get(f"/v1/jobs/{job_id}", headers={"Prefer": f"wait={PATIENCE}"})
    assert response.status_code == 200, response.text
    assert response.json()["finished_at"], f"still {response.json()['status']}"
    return response.json()


def run_job(client, **request):
    """The job, once it has succeeded."""
    response = client.post("/v1/jobs", json=request, headers={"Prefer": f"wait={PATIENCE}"})
    assert response.status_code == 200, response.text[:2000]
    assert response.json()["status"] == "succeeded", response.json()["error"]
    return response.json()


def store_table(client, table):
    """The id of a `Table`, or of a table as a dict."""
    body = table if isinstance(table, dict) else table.model_dump(exclude_none=True)
    response = client.post("/v1/tables", json=body)
    assert response.status_code == 201, response.text
    return response.json()["id"]


def metric(client, name):
    """A sample's value; `name` includes its labels."""
    samples = dict(line.rsplit(" ", 1) for line in client.get("/metrics").text.splitlines())
    return float(samples.get(name, 0))
