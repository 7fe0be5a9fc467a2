"""1,000 jobs from 32 clients, while workers and Redis are killed at random."""

import random
import signal
import threading
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import psutil
import psycopg

from benchmarks.service_stack import verdict
from tests.harness import backends
from tests.harness.jobs import danish, in_parts
from tests.harness.service import deployment

JOBS, CLIENTS, LONGEST_RUN = 1000, 32, 900

# The database itself counts each write of a final state, whatever the processes live to log.
_AUDIT = """
CREATE TABLE endings (job_id text);
CREATE FUNCTION note_ending() RETURNS trigger LANGUAGE plpgsql AS
    'BEGIN INSERT INTO endings VALUES (NEW.id); RETURN NEW; END';
CREATE TRIGGER ending AFTER UPDATE ON jobs FOR EACH ROW
    WHEN (NEW.finished_at IS NOT NULL) EXECUTE FUNCTION note_ending();
"""


def _request(seed):
    return in_parts(seed, years=3) if seed % 10 == 0 else {"table": danish(), "seed": seed}


def _run_all(service):
    """For each seed: the job's id, and all that it gave, or None if it did not succeed."""
    deadline, client = time.monotonic() + LONGEST_RUN, service.client()

    def one(seed):
        accepted = client.post("/v1/jobs", json=_request(seed)).raise_for_status()
        job, path = accepted.json(), accepted.headers["Location"]
        while not job["finished_at"] and time.monotonic() < deadline:
            job = client.get(path, headers={"Prefer": "wait=10"}).raise_for_status().json()
        if job["status"] != "succeeded":
            return job["id"], None
        return job["id"], hash((str(job["result"]), client.get(f"{path}/estimates").text))

    with ThreadPoolExecutor(CLIENTS) as pool:
        return list(pool.map(one, range(JOBS)))


def _kill_at_random(workers, redis, over):
    choices, kills = random.Random(1), Counter()
    while not over.wait(choices.uniform(1, 3)):
        worker = choices.choice(workers)
        victim = choices.choice(["a worker's child", "a whole worker", "Redis"])
        if victim == "a worker's child":
            for child in psutil.Process(worker.popen.pid).children():
                with suppress(psutil.NoSuchProcess):
                    child.send_signal(signal.SIGKILL)
        else:
            process = redis if victim == "Redis" else worker
            process.kill()
            time.sleep(choices.uniform(0, 1))
            process.start()
        kills[victim] += 1
    return kills


def main():
    with (
        backends.any_postgres() as server,
        backends.scratch_database(server) as url,
        backends.Redis() as redis,
        deployment(url, workers=2, broker_url=redis.url, lease_seconds=3) as stack,
        psycopg.connect(url, autocommit=True) as database,
        ThreadPoolExecutor(1) as background,
    ):
        calm = _run_all(stack.service)
        database.execute(_AUDIT)
        killer = background.submit(_kill_at_random, stack.workers, redis, over := threading.Event())
        try:
            stormy = _run_all(stack.service)
        finally:
            over.set()
        kills = killer.result()
        endings = Counter(job_id for (job_id,) in database.execute("SELECT job_id FROM endings"))
        [(retries,)] = database.execute("SELECT sum(retries) FROM jobs")
    lost = sum(gave is None or not endings[job_id] for job_id, gave in stormy)
    twice = sum(count > 1 for count in endings.values())
    different = sum(a[1] != b[1] for a, b in zip(calm, stormy, strict=True))
    print(f"{JOBS:,} jobs from {CLIENTS} clients, on two workers:")
    print(f"  killed: {', '.join(f'{who} {n} times' for who, n in kills.items())}")
    print(f"  {retries} tasks were interrupted and run again")
    print(f"  lost {lost}, finished twice {twice}, unlike the calm run {different}")
    print(f"  target 0, 0 and 0: {verdict(lost == twice == different == 0)}")


if __name__ == "__main__":
    main()
