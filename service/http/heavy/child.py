"""A child's life: one piece of work after another, until its pipe closes or the gateway dies."""

import multiprocessing
import os
import shutil
import signal
import sys
import tempfile
import threading
from collections.abc import Callable
from contextlib import closing, suppress
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any, NamedTuple

from lifemode.runtime import logs
from lifemode.runtime.settings import Settings
from lifemode.service.http.account import Account
from lifemode.service.http.heavy import spool
from lifemode.service.http.problems import Problem, crashed, out_of_memory
from lifemode.store.database import Database, DatabaseDown, Unstorable
from lifemode.store.outputs import Gone

# Lower still, and a plot would hardly be drawn while jobs fill every core.
_NICENESS = 5
_BLOATED = 300 * 2**20


class Order(NamedTuple):
    owner: str
    request_id: str
    work: Callable[[Account], Any]


class Reply(NamedTuple):
    value: Any = None
    error: Exception | None = None
    spent: bool = False
    """The child should be replaced, as only its end gives all of its memory back."""


def serve(settings: Settings, pipe: Connection, scratch: str) -> None:
    tempfile.tempdir = scratch
    _step_back()
    threading.Thread(target=_end_with_gateway, args=(scratch,), daemon=True).start()
    logs.configure(settings.log_level)
    with closing(settings.open_database()) as database, suppress(EOFError, ConnectionError):
        while True:
            spool.send(pipe, _carry_out(spool.receive(pipe), settings, database))
    shutil.rmtree(scratch, ignore_errors=True)


def kill(process_id: int) -> None:
    """The child, and any parser that it has started."""
    with suppress(OSError):
        os.kill(process_id, getattr(signal, "SIGKILL", signal.SIGTERM))
    with suppress(OSError, AttributeError):
        os.killpg(process_id, signal.SIGKILL)


def _step_back() -> None:
    """A group of its own, less of the processor, and the first place when memory runs out."""
    with suppress(OSError, AttributeError):  # Not every system has all three.
        os.setpgid(0, 0)
        os.nice(_NICENESS)
        Path("/proc/self/oom_score_adj").write_text("1000")


def _end_with_gateway(scratch: str) -> None:
    gateway = multiprocessing.parent_process()
    assert gateway
    gateway.join()
    shutil.rmtree(scratch, ignore_errors=True)
    with suppress(OSError, AttributeError):
        os.killpg(os.getpid(), signal.SIGKILL)
    os._exit(1)


def _carry_out(order: Order, settings: Settings, database: Database) -> Reply:
    with logs.context(request_id=order.request_id, owner=order.owner):
        logs.info("heavy work started")
        try:
            value = order.work(Account(settings, database, order.owner, order.request_id))
        except (Problem, DatabaseDown, Gone, Unstorable) as error:
            return Reply(error=error.with_traceback(None), spent=_is_bloated())
        except MemoryError:
            logs.warning("heavy work ran out of memory")
            return Reply(error=out_of_memory("ran out of memory"), spent=True)
        except Exception:
            logs.exception("request crashed")
            return Reply(error=crashed(order.request_id), spent=True)
    return Reply(value, spent=_is_bloated())


def _is_bloated() -> bool:
    if sys.platform == "win32":
        return False
    import resource

    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak * (1 if sys.platform == "darwin" else 1024) > _BLOATED
