"""The job function, which the Celery task and the local runner both call."""

import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from typing import NamedTuple, TypeVar

from sqlalchemy import Connection
from threadpoolctl import threadpool_limits

from lifemode.core import analyses
from lifemode.core.analyses.parts import Part, Piece, Rows, Tick, at_pauses
from lifemode.core.analyses.registry import reader_of
from lifemode.core.errors import InputError
from lifemode.core.options import Common
from lifemode.runtime import logs
from lifemode.runtime.settings import Settings
from lifemode.store import outputs, staging, tasks
from lifemode.store.database import DatabaseDown
from lifemode.store.tasks import Claim, NotOurs, TaskRef
from lifemode.worker import listings, planning
from lifemode.worker.failures import JobError
from lifemode.worker.lease import Lease, LeaseKeeper, OutOfTime
from lifemode.worker.upgrades import finish_saved

T = TypeVar("T")

_TURN_SECONDS = 0.25
"""How long a task runs before it gives way, and then how long it does."""


class Report(NamedTuple):
    released: list[TaskRef]
    """Tasks that can start now that this one is done."""
    job_ended: bool


class Executor:
    """One for each worker process."""

    def __init__(
        self, settings: Settings, on_ended: Callable[[str], None] = lambda job_id: None
    ) -> None:
        """`on_ended` is told of each job that ends in the middle of another's task."""
        self._on_ended = on_ended
        self.settings = settings
        self.database = settings.open_database()
        self._keeper = LeaseKeeper(self.database, settings)
        self._keeper_of_guests = LeaseKeeper(self.database, settings)
        threadpool_limits(1)

    def run(self, job_id: str, number: int) -> Report:
        """Claims, computes and saves one task. Harmless if the task is not there to be claimed.

        Whatever this leaves undone, the sweeper offers again.
        """
        return self._run(job_id, number, guest=False)

    def _run(self, job_id: str, number: int, *, guest: bool) -> Report:
        with logs.context(job_id=job_id, task=number):
            claim = None
            try:
                with self.database.autocommit() as connection:
                    claim = tasks.claim(connection, job_id, number, self.settings.lease_seconds)
                logs.note(request_id=claim.request_id, kind=claim.kind, attempt=claim.attempt)
                logs.info("task started")
                with (self._keeper_of_guests if guest else self._keeper).holding(claim) as lease:
                    tick = lease.tick if guest else self._giving_way(lease)
                    with at_pauses(lambda: tick(lease.share_done)):
                        return self._attempt(claim, lease, tick)
            except NotOurs:
                logs.info("task given up" if claim else "task not claimed")
            except DatabaseDown as error:
                logs.warning("database unavailable", cause=str(error))
            return Report([], job_ended=False)

    def _giving_way(self, lease: Lease) -> Tick:
        """Runs other owners' shortest jobs between a task's steps, as not all work can be cut."""
        due = time.monotonic() + _TURN_SECONDS

        def tick(share_done: float) -> None:
            nonlocal due
            lease.tick(share_done)
            if (now := time.monotonic()) > due:
                with suppress(DatabaseDown):
                    self._serve_others(lease.claim.owner, now + _TURN_SECONDS)
                due = time.monotonic() + _TURN_SECONDS

        return tick

    def _serve_others(self, owner: str, until: float) -> None:
        while time.monotonic() < until:
            with self.database.read() as connection:
                if (task := tasks.urgent(connection, owner)) is None:
                    return
            if self._run(task.job_id, task.number, guest=True).job_ended:
                self._on_ended(task.job_id)

    def _attempt(self, claim: Claim, lease: Lease, tick: Tick) -> Report:
        try:
            return self._compute(claim, lease, tick)
        except (NotOurs, DatabaseDown):
            raise
        except InputError as cause:
            error = JobError.bad_input(cause)
        except OutOfTime:
            error = JobError.time_limit(self.settings.max_job_seconds)
        except Exception:
            logs.exception("task crashed")
            error = JobError.internal()
        self._persist(lambda connection: tasks.fail(connection, claim, error.model_dump_json()))
        logs.warning("job ended", status="failed", code=error.code)
        return Report([], job_ended=True)

    def _compute(self, claim: Claim, lease: Lease, tick: Tick) -> Report:
        options = reader_of("options").validate_json(claim.options)
        lease.tick(0)
        if claim.part is None or claim.tables is None:
            return self._finish(claim, lease, tick, options, None)
        part = Part.model_validate_json(claim.part)
        part.earlier = (self._saved_piece(claim, number) for number in part.needs)
        piece = analyses.run_part(options, part, planning.loader(claim.tables), tick)
        if claim.final:
            return self._finish(claim, lease, tick, options, piece)
        content = piece.to_bytes()

        def save(connection: Connection) -> list[TaskRef]:
            at_once = self.settings.parallel_parts
            released = tasks.complete_part(connection, claim, content, lease.seconds, at_once)
            outputs.add(connection, claim, piece)
            return released

        released = self._persist(save)
        logs.info("part saved", seconds=round(lease.seconds, 4))
        if part.consumes:
            spent = range(min(part.needs), max(part.needs) + 1)
            with suppress(DatabaseDown):
                self._drop(claim, self._runs(claim, spent), Piece().to_bytes())
        return Report(released, job_ended=False)

    def _finish(
        self, claim: Claim, lease: Lease, tick: Tick, options: Common, own: Piece | None
    ) -> Report:
        if own:
            outcome = analyses.finish(options, [own])
        else:
            outcome = finish_saved(options, self._saved_pieces(claim, tick))
        result = outcome.result.model_dump_json()
        rows: Rows = outcome
        runs: list[range] = []
        if own:
            outcome.prepend(own)
        else:
            for batch in outputs.batches(claim, outcome):
                tick(1)
                seconds = self.settings.lease_seconds
                self._in_turn(partial(staging.add, held=claim, lease=seconds, batch=batch))
            rows = Rows(distributions=outcome.distributions)
            runs = self._runs(claim, range(claim.number))[:-1]

        listed = {} if own else listings.made(self.database, claim, outcome.result)

        def save(connection: Connection) -> None:
            tasks.succeed(connection, claim, result, lease.seconds, sum(map(len, runs)))
            outputs.add(connection, claim, rows)
            listings.keep(connection, claim, listed)

        self._persist(save)
        logs.info("job ended", status="succeeded", seconds=round(lease.seconds, 4))
        with suppress(DatabaseDown):  # What is left then goes with the job.
            self._drop(claim, runs, None)
        return Report([], job_ended=True)

    def _runs(self, claim: Claim, numbers: range) -> list[range]:
        with self.database.read() as connection:
            return tasks.piece_runs(connection, claim.job_id, numbers)

    def _drop(self, claim: Claim, runs: list[range], left: bytes | None) -> None:
        for run in runs:
            self._in_turn(partial(tasks.drop_pieces, job_id=claim.job_id, numbers=run, left=left))
            self._serve_others(claim.owner, time.monotonic() + _TURN_SECONDS)

    def _in_turn(self, save: Callable[[Connection], None]) -> None:
        """One write of many. SQLite has no queue of writers, so the others need a gap to find."""
        started = time.monotonic()
        self._persist(save)
        if not self.database.is_postgres:
            time.sleep(min((time.monotonic() - started) / 2, _TURN_SECONDS))

    def _saved_pieces(self, claim: Claim, tick: Tick) -> Iterator[Piece]:
        for number in range(claim.number):
            tick(number / claim.number)
            yield self._saved_piece(claim, number)

    def _saved_piece(self, claim: Claim, number: int) -> Piece:
        with self.database.read() as connection:
            return Piece.from_bytes(tasks.piece(connection, claim.job_id, number))

    def _persist(self, save: Callable[[Connection], T]) -> T:
        """Waits out a short outage, to spare the work that is done."""
        deadline = time.monotonic() + self.settings.lease_seconds
        while True:
            try:
                with self.database.write() as connection:
                    return save(connection)
            except DatabaseDown:
                if time.monotonic() > deadline:
                    raise
                time.sleep(0.5)
