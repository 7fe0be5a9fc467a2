"""Checks a job, and stores it with its tasks in one short transaction."""

import pickle
from collections.abc import Iterable, Iterator, Sequence
from functools import partial
from typing import Any

from lifemode.core import analyses
from lifemode.core.analyses.demands import Measure, Work
from lifemode.core.analyses.parts import TableOutline
from lifemode.core.analyses.registry import KINDS
from lifemode.core.errors import InputError
from lifemode.core.identity import Identity
from lifemode.core.presentation.wording import counted
from lifemode.core.table import Table
from lifemode.runtime.settings import Settings
from lifemode.service.http import bodies
from lifemode.service.http.account import Account
from lifemode.service.http.callbacks import addresses
from lifemode.service.http.heavy import heavy_if
from lifemode.service.http.heavy.spool import Spool
from lifemode.service.http.idempotency import Once
from lifemode.service.http.jobs import job_document, job_requests, job_tables
from lifemode.service.http.jobs.job_document import JobDocument
from lifemode.service.http.problems import Fault, invalid, locating, past_limit
from lifemode.store import callbacks, jobs, tables, tasks
from lifemode.store.tasks import NewTask, TaskRef
from lifemode.worker import planning

_LIGHT_SECONDS = 30
"""Of a job's work, which has a task for about each second."""


def submit(
    account: Account, sent: Spool, key: str | None, job_id: str, without: frozenset[str]
) -> tuple[JobDocument, list[TaskRef]]:
    """The job, which is an earlier one if the key was used before, and the tasks to announce."""
    body = bodies.parse(sent, account.settings)
    once, ready = Once(account, key, "job", body), list[TaskRef]()

    def make() -> JobDocument:
        job, ready[:] = _store(account, once, job_id, body, without)
        return job

    return once.run(make, partial(job_document.get, without=without)), ready


def _store(
    account: Account, once: Once, job_id: str, body: dict[str, Any], without: frozenset[str]
) -> tuple[JobDocument, list[TaskRef]]:
    settings, owner = account.settings, account.owner
    body = job_tables.with_stored_options(account.database, owner, body)
    request = job_requests.validate(body, settings)
    receiver = _receiver(request.callback_url, settings)
    with account.database.read() as connection:
        found = job_tables.resolve(connection, owner, request, settings)

        def load(positions: Sequence[int]) -> list[Table]:
            stored = job_tables.contents(connection, owner, [found[p] for p in positions])
            return [tables.decode(content) for _, content in stored]

        request = request.settle(load, len(found))
        others = planning.others_unfinished(connection, owner)
    outlines = [table.outline for table in found]
    try:
        work = _check_limits(request, outlines, settings)
        heavy_if(work.seconds > _LIGHT_SECONDS)
        if KINDS[request.kind].takes != "selection":
            analyses.check(request, [tables.decode(table.content or "") for table in found])
        parts = analyses.plan(request, outlines)
    except InputError as error:
        raise invalid(locating.input_fault(error, body)) from None
    with account.database.read() as connection:
        new = _set_aside(
            planning.tasks_for(
                parts,
                lambda some: job_tables.contents(connection, owner, [found[p] for p in some]),
                settings.parallel_parts,
                others,
                work.seconds,
            )
        )
    as_sent = request.__pydantic_serializer__.to_json(request)
    job = jobs.NewJob(
        id=job_id,
        owner=owner,
        kind=request.kind,
        title=_title(outlines),
        request_id=account.request_id,
        options=request.model_dump_json(exclude=job_requests.NOT_OPTIONS),
        request=as_sent,
    )
    with once.write(job.id) as connection:
        if not jobs.add(connection, job, settings.max_queued_jobs):
            what = "too many of your jobs are queued"
            raise past_limit(settings, "max_queued_jobs", what, status=429, retry_after=5)
        ready = tasks.add(connection, owner, job.id, new)
        if receiver:
            callbacks.add(connection, owner, job.id, request.callback_url, receiver)
        row = jobs.get(connection, owner, job.id, jobs.DOCUMENTS)
        assert row is not None
    return job_document.of_row(row, {} if "request" in without else {"request": as_sent}), ready


def _set_aside(new: Iterable[NewTask]) -> Iterator[NewTask]:
    """Packs all now, as in SQLite the transaction keeps every other writer waiting."""
    spool, count = Spool(), 0
    for task in new:
        spool.write(pickle.dumps(task))
        count += 1
    spool.file.seek(0)
    return (pickle.load(spool.file) for _ in range(count))


def _receiver(url: str | None, settings: Settings) -> str | None:
    try:
        return None if url is None else addresses.receiver(addresses.permitted(url, settings))
    except addresses.Refused as refusal:
        raise invalid(Fault(pointer="/callback_url", detail=str(refusal))) from None


def _check_limits(request: Any, outlines: list[TableOutline], settings: Settings) -> Work:
    if "replicates" in request.model_fields_set and request.replicates > settings.max_replicates:
        what = f"the job asks for {request.replicates:,} replicates"
        raise past_limit(settings, "max_replicates", what, pointer="/replicates")
    work = analyses.work(request, outlines)
    limits: list[tuple[Measure, str, str]] = [
        ("seconds", "max_job_work", "the job needs an estimated {:,.1f} seconds on one core"),
        ("values", "max_job_values", "the job would hold {:,} values at once"),
        ("result_bytes", "max_result_bytes", "the job's result could take {:,} bytes"),
    ]
    for measure, setting, what in limits:
        if (needed := getattr(work, measure)) > getattr(settings, setting):
            cause = work.largest(measure)
            what = f"{what.format(needed)}: {cause.advice}"
            pointer = cause.pointer
            if pointer == "/tables" and getattr(request, "import_id", None):
                pointer = "/import_id"
            raise past_limit(settings, setting, what, pointer=pointer)
    return work


def _title(outlines: Sequence[TableOutline]) -> str:
    """Such as 'Denmark, female, 1974–2012', to tell jobs apart in a listing."""
    names = list(dict.fromkeys(t.population for t in outlines if t.population))
    labels: dict[str, dict[str, None]] = {}
    for name, text in (label for table in outlines for label in Identity.of(table).labels):
        labels.setdefault(name, {})[text] = None
    sexes = list(dict.fromkeys(t.sex for t in outlines if t.sex))
    years = sorted({year for t in outlines for year in (t.year, t.year_end) if year is not None})
    born = "born " * bool(years and all(t.perspective == "cohort" for t in outlines))
    words = [
        f"{len(names):,} populations" if len(names) > 2 else " and ".join(names),
        *(
            f"{n} {' and '.join(v)}" if len(v) < 3 else f"{n} ({len(v):,})"
            for n, v in labels.items()
        ),
        " and ".join(sexes),
        born + "–".join(str(year) for year in dict.fromkeys(years[:1] + years[-1:])),
    ]
    return ", ".join(filter(None, words)) or counted(len(outlines), "table")
