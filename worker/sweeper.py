"""Repairs what faults leave behind. Any number of sweepers may run at once."""

import os
import socket
import threading
import time
from collections.abc import Callable
from contextlib import suppress

from lifemode.runtime import logs
from lifemode.runtime.settings import Settings
from lifemode.store import jobs, upkeep
from lifemode.store.database import Database, DatabaseDown
from lifemode.store.tasks import NotOurs, TaskRef
from lifemode.worker.broker import Broker, BrokerDown
from lifemode.worker.failures import JobError

_DAY = 86_400
_KEYS_LAST = 7 * _DAY
_SWEEPS_PER_TIDYING = 30
_BATCH = 500


class Sweeper:
    def __init__(
        self,
        database: Database,
        settings: Settings,
        broker: Broker | None = None,
        *,
        in_worker: bool = False,
    ) -> None:
        self._database = database
        self._settings = settings
        self._broker = broker
        self._in_worker = in_worker
        self._stopping = threading.Event()
        self._thread = threading.Thread(target=self._run, name="sweeper", daemon=True)
        self._complained_at: dict[str, float] = {}

    def start(self) -> None:
        self._thread.start()

    def stop(self) -> None:
        self._stopping.set()
        self._thread.join(2)

    def _run(self) -> None:
        sweeps = 0
        while not self._stopping.is_set():
            self._try(self.take_back_expired)
            self._try(self.resend_lost)
            if sweeps % _SWEEPS_PER_TIDYING == 0 and not self._in_worker:
                self._try(self.tidy)
            sweeps += 1
            self._stopping.wait(self._settings.sweep_seconds)

    def _try(self, step: Callable[[], None]) -> None:
        try:
            step()
        except (DatabaseDown, BrokerDown) as error:
            what = "database" if isinstance(error, DatabaseDown) else "broker"
            if time.monotonic() > self._complained_at.get(what, -60) + 60:
                self._complained_at[what] = time.monotonic()
                logs.warning(f"{what} unavailable", cause=str(error))
        except Exception:
            logs.exception("sweep failed")

    def take_back_expired(self) -> None:
        with self._database.read() as connection:
            found = upkeep.expired(connection)
        for row in found:
            with suppress(NotOurs):
                self._take_back(TaskRef(row.job_id, row.number, row.priority), row.attempt)

    def _take_back(self, task: TaskRef, attempt: int) -> None:
        retry = attempt < self._settings.max_attempts
        with self._database.write() as connection:
            upkeep.take_back(connection, task, attempt, retry=retry)
            if not retry:
                jobs.stop(connection, task.job_id, JobError.worker_lost(attempt).model_dump_json())
        logs.warning("lease expired", job_id=task.job_id, task=task.number, attempt=attempt)
        if not retry:
            logs.warning("job ended", job_id=task.job_id, status="failed", code="worker_lost")
        elif self._broker:
            self._broker.send([task])

    def resend_lost(self) -> None:
        """Fewer messages than ready tasks means that some were lost, though not which.

        Sending again only then keeps a long queue from filling with copies.
        """
        if self._broker is None:
            return
        waiting = self._broker.backlog()
        with self._database.autocommit() as connection:
            if self._in_worker:
                upkeep.mark_present(connection, socket.gethostname(), os.getpid())
            if upkeep.count_ready(connection) <= waiting:
                return
            again = upkeep.offer_again(connection, self._settings.sweep_seconds, _BATCH)
        if again:
            logs.info("tasks offered again", count=len(again))
            self._broker.send(again)

    def tidy(self) -> None:
        with self._database.write() as connection:
            upkeep.forget(connection, _KEYS_LAST)
        while self._settings.retention_days and not self._stopping.is_set():
            with self._database.write() as connection:
                count = upkeep.remove_old_jobs(connection, self._settings.retention_days * _DAY, 50)
            if not count:
                break
            logs.info("old jobs removed", count=count)
