"""Jobs as their owners see them.

A transaction that changes a job and its tasks locks the job first, so none can deadlock.
"""

import sqlite3
from collections.abc import Sequence
from contextlib import closing
from dataclasses import dataclass
from functools import cache
from typing import Any, Literal

from sqlalchemy import (
    Connection,
    Integer,
    LargeBinary,
    bindparam,
    case,
    delete,
    func,
    insert,
    null,
    select,
    update,
)

from lifemode.store import callbacks, schema
from lifemode.store.schema import chunks, distributions, jobs, tasks
from lifemode.store.sql import Announce, AsText, Now, Record
from lifemode.store.tables import batched

Status = Literal["queued", "running", "succeeded", "failed", "cancelled"]
UNFINISHED = ("queued", "running")
DOCUMENTS = frozenset({"request", "result"})
IS_UNFINISHED = jobs.c.finished_at.is_(None)

_SUMMARY = jobs.c[
    "id", "kind", "status", "title", "progress", "error", "created_at", "started_at", "finished_at"
]
_OWNED = (jobs.c.owner == bindparam("who"), jobs.c.id == bindparam("job"))
# The row comes twice, or Python would end the query on fetching the first.
_ROW_ID = "SELECT jobs.rowid FROM jobs, (SELECT 1 UNION ALL SELECT 2) WHERE id = ?"
_GET_SUMMARY = select(*_SUMMARY).where(*_OWNED)


@dataclass(frozen=True)
class NewJob:
    id: str
    owner: str
    kind: str
    title: str
    request_id: str
    options: str
    request: str | bytes
    """As bytes, a large one is copied less."""


def _insert_if_room() -> Any:
    values: dict[str, Any] = {
        name: bindparam(name, type_=jobs.c[name].type) for name in NewJob.__dataclass_fields__
    }
    fixed = {"status": "queued", "progress": 0.0, "share_done": 0.0, "seconds": 0.0, "retries": 0}
    values |= {name: bindparam(name, value) for name, value in fixed.items()}
    values |= {"created_at": Now(), "request": AsText(bindparam("request", type_=LargeBinary))}
    queued = select(func.count()).where(jobs.c.status == "queued", jobs.c.owner == values["owner"])
    room = queued.scalar_subquery() < bindparam("most", type_=Integer)
    source = select(*values.values()).where(room)
    return insert(jobs).from_select(list(values), source).returning(jobs.c.id)


_INSERT = _insert_if_room()


def add(connection: Connection, job: NewJob, most_queued: int) -> bool:
    """False if the owner's queue is full."""
    request = job.request.encode() if isinstance(job.request, str) else job.request
    values = {**vars(job), "request": request, "most": most_queued}
    return connection.scalar(_INSERT, values) is not None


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


@cache
def _documents(names: frozenset[str]) -> Any:
    most = bindparam("most", type_=Integer)
    small = (case((func.octet_length(jobs.c[n]) <= most, jobs.c[n])).label(n) for n in names)
    return select(*small).where(jobs.c.id == bindparam("job"))


def documents(
    connection: Connection, job_id: str, names: frozenset[str], most_bytes: int = 2**31 - 1
) -> dict[str, bytes] | None:
    """Its `request`, or the `result` that it has, or both. One that is too large is not loaded."""
    if not names:
        return {}
    if connection.dialect.name == "sqlite":
        return _documents_in_sqlite(connection, job_id, names, most_bytes)
    row = connection.execute(_documents(names), {"job": job_id, "most": most_bytes}).first()
    return None if row is None else {n: text.encode() for n, text in row._mapping.items() if text}


def _documents_in_sqlite(
    connection: Connection, job_id: str, names: frozenset[str], most_bytes: int
) -> dict[str, bytes] | None:
    """In SQL it would load a text to measure it."""
    driver = connection.connection.driver_connection
    assert isinstance(driver, sqlite3.Connection)
    # While the query is open, the blobs are read from its snapshot.
    with closing(driver.execute(_ROW_ID, (job_id,))) as rows:
        if (row := rows.fetchone()) is None:
            return None
        found = {}
        for name in names:
            with driver.blobopen("jobs", name, row[0], readonly=True) as blob:
                if len(blob) <= most_bytes:
                    found[name] = blob.read()
        return found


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
