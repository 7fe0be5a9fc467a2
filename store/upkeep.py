"""The sweeper's queries: expired leases, lost messages, old rows and who is at work."""

from collections.abc import Sequence

from sqlalchemy import Connection, delete, func, select, tuple_, update

from lifemode.store.callbacks import IS_PENDING
from lifemode.store.jobs import IS_UNFINISHED
from lifemode.store.schema import callbacks, idempotency_keys, jobs, tasks, workers
from lifemode.store.sql import Now, Record, upsert
from lifemode.store.tasks import REF, NotOurs, TaskRef

_EXPIRED = (tasks.c.state == "running", tasks.c.leased_until < Now())
_READY = tasks.c.state == "ready"


def expired(connection: Connection) -> Sequence[Record]:
    return connection.execute(select(*REF, tasks.c.attempt).where(*_EXPIRED)).all()


def take_back(connection: Connection, task: TaskRef, attempt: int, *, retry: bool) -> None:
    """Makes an expired task ready again, unless it was renewed or saved in the meantime."""
    connection.execute(
        update(jobs)
        .where(jobs.c.id == task.job_id, IS_UNFINISHED)
        .values(retries=jobs.c.retries + int(retry))
    )
    taken = connection.execute(
        update(tasks)
        .where(tasks.c.job_id == task.job_id, tasks.c.number == task.number)
        .where(tasks.c.attempt == attempt, *_EXPIRED)
        .values(state="ready", leased_until=None, offered_at=Now())
    )
    if not taken.rowcount:
        raise NotOurs


def count_ready(connection: Connection) -> int:
    return connection.scalar(select(func.count()).where(_READY)) or 0


def offer_again(connection: Connection, older_than: float, limit: int) -> list[TaskRef]:
    """The ready tasks that were offered longest ago, marked as offered now."""
    stale = select(*tasks.c["job_id", "number"])
    stale = stale.where(_READY, tasks.c.offered_at < Now() - older_than)
    stale = stale.order_by(tasks.c.offered_at).limit(limit).with_for_update(skip_locked=True)
    query = update(tasks).where(tuple_(tasks.c.job_id, tasks.c.number).in_(stale.correlate(None)))
    rows = connection.execute(query.values(offered_at=Now()).returning(*REF))
    return sorted(TaskRef(*row) for row in rows)


def remove_old_jobs(connection: Connection, seconds: float, limit: int) -> int:
    """Not those whose callback is still to be delivered."""
    old = select(jobs.c.id).where(jobs.c.finished_at < Now() - seconds).limit(limit)
    old = old.where(jobs.c.id.not_in(select(callbacks.c.job_id).where(IS_PENDING)))
    old = old.with_for_update(skip_locked=True).correlate(None)
    return connection.execute(delete(jobs).where(jobs.c.id.in_(old))).rowcount


def forget(connection: Connection, seconds: float) -> None:
    """Drops idempotency keys, and workers' marks, that are older than this."""
    for column in (idempotency_keys.c.created_at, workers.c.seen_at):
        connection.execute(delete(column.table).where(column < Now() - seconds))


def mark_present(connection: Connection, host: str, process: int) -> None:
    query = upsert(connection, workers).values(host=host, process=process, seen_at=Now())
    connection.execute(
        query.on_conflict_do_update(index_elements=["host", "process"], set_={"seen_at": Now()})
    )


def count_present(connection: Connection, within: float, host: str | None = None) -> int:
    query = select(func.count()).where(workers.c.seen_at > Now() - within)
    return connection.scalar(query if host is None else query.where(workers.c.host == host)) or 0
