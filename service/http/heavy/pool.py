"""The gateway's side of its children. They are started at need, and kept while they are small."""

import multiprocessing
import shutil
import sys
import tempfile
import threading
from contextlib import suppress
from typing import Any

from anyio import CapacityLimiter, to_thread

from lifemode.runtime import logs
from lifemode.runtime.settings import Settings
from lifemode.service.http.heavy import child, spool
from lifemode.service.http.heavy.child import Order, Reply
from lifemode.service.http.heavy.turns import Turns
from lifemode.service.http.problems import out_of_memory

# Forked from a process that has the modules loaded, a child is replaced in milliseconds. On other
# systems a fork is unsafe, or there is none.
START_METHOD = "forkserver" if sys.platform == "linux" else "spawn"
_PRELOADED = [
    "lifemode.service.http.app",
    "matplotlib.backends.backend_agg",
    "matplotlib.backends.backend_svg",
    "matplotlib.figure",
    "xlsxwriter",
]


class _Child:
    def __init__(self, settings: Settings) -> None:
        context: Any = multiprocessing.get_context(START_METHOD)
        self._pipe, self._theirs = context.Pipe()
        self._scratch = tempfile.mkdtemp(prefix="lifemode-")
        self._process = context.Process(
            target=child.serve, args=(settings, self._theirs, self._scratch), daemon=True
        )
        self._in_use = threading.Lock()
        self._killed = False

    @property
    def has_died(self) -> bool:
        """An idle child's pipe has something to read only then."""
        return bool(self._pipe.poll())

    def ask(self, order: Order) -> Reply:
        """Blocks, so call it in a thread. `kill` ends the wait."""
        with self._in_use:
            if self._process.pid is None and not self._killed:
                with self._theirs:
                    self._process.start()
            if self._killed:
                raise EOFError
            spool.send(self._pipe, order)
            reply: Reply = spool.receive(self._pipe)
            return reply

    def kill(self) -> None:
        self._killed = True
        if self._process.pid:
            child.kill(self._process.pid)
        self.dismiss()

    def dismiss(self) -> None:
        """It ends by itself when its pipe closes."""
        threading.Thread(target=self._clear_away, name="heavy").start()

    def _clear_away(self) -> None:
        with self._in_use:
            self._pipe.close()
            self._theirs.close()
        if self._process.pid:
            self._process.join(5)
        shutil.rmtree(self._scratch, ignore_errors=True)


class Pool:
    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._turns = Turns(settings.heavy_processes)
        self._threads = CapacityLimiter(settings.heavy_processes)
        self._idle: list[_Child] = []
        if START_METHOD == "forkserver":
            multiprocessing.set_forkserver_preload(_PRELOADED)

    async def run(self, order: Order) -> Any:
        """To cancel this is to give up its turn, or to kill its child."""
        async with self._turns.take(order.owner):
            chosen = self._take()
            try:
                reply = await to_thread.run_sync(
                    chosen.ask, order, abandon_on_cancel=True, limiter=self._threads
                )
            except (EOFError, ConnectionError):
                chosen.kill()
                logs.warning("heavy work lost")
                raise out_of_memory("was killed, most likely for want of memory") from None
            except BaseException:
                chosen.kill()
                raise
            if reply.spent:
                chosen.dismiss()
            else:
                self._idle.append(chosen)
        if reply.error:
            raise reply.error
        return reply.value

    def _take(self) -> _Child:
        with suppress(IndexError):
            while (found := self._idle.pop()).has_died:
                found.dismiss()
            return found
        return _Child(self._settings)

    def stop(self) -> None:
        while self._idle:
            self._idle.pop().dismiss()
