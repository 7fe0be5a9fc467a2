"""Runs jobs in child processes, with the database as the only queue."""

import gc
import multiprocessing
import signal
import threading
import time
from collections.abc import Callable, Iterable
from contextlib import suppress
from multiprocessing.connection import Connection

from lifemode.runtime import logs
from lifemode.runtime.settings import Settings
from lifemode.store import tasks
from lifemode.store.database import Database, DatabaseDown
from lifemode.store.tasks import TaskRef
from lifemode.worker.execution import Executor, Report

_GRACE_SECONDS = 10


def _serve_tasks(settings: Settings, pipe: Connection) -> None:
    """A child's life. It ends with the task in hand when the pipe closes, for whatever reason."""
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, signal.SIG_IGN)
    logs.configure(settings.log_level)

    def tell_ended(job_id: str) -> None:
        with suppress(OSError):
            pipe.send(job_id)

    executor = Executor(settings, tell_ended)
    gc.freeze()
    with suppress(EOFError, ConnectionError):
        pipe.send(None)
        while True:
            task = pipe.recv()
            pipe.send(executor.run(task.job_id, task.number))
    executor.database.close()


class LocalRunner:
    """A thread for each child hands it the most urgent task, and replaces it if it dies."""

    def __init__(
        self, database: Database, settings: Settings, on_ended: Callable[[str], None]
    ) -> None:
        self._database = database
        self._settings = settings
        self._on_ended = on_ended
        self._changed = threading.Condition()
        self._in_hand: set[TaskRef] = set()
        self._stopping = threading.Event()
        self._children: set[multiprocessing.process.BaseProcess] = set()
        self._threads = [
            threading.Thread(target=self._supervise, name="runner", daemon=True)
            for _ in range(settings.concurrency)
        ]

    def start(self) -> None:
        for thread in self._threads:
            thread.start()

    def stop(self) -> None:
        self._stopping.set()
        self.send([])
        for thread in self._threads:
            thread.join(_GRACE_SECONDS / len(self._threads))
        for child in list(self._children):
            child.kill()

    def send(self, ready: Iterable[TaskRef]) -> None:
        with self._changed:
            self._changed.notify_all()

    def count_workers(self) -> int:
        return sum(child.is_alive() for child in list(self._children))

    def _supervise(self) -> None:
        context = multiprocessing.get_context("spawn")
        while not self._stopping.is_set():
            ours, theirs = context.Pipe()
            child = context.Process(target=_serve_tasks, args=(self._settings, theirs))
            try:
                with ours:
                    with theirs:
                        child.start()
                    self._children.add(child)
                    self._feed(ours)
                child.join()
            except (EOFError, OSError) as error:
                logs.warning("worker process lost", worker=child.pid, cause=repr(error))
                if child.pid:
                    child.kill()
                    child.join()
                self._stopping.wait(0.5)
            self._children.discard(child)

    def _feed(self, pipe: Connection) -> None:
        pipe.recv()
        while not self._stopping.is_set():
            if (task := self._take()) is None:
                if pipe.poll():
                    raise EOFError
                continue
            try:
                pipe.send(task)
                report = self._report(pipe)
            finally:
                with self._changed:
                    self._in_hand.discard(task)
            if report.job_ended:
                self._on_ended(task.job_id)

    def _report(self, pipe: Connection) -> Report:
        """Before it come the ids of any jobs that the task gave way to."""
        deadline = time.monotonic() + self._settings.hung_seconds
        while pipe.poll(max(deadline - time.monotonic(), 0)):
            if isinstance(message := pipe.recv(), Report):
                return message
            self._on_ended(message)
        raise TimeoutError

    def _take(self) -> TaskRef | None:
        """The next task, or None after a wait for news."""
        with self._changed:
            with suppress(DatabaseDown), self._database.read() as connection:
                for task in tasks.next_ready(connection, len(self._in_hand) + 1):
                    if task not in self._in_hand:
                        self._in_hand.add(task)
                        return task
            if not self._stopping.is_set():
                self._changed.wait(self._settings.sweep_seconds)
        return None
