"""Reads while long jobs fill the workers and 200 clients wait with `Prefer: wait`."""

from concurrent.futures import ThreadPoolExecutor
from statistics import median

import httpx
import psutil
import psycopg

from benchmarks.service_stack import deployed, timed, verdict
from tests.harness.jobs import danish
from tests.harness.processes import eventually
from tests.harness.service import metric, store_table, submit

WAITERS, READS = 200, 300
_IN_USE = """SELECT count(*) FROM pg_stat_activity
    WHERE datname = current_database() AND state <> 'idle' AND pid <> pg_backend_pid()"""


def _reads(client, table_id):
    times = [
        timed(lambda: client.get(f"/v1/tables/{table_id}").raise_for_status()) for _ in range(READS)
    ]
    return f"median {1000 * median(times):.1f} ms, slowest {1000 * max(times):.0f} ms"


def main():
    with (
        deployed(2) as stack,
        psycopg.connect(stack.database_url, autocommit=True) as database,
        httpx.Client(
            base_url=stack.service.url, timeout=None, limits=httpx.Limits(), trust_env=False
        ) as crowd,
        ThreadPoolExecutor(WAITERS) as pool,
    ):
        client = stack.service.client()
        table_id = store_table(client, danish())
        paths = [f"/v1/jobs/{submit(client, table=table_id, replicates=10**7)}" for _ in range(2)]
        eventually(lambda: metric(client, "lifemode_jobs_running"), "the long jobs")
        without = _reads(client, table_id)
        waits = [
            pool.submit(crowd.get, paths[i % 2], headers={"Prefer": "wait=120"})
            for i in range(WAITERS)
        ]
        eventually(lambda: metric(client, "lifemode_waiting_requests") == WAITERS, "the waiters")
        with_waiters = _reads(client, table_id)
        threads = psutil.Process(stack.service.popen.pid).num_threads()
        [(in_use,)] = database.execute(_IN_USE)
        still_waiting = metric(client, "lifemode_waiting_requests")
        for path in paths:
            client.post(f"{path}/cancel").raise_for_status()
        answered = sum(wait.result().json()["status"] == "cancelled" for wait in waits)
    print(f"{READS} reads while long jobs fill two workers:")
    print(f"  nobody waiting: {without}")
    print(f"  {WAITERS} clients waiting: {with_waiters}")
    print(f"  the gateway had {threads} threads, and {in_use} database connections were in use")
    print(
        f"  target, every read and waiter answered: {verdict(answered == still_waiting == WAITERS)}"
    )


if __name__ == "__main__":
    main()
