"""The life of a callback: waiting for its job, pending, then delivered or failed.

It becomes pending in the transaction that ends its job. A claim puts off its next attempt, so one
that a dying gateway had in hand comes up again by itself.
"""

from collections.abc import Collection, Sequence
from typing import Literal

from sqlalchemy import Connection, bindparam, func, insert, select, update

from lifemode.store.schema import callbacks
from lifemode.store.sql import Now, Record

Status = Literal["waiting", "pending", "delivered", "failed"]
Lane = tuple[str, str]
"""An owner, and how its receivers' addresses begin."""

STATE = callbacks.c["url", "status", "attempts", "last_attempt_at", "next_attempt_at", "last_error"]
IS_PENDING = callbacks.c.next_attempt_at.is_not(None)
_IS_DUE = callbacks.c.next_attempt_at <= Now()
_MAKE_DUE = (
    update(callbacks)
    .where(callbacks.c.job_id == bindparam("job"), callbacks.c.status == "waiting")
    .values(status="pending", next_attempt_at=Now())
)


def add(connection: Connection, owner: str, job_id: str, url: str, receiver: str) -> None:
    row = {"job_id": job_id, "owner": owner, "url": url, "receiver": receiver}
    connection.execute(insert(callbacks), row | {"status": "waiting", "attempts": 0})


def make_due(connection: Connection, job_id: str) -> None:
    connection.execute(_MAKE_DUE, {"job": job_id})


def due(connection: Connection, full: Collection[Lane], limit: int) -> Sequence[Record]:
    """The longest overdue first."""
    query = select(*callbacks.c["job_id", "owner", "receiver"]).where(_IS_DUE)
    for owner, start in full:
        elsewhere = func.substr(callbacks.c.receiver, 1, len(start)) != start
        query = query.where((callbacks.c.owner != owner) | elsewhere)
    return connection.execute(query.order_by(callbacks.c.next_attempt_at).limit(limit)).all()


def claim(connection: Connection, job_ids: Collection[str], seconds: float) -> Sequence[Record]:
    """Those that no other gateway took first."""
    free = select(callbacks.c.job_id).where(callbacks.c.job_id.in_(job_ids), _IS_DUE)
    free = free.with_for_update(skip_locked=True).correlate(None)
    return connection.execute(
        update(callbacks)
        .where(callbacks.c.job_id.in_(free))
        .values(
            attempts=callbacks.c.attempts + 1,
            last_attempt_at=Now(),
            next_attempt_at=Now() + seconds,
        )
        .returning(*callbacks.c["job_id", "owner", "receiver", "url", "attempts"])
    ).all()


def settle(connection: Connection, held: Record, error: str | None, again_in: float | None) -> None:
    """A delivery always counts, and a failure only if no later attempt has begun."""
    query = update(callbacks).where(callbacks.c.job_id == held.job_id).values(last_error=error)
    if error is None:
        query = query.values(status="delivered", next_attempt_at=None)
    else:
        query = query.where(IS_PENDING, callbacks.c.attempts == held.attempts)
        if again_in is None:
            query = query.values(status="failed", next_attempt_at=None)
        else:
            query = query.values(next_attempt_at=Now() + again_in)
    connection.execute(query)


def count_pending(connection: Connection) -> int:
    return connection.scalar(select(func.count()).where(IS_PENDING)) or 0
