"""Submitting, following, cancelling and deleting jobs."""

from contextlib import suppress
from functools import partial
from typing import Annotated, Any

from fastapi import APIRouter, Depends, Header, Query, Request, Response
from pydantic import BeforeValidator
from sqlalchemy import Connection

from lifemode.runtime import logs
from lifemode.service.http import bodies, tabular
from lifemode.service.http.gateway import Caller, Calling
from lifemode.service.http.idempotency import IdempotencyKey, Once
from lifemode.service.http.jobs import job_document, submission, waiting
from lifemode.service.http.jobs.job_document import JobDocument
from lifemode.service.http.problems import Problem, documented
from lifemode.service.http.views import Job, JobSummary, Kind, Omissible, Page
from lifemode.store import jobs
from lifemode.store.database import DatabaseDown
from lifemode.store.ids import new_id
from lifemode.store.outputs import Gone
from lifemode.store.sql import Record

router = APIRouter(tags=["jobs"])

Prefer = Annotated[
    str | None,
    Header(
        alias="Prefer",
        description="`wait=N` holds the answer until the job ends, for at most N seconds.",
        examples=["wait=30"],
    ),
]


async def _seconds_to_wait(caller: Calling, request: Request, prefer: Prefer = None) -> float:
    """`prefer` is only the first line of the header."""
    lines = ",".join(request.headers.getlist("prefer"))
    return waiting.seconds_preferred(lines, caller.settings.max_wait_seconds)


async def _omitted(
    omit: Annotated[
        list[Omissible] | None,
        BeforeValidator(lambda given: ",".join(given).split(",")),
        Query(description="Leaves `request` or `result` null, or the result's `bands` empty."),
    ] = None,
) -> frozenset[str]:
    return frozenset(omit or ())


Patience = Annotated[float, Depends(_seconds_to_wait)]
Without = Annotated[frozenset[str], Depends(_omitted)]


class JobQuery(tabular.PageQuery):
    status: jobs.Status | None = None
    kind: Kind | None = None


async def _load_when_ended(
    caller: Caller, job_id: str, seconds: float, without: frozenset[str]
) -> JobDocument:
    if seconds:
        with caller.gateway.waiters.watch(job_id) as watch:
            job = await caller.run(lambda: caller.find("job", jobs.summary, job_id))
            if job.finished_at is None:
                await watch.wait(seconds)
    return await caller.attempt(job_document.load, job_id, without)


@router.post(
    "/v1/jobs",
    status_code=202,
    response_model=Job,
    responses={
        200: {"model": Job, "description": "The job ended within the wait."},
        202: {"description": "The job is stored, and will reach a final state."},
        **documented(409, 413),
    },
    openapi_extra=bodies.schema_of("JobRequest"),
)
async def submit_job(
    caller: Calling,
    seconds: Patience,
    without: Without,
    key: IdempotencyKey = None,
) -> Response:
    job_id = new_id("job")
    with caller.gateway.waiters.watch(job_id) as watch:
        async with caller.body() as body:
            job, ready = await caller.attempt(submission.submit, body, key, job_id, without)
        logs.note(job_id=job.id)
        await caller.gateway.announce(ready)
        # The job is accepted, whatever becomes of it or of the database during the wait.
        with suppress(DatabaseDown, Gone, Problem):
            if seconds and job.id == job_id:
                await watch.wait(seconds)
                job = await caller.attempt(job_document.load, job_id, without)
            elif seconds:
                job = await _load_when_ended(caller, job.id, seconds, without)
    status = 200 if seconds and job.has_ended else 202
    return tabular.spooled_response(
        caller, job.content, headers={"Location": f"/v1/jobs/{job.id}"}, status=status
    )


def _fetch(
    query: JobQuery, connection: Connection, owner: str, cursor: str | None, limit: int
) -> list[Any]:
    rows = jobs.page(connection, owner, query.status, query.kind, cursor, limit)
    return [JobSummary.item(row) for row in rows]


@router.get("/v1/jobs", response_model=Page[JobSummary], responses=tabular.RESPONSES)
async def list_jobs(caller: Calling, query: Annotated[JobQuery, Query()]) -> Response:
    """Newest first, without requests and results."""
    listing = tabular.Listing("jobs", list(JobSummary.model_fields), partial(_fetch, query))
    return await tabular.respond_paged(caller, query, listing)


@router.get("/v1/jobs/{job_id}", response_model=Job, responses=documented(404))
async def get_job(caller: Calling, job_id: str, seconds: Patience, without: Without) -> Response:
    job = await _load_when_ended(caller, job_id, seconds, without)
    return tabular.spooled_response(caller, job.content)


def _refuse_if_ended(job: Record | None) -> None:
    if job is not None and job.status != "cancelled":
        raise Problem(409, "job_ended", f"the job has already {job.status}")


@router.post("/v1/jobs/{job_id}/cancel", response_model=Job, responses=documented(404, 409))
async def cancel_job(
    caller: Calling, job_id: str, without: Without, key: IdempotencyKey = None
) -> Response:
    """Cancelling twice is harmless. A job that has succeeded or failed stays so, with a 409."""
    once = Once(caller, key, "cancel", job_id)

    def cancel() -> Record:
        caller.find("job", jobs.summary, job_id)
        with once.write(job_id) as connection:
            stopped = jobs.stop(connection, job_id)
            # Within the transaction, so that a refusal does not use up its key.
            _refuse_if_ended(jobs.summary(connection, caller.owner, job_id))
        if stopped:
            logs.info("job ended", job_id=job_id, status="cancelled")
        return caller.find("job", jobs.summary, job_id)

    job = await caller.run(lambda: once.run(cancel, jobs.summary))
    caller.gateway.waiters.wake(job_id)
    _refuse_if_ended(job)
    cancelled = await caller.attempt(job_document.load, job_id, without)
    return tabular.spooled_response(caller, cancelled.content)


@router.delete("/v1/jobs/{job_id}", status_code=204, responses=documented(404))
async def delete_job(caller: Calling, job_id: str) -> None:
    """Stops the job if it is unfinished, and deletes all that it stored."""
    await caller.run(lambda: caller.remove("job", jobs.remove, job_id))
    caller.gateway.waiters.wake(job_id)
