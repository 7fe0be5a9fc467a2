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


def peak_megabytes(process):
    """The most that any one process of the family has held, by Linux's high-water mark."""
    statuses = (Path(f"/proc/{member.pid}/status").read_text() for member in process.family())
    return max(int(re.search(r"VmHWM:\s*(\d+)", status)[1]) for status in statuses) * 1024 / 1e6
