"""A long job's pieces and rows are written and dropped a few at a time."""

import pytest
from sqlalchemy import select

from lifemode.core.analyses import plan, planning
from lifemode.core.analyses.parts import Piece, outline
from lifemode.core.analyses.registry import reader_of
from lifemode.runtime.settings import Settings
from lifemode.store import jobs as job_store
from lifemode.store import outputs, staging, tasks, upkeep
from lifemode.store.schema import tasks as task_rows
from lifemode.worker.execution import Executor
from lifemode.worker.planning import tasks_for
from tests.harness.cases import danish
from tests.harness.jobs import in_process
from tests.harness.service import migrated


@pytest.fixture
def executor(database_url, empty_database, monkeypatch):
    monkeypatch.setattr(tasks, "_DROPPED_AT_ONCE", 10_000)
    monkeypatch.setattr(planning, "PART_SECONDS", 1e-3)
    found = Executor(Settings(database_url=migrated(database_url)))
    yield found
    found.database.close()


def queued(executor, request, tables):
    """The number of the final task."""
    options = reader_of("options").validate_python(request)
    parts = plan(options, list(map(outline, tables)))
    job = job_store.NewJob("job", "me", options.kind, "", "", options.model_dump_json(), "{}")
    new = tasks_for(parts, lambda at: [(None, tables[p].model_dump_json()) for p in at], 64)
    with executor.database.write() as connection:
        job_store.add(connection, job, 9)
        tasks.add(connection, "me", "job", new)
    return len(parts)


def stored(executor, kind):
    with executor.database.read() as connection:
        chunks = outputs.index(connection, "me", "job", kind)
        return [row for c in chunks for row in outputs.read(connection, "me", "job", kind, c)]


def test_the_replicates_of_a_split_table_are_dropped_once_joined(executor):
    request, tables = {"kind": "series", "seed": 1, "replicates": 3000}, [danish(2000), danish()]
    final = queued(executor, request, tables)
    assert final == 6
    for number in range(final):
        executor.run("job", number)
    with executor.database.read() as connection:
        pieces = connection.scalars(select(task_rows.c.piece).where(task_rows.c.number < final))
        assert [Piece.from_bytes(piece).arrays for piece in pieces] == [{}] * final
    assert executor.run("job", final).job_ended
    with executor.database.read() as connection:
        assert not connection.execute(select(task_rows.c.number)).all()
    expected = in_process(request | {"tables": [table.model_dump() for table in tables]})
    assert stored(executor, "estimates") == [row.model_dump() for row in expected.estimates]


def test_rows_stored_by_a_final_task_that_broke_off_are_not_doubled(executor, monkeypatch):
    request = {"kind": "bootstrap", "seed": 1, "replicates": 2000, "indicators": ["e0"]}
    final, add = queued(executor, request, [danish()]), staging.add
    for number in range(final):
        executor.run("job", number)
    monkeypatch.setattr(outputs, "_VALUES_PER_CHUNK", 100)

    def breaking(connection, held, lease, batch):
        if batch[0]["number"] > 8:
            raise tasks.NotOurs
        add(connection, held, 0, batch)

    with monkeypatch.context() as patched:
        patched.setattr(staging, "add", breaking)
        assert not executor.run("job", final).job_ended
    assert 0 < len(stored(executor, "replicates")) < 2000
    with executor.database.write() as connection:
        upkeep.take_back(connection, tasks.TaskRef("job", final, 0), 1, retry=True)
    assert executor.run("job", final).job_ended
    assert [row["replicate"] for row in stored(executor, "replicates")] == list(range(1, 2001))
