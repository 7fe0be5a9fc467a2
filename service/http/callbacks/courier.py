"""Delivers the callbacks that are due. Any number of gateways may do so at once.

An attempt holds neither a thread nor a database connection, and each endpoint, server and owner
has only so many under way, so a slow receiver delays no other.
"""

import asyncio
from collections.abc import Iterable, Sequence
from contextlib import suppress

import httpx
from anyio import to_thread

from lifemode.runtime import logs
from lifemode.runtime.settings import Settings
from lifemode.service.http.callbacks.addresses import server_of
from lifemode.service.http.callbacks.attempts import attempt, pause_after, transport
from lifemode.service.http.views import JobSummary
from lifemode.store import callbacks, jobs
from lifemode.store.callbacks import Lane
from lifemode.store.database import Database, DatabaseDown
from lifemode.store.sql import Record

_PER_ENDPOINT, _PER_SERVER, _PER_OWNER, _IN_ALL = 8, 24, 96, 384
_LOOK_EVERY = 0.5
_TIME_TO_SETTLE = 5


class _Traffic:
    def __init__(self, under_way: Iterable[Record]) -> None:
        self.room = _IN_ALL
        self._left: dict[Lane, int] = {}
        for callback in under_way:
            self.admits(callback)

    def admits(self, callback: Record) -> bool:
        owner, receiver = callback.owner, callback.receiver
        sizes = {receiver: _PER_ENDPOINT, server_of(receiver): _PER_SERVER, "": _PER_OWNER}
        left = {(owner, start): self._left.get((owner, start), n) for start, n in sizes.items()}
        if fits := all(left.values()):
            self._left |= {lane: count - 1 for lane, count in left.items()}
            self.room -= 1
        return fits

    def full(self) -> list[Lane]:
        return [lane for lane, left in self._left.items() if not left]


class Courier:
    def __init__(self, database: Database, settings: Settings, news: asyncio.Event) -> None:
        self._database = database
        self._settings = settings
        self._news = news
        self._transport = transport()
        self._under_way: set[Record] = set()

    async def run(self) -> None:
        """Until cancelled."""
        async with self._transport as way, asyncio.TaskGroup() as group:
            while True:
                self._news.clear()
                for held, job in await self._take():
                    self._under_way.add(held)
                    group.create_task(self._deliver(way, held, job))
                with suppress(TimeoutError):
                    async with asyncio.timeout(_LOOK_EVERY):
                        await self._news.wait()

    async def _take(self) -> Sequence[tuple[Record, Record]]:
        try:
            return await to_thread.run_sync(self._claim, _Traffic(self._under_way))
        except DatabaseDown:
            return []
        except Exception:
            logs.exception("callbacks not read")
            return []

    def _claim(self, traffic: _Traffic) -> list[tuple[Record, Record]]:
        claimed: list[tuple[Record, Record]] = []
        with self._database.autocommit() as connection:
            while rows := callbacks.due(connection, traffic.full(), traffic.room):
                chosen = [row.job_id for row in rows if traffic.admits(row)]
                lease = self._settings.callback_seconds + _TIME_TO_SETTLE
                for held in callbacks.claim(connection, chosen, lease):
                    if job := jobs.summary(connection, held.owner, held.job_id):
                        claimed.append((held, job))
        return claimed

    async def _deliver(self, way: httpx.AsyncBaseTransport, held: Record, job: Record) -> None:
        """Whatever this leaves unsettled comes up again when its claim runs out."""
        try:
            failure = await attempt(way, held.url, JobSummary.model_validate(job), self._settings)
            error = failure.reason if failure else None
            pause = pause_after(failure, held.attempts, self._settings) if failure else None
            await to_thread.run_sync(self._settle, held, error, pause)
            log = logs.warning if error and pause is None else logs.info
            message = "callback failed" if error else "callback delivered"
            log(message, job_id=held.job_id, attempt=held.attempts, cause=error)
        except DatabaseDown:
            pass
        except Exception:
            logs.exception("callback crashed", job_id=held.job_id)
        finally:
            self._under_way.discard(held)
            self._news.set()

    def _settle(self, held: Record, error: str | None, pause: float | None) -> None:
        with self._database.autocommit() as connection:
            callbacks.settle(connection, held, error, pause)
