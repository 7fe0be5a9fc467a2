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


class Waiters:
    def __init__(self, database: Database) -> None:
        self._database = database
        self._loop = asyncio.get_running_loop()
        self._events: dict[str, set[asyncio.Event]] = {}
        self._closing = False

    @contextmanager
    def watch(self, job_id: str) -> Iterator[asyncio.Event]:
        """Look at the job after entering, or its end may slip by."""
        ended = asyncio.Event()
        if self._closing:
            ended.set()
        watching = self._events.setdefault(job_id, set())
        watching.add(ended)
        try:
            yield ended
        finally:
            watching.discard(ended)
            if not watching:
                del self._events[job_id]

    def count(self) -> int:
        return sum(len(events) for events in list(self._events.values()))

    def wake(self, job_id: str) -> None:
        for ended in self._events.get(job_id, ()):
            ended.set()

    def wake_from_thread(self, job_id: str) -> None:
        with suppress(RuntimeError):  # The loop has closed.
            self._loop.call_soon_threadsafe(self.wake, job_id)

    def release_all(self) -> None:
        self._closing = True
        for job_id in self._events:
            self.wake(job_id)

    async def catch_missed(self) -> None:
        """One query a second, however many wait, for ends that no notification brought."""
        while True:
            await asyncio.sleep(_CHECK_EVERY)
            if watched := list(self._events):
                with suppress(DatabaseDown):
                    going = await to_thread.run_sync(self._unfinished, watched)
                    for job_id in set(watched) - going:
                        self.wake(job_id)

    def _unfinished(self, ids: list[str]) -> set[str]:
        with self._database.read() as connection:
            return jobs.still_unfinished(connection, ids)
