"""Figures about all owners' jobs, for the metrics."""

from collections.abc import Sequence

from sqlalchemy import Connection, func, select

from lifemode.store.jobs import UNFINISHED
from lifemode.store.schema import jobs
from lifemode.store.sql import Now, Record


def unfinished(connection: Connection) -> dict[str, tuple[int, float]]:
    """By status: how many, and the age of the oldest in seconds."""
    query = select(jobs.c.status, func.count(), Now() - func.min(jobs.c.created_at))
    rows = connection.execute(query.where(jobs.c.status.in_(UNFINISHED)).group_by(jobs.c.status))
    return dict.fromkeys(UNFINISHED, (0, 0.0)) | {status: (n, age) for status, n, age in rows}


def ended_since(connection: Connection, time: float, limit: int) -> Sequence[Record]:
    columns = jobs.c[
        "id", "kind", "status", "retries", "seconds", "created_at", "started_at", "finished_at"
    ]
    query = select(*columns).where(jobs.c.finished_at >= time)
    return connection.execute(query.order_by(jobs.c.finished_at).limit(limit)).all()
