"""Jobs as their owners see them.

A transaction that changes a job and its tasks locks the job first, so none can deadlock.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any, Literal

from sqlalchemy import Connection, Integer, bindparam, delete, func, insert, null, select, update

from lifemode.store import callbacks, schema
from lifemode.store.schema import chunks, distributions, jobs, tasks
from lifemode.store.sql import Announce, Now, Record
from lifemode.store.tables import batched

Status = Literal["queued", "running", "succeeded", "failed", "cancelled"]
UNFINISHED = ("queued", "running")
IS_UNFINISHED = jobs.c.finished_at.is_(None)

_SUMMARY = jobs.c[
    "id", "kind", "status", "title", "progress", "error", "created_at", "started_at", "finished_at"
]
_OWNED = (jobs.c.owner == bindparam("who"), jobs.c.id == bindparam("job"))
_GET_SUMMARY = select(*_SUMMARY).where(*_OWNED)


@dataclass(frozen=True)
class NewJob:
    id: str
    owner: str
    kind: str
    title: str
    request_id: str
    options: str
    request: str


def _insert_if_room() -> Any:
    values: dict[str, Any] = {
        name: bindparam(name, type_=jobs.c[name].type) for name in NewJob.__dataclass_fields__
    }
    fixed = {"status": "queued", "progress": 0.0, "share_done": 0.0, "seconds": 0.0, "retries": 0}
    values |= {name: bindparam(name, value) for name, value in fixed.items()}
    values["created_at"] = Now()
    queued = select(func.count()).where(jobs.c.status == "queued", jobs.c.owner == values["owner"])
    room = queued.scalar_subquery() < bindparam("most", type_=Integer)
    source = select(*values.values()).where(room)
    return insert(jobs).from_select(list(values), source).returning(jobs.c.id)


_INSERT = _insert_if_room()


def add(connection: Connection, job: NewJob, most_queued: int) -> bool:
    """False if the owner's queue is full."""
    return connection.scalar(_INSERT, {**vars(job), "most": most_queued}) is not None


@cache
def _whole(without: frozenset[str]) -> Any:
    documents = (null().label(n) if n in without else jobs.c[n] for n in ("request", "result"))
    callback = (column.label(f"callback_{column.name}") for column in callbacks.STATE)
    query = select(*_SUMMARY, *callback, *documents)
    return query.select_from(jobs.outerjoin(schema.callbacks)).where(*_OWNED)


def get(
    connection: Connection, owner: str, job_id: str, without: frozenset[str] = frozenset()
) -> Record | None:
    """With its callback's state. The `request` or `result` that it is to be without is not read."""
    return connection.execute(_whole(without), {"who": owner, "job": job_id}).first()


def summary(connection: Connection, owner: str, job_id: str) -> Record | None:
    """Without request and result."""
    return connection.execute(_GET_SUMMARY, {"who": owner, "job": job_id}).first()


def page(
    connection: Connection,
    owner: str,
    status: str | None,
    kind: str | None,
    before: str | None,
    limit: int,
) -> Sequence[Record]:
    """Summaries, newest first."""
    query = select(*_SUMMARY).where(jobs.c.owner == owner)
    if status is not None:
        query = query.where(jobs.c.status == status)
    if kind is not None:
        query = query.where(jobs.c.kind == kind)
    if before is not None:
        query = query.where(jobs.c.id < before)
    return connection.execute(query.order_by(jobs.c.id.desc()).limit(limit)).all()


def still_unfinished(connection: Connection, ids: Sequence[str]) -> set[str]:
    query = select(jobs.c.id).where(IS_UNFINISHED)
    return {
        job_id
        for batch in batched(ids, 500)
        for job_id in connection.scalars(query.where(jobs.c.id.in_(batch)))
    }


def stop(connection: Connection, job_id: str, error: str | None = None) -> bool:
    """Ends a job as failed, or without an error as cancelled. False if it had ended already."""
    ended = connection.execute(
        update(jobs)
        .where(jobs.c.id == job_id, IS_UNFINISHED)
        .values(status="failed" if error else "cancelled", error=error, finished_at=Now())
        .returning(Announce(jobs.c.id))
    ).first()
    if ended is None:
        return False
    for leftovers in (tasks, chunks, distributions):
        connection.execute(delete(leftovers).where(leftovers.c.job_id == job_id))
    callbacks.make_due(connection, job_id)
    return True


def remove(connection: Connection, owner: str, job_id: str) -> bool:
    query = delete(jobs).where(*_OWNED)
    return connection.execute(query, {"who": owner, "job": job_id}).rowcount > 0
