"""The time to list jobs with 1,000 and with 100,000 of them stored, on both databases."""

import tempfile
from contextlib import closing
from statistics import median

from sqlalchemy import insert, select

from benchmarks.service_stack import timed, verdict
from lifemode.store.database import Database
from lifemode.store.ids import new_id
from lifemode.store.schema import jobs
from tests.harness import backends
from tests.harness.jobs import quick
from tests.harness.service import Service, run_job

NOISE = 1.25


def _fill(client, url, count):
    """Copies of one real job, with its result cut short to spare the disk. Gives the middle id."""
    run_job(client, **quick())
    ids = [new_id("job") for _ in range(count - 1)]
    with closing(Database(url)) as database, database.write() as connection:
        row = dict(connection.execute(select(jobs)).mappings().one()) | {"result": "{}"}
        connection.execute(insert(jobs), [row | {"id": job_id} for job_id in ids])
    return ids[count // 2]


def _compare(name, small_url, large_url):
    with Service(database_url=small_url) as small, Service(database_url=large_url) as large:
        clients = small.client(), large.client()
        middles = _fill(clients[0], small_url, 1000), _fill(clients[1], large_url, 100_000)
        queries = {
            "first page": [{}] * 2,
            "middle page": [{"cursor": middle} for middle in middles],
            "a status that no job has": [{"status": "failed"}] * 2,
            "a kind that no job has": [{"kind": "series"}] * 2,
        }
        for what, pair in queries.items():
            rounds = [list(map(_seconds, clients, pair)) for _ in range(100)]
            few, many = (1000 * median(times) for times in zip(*rounds, strict=True))
            ratio = f"ratio {many / few:.2f}: {verdict(many / few <= NOISE)}"
            print(f"  {name}, {what}: {few:.1f} ms and {many:.1f} ms, {ratio}")


def _seconds(client, query):
    return timed(lambda: client.get("/v1/jobs", params=query).raise_for_status())


def main():
    print(f"Listing at 1,000 and 100,000 jobs, median of 100; target a ratio of 1 (to {NOISE}):")
    with tempfile.TemporaryDirectory() as folder:
        _compare("SQLite", f"sqlite:///{folder}/small.db", f"sqlite:///{folder}/large.db")
    with (
        backends.any_postgres() as server,
        backends.scratch_database(server) as small,
        backends.scratch_database(server) as large,
    ):
        _compare("Postgres", small, large)


if __name__ == "__main__":
    main()
