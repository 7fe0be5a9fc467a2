"""What the routes share while the service runs, and who is calling."""

import asyncio
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager
from dataclasses import dataclass
from typing import Annotated, TypeVar

from anyio import CapacityLimiter, to_thread
from fastapi import Depends, Request
from sqlalchemy import Connection

from lifemode.runtime.settings import Settings
from lifemode.service.http.callbacks.courier import Courier
from lifemode.service.http.jobs.waiting import Waiters
from lifemode.service.http.problems import not_found
from lifemode.store import upkeep
from lifemode.store.database import Database, DatabaseDown
from lifemode.store.ids import is_id
from lifemode.store.listener import Listener
from lifemode.worker.broker import Broker
from lifemode.worker.local import LocalRunner
from lifemode.worker.sweeper import Sweeper

T = TypeVar("T")

_LARGE_BODY = 2**20


class Gateway:
    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self.database = database = settings.open_database()
        self.waiters = Waiters(database)
        self.broker = Broker(settings) if settings.broker_url else None
        self.runner = self.broker or LocalRunner(database, settings, self.waiters.wake_from_thread)
        self.listener = Listener(database, self.waiters.wake) if database.is_postgres else None
        # Imports, plots and workbooks take turns, so that they leave room for everything else.
        self.heavy_work = CapacityLimiter(2)

    @asynccontextmanager
    async def running(self) -> AsyncIterator[None]:
        sweeper = Sweeper(self.database, self.settings, self.broker)
        loops = [asyncio.create_task(self.waiters.catch_missed())]
        if self.listener:
            loops.append(asyncio.create_task(self.listener.run()))
        if self.settings.callback_hosts:
            courier = Courier(self.database, self.settings, self.waiters.any_ended)
            loops.append(asyncio.create_task(courier.run()))
        self.runner.start()
        sweeper.start()
        try:
            yield
        finally:
            for loop in loops:
                loop.cancel()
            await asyncio.wait(loops, timeout=2)
            sweeper.stop()
            self.runner.stop()
            self.database.close()

    def check_database(self) -> None:
        """Refuses at once what would otherwise hang on a frozen server."""
        if self.listener and self.listener.stalled:
            raise DatabaseDown("the server has stopped answering")

    def count_workers(self) -> int:
        if isinstance(self.runner, LocalRunner):
            return self.runner.count_workers()
        with self.database.read() as connection:
            return upkeep.count_present(connection, self.settings.presence_seconds)


@dataclass(frozen=True)
class Caller:
    gateway: Gateway
    owner: str
    request_id: str

    @property
    def settings(self) -> Settings:
        return self.gateway.settings

    @property
    def database(self) -> Database:
        return self.gateway.database

    async def run(self, work: Callable[[], T], *, heavy: bool = False) -> T:
        """Blocking work, in a thread."""
        self.gateway.check_database()
        return await to_thread.run_sync(work, limiter=self.gateway.heavy_work if heavy else None)

    async def run_on_body(self, request: Request, work: Callable[[bytes], T]) -> T:
        content = await request.body()
        return await self.run(lambda: work(content), heavy=len(content) > _LARGE_BODY)

    def find(self, what: str, get: Callable[[Connection, str, str], T | None], key: str) -> T:
        """The caller's resource with this id, or a 404."""
        if is_id(key):
            with self.database.read() as connection:
                if (found := get(connection, self.owner, key)) is not None:
                    return found
        raise not_found(what, key)

    def remove(self, what: str, remove: Callable[[Connection, str, str], bool], key: str) -> None:
        if is_id(key):
            with self.database.write() as connection:
                if remove(connection, self.owner, key):
                    return
        raise not_found(what, key)


async def _caller(request: Request) -> Caller:
    return Caller(request.state.gateway, request.state.owner, request.state.request_id)


Calling = Annotated[Caller, Depends(_caller)]
