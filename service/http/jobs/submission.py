"""Checks a job, stores it with its tasks in one transaction, and only then tells the workers."""

from collections.abc import Sequence
from typing import Any

from lifemode.core import analyses
from lifemode.core.analyses.parts import TableOutline
from lifemode.core.analyses.registry import KINDS
from lifemode.core.errors import InputError
from lifemode.core.identity import Identity
from lifemode.core.presentation.wording import counted
from lifemode.core.table import Table
from lifemode.runtime import logs
from lifemode.runtime.settings import Settings
from lifemode.service.http.callbacks import addresses
from lifemode.service.http.gateway import Caller
from lifemode.service.http.idempotency import Once
from lifemode.service.http.jobs import job_requests, job_tables
from lifemode.service.http.problems import Fault, invalid, locating, past_limit
from lifemode.store import callbacks, jobs, tables, tasks
from lifemode.store.sql import Record
from lifemode.worker import planning


def submit(
    caller: Caller, once: Once, job_id: str, body: dict[str, Any], without: frozenset[str]
) -> Record:
    settings, owner = caller.settings, caller.owner
    body = job_tables.with_stored_options(caller.database, owner, body)
    request = job_requests.validate(body, settings)
    receiver = _receiver(request.callback_url, settings)
    with caller.database.read() as connection:
        found = job_tables.resolve(connection, owner, request, settings)

        def load(positions: Sequence[int]) -> list[Table]:
            stored = job_tables.contents(connection, owner, [found[p] for p in positions])
            return [tables.decode(content) for _, content in stored]

        request = request.settle(load, len(found))
    outlines = [table.outline for table in found]
    try:
        _check_limits(request, outlines, settings)
        if KINDS[request.kind].takes != "selection":
            analyses.check(request, [tables.decode(table.content or "") for table in found])
        parts = analyses.plan(request, outlines)
    except InputError as error:
        raise invalid(locating.input_fault(error, body)) from None
    job = jobs.NewJob(
        id=job_id,
        owner=owner,
        kind=request.kind,
        title=_title(outlines),
        request_id=caller.request_id,
        options=request.model_dump_json(exclude=job_requests.NOT_OPTIONS),
        request=request.model_dump_json(),
    )
    with once.write(job.id) as connection:
        if not jobs.add(connection, job, settings.max_queued_jobs):
            what = "too many of your jobs are queued"
            raise past_limit(settings, "max_queued_jobs", what, status=429, retry_after=5)
        new = planning.tasks_for(
            parts,
            lambda positions: job_tables.contents(connection, owner, [found[p] for p in positions]),
            settings.parallel_parts,
        )
        ready = tasks.add(connection, owner, job.id, new)
        if receiver:
            callbacks.add(connection, owner, job.id, request.callback_url, receiver)
        row = jobs.get(connection, owner, job.id, without)
        assert row is not None
    caller.gateway.runner.send(ready)
    logs.note(job_id=job.id)
    return row


def _receiver(url: str | None, settings: Settings) -> str | None:
    try:
        return None if url is None else addresses.receiver(addresses.permitted(url, settings))
    except addresses.Refused as refusal:
        raise invalid(Fault(pointer="/callback_url", detail=str(refusal))) from None


def _check_limits(request: Any, outlines: list[TableOutline], settings: Settings) -> None:
    if "replicates" in request.model_fields_set and request.replicates > settings.max_replicates:
        what = f"the job asks for {request.replicates:,} replicates"
        raise past_limit(settings, "max_replicates", what, pointer="/replicates")
    work = analyses.work(request, outlines)
    if work.seconds > settings.max_job_work:
        what = f"the job needs an estimated {work.seconds:,.1f} seconds on one core"
        raise past_limit(settings, "max_job_work", what, pointer="/replicates")
    if work.values > settings.max_job_values:
        what = f"the job would hold {work.values:,} values at once, simulated or in its result"
        raise past_limit(settings, "max_job_values", what, pointer="/replicates")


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
