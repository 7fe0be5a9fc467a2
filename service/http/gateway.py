"""What the routes share while the service runs, and who is calling."""

import asyncio
from collections import defaultdict
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager, suppress
from dataclasses import dataclass, field
from functools import partial
from typing import Annotated, Any, Concatenate, ParamSpec, TypeVar
from weakref import WeakValueDictionary

from anyio import CapacityLimiter, to_thread
from fastapi import Depends, Request

from lifemode.runtime.settings import Settings
from lifemode.service.http.account import Account
from lifemode.service.http.callbacks.courier import Courier
from lifemode.service.http.heavy import TooHeavy, only_light
from lifemode.service.http.heavy.child import Order
from lifemode.service.http.heavy.pool import Pool
from lifemode.service.http.heavy.spool import Spool
from lifemode.service.http.jobs.waiting import Waiters
from lifemode.service.http.problems import client_left, past_limit
from lifemode.store import upkeep
from lifemode.store.database import CONNECTIONS, DatabaseDown
from lifemode.store.listener import Listener
from lifemode.store.tasks import TaskRef
from lifemode.worker.broker import Broker
from lifemode.worker.local import LocalRunner
from lifemode.worker.sweeper import Sweeper

T = TypeVar("T")
P = ParamSpec("P")


class Share:
    """What one owner holds of the gateway."""

    def __init__(self) -> None:
        self.threads = CapacityLimiter(CONNECTIONS // 4)
        self.spools: set[Spool] = set()
        """Large bodies and answers, for as long as they wait."""


class Gateway:
    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self.database = database = settings.open_database()
        self.waiters = Waiters(database)
        self.broker = Broker(settings) if settings.broker_url else None
        self.runner = self.broker or LocalRunner(database, settings, self.waiters.wake_from_thread)
        self.listener = Listener(database, self.waiters.wake) if database.is_postgres else None
        self.pool = Pool(settings)
        self.shares: dict[str, Share] = defaultdict(Share)
        self.rendering: WeakValueDictionary[tuple[str, ...], asyncio.Lock] = WeakValueDictionary()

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
            self.pool.stop()
            sweeper.stop()
            self.runner.stop()
            self.database.close()

    def check_database(self) -> None:
        """Refuses at once what would otherwise hang on a frozen server."""
        if self.listener and self.listener.stalled:
            raise DatabaseDown("the server has stopped answering")

    async def announce(self, ready: list[TaskRef]) -> None:
        """The local runner's lock may be held during a query, so the loop must not wait for it."""
        if self.broker:
            self.broker.send(ready)
        else:
            await to_thread.run_sync(self.runner.send, ready)

    def count_workers(self) -> int:
        if isinstance(self.runner, LocalRunner):
            return self.runner.count_workers()
        with self.database.read() as connection:
            return upkeep.count_present(connection, self.settings.presence_seconds)


@dataclass(frozen=True)
class Caller(Account):
    """The ways for a route to have blocking work done."""

    gateway: Gateway
    request: Request
    _held: set[Spool] = field(default_factory=set)

    async def run(self, work: Callable[[], T]) -> T:
        """Light work, in one of the owner's threads."""
        self.gateway.check_database()
        return await to_thread.run_sync(work, limiter=self.gateway.shares[self.owner].threads)

    async def attempt(
        self, work: Callable[Concatenate[Account, P], T], *args: P.args, **named: P.kwargs
    ) -> T:
        """In a thread, or in a child if the work turns out to be heavy."""
        with suppress(TooHeavy), only_light():
            return await self.run(partial(work, self, *args, **named))
        return await self.offload(work, *args, **named)

    async def offload(
        self, work: Callable[Concatenate[Account, P], T], *args: P.args, **named: P.kwargs
    ) -> T:
        """In a child, for as long as the client stays. Read the body first."""
        if await self.request.is_disconnected():
            raise client_left()
        working = asyncio.create_task(self.in_child(partial(_call, work, args, named)))
        leaving = asyncio.create_task(self._leaving())
        try:
            await asyncio.wait((working, leaving), return_when=asyncio.FIRST_COMPLETED)
            if not working.done():
                raise client_left()
            value: T = working.result()
            return value
        finally:
            working.cancel()
            leaving.cancel()

    async def in_child(self, work: Callable[[Account], T]) -> T:
        """For a streamed answer, which is cancelled when its client leaves."""
        self.gateway.check_database()
        value: T = await self.gateway.pool.run(Order(self.owner, self.request_id, work))
        return value

    async def _leaving(self) -> None:
        while (await self.request.receive())["type"] != "http.disconnect":
            pass

    @asynccontextmanager
    async def body(self) -> AsyncIterator[Spool]:
        body = Spool()
        try:
            async for chunk in self.request.stream():
                if body.is_large:
                    self.hold(body)
                    await to_thread.run_sync(body.write, chunk)
                else:
                    body.write(chunk)
            yield body
        finally:
            self.release(body)

    def hold(self, spool: Spool, *, may_refuse: bool = True) -> None:
        """Counts it against the owner until the request ends, or refuses it if there is no room."""
        spools = self.gateway.shares[self.owner].spools
        held = sum(other.size for other in spools if other is not spool)
        if may_refuse and held >= self.settings.max_waiting_bytes:
            spool.close()
            what = "too many bytes of your large requests and answers are under way"
            raise past_limit(self.settings, "max_waiting_bytes", what, status=429, retry_after=5)
        spools.add(spool)
        self._held.add(spool)

    def release(self, *spools: Spool) -> None:
        for spool in spools:
            spool.close()
            self._held.discard(spool)
            self.gateway.shares[self.owner].spools.discard(spool)

    def end(self) -> None:
        self.release(*self._held)


def _call(work: Callable[..., T], args: Any, named: Any, account: Account) -> T:
    return work(account, *args, **named)


async def _caller(request: Request) -> AsyncIterator[Caller]:
    state = request.state
    gateway: Gateway = state.gateway
    caller = Caller(
        gateway.settings, gateway.database, state.owner, state.request_id, gateway, request
    )
    try:
        yield caller
    finally:
        caller.end()


Calling = Annotated[Caller, Depends(_caller)]
