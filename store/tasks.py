"""The life of a task: held, ready, running under a lease, done.

Each claim raises the task's attempt number. A worker may write only while the number that it was
given still stands, so of two workers with the same task at most one saves.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

from pydantic_core import from_json
from sqlalchemy import (
    ColumnElement,
    Connection,
    Double,
    bindparam,
    case,
    delete,
    func,
    insert,
    select,
    update,
)

from lifemode.store import callbacks
from lifemode.store import jobs as job_store
from lifemode.store.schema import jobs, tasks
from lifemode.store.sql import Announce, CommitLazily, Now
from lifemode.store.tables import batched

_ALMOST_DONE = 0.99
_DROPPED_AT_ONCE = 16 * 2**20


class TaskRef(NamedTuple):
    job_id: str
    number: int
    priority: int
    """Lower runs sooner."""


@dataclass(frozen=True)
class NewTask:
    number: int
    state: str
    final: bool
    priority: int
    share: float
    part: str | None = None
    tables: str | None = None


@dataclass(frozen=True)
class Claim:
    """A task, and the right to save it."""

    job_id: str
    number: int
    owner: str
    kind: str
    request_id: str
    options: str
    seconds: float
    """The computing time that the job has used so far."""
    attempt: int
    final: bool
    share: float
    part: str | None
    tables: str | None

    @property
    def key(self) -> dict[str, str | int]:
        return {"job": self.job_id, "task": self.number, "try": self.attempt}


class NotOurs(Exception):
    """Another worker has the task, or its job has ended. The transaction must be rolled back."""


REF = tasks.c["job_id", "number", "priority"]
_JOB = (jobs.c.id == bindparam("job"), job_store.IS_UNFINISHED)
_OF_JOB = tasks.c.job_id == bindparam("job")
_TASK = (_OF_JOB, tasks.c.number == bindparam("task"))
_OURS = (*_TASK, tasks.c.attempt == bindparam("try"), tasks.c.state == "running")
_LEASE_END = Now() + bindparam("lease", type_=Double)
_REACHED = jobs.c.share_done + bindparam("gained", type_=Double)
_PROGRESS = case(
    (_REACHED > _ALMOST_DONE, _ALMOST_DONE),
    (jobs.c.progress < _REACHED, _REACHED),
    else_=jobs.c.progress,
)
_SECONDS = jobs.c.seconds + bindparam("spent", type_=Double)

_INSERT = insert(tasks).values(attempt=0, offered_at=Now())
_START_JOB = (
    update(jobs)
    .where(*_JOB)
    .values(status="running", started_at=func.coalesce(jobs.c.started_at, Now()))
    .returning(*jobs.c["owner", "kind", "request_id", "options", "seconds"], CommitLazily())
)
_TAKE = (
    update(tasks)
    .where(*_TASK, tasks.c.state == "ready")
    .values(state="running", attempt=tasks.c.attempt + 1, leased_until=_LEASE_END)
    # If a crash undoes a claim, its task is ready again. Two workers may then hold one attempt
    # number, but a save ends the state `running`, so the second still finds nothing to save.
    .returning(*tasks.c["attempt", "final", "share", "part", "tables"], CommitLazily())
)
_REPORT = update(jobs).where(*_JOB).values(progress=_PROGRESS)
_RENEW = update(tasks).where(*_OURS).values(leased_until=_LEASE_END)
_ADVANCE = _REPORT.values(share_done=_REACHED, seconds=_SECONDS)
_KEEP_PIECE = (
    update(tasks)
    .where(*_OURS)
    .values(state="done", leased_until=None, tables=None, piece=bindparam("content"))
)
_SUCCEED = (
    update(jobs)
    .where(*_JOB)
    .values(
        status="succeeded",
        result=bindparam("content"),
        progress=1.0,
        share_done=1.0,
        seconds=_SECONDS,
        finished_at=Now(),
    )
    .returning(Announce(jobs.c.id))
)
_CLEAR = (
    delete(tasks)
    .where(_OF_JOB, tasks.c.number >= bindparam("task"))
    .returning(*tasks.c["number", "attempt", "state"])
)

_COUNT_UNFINISHED = select(func.count()).select_from(
    select(jobs.c.id)
    .where(jobs.c.status.in_(job_store.UNFINISHED), jobs.c.owner == bindparam("who"))
    .limit(bindparam("most"))
    .subquery()
)
_URGENT = (
    select(*REF)
    .where(tasks.c.state == "ready", tasks.c.priority == 0, tasks.c.owner != bindparam("who"))
    .where(tasks.c.final, tasks.c.number == 0, tasks.c.attempt == 0)
    .order_by(tasks.c.offered_at)
    .limit(1)
)
_BY_STATE = (
    select(tasks.c.state, func.count(), func.min(tasks.c.number))
    .where(_OF_JOB, tasks.c.state != "done")
    .group_by(tasks.c.state)
)
_NEXT_HELD = (
    select(*tasks.c["number", "part"])
    .where(_OF_JOB, tasks.c.state == "held")
    .order_by(tasks.c.number)
    .limit(bindparam("room"))
)
_RELEASE = (
    update(tasks)
    .where(_OF_JOB, tasks.c.state == "held", tasks.c.number <= bindparam("task"))
    .values(state="ready", offered_at=Now())
    .returning(*REF)
)


def add(connection: Connection, owner: str, job_id: str, new: Iterable[NewTask]) -> list[TaskRef]:
    """Gives the tasks that can start at once."""
    ready = []
    for batch in batched(new, 20):
        connection.execute(_INSERT, [{**vars(t), "job_id": job_id, "owner": owner} for t in batch])
        ready += [TaskRef(job_id, t.number, t.priority) for t in batch if t.state == "ready"]
    return ready


def count_unfinished(connection: Connection, owner: str, most: int) -> int:
    """The owner's jobs, counted no further than `most`."""
    return connection.scalar(_COUNT_UNFINISHED, {"who": owner, "most": most}) or 0


def next_ready(connection: Connection, limit: int) -> list[TaskRef]:
    query = select(*REF).where(tasks.c.state == "ready")
    query = query.order_by(tasks.c.priority, tasks.c.offered_at, tasks.c.number)
    return [TaskRef(*row) for row in connection.execute(query.limit(limit))]


def urgent(connection: Connection, besides: str) -> TaskRef | None:
    """The oldest whole job of the first class, of any other owner. None that was tried before, as
    it may be what ended a process."""
    row = connection.execute(_URGENT, {"who": besides}).first()
    return TaskRef(*row) if row else None


def claim(connection: Connection, job_id: str, number: int, lease: float) -> Claim:
    """Needs no transaction: if the worker dies halfway, the lease expires like any other."""
    task = connection.execute(_TAKE, {"job": job_id, "task": number, "lease": lease}).first()
    job = task and connection.execute(_START_JOB, {"job": job_id}).first()
    if not task or not job:
        raise NotOurs
    return Claim(job_id, number, *job[:-1], *task[:-1])


def renew(connection: Connection, held: Claim, lease: float, share_of_task: float) -> None:
    connection.execute(_REPORT, {"job": held.job_id, "gained": held.share * share_of_task})
    if not connection.execute(_RENEW, {**held.key, "lease": lease}).rowcount:
        raise NotOurs


def complete_part(
    connection: Connection, held: Claim, piece: bytes, seconds: float, at_once: int = 1
) -> list[TaskRef]:
    """Keeps the piece, and releases the next parts or, after the last, the final task.

    A part waits until all are done up to the last that it needs. The job's row is locked first, so
    parts end one at a time.
    """
    connection.execute(_ADVANCE, {"job": held.job_id, "gained": held.share, "spent": seconds})
    if not connection.execute(_KEEP_PIECE, {**held.key, "content": piece}).rowcount:
        raise NotOurs
    job = {"job": held.job_id}
    states = connection.execute(_BY_STATE, job).all()
    first_undone = min(first for _, _, first in states)
    room = max(at_once - sum(count for state, count, _ in states if state != "held"), 1)
    last = None
    for number, part in connection.execute(_NEXT_HELD, {**job, "room": room}).all():
        needs = from_json(part).get("needs", []) if part else [number - 1]
        if max(needs, default=-1) >= first_undone:
            break
        last = number
    if last is None:
        return []
    return sorted(TaskRef(*row) for row in connection.execute(_RELEASE, {**job, "task": last}))


def piece(connection: Connection, job_id: str, number: int) -> bytes:
    content = connection.scalar(
        select(tasks.c.piece).where(*_TASK), {"job": job_id, "task": number}
    )
    if content is None:
        raise NotOurs
    return bytes(content)


def piece_runs(connection: Connection, job_id: str, numbers: range) -> list[range]:
    """Cuts these tasks into runs whose pieces one short transaction can drop."""
    query = select(tasks.c.number, func.length(tasks.c.piece)).where(*_among(job_id, numbers))
    starts, held = [numbers.start], 0
    for number, size in connection.execute(query.order_by(tasks.c.number)):
        if held >= _DROPPED_AT_ONCE:
            starts, held = [*starts, number], 0
        held += size or 0
    return [range(*ends) for ends in pairwise([*starts, numbers.stop])]


def drop_pieces(connection: Connection, job_id: str, numbers: range, left: bytes | None) -> None:
    """Leaves these bytes in the place of each, or with None not even its task."""
    connection.execute(select(jobs.c.id).where(jobs.c.id == job_id).with_for_update())
    query = delete(tasks) if left is None else update(tasks).values(piece=left)
    connection.execute(query.where(*_among(job_id, numbers)))


def _among(job_id: str, numbers: range) -> tuple[ColumnElement[bool], ...]:
    return tasks.c.job_id == job_id, tasks.c.number.between(numbers.start, numbers.stop - 1)


def succeed(
    connection: Connection, held: Claim, result: str, seconds: float, spare: int = 0
) -> None:
    """Removes the job's tasks, but for the first `spare`, which are left to `drop_pieces`."""
    connection.execute(_SUCCEED, {"job": held.job_id, "content": result, "spent": seconds})
    cleared: Sequence[object] = connection.execute(
        _CLEAR, {"job": held.job_id, "task": spare}
    ).all()
    if (held.number, held.attempt, "running") not in cleared:
        raise NotOurs
    callbacks.make_due(connection, held.job_id)


def fail(connection: Connection, held: Claim, error: str) -> None:
    renew(connection, held, 0, 0)
    job_store.stop(connection, held.job_id, error)
