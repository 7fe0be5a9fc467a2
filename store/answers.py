"""A job's result together with its stored rows. No connection is held between chunks."""

from collections.abc import Callable, Iterable, Iterator
from typing import Any, Generic, TypeVar

from lifemode.core.analyses.kind import Answer
from lifemode.core.analyses.registry import KINDS
from lifemode.core.results import EstimateRow, StoredDistribution
from lifemode.store import outputs
from lifemode.store.database import Database
from lifemode.store.tables import Selection

T = TypeVar("T")


class _Again(Generic[T]):
    """A lazy iterable that can be gone through more than once."""

    def __init__(self, items: Callable[[], Iterator[T]]) -> None:
        self._items = items

    def __iter__(self) -> Iterator[T]:
        return self._items()


def rows(
    database: Database, owner: str, job_id: str, kind: outputs.Kind, chunks: Iterable[outputs.Chunk]
) -> Iterator[dict[str, Any]]:
    for chunk in chunks:
        with database.read() as connection:
            found = outputs.read(connection, owner, job_id, kind, chunk)
        yield from found


def answer(database: Database, owner: str, job_id: str, result: Any) -> Answer[Any]:
    kind = KINDS[result.kind]

    def estimates() -> Iterator[EstimateRow]:
        with database.read() as connection:
            chunks = outputs.index(connection, owner, job_id, "estimates")
        return map(kind.row.model_validate, rows(database, owner, job_id, "estimates", chunks))

    def distributions() -> Iterator[StoredDistribution]:
        after = None
        while True:
            with database.read() as connection:
                page = outputs.distribution_page(
                    connection, owner, job_id, None, Selection(), after, 200
                )
            if not page:
                return
            yield from (StoredDistribution.model_validate_json(row.content) for row in page)
            after = (job_id, page[-1].task, page[-1].number)

    return Answer(kind, result, _Again(estimates), _Again(distributions))
