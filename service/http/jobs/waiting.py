"""`Prefer: wait`. A waiting request holds neither a thread nor a database connection."""

import asyncio
import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from anyio import to_thread

from lifemode.store import jobs
from lifemode.store.database import Database, DatabaseDown

_WAIT = re.compile(r'(?:^|,)\s*wait\s*=\s*"?([0-9]{1,12}(?:\.[0-9]+)?)"?\s*(?:$|[,;])', re.I)
_CHECK_EVERY = 1.0


def seconds_preferred(prefer: str | None, most: int) -> float:
    """As RFC 7240 has it, a preference that cannot be understood is ignored."""
    match = _WAIT.search(prefer or "")
    return min(float(match[1]), most) if match else 0


class Watch:
    def __init__(self) -> None:
        self.ended = asyncio.Event()
        self.waiting = False

    async def wait(self, seconds: float) -> None:
        self.waiting = True
        with suppress(TimeoutError):
            async with asyncio.timeout(seconds):
                await self.ended.wait()


class Waiters:
    def __init__(self, database: Database) -> None:
        self._database = database
        self._loop = asyncio.get_running_loop()
        self._watches: dict[str, set[Watch]] = {}
        self._closing = False
        self.any_ended = asyncio.Event()

    @contextmanager
    def watch(self, job_id: str) -> Iterator[Watch]:
        """Enter before storing or reading the job, or its end may slip by."""
        watch = Watch()
        if self._closing:
            watch.ended.set()
        watches = self._watches.setdefault(job_id, set())
        watches.add(watch)
        try:
            yield watch
        finally:
            watches.discard(watch)
            if not watches:
                del self._watches[job_id]

    def count(self) -> int:
        return sum(watch.waiting for ws in list(self._watches.values()) for watch in list(ws))

    def wake(self, job_id: str) -> None:
        self.any_ended.set()
        for watch in self._watches.get(job_id, ()):
            watch.ended.set()

    def wake_from_thread(self, job_id: str) -> None:
        with suppress(RuntimeError):  # The loop has closed.
            self._loop.call_soon_threadsafe(self.wake, job_id)

    def release_all(self) -> None:
        self._closing = True
        for job_id in self._watches:
            self.wake(job_id)

    async def catch_missed(self) -> None:
        """One query a second, however many wait, for ends that no notification brought."""
        while True:
            await asyncio.sleep(_CHECK_EVERY)
            # A job that is watched but not yet waited for may not be stored yet.
            if watched := [job for job, ws in self._watches.items() if any(w.waiting for w in ws)]:
                with suppress(DatabaseDown):
                    going = await to_thread.run_sync(self._unfinished, watched)
                    for job_id in set(watched) - going:
                        self.wake(job_id)

    def _unfinished(self, ids: list[str]) -> set[str]:
        with self._database.read() as connection:
            return jobs.still_unfinished(connection, ids)
