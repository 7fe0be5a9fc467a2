"""Reads what a job has left. Whatever is large is left to a child."""

from collections.abc import Sequence
from functools import partial
from itertools import islice
from typing import Any

from sqlalchemy import Connection

from lifemode.core.analyses.kind import Answer
from lifemode.core.analyses.registry import KINDS, reader_of
from lifemode.service.http.account import Account
from lifemode.service.http.heavy import heavy_if
from lifemode.service.http.problems import Problem
from lifemode.service.http.tabular import Batch
from lifemode.store import answers, jobs, outputs
from lifemode.store.outputs import Chunk
from lifemode.store.sql import Record

_LIGHT_BYTES = 2**20
_LIGHT_TO_PARSE = 2**18
_LIGHT_ROWS = 2000
_ROWS_OF_A_TURN = 20_000


def succeeded(account: Account, job_id: str) -> Record:
    job = account.find("job", jobs.summary, job_id)
    if job.status != "succeeded":
        raise Problem(409, "no_result", f"the job has no result: its status is {job.status}")
    return job


def documents(connection: Connection, job_id: str, names: frozenset[str]) -> dict[str, bytes]:
    """Its `request`, its `result` or both."""
    found = jobs.documents(connection, job_id, names, _LIGHT_BYTES)
    heavy_if(found is not None and len(found) < len(names))
    if found is not None and len(found) < len(names):
        found = jobs.documents(connection, job_id, names)
    if found is None:
        raise outputs.Gone(job_id)
    return found


def answer(account: Account, job_id: str) -> Answer[Any]:
    succeeded(account, job_id)
    with account.database.read() as connection:
        heavy_if(outputs.count(connection, account.owner, job_id, "estimates") > _LIGHT_ROWS)
        content = documents(connection, job_id, frozenset({"result"}))["result"]
    heavy_if(len(content) > _LIGHT_TO_PARSE)
    result = reader_of("result").validate_json(content)
    return answers.answer(account.database, account.owner, job_id, result)


class Rows:
    """A job's estimates or replicates."""

    def __init__(self, account: Account, job_id: str, kind: outputs.Kind) -> None:
        self._account, self._job_id, self._kind = account, job_id, kind
        row = KINDS[succeeded(account, job_id).kind].row
        with account.database.read() as connection:
            if kind == "replicates":
                heavy_if(outputs.count(connection, account.owner, job_id, kind) > _LIGHT_ROWS)
            chunks = outputs.index(connection, account.owner, job_id, kind)
        if not chunks:
            account.find("job", jobs.summary, job_id)
        self.columns = (
            list(row.model_fields) if kind == "estimates" else outputs.replicate_columns(chunks)
        )
        self.count = sum(chunk.row_count for chunk in chunks)
        self._chunks = [chunk._replace(header=None) for chunk in chunks]

    def between(self, start: int, stop: int) -> Batch:
        return _batch(self._job_id, self._kind, self._chunks, start, stop, self._account)


def _batch(
    job_id: str,
    kind: outputs.Kind,
    chunks: Sequence[Chunk],
    start: int,
    stop: int,
    account: Account,
) -> Batch:
    """The first whole chunks of the rows from `start` to `stop`."""
    taken: list[Chunk] = []
    passed = end = 0
    for chunk in chunks:
        if end >= min(stop, start + _ROWS_OF_A_TURN):
            break
        end += chunk.row_count
        if end > start:
            taken.append(chunk)
        else:
            passed = end
    heavy_if(end - passed > _LIGHT_ROWS)
    rows = answers.rows(account.database, account.owner, job_id, kind, taken)
    rest = partial(_batch, job_id, kind, chunks, end, stop) if end < stop else None
    return Batch(islice(rows, start - passed, stop - passed), rest)
