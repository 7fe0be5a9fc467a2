"""A final task's rows, stored ahead of its result in short transactions.

SQLite has one writer at a time, and a job can leave hundreds of megabytes. Nobody reads a job's
rows until it has succeeded.
"""

from collections.abc import Iterator, Sequence
from itertools import chain
from typing import Any

from sqlalchemy import Connection, delete, insert

from lifemode.core.analyses.parts import Outcome
from lifemode.store import outputs, tasks
from lifemode.store.schema import chunks
from lifemode.store.tables import batched

Batch = Sequence[dict[str, Any]]

_CHUNKS_AT_ONCE = 8


def batches(held: tasks.Claim, outcome: Outcome) -> Iterator[Batch]:
    """Of its estimates and replicates."""
    place = {"job_id": held.job_id, "task": held.number, "owner": held.owner}
    found = outputs.as_chunks(chain(outcome.estimates, outcome.more()), outcome.replicates)
    numbered = ({**place, "number": i, **chunk} for i, chunk in enumerate(found))
    return batched(numbered, _CHUNKS_AT_ONCE)


def add(connection: Connection, held: tasks.Claim, lease: float, batch: Batch) -> None:
    """In place of whatever an earlier try left from here on."""
    tasks.renew(connection, held, lease, 1)
    own = (chunks.c.job_id == held.job_id, chunks.c.task == held.number)
    connection.execute(delete(chunks).where(*own, chunks.c.number >= batch[0]["number"]))
    connection.execute(insert(chunks).returning(chunks.c.number), batch)
