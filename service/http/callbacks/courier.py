"""Delivers the callbacks that are due. Any number of gateways may do so at once.

An attempt holds neither a thread nor a database connection, and each receiver and each owner has
only so many under way, so a slow receiver delays no other.
"""

import asyncio
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress

import httpx
from anyio import to_thread

from lifemode.runtime import logs
from lifemode.runtime.settings import Settings
from lifemode.service.http.callbacks.attempts import attempt, pause_after
from lifemode.service.http.views import JobSummary
from lifemode.store import callbacks, jobs
from lifemode.store.callbacks import Lane
from lifemode.store.database import Database, DatabaseDown
from lifemode.store.sql import Record

_PER_RECEIVER, _PER_OWNER, _IN_ALL = 8, 64, 256
_LOOK_EVERY = 0.5
_TIME_TO_SETTLE = 5


class Courier:
    def __init__(self, database: Database, settings: Settings, news: asyncio.Event) -> None:
        self._database = database
        self._settings = settings
        self._news = news
        self._under_way: Counter[Lane] = Counter()

    async def run(self) -> None:
        """Until cancelled."""
        limits = httpx.Limits(max_connections=None, max_keepalive_connections=0)
        async with httpx.AsyncHTTPTransport(limits=limits) as way, asyncio.TaskGroup() as group:
            while True:
                self._news.clear()
                for held, job in await self._take():
                    self._under_way[held.owner, held.receiver] += 1
                    group.create_task(self._deliver(way, held, job))
                with suppress(TimeoutError):
                    async with asyncio.timeout(_LOOK_EVERY):
                        await self._news.wait()

    async def _take(self) -> Sequence[tuple[Record, Record]]:
        try:
            return await to_thread.run_sync(self._claim, self._under_way.copy())
        except DatabaseDown:
            return []
        except Exception:
            logs.exception("callbacks not read")
            return []

    def _claim(self, lanes: Counter[Lane]) -> list[tuple[Record, Record]]:
        owners = Counter(owner for owner, _ in lanes.elements())
        claimed: list[tuple[Record, Record]] = []
        with self._database.autocommit() as connection:
            while rows := callbacks.due(
                connection,
                [owner for owner, count in owners.items() if count >= _PER_OWNER],
                [lane for lane, count in lanes.items() if count >= _PER_RECEIVER],
                min(_IN_ALL - lanes.total(), _PER_OWNER),
            ):
                chosen = []
                for job_id, owner, receiver in rows:
                    if lanes[owner, receiver] < _PER_RECEIVER and owners[owner] < _PER_OWNER:
                        lanes[owner, receiver] += 1
                        owners[owner] += 1
                        chosen.append(job_id)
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
            self._under_way -= Counter([(held.owner, held.receiver)])
            self._news.set()

    def _settle(self, held: Record, error: str | None, pause: float | None) -> None:
        with self._database.autocommit() as connection:
            callbacks.settle(connection, held, error, pause)
