"""Tables, pooled tables and life tables."""

from array import array
from collections.abc import Callable, Iterator
from functools import partial
from math import nan
from typing import Annotated, Any, Literal

from fastapi import APIRouter, Query, Response
from pydantic import BaseModel, ConfigDict, Field
from pydantic_core import from_json
from sqlalchemy import Connection

from lifemode.core.analyses.kind import Answer, Choice, rules_of
from lifemode.core.errors import InputError
from lifemode.core.lifetable import life_table
from lifemode.core.pooling import pool
from lifemode.core.results import LifeTableResult, LifeTableRow
from lifemode.core.table import COLUMNS, Sex, Table, Text
from lifemode.core.tuning import ListingOptions
from lifemode.service.http import bodies, tabular
from lifemode.service.http.account import Account
from lifemode.service.http.gateway import Caller, Calling
from lifemode.service.http.heavy.spool import Spool
from lifemode.service.http.idempotency import IdempotencyKey, Once
from lifemode.service.http.jobs import job_outputs, job_tables
from lifemode.service.http.jobs.job_requests import Id
from lifemode.service.http.problems import Fault, Problem, documented, invalid, locating
from lifemode.service.http.views import Page, StoredTable, TableSummary, table_json
from lifemode.store import ids, tables
from lifemode.store.sql import Record
from lifemode.store.tables import Selection

router = APIRouter(tags=["tables"])

_Year = Annotated[int, Field(ge=0, le=9999)]
IdFilter = Annotated[str, Field(pattern=r"^[!-~]{1,60}$")]


class PoolRequest(BaseModel):
    model_config = ConfigDict(extra="forbid")

    tables: list[Id] = Field(min_length=1, description="Ids of stored tables.")
    pooling: Literal["sum", "mean"] = Field(
        "sum", description="`sum` adds deaths and exposures; `mean` keeps one average table."
    )


class LabelQuery(tabular.PageQuery):
    population: Text | None = None
    sex: Sex | None = None
    year: _Year | None = None
    year_from: _Year | None = None
    year_to: _Year | None = Field(None, description="Inclusive.")

    @property
    def selection(self) -> Selection:
        return Selection(self.population, self.sex, self.year, self.year_from, self.year_to)


class TableQuery(LabelQuery):
    import_id: IdFilter | None = None


class LifeTableQuery(tabular.FormatQuery, ListingOptions):
    pass


class JobTableQuery(tabular.FormatQuery):
    year: _Year = Field(description="For a cohort, its year of birth.")
    perspective: Literal["period", "cohort"] = "period"
    sex: Sex | None = None
    population: Text | None = None
    label: list[Annotated[Text, Field(pattern="=")]] = Field(
        [], max_length=32, description="NAME=TEXT, and may be repeated."
    )


_Build = Callable[[Account, dict[str, Any]], Table]


async def _create(caller: Caller, key: str | None, build: _Build) -> Response:
    async with caller.body() as body:
        table_id, content = await caller.attempt(
            _store, body, caller.request.scope["path"], key, build
        )
    return tabular.json_response(content, 201, f"/v1/tables/{table_id}")


def _store(
    account: Account, sent: Spool, path: str, key: str | None, build: _Build
) -> tuple[str, str]:
    body = bodies.parse(sent, account.settings)
    once = Once(account, key, path, body)

    def store() -> Record:
        table, table_id = build(account, body), ids.new_id("tbl")
        with once.write(table_id) as connection:
            return tables.add(connection, account.owner, table_id, table)

    row = once.run(store, tables.get)
    return row.id, table_json(row)


def _given(account: Account, body: dict[str, Any]) -> Table:
    bodies.check_table_size(body, account.settings)
    return bodies.validate(Table, body)


@router.post(
    "/v1/tables",
    status_code=201,
    response_model=StoredTable,
    responses=documented(409, 413),
    openapi_extra=bodies.schema_of(Table),
)
async def create_table(caller: Calling, key: IdempotencyKey = None) -> Response:
    """Validates and stores a table. Tables never change."""
    return await _create(caller, key, _given)


def _pooled(account: Account, body: dict[str, Any]) -> Table:
    bodies.check_table_count(body.get("tables"), account.settings)
    wanted = bodies.validate(PoolRequest, body)
    pointers = {f"/tables/{i}": table_id for i, table_id in enumerate(wanted.tables)}
    first_at = {table_id: pointer for pointer, table_id in reversed(pointers.items())}
    detail = "this table is listed twice, which would count its deaths twice"
    if twice := [Fault(pointer=p, detail=detail) for p, t in pointers.items() if first_at[t] != p]:
        raise invalid(*twice)
    try:
        return pool(list(_compact(account, pointers)), pooling=wanted.pooling)
    except InputError as error:
        raise invalid(locating.input_fault(error, body)) from None


def _compact(account: Account, pointers: dict[str, str]) -> Iterator[Table]:
    """The tables with arrays for columns, which take a quarter of the memory of lists."""
    ages: dict[tuple[Any, ...], list[Any]] = {}
    with account.database.read() as connection:
        job_tables.stored(connection, account.owner, pointers, content=False)
        for some in map(dict, tables.batched(pointers.items(), 500)):
            rows = job_tables.stored(connection, account.owner, some, content=True)
            for table_id in some.values():
                fields = from_json(rows[table_id].content)
                fields["ages"] = ages.setdefault(tuple(fields["ages"]), fields["ages"])
                for name in fields.keys() & {*COLUMNS} - {"survey_size"}:
                    fields[name] = array("d", [nan if v is None else v for v in fields[name]])
                yield tables.restore(fields)


@router.post(
    "/v1/pooled-tables",
    status_code=201,
    response_model=StoredTable,
    responses=documented(409, 413),
    openapi_extra=bodies.schema_of(PoolRequest),
)
async def pool_tables(caller: Calling, key: IdempotencyKey = None) -> Response:
    """Stores a new table that pools several years, sexes or areas."""
    return await _create(caller, key, _pooled)


@router.get("/v1/tables", response_model=Page[TableSummary], responses=tabular.RESPONSES)
async def list_tables(caller: Calling, query: Annotated[TableQuery, Query()]) -> Response:
    """Oldest first."""
    listing = tabular.Listing("tables", list(TableSummary.model_fields), partial(_fetch, query))
    return await tabular.respond_paged(caller, query, listing)


def _fetch(
    query: TableQuery, connection: Connection, owner: str, cursor: str | None, limit: int
) -> list[Any]:
    rows = tables.page(connection, owner, query.import_id, query.selection, cursor, limit)
    return [TableSummary.item(row) for row in rows]


@router.get("/v1/tables/{table_id}", response_model=StoredTable, responses=documented(404))
async def get_table(caller: Calling, table_id: str) -> Response:
    row = await caller.run(lambda: caller.find("table", tables.get, table_id))
    return tabular.json_response(table_json(row))


@router.delete("/v1/tables/{table_id}", status_code=204, responses=documented(404))
async def delete_table(caller: Calling, table_id: str) -> None:
    """Jobs that use the table, finished or not, are unaffected."""
    await caller.run(lambda: caller.remove("table", tables.remove, table_id))


@router.get(
    "/v1/tables/{table_id}/life-table",
    response_model=LifeTableResult,
    responses=tabular.RESPONSES | documented(404),
)
async def get_life_table(
    caller: Calling, table_id: str, query: Annotated[LifeTableQuery, Query()]
) -> Response:
    return await _respond_life_table(caller, query, partial(_life_table, table_id, query))


def _life_table(table_id: str, query: LifeTableQuery, account: Account) -> LifeTableResult:
    table = tables.decode(account.find("table", tables.get, table_id).content)
    try:
        return life_table(table, **query.model_dump(exclude={"format"}))
    except InputError as error:
        raise invalid(_life_table_fault(error)) from None


async def _respond_life_table(
    caller: Caller, query: tabular.FormatQuery, build: Callable[[Account], LifeTableResult]
) -> Response:
    if tabular.format_of(caller.request, query) == "json":
        return tabular.json_response((await caller.attempt(build)).model_dump_json())
    return await tabular.respond(caller, query, partial(_life_table_rows, build))


def _life_table_rows(
    build: Callable[[Account], LifeTableResult], account: Account
) -> tabular.Download:
    rows = [row.model_dump() for row in build(account).rows]
    return tabular.Download("life-table", list(LifeTableRow.model_fields), tabular.Batch(rows))


def _life_table_fault(error: InputError) -> Fault:
    option = error.pointer.rpartition("/")[2]
    place = (
        {"location": "query", "pointer": f"/{option}"}
        if option in ListingOptions.model_fields
        else {"location": "path", "pointer": "/table_id"}
    )
    return locating.input_fault(error, {}).model_copy(update=place)


def _of_job(answer: Answer[Any], choice: Choice, location: Literal["body", "query"]) -> Table:
    if answer.kind.table is None:
        raise Problem(404, "not_found", f"a {answer.kind.name} job makes no tables of its own")
    try:
        return answer.kind.table(answer.result, choice)
    except InputError as error:
        raise invalid(
            Fault(location=location, pointer=error.pointer, detail=error.message)
        ) from None


@router.post(
    "/v1/jobs/{job_id}/tables",
    status_code=201,
    response_model=StoredTable,
    responses=documented(404, 409, 413),
    openapi_extra=bodies.schema_of(Choice),
)
async def store_job_table(caller: Calling, job_id: str, key: IdempotencyKey = None) -> Response:
    """Stores a table that the job has made, such as a forecast's for one year or cohort."""
    return await _create(caller, key, partial(_chosen, job_id))


def _chosen(job_id: str, account: Account, body: dict[str, Any]) -> Table:
    choice = bodies.validate(Choice, body)
    return _of_job(job_outputs.answer(account, job_id), choice, "body")


@router.get(
    "/v1/jobs/{job_id}/life-table",
    response_model=LifeTableResult,
    responses=tabular.RESPONSES | documented(404, 409),
)
async def get_job_life_table(
    caller: Calling, job_id: str, query: Annotated[JobTableQuery, Query()]
) -> Response:
    """The life table of a table that the job has made."""
    return await _respond_life_table(caller, query, partial(_job_life_table, job_id, query))


def _job_life_table(job_id: str, query: JobTableQuery, account: Account) -> LifeTableResult:
    labels = dict(label.split("=", 1) for label in query.label)
    choice = Choice(**query.model_dump(exclude={"format", "label"}), labels=labels)
    answer = job_outputs.answer(account, job_id)
    return life_table(_of_job(answer, choice, "query"), **rules_of(answer.result))
