"""Keeps a claim alive while its task is computed."""

import threading
import time
from typing import Self

from lifemode.store import tasks
from lifemode.store.database import Database, DatabaseDown
from lifemode.store.tasks import Claim, NotOurs
from lifemode.worker.settings import Settings

_LONGEST_SILENCE = 0.5


class OutOfTime(Exception):
    """The job has used all the computing time that one job may have."""


class Lease:
    """A thread renews the lease and reports progress; `tick` stops work that should not go on."""

    def __init__(self, database: Database, settings: Settings, claim: Claim) -> None:
        self._database = database
        self._claim = claim
        self._length = settings.lease_seconds
        self._allowed = settings.max_job_seconds - claim.seconds
        self._started = time.monotonic()
        self._share = 0.0
        self._lost = False
        self._over = threading.Event()

    def __enter__(self) -> Self:
        threading.Thread(target=self._renew, name="lease", daemon=True).start()
        return self

    def __exit__(self, *error: object) -> None:
        self._over.set()

    @property
    def seconds(self) -> float:
        return time.monotonic() - self._started

    def tick(self, share: float) -> None:
        self._share = share
        if self._lost:
            raise NotOurs
        if self.seconds > self._allowed:
            raise OutOfTime

    def _renew(self) -> None:
        while not self._over.wait(min(self._length / 4, _LONGEST_SILENCE)):
            try:
                with self._database.write() as connection:
                    tasks.renew(connection, self._claim, self._length, self._share)
            except DatabaseDown:
                continue
            except NotOurs:
                self._lost = True
                return
