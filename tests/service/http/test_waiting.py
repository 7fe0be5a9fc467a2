import asyncio
from contextlib import closing

from lifemode.service.http.jobs import waiting
from lifemode.store.database import Database
from tests.harness.service import migrated


def test_the_check_for_missed_ends_spares_a_job_that_is_not_stored_yet(tmp_path, monkeypatch):
    monkeypatch.setattr(waiting, "_CHECK_EVERY", 0)

    async def woken(database):
        waiters = waiting.Waiters(database)
        checking = asyncio.create_task(waiters.catch_missed())
        with waiters.watch("being stored") as early, waiters.watch("deleted") as late:
            await late.wait(60)
        checking.cancel()
        return early.ended.is_set(), late.ended.is_set()

    with closing(Database(migrated(f"sqlite:///{tmp_path}/test.db"))) as database:
        assert asyncio.run(woken(database)) == (False, True)
