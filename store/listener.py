"""Hears from Postgres which jobs have ended, on one connection of its own."""

import asyncio
import time
from collections.abc import Callable

import psycopg

from lifemode.store.database import Database
from lifemode.store.sql import CHANNEL

_PING_EVERY = 1.0
_STALLED_AFTER = 3.0


class Listener:
    def __init__(self, database: Database, on_ended: Callable[[str], None]) -> None:
        self._options = database.libpq_options()
        self._on_ended = on_ended
        self._asked_at: float | None = None

    @property
    def stalled(self) -> bool:
        """Whether the server neither answers nor refuses."""
        return self._asked_at is not None and time.monotonic() - self._asked_at > _STALLED_AFTER

    async def run(self) -> None:
        """Until cancelled. What ends while the connection is down goes unheard."""
        while True:
            self._asked_at = self._asked_at or time.monotonic()
            try:
                await self._listen()
            except psycopg.errors.ConnectionTimeout:
                continue
            except psycopg.Error:
                self._asked_at = None
            await asyncio.sleep(0.5)

    async def _listen(self) -> None:
        connection = await psycopg.AsyncConnection.connect(autocommit=True, **self._options)
        try:
            while True:
                self._asked_at = time.monotonic()
                await connection.execute(f"LISTEN {CHANNEL}")
                self._asked_at = None
                async for notice in connection.notifies(timeout=_PING_EVERY):
                    self._on_ended(notice.payload)
        finally:
            await connection.close()
