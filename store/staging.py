"""A final task's rows, stored ahead of its result in short transactions.

SQLite has one writer at a time, and a job can leave hundreds of megabytes. Nobody reads a job's
rows until it has succeeded.
"""

from collections.abc import Sequence
from typing import Any

from sqlalchemy import Connection, delete

from lifemode.store import outputs, tasks
from lifemode.store.schema import chunks

Batch = Sequence[dict[str, Any]]


def add(connection: Connection, held: tasks.Claim, lease: float, batch: Batch) -> None:
    """In place of whatever an earlier try left from here on."""
    tasks.renew(connection, held, lease, 1)
    own = (chunks.c.job_id == held.job_id, chunks.c.task == held.number)
    connection.execute(delete(chunks).where(*own, chunks.c.number >= batch[0]["number"]))
    outputs.add_batch(connection, batch)
