"""A job as clients see it. Its request and result go out as they were stored, unparsed."""

from collections.abc import Iterator, Mapping
from functools import partial
from typing import NamedTuple

from pydantic_core import from_json, to_json
from sqlalchemy import Connection

from lifemode.core.analyses.registry import KINDS
from lifemode.service.http.account import Account
from lifemode.service.http.heavy.spool import Spool
from lifemode.service.http.jobs import job_outputs
from lifemode.service.http.views import Callback, JobSummary
from lifemode.store import jobs
from lifemode.store.sql import Record


class JobDocument(NamedTuple):
    id: str
    status: str
    content: Spool

    @property
    def has_ended(self) -> bool:
        return self.status not in jobs.UNFINISHED


def of_row(row: Record, documents: Mapping[str, bytes]) -> JobDocument:
    return JobDocument(row.id, row.status, Spool(_pieces(row, documents)))


def _pieces(row: Record, documents: Mapping[str, bytes]) -> Iterator[bytes]:
    summary, callback = JobSummary.model_validate(row).model_dump_json()[:-1], "null"
    if row.callback_url:
        state = {name: getattr(row, f"callback_{name}") for name in Callback.model_fields}
        callback = Callback(**state).model_dump_json()
    yield f'{summary},"callback":{callback},"request":'.encode()
    yield documents.get("request", b"null")
    yield b',"result":'
    yield documents.get("result", b"null")
    yield b"}"


def get(
    connection: Connection, owner: str, job_id: str, without: frozenset[str]
) -> JobDocument | None:
    if (row := jobs.get(connection, owner, job_id, jobs.DOCUMENTS)) is None:
        return None
    wanted = jobs.DOCUMENTS - without - ({"result"} if row.status != "succeeded" else set())
    documents = job_outputs.documents(connection, job_id, wanted)
    if "result" in wanted and "bands" in without and "bands" in KINDS[row.kind].result.model_fields:
        documents["result"] = to_json(from_json(documents["result"]) | {"bands": {}})
    return of_row(row, documents)


def load(account: Account, job_id: str, without: frozenset[str]) -> JobDocument:
    return account.find("job", partial(get, without=without), job_id)
