"""Reads what a job has left, a bounded amount at a time."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, Generic, TypeVar

from sqlalchemy import Connection

from lifemode.core.analyses.kind import Answer
from lifemode.core.analyses.registry import KINDS, reader_of
from lifemode.core.results import StoredDistribution
from lifemode.service.http.gateway import Caller
from lifemode.service.http.problems import Problem
from lifemode.store import jobs, outputs
from lifemode.store.sql import Record
from lifemode.store.tables import Selection

T = TypeVar("T")


class _Again(Generic[T]):
    """A lazy iterable that can be gone through more than once."""

    def __init__(self, items: Callable[[], Iterator[T]]) -> None:
        self._items = items

    def __iter__(self) -> Iterator[T]:
        return self._items()


def _succeeded(
    caller: Caller, get: Callable[[Connection, str, str], Record | None], job_id: str
) -> Record:
    job = caller.find("job", get, job_id)
    if job.status != "succeeded":
        raise Problem(409, "no_result", f"the job has no result: its status is {job.status}")
    return job


class Rows:
    """A job's estimates or replicates. No connection is held between chunks."""

    def __init__(self, caller: Caller, job_id: str, kind: outputs.Kind) -> None:
        self._caller, self._job_id, self._kind = caller, job_id, kind
        self.row = KINDS[_succeeded(caller, jobs.summary, job_id).kind].row
        with caller.database.read() as connection:
            self._chunks = outputs.index(connection, caller.owner, job_id, kind)
        if not self._chunks:
            caller.find("job", jobs.summary, job_id)
        self.columns = (
            list(self.row.model_fields)
            if kind == "estimates"
            else outputs.replicate_columns(self._chunks)
        )
        self.count = sum(chunk.row_count for chunk in self._chunks)

    def between(self, start: int, stop: int) -> Iterator[dict[str, Any]]:
        first = 0
        for chunk in self._chunks:
            if first < stop and first + chunk.row_count > start:
                with self._caller.database.read() as connection:
                    rows = outputs.read(
                        connection, self._caller.owner, self._job_id, self._kind, chunk
                    )
                yield from rows[max(start - first, 0) : stop - first]
            first += chunk.row_count


def _distributions(caller: Caller, job_id: str) -> _Again[StoredDistribution]:
    def read() -> Iterator[StoredDistribution]:
        after = None
        while True:
            with caller.database.read() as connection:
                rows = outputs.distribution_page(
                    connection, caller.owner, job_id, None, Selection(), after, 200
                )
            if not rows:
                return
            yield from (StoredDistribution.model_validate_json(row.content) for row in rows)
            after = (job_id, rows[-1].task, rows[-1].number)

    return _Again(read)


def answer(caller: Caller, job_id: str) -> Answer[Any]:
    job = _succeeded(caller, partial(jobs.get, without=frozenset({"request"})), job_id)
    result = reader_of("result").validate_json(job.result)
    rows = Rows(caller, job_id, "estimates")
    estimates = _Again(lambda: map(rows.row.model_validate, rows.between(0, rows.count)))
    return Answer(KINDS[result.kind], result, estimates, _distributions(caller, job_id))
