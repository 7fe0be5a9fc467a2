"""What the benchmarks of the service share: a deployment of their own, and its memory."""

import re
import time
from contextlib import contextmanager
from pathlib import Path

from tests.harness import backends
from tests.harness.processes import eventually
from tests.harness.service import deployment, metric


@contextmanager
def deployed(workers=1, **settings):
    """The gateway and one-process Celery workers, on a new Postgres database and Redis queue."""
    with (
        backends.any_postgres() as server,
        backends.scratch_database(server) as url,
        backends.scratch_queue() as queue,
        deployment(url, workers=workers, **queue, **settings) as stack,
    ):
        stack.database_url = url
        client = stack.service.client()
        eventually(lambda: metric(client, "lifemode_workers") == workers, "the workers")
        yield stack


def succeeded(client, job_id):
    """The job, after a wait of up to half an hour."""
    for _ in range(30):
        job = client.get(f"/v1/jobs/{job_id}", headers={"Prefer": "wait=60"}).json()
        if job["finished_at"]:
            break
    assert job["status"] == "succeeded", job["error"] or job["status"]
    return job


def timed(work):
    """The seconds that `work()` takes."""
    started = time.perf_counter()
    work()
    return time.perf_counter() - started


def verdict(met):
    return "met" if met else "MISSED"


def megabytes_of(pid):
    """The most that a process has held, by Linux's high-water mark."""
    return int(re.search(r"VmHWM:\s*(\d+)", Path(f"/proc/{pid}/status").read_text())[1]) / 976.6


def peak_megabytes(process):
    """Of any one process of the family."""
    return max(megabytes_of(member.pid) for member in process.family())
