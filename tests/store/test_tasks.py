"""The rules that make a job end exactly once, on both databases."""

from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import pytest
from sqlalchemy import func, select, update
from sqlalchemy.exc import IntegrityError

from lifemode.core.analyses.parts import Part
from lifemode.runtime.settings import Settings
from lifemode.store import idempotency, jobs, schema, tasks
from lifemode.store.ids import new_id
from lifemode.store.tasks import NotOurs
from lifemode.worker import planning
from lifemode.worker.sweeper import Sweeper


def add_job(database, parts=1, cost=0.01, at_once=64, needs=None, owner="me"):
    job = jobs.NewJob(new_id("job"), owner, "bootstrap", "", "", "{}", "{}")
    part = Part(units=[], first_block=0, last_block=1, cost=cost)
    plan = [part.model_copy(update={"needs": (needs or {}).get(n, [])}) for n in range(parts)]
    with database.write() as connection:
        others = planning.others_unfinished(connection, owner)
        jobs.add(connection, job, 100)
        new = planning.tasks_for(plan, lambda _: [], at_once, others)
        tasks.add(connection, owner, job.id, new)
    return job.id


def do(database, action, *arguments):
    with database.autocommit() if action is tasks.claim else database.write() as connection:
        return action(connection, *arguments)


def attempt(database, action, *arguments):
    with suppress(NotOurs):
        return do(database, action, *arguments) or True
    return False


def count(database, table):
    return do(
        database, lambda connection: connection.scalar(select(func.count()).select_from(table))
    )


def test_of_many_claims_one_wins(database):
    job_id = add_job(database)
    with ThreadPoolExecutor(8) as pool:
        claims = list(pool.map(lambda _: attempt(database, tasks.claim, job_id, 0, 60), range(8)))
    assert [claim.attempt for claim in claims if claim] == [1]


@pytest.mark.parametrize("parts", [1, 2])
def test_a_claim_that_was_taken_back_can_write_nothing(database, parts):
    job_id = add_job(database, parts)
    stale = do(database, tasks.claim, job_id, 0, -1)
    Sweeper(database, Settings()).take_back_expired()
    assert do(database, tasks.claim, job_id, 0, 60).attempt == 2
    before = do(database, jobs.get, "me", job_id)
    assert not attempt(database, tasks.renew, stale, 60, 0.5)
    assert not attempt(database, tasks.complete_part, stale, b"", 1)
    assert not attempt(database, tasks.succeed, stale, "{}", 1)
    assert not attempt(database, tasks.fail, stale, "{}")
    assert do(database, jobs.get, "me", job_id) == before


def test_a_renewed_lease_is_not_taken_back(database):
    claim = do(database, tasks.claim, add_job(database), 0, -1)
    do(database, tasks.renew, claim, 60, 0)
    Sweeper(database, Settings()).take_back_expired()
    assert attempt(database, tasks.succeed, claim, "{}", 1)


def test_of_a_cancellation_and_a_save_one_wins(database):
    for _ in range(10):
        claim = do(database, tasks.claim, add_job(database), 0, 60)
        with ThreadPoolExecutor(2) as pool:
            cancelled = pool.submit(do, database, jobs.stop, claim.job_id)
            saved = pool.submit(attempt, database, tasks.succeed, claim, "{}", 1)
        assert cancelled.result() != saved.result()
        status = do(database, jobs.get, "me", claim.job_id).status
        assert status == ("succeeded" if saved.result() else "cancelled")
    assert count(database, schema.tasks) == 0


def test_parts_are_released_in_turn_and_the_final_task_once_at_the_end(database):
    job_id = add_job(database, parts=7, at_once=4)

    def run(task):
        claim = do(database, tasks.claim, job_id, task.number, 60)
        return do(database, tasks.complete_part, claim, b"piece", 1)

    waves = [do(database, tasks.next_ready, 99)]
    with ThreadPoolExecutor(4) as pool:
        for _ in range(2):
            waves.append([task for released in pool.map(run, waves[-1]) for task in released])
    assert [sorted(t.number for t in wave) for wave in waves] == [[0, 1, 2, 3], [4, 5, 6], [7]]
    assert do(database, jobs.get, "me", job_id).progress == pytest.approx(0.99)


def test_a_part_waits_for_those_that_it_needs(database):
    job_id = add_job(
        database, parts=7, at_once=3, needs={2: [0, 1], 3: [2], 4: [2], 5: [2], 6: [2]}
    )

    def run(number):
        claim = do(database, tasks.claim, job_id, number, 60)
        return [t.number for t in do(database, tasks.complete_part, claim, b"piece", 1, 3)]

    assert [task.number for task in do(database, tasks.next_ready, 99)] == [0, 1]
    released = [run(number) for number in (1, 0, 2, 4, 6, 5, 3)]
    assert released == [[], [2], [3, 4, 5], [6], [], [], [7]]


def test_shorter_jobs_go_first(database):
    ids = [add_job(database, cost=cost) for cost in (1000, 30, 1, 0.01)]
    assert [task.job_id for task in do(database, tasks.next_ready, 9)] == ids[::-1]


def test_an_owner_who_floods_the_queue_waits_behind_the_others(database):
    flood = [add_job(database) for _ in range(40)]
    short, longer = add_job(database, owner="you"), add_job(database, cost=1, owner="you")
    queue = [task.job_id for task in do(database, tasks.next_ready, 99)]
    assert queue == [*flood[:4], short, *flood[4:32], longer, *flood[32:]]


def test_the_end_of_a_long_job_overtakes_long_parts_but_no_short_job(database):
    long = add_job(database, parts=2, cost=100)
    other = add_job(database, cost=200)
    for number in range(2):
        do(database, tasks.complete_part, do(database, tasks.claim, long, number, 60), b"", 1)
    short = add_job(database)
    assert [task.job_id for task in do(database, tasks.next_ready, 9)] == [short, long, other]


def test_the_database_refuses_success_without_a_result(database):
    add_job(database)
    with pytest.raises(IntegrityError), database.write() as connection:
        connection.execute(update(schema.jobs).values(status="succeeded", finished_at=1))


class CountingBroker:
    def __init__(self):
        self.sent = []

    def backlog(self):
        return len(self.sent)

    def send(self, ready):
        self.sent += ready


def test_tasks_are_sent_again_only_while_messages_are_missing(database):
    add_job(database, parts=3)
    sweeper = Sweeper(database, Settings(), broker := CountingBroker())
    for _ in range(3):
        do(database, lambda c: c.execute(update(schema.tasks).values(offered_at=0)))
        sweeper.resend_lost()
    assert [task.number for task in broker.sent] == [0, 1, 2]


def test_retention_takes_old_finished_jobs_alone_and_only_when_asked(database):
    old, recent, unfinished = (add_job(database) for _ in range(3))
    with database.write() as connection:
        for job_id in (old, recent):
            jobs.stop(connection, job_id)
            idempotency.record(connection, "me", job_id, idempotency.Use("", job_id))
        keys = schema.idempotency_keys
        connection.execute(update(keys).where(keys.c.key == old).values(created_at=0))
        connection.execute(update(schema.jobs).values(created_at=0))
        two_days_ago = schema.jobs.c.finished_at - 2 * 86_400
        connection.execute(
            update(schema.jobs).where(schema.jobs.c.id == old).values(finished_at=two_days_ago)
        )
    Sweeper(database, Settings()).tidy()
    assert (count(database, schema.jobs), count(database, keys)) == (3, 1)
    Sweeper(database, Settings(retention_days=1.5)).tidy()
    assert [job.id for job in do(database, jobs.page, "me", None, None, None, 9)] == [
        unfinished,
        recent,
    ]
