"""10,000 jobs of all kinds, while workers, the gateway, Redis and Postgres are killed at random.

`python -m benchmarks.chaos 500` is a shorter run.
"""

import hashlib
import random
import signal
import sys
import threading
import time
from collections import Counter, defaultdict
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import httpx
import psutil
import psycopg

from benchmarks.service_stack import verdict
from lifemode.core.analyses.registry import KINDS
from tests.harness import backends
from tests.harness.jobs import in_parts
from tests.harness.processes import eventually
from tests.harness.receiver import SECRET, SETTINGS, Receiver
from tests.harness.service import deployment

CLIENTS, DISTINCT, PATIENCE = 32, 400, 600
REFUSED_CALLS = 0.1

# The database itself counts each write of a final state, whatever the processes live to log.
_AUDIT = """
CREATE TABLE endings (job_id text);
CREATE FUNCTION note_ending() RETURNS trigger LANGUAGE plpgsql AS
    'BEGIN INSERT INTO endings VALUES (NEW.id); RETURN NEW; END';
CREATE TRIGGER ending AFTER UPDATE ON jobs FOR EACH ROW
    WHEN (NEW.finished_at IS NOT NULL) EXECUTE FUNCTION note_ending();
"""


def _request(number):
    """Each kind's example in turn, and one job in a hundred in several parts."""
    seed = number % DISTINCT
    if seed % 100 == 99:
        return in_parts(seed, years=24)
    kind = list(KINDS)[seed % len(KINDS)]
    return {"kind": kind, **KINDS[kind].example, "seed": seed}


def _insisting(client, method, path, **options):
    """As a client must: it tries again after a broken connection or a 503, and after no other."""
    deadline = time.monotonic() + PATIENCE
    while time.monotonic() < deadline:
        with suppress(httpx.TransportError):
            if (response := client.request(method, path, **options)).status_code != 503:
                return response
        time.sleep(0.5)
    raise TimeoutError(f"{method} {path}")


def _run_all(client, count, name, **extra):
    """For each job: its id, and a digest of all that it gave, or None if it did not succeed."""

    def one(number):
        sent = {"json": _request(number) | extra, "headers": {"Idempotency-Key": f"{name}{number}"}}
        job = _insisting(client, "POST", "/v1/jobs?omit=request", **sent).raise_for_status().json()
        path, deadline = f"/v1/jobs/{job['id']}", time.monotonic() + PATIENCE
        while not job["finished_at"] and time.monotonic() < deadline:
            found = _insisting(client, "GET", f"{path}?omit=request", headers={"Prefer": "wait=10"})
            if found.status_code == 404:
                break
            job = found.raise_for_status().json()
        if job["status"] != "succeeded":
            return job["id"], None
        rows = _insisting(client, "GET", f"{path}/estimates").raise_for_status().text
        return job["id"], hashlib.sha256(f"{job['result']}{rows}".encode()).digest()

    with ThreadPoolExecutor(CLIENTS) as pool:
        return list(pool.map(one, range(count)))


def _kill_at_random(stack, redis, postgres, over):
    choices, kills = random.Random(1), Counter()
    while not over.wait(choices.uniform(2, 10)):
        worker = choices.choice(stack.workers)
        victims = {"a worker's child": None, "a whole worker": worker, "Redis": redis}
        victims |= {"the gateway": stack.service, "Postgres": postgres}
        name, process = choices.choice(list(victims.items()))
        if process is None:
            for child in psutil.Process(worker.popen.pid).children():
                with suppress(psutil.NoSuchProcess):
                    child.send_signal(signal.SIGKILL)
        else:
            process.crash() if process is postgres else process.kill()
            time.sleep(choices.uniform(0, 1))
            process.start()
        kills[name] += 1
    return kills


def _query(url, query):
    with psycopg.connect(url, autocommit=True) as database:
        cursor = database.execute(query)
        return cursor.fetchall() if cursor.description else []


def main(count=10_000):
    taken = defaultdict(list)

    def answer(call):
        if random.random() < REFUSED_CALLS or not call.is_signed_with(SECRET):
            return 500, {}
        taken[call.event["data"]["id"]].append(call.headers["webhook-id"])
        return 204, {}

    with (
        backends.Postgres() as postgres,
        backends.Redis() as redis,
        Receiver(answer) as receiver,
        deployment(
            postgres.url, workers=2, broker_url=redis.url, lease_seconds=3, **SETTINGS
        ) as stack,
        ThreadPoolExecutor(1) as background,
    ):
        url, client = postgres.url, stack.service.client()
        stack.service.command += ["--port", str(client.base_url.port)]
        calm = _run_all(client, min(count, DISTINCT), "calm")
        _query(url, _AUDIT)
        over, started = threading.Event(), time.monotonic()
        killer = background.submit(_kill_at_random, stack, redis, postgres, over)
        try:
            stormy = _run_all(client, count, "storm", callback_url=receiver.url)
        finally:
            over.set()
        kills, minutes = killer.result(), (time.monotonic() - started) / 60
        undelivered = "SELECT 1 FROM callbacks WHERE status <> 'delivered'"
        with suppress(TimeoutError):
            eventually(lambda: time.sleep(1) or not _query(url, undelivered), seconds=PATIENCE)
        endings = Counter(job_id for (job_id,) in _query(url, "SELECT job_id FROM endings"))
        [(stored, retries)] = _query(url, "SELECT count(*), sum(retries) FROM jobs")
        errors = Counter(entry["message"][:40] for entry in stack.logs(level="error"))
    faults = {
        "lost": sum(gave is None or not endings[job_id] for job_id, gave in stormy),
        "stored twice": max(stored - len(calm) - count, 0),
        "finished twice": sum(times > 1 for times in endings.values()),
        "unlike the calm run": sum(s[1] != calm[n % DISTINCT][1] for n, s in enumerate(stormy)),
        "never called back": sum(len(set(taken[job_id])) != 1 for job_id, _ in stormy),
    }
    print(f"{count:,} jobs of {len(KINDS)} kinds from {CLIENTS} clients, in {minutes:.0f} minutes:")
    print(f"  killed: {', '.join(f'{who} {n} times' for who, n in kills.items())}")
    print(f"  {retries} tasks were interrupted and run again")
    print(f"  {len(receiver.calls):,} calls, of which the receiver refused {REFUSED_CALLS:.0%}")
    print(f"  {sum(len(ids) > 1 for ids in taken.values())} callbacks were taken more than once")
    print(f"  errors in the logs: {dict(errors) or 'none'}")
    print(f"  {', '.join(f'{what} {n}' for what, n in faults.items())}")
    print(f"  target none of those: {verdict(not any(faults.values()))}")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
