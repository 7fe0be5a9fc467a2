"""What the benchmarks of the service share: a deployment of their own, and its memory."""

import threading
import time
from contextlib import contextmanager, suppress

import psutil

from tests.harness import backends
from tests.harness.processes import eventually
from tests.harness.service import deployment, metric


@contextmanager
def deployed(workers=1, **settings):
    """The gateway and one-process Celery workers, on a new Postgres database and Redis queue."""
    with (
        backends.any_postgres() as server,
        backends.scratch_database(server) as url,
        backends.scratch_queue() as queue,
        deployment(url, workers=workers, **queue, **settings) as stack,
    ):
        stack.database_url = url
        client = stack.service.client()
        eventually(lambda: metric(client, "lifemode_workers") == workers, "the workers")
        yield stack


def timed(work):
    """The seconds that `work()` takes."""
    started = time.perf_counter()
    work()
    return time.perf_counter() - started


def verdict(met):
    return "met" if met else "MISSED"


@contextmanager
def peak_memory(process):
    """Gives a function for the most megabytes that any one process of the family has held.

    Where the kernel keeps a high-water mark it is read, so that no short peak is missed.
    """
    peak, over = [0], threading.Event()

    def measure():
        for member in process.family():
            with suppress(psutil.NoSuchProcess, OSError):
                peak[0] = max(peak[0], member.memory_info().rss)
                with open(f"/proc/{member.pid}/status") as status:  # noqa: PTH123
                    marks = [line.split()[1] for line in status if line.startswith("VmHWM")]
                peak[0] = max(peak[0], 1024 * int(marks[0]))

    def watch():
        while not over.wait(0.5):
            measure()

    watcher = threading.Thread(target=watch)
    watcher.start()
    try:
        yield lambda: peak[0] / 1e6
    finally:
        over.set()
        watcher.join()
        measure()
