"""What a job leaves beside its result: estimates, replicates and mode distributions."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import chain
from typing import Any, Literal, NamedTuple

import numpy as np
from pydantic_core import from_json, to_json
from sqlalchemy import Connection, func, insert, null, select, tuple_

from lifemode.core.analyses.parts import Outcome, Replicates, Rows
from lifemode.core.results import EstimateRow
from lifemode.store.schema import chunks, distributions, jobs
from lifemode.store.sql import Record
from lifemode.store.tables import Selection, batched
from lifemode.store.tasks import Claim

Kind = Literal["estimates", "replicates"]

_ESTIMATES_PER_CHUNK = 500
_VALUES_PER_CHUNK = 65_536
_FLOAT = "<f8"
# RETURNING makes SQLAlchemy send a batch as one statement.
_INSERT_CHUNK = insert(chunks).returning(chunks.c.number)
_TABLE_COLUMNS = ("table_id", "population", "sex", "year", "year_end")
_LATER_COLUMNS = ("perspective", "labels")


class Chunk(NamedTuple):
    task: int
    number: int
    row_count: int
    header: str | None


class Gone(Exception):
    """The job was deleted while its rows were being read."""


def _place(held: Claim) -> dict[str, Any]:
    return {"job_id": held.job_id, "task": held.number, "owner": held.owner}


def batches(held: Claim, rows: Rows) -> Iterator[Sequence[dict[str, Any]]]:
    """The chunks of its estimates and replicates, as many at a time as one statement stores."""
    estimates = chain(rows.estimates, rows.more() if isinstance(rows, Outcome) else ())
    pieces = enumerate(_chunks(estimates, rows.replicates))
    return batched(({**_place(held), "number": i, **chunk} for i, chunk in pieces), 8)


def add_batch(connection: Connection, batch: Sequence[dict[str, Any]]) -> None:
    connection.execute(_INSERT_CHUNK, batch)


def add(connection: Connection, held: Claim, rows: Rows) -> None:
    for batch in batches(held, rows):
        add_batch(connection, batch)
    for numbered in batched(enumerate(rows.distributions), 200):
        connection.execute(
            insert(distributions),
            [
                {**_place(held), "number": i, "content": mode.model_dump_json()}
                | mode.model_dump(include={"table_id", "population", "sex", "year"})
                for i, mode in numbered
            ],
        )


def _chunks(
    estimates: Iterable[EstimateRow], replicates: Sequence[Replicates]
) -> Iterator[dict[str, Any]]:
    for rows in batched(estimates, _ESTIMATES_PER_CHUNK):
        content = to_json(rows).decode()
        yield {"kind": "estimates", "row_count": len(rows), "content": content, "floats": None}
    for table in replicates:
        if not table.indicators:
            continue
        labels = {
            "position": table.position,
            **table.table.model_dump(include={*_TABLE_COLUMNS, *_LATER_COLUMNS}),
        }
        step = max(1, _VALUES_PER_CHUNK // len(table.indicators))
        for first in range(0, table.values.shape[1], step):
            block = table.values[:, first : first + step]
            header = {"labels": labels, "indicators": table.indicators, "first": first + 1}
            yield {
                "kind": "replicates",
                "row_count": block.shape[1],
                "content": to_json(header).decode(),
                "floats": block.astype(_FLOAT, copy=False).tobytes(),
            }


def _of(owner: str, job_id: str, kind: Kind) -> list[Any]:
    return [chunks.c.job_id == job_id, chunks.c.kind == kind, chunks.c.owner == owner]


def count(connection: Connection, owner: str, job_id: str, kind: Kind) -> int:
    query = select(func.sum(chunks.c.row_count)).where(*_of(owner, job_id, kind))
    return connection.scalar(query) or 0


def index(connection: Connection, owner: str, job_id: str, kind: Kind) -> list[Chunk]:
    header = chunks.c.content if kind == "replicates" else null()
    query = select(*chunks.c["task", "number", "row_count"], header).where(
        *_of(owner, job_id, kind)
    )
    return list(map(Chunk._make, connection.execute(query.order_by("task", "number"))))


def replicate_columns(found: Sequence[Chunk]) -> list[str]:
    names = (name for chunk in found for name in from_json(chunk.header or "")["indicators"])
    return ["position", *_TABLE_COLUMNS, "replicate", *dict.fromkeys(names), *_LATER_COLUMNS]


def read(
    connection: Connection, owner: str, job_id: str, kind: Kind, chunk: Chunk
) -> list[dict[str, Any]]:
    """One chunk's rows, with None for a replicate that was undefined."""
    row = connection.execute(
        select(*chunks.c["content", "floats"]).where(
            *_of(owner, job_id, kind), chunks.c.task == chunk.task, chunks.c.number == chunk.number
        )
    ).first()
    if row is None:
        raise Gone(job_id)
    content = from_json(row.content)
    if kind == "estimates":
        return [row if "labels" in row else dict(EstimateRow(**row)) for row in content]
    names = content["indicators"]
    values = np.frombuffer(row.floats, _FLOAT).reshape(len(names), -1).T
    cells = values.astype(object)
    cells[~np.isfinite(values)] = None
    labels = content["labels"]
    later = {name: labels.pop(name) for name in _LATER_COLUMNS if name in labels}
    return [
        {**labels, "replicate": i, **dict(zip(names, replicate, strict=True)), **later}
        for i, replicate in enumerate(cells.tolist(), content["first"])
    ]


def distribution_page(
    connection: Connection,
    owner: str,
    job_id: str | None,
    table_id: str | None,
    selection: Selection,
    after: tuple[str, int, int] | None,
    limit: int,
) -> Sequence[Record]:
    """Those of jobs that succeeded: the oldest job first, and each job's in its own order."""
    place = distributions.c["job_id", "task", "number"]
    query = select(*place, distributions.c.content).join(jobs)
    query = query.where(distributions.c.owner == owner, jobs.c.status == "succeeded")
    query = query.where(*selection.conditions(distributions))
    if job_id is not None:
        query = query.where(distributions.c.job_id == job_id)
    if table_id is not None:
        query = query.where(distributions.c.table_id == table_id)
    if after is not None:
        query = query.where(tuple_(*place) > after)
    return connection.execute(query.order_by(*place).limit(limit)).all()
