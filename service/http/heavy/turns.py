"""Shares a few places between owners."""

import asyncio
from collections import Counter
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager


class Turns:
    """A place goes to the owner who holds fewest. Two thirds are kept for those who hold none."""

    def __init__(self, places: int) -> None:
        self._free = places
        self._kept = 2 * places / 3
        self._held: Counter[str] = Counter()
        self._waiting: dict[str, list[asyncio.Event]] = {}
        """The owner whose turn came last is last."""

    @asynccontextmanager
    async def take(self, owner: str) -> AsyncIterator[None]:
        ticket = asyncio.Event()
        self._waiting.setdefault(owner, []).append(ticket)
        self._deal()
        try:
            await ticket.wait()
            yield
        finally:
            if ticket.is_set():
                self._held[owner] -= 1
                self._free += 1
                self._waiting[owner] = self._waiting.pop(owner)
                self._deal()
            else:
                self._waiting[owner].remove(ticket)

    def _deal(self) -> None:
        while self._free and (owners := [o for o, tickets in self._waiting.items() if tickets]):
            owner = min(owners, key=self._held.__getitem__)
            if self._held[owner] and self._free <= self._kept:
                return
            self._held[owner] += 1
            self._free -= 1
            self._waiting[owner].pop(0).set()
