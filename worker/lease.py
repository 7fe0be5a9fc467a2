"""Keeps a claim alive while its task is computed."""

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

from lifemode.runtime import logs
from lifemode.runtime.settings import Settings
from lifemode.store import tasks
from lifemode.store.database import Database, DatabaseDown
from lifemode.store.tasks import Claim, NotOurs

_LONGEST_PAUSE = 0.5


class OutOfTime(Exception):
    """The job has used all the computing time that one job may have."""


class Lease:
    def __init__(self, claim: Claim, seconds_allowed: float) -> None:
        self.claim = claim
        self.share_done = 0.0
        self.lost = False
        self._allowed = seconds_allowed
        self._started = time.monotonic()

    @property
    def seconds(self) -> float:
        return time.monotonic() - self._started

    def tick(self, share_done: float) -> None:
        """Notes progress, and stops work that should not go on."""
        self.share_done = share_done
        if self.lost:
            raise NotOurs
        if self.seconds > self._allowed:
            raise OutOfTime


class LeaseKeeper:
    """A thread that renews the lease in hand and reports its progress, while the process lives."""

    def __init__(self, database: Database, settings: Settings) -> None:
        self._database = database
        self._settings = settings
        self._lease: Lease | None = None
        threading.Thread(target=self._keep, name="lease", daemon=True).start()

    @contextmanager
    def holding(self, claim: Claim) -> Iterator[Lease]:
        self._lease = Lease(claim, self._settings.max_job_seconds - claim.seconds)
        try:
            yield self._lease
        finally:
            self._lease = None

    def _keep(self) -> None:
        pause = min(self._settings.lease_seconds / 6, _LONGEST_PAUSE)
        while True:
            time.sleep(pause)
            if (lease := self._lease) and lease.seconds > pause / 2:
                self._renew(lease)

    def _renew(self, lease: Lease) -> None:
        try:
            with self._database.write() as connection:
                tasks.renew(connection, lease.claim, self._settings.lease_seconds, lease.share_done)
        except NotOurs:
            lease.lost = True
        except DatabaseDown:
            pass
        except Exception:
            logs.exception("lease not renewed", job_id=lease.claim.job_id)
