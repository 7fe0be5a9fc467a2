"""A callback's row, on both databases."""

from concurrent.futures import ThreadPoolExecutor

import pytest
from sqlalchemy import update

from lifemode.runtime.settings import Settings
from lifemode.store import callbacks, jobs, schema, tasks
from lifemode.worker.sweeper import Sweeper
from tests.store.test_tasks import add_job, do


def with_callback(database, receiver="here"):
    job_id = add_job(database)
    do(database, callbacks.add, "me", job_id, f"{receiver}?{job_id}", receiver)
    return job_id


def due(database, *full):
    return {row.job_id for row in do(database, callbacks.due, full, 99)}


def test_it_falls_due_with_the_commit_that_ends_its_job(database):
    claim = do(database, tasks.claim, with_callback(database), 0, 60)

    def succeed_and_crash(connection):
        tasks.succeed(connection, claim, "{}", 1)
        assert callbacks.count_pending(connection) == 1
        raise InterruptedError

    with pytest.raises(InterruptedError):
        do(database, succeed_and_crash)
    assert due(database) == set()
    do(database, tasks.succeed, claim, "{}", 1)
    assert due(database) == {claim.job_id}


def test_one_gateway_gets_it_and_a_late_failure_does_not_undo_a_later_attempt(database):
    job_id, other = with_callback(database), with_callback(database, "there")
    for ended in (job_id, other):
        do(database, jobs.stop, ended)
    assert due(database, ("me", "her"), ("you", "")) == {other}
    assert due(database, ("me", "")) == set()
    (stale,) = do(database, callbacks.claim, [job_id], -1)
    with ThreadPoolExecutor(4) as pool:
        claims = pool.map(lambda _: do(database, callbacks.claim, [job_id], 60), range(4))
    (held,) = (row for rows in claims for row in rows)
    do(database, callbacks.settle, stale, "too late", None)
    assert do(database, jobs.get, "me", job_id).callback_status == "pending"
    do(database, callbacks.settle, held, None, None)
    assert do(database, jobs.get, "me", job_id).callback_status == "delivered"


def test_retention_spares_a_job_until_its_callback_is_settled(database):
    job_id = with_callback(database)
    do(database, jobs.stop, job_id)
    do(database, lambda c: c.execute(update(schema.jobs).values(finished_at=0)))
    sweeper = Sweeper(database, Settings(retention_days=1))
    sweeper.tidy()
    (held,) = do(database, callbacks.claim, [job_id], 60)
    do(database, callbacks.settle, held, "refused", None)
    sweeper.tidy()
    assert do(database, jobs.get, "me", job_id) is None
