"""Reads what a job has left, a bounded amount at a time."""

from collections.abc import Callable, Iterator
from typing import Annotated, Any, Generic, TypeVar

from pydantic import Field, TypeAdapter
from sqlalchemy import Connection

from lifemode.core.results import AnyResult, EstimateRow, StoredDistribution
from lifemode.service.gateway import Caller
from lifemode.service.problems import Problem
from lifemode.store import jobs, outputs
from lifemode.store.sql import Record
from lifemode.store.tables import Selection

T = TypeVar("T")

_RESULT: TypeAdapter[AnyResult] = TypeAdapter(Annotated[AnyResult, Field(discriminator="kind")])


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


def result(caller: Caller, job_id: str) -> AnyResult:
    return _RESULT.validate_json(_succeeded(caller, jobs.get, job_id).result)


class Rows:
    """A job's estimates or replicates. No connection is held between chunks."""

    def __init__(self, caller: Caller, job_id: str, kind: outputs.Kind) -> None:
        self._caller, self._job_id, self._kind = caller, job_id, kind
        _succeeded(caller, jobs.summary, job_id)
        with caller.database.read() as connection:
            self._chunks = outputs.index(connection, caller.owner, job_id, kind)
        if not self._chunks:
            caller.find("job", jobs.summary, job_id)
        self.columns = outputs.columns(kind, self._chunks)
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


def estimates(caller: Caller, job_id: str) -> _Again[EstimateRow]:
    rows = Rows(caller, job_id, "estimates")
    return _Again(lambda: map(EstimateRow.model_validate, rows.between(0, rows.count)))


def distributions(caller: Caller, job_id: str) -> _Again[StoredDistribution]:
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
