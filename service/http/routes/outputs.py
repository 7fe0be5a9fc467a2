"""A job's numbers as rows."""

from collections.abc import Iterator
from functools import partial
from typing import Annotated, Any

from fastapi import APIRouter, Query, Response
from pydantic import Field
from pydantic_core import from_json
from sqlalchemy import Connection

from lifemode.core.presentation import exports
from lifemode.core.presentation.sheets import IDENTITY
from lifemode.core.results import AgeProbability, EstimateRow
from lifemode.service.http import tabular
from lifemode.service.http.account import Account
from lifemode.service.http.gateway import Caller, Calling
from lifemode.service.http.heavy import heavy_if
from lifemode.service.http.jobs import job_outputs
from lifemode.service.http.problems import Problem, documented
from lifemode.service.http.routes.tables import IdFilter, LabelQuery
from lifemode.service.http.views import BandRow, JobDistribution, Page, ReplicateRow
from lifemode.store import ids, outputs

router = APIRouter(tags=["results"])

RESPONSES = tabular.RESPONSES | documented(404, 409)
_LIGHT_DISTRIBUTIONS = 20
_DISTRIBUTION_COLUMNS = [
    *("job_id", "table_id", "population", "sex", "year", "year_end", "perspective"),
    *("basis", "method", *AgeProbability.model_fields, "labels"),
]


class RowQuery(tabular.FormatQuery):
    limit: int | None = Field(None, ge=1, le=10**9, description="By default, all rows.")
    cursor: str | None = Field(
        None, pattern=r"^[0-9]{1,12}$", description="The previous page's `next`."
    )


class DistributionQuery(LabelQuery):
    job_id: IdFilter | None = None
    table_id: IdFilter | None = None
    cursor: str | None = Field(
        None, pattern=rf"^{ids.PATTERN}(\.[0-9]{{1,9}}){{2}}$", description="The previous `next`."
    )


async def stored_rows(caller: Caller, job_id: str, query: RowQuery, kind: outputs.Kind) -> Response:
    as_xlsx = tabular.format_of(caller.request, query) == "xlsx"
    return await tabular.respond(caller, query, partial(_stored_rows, job_id, query, kind, as_xlsx))


def _stored_rows(
    job_id: str, query: RowQuery, kind: outputs.Kind, as_xlsx: bool, account: Account
) -> tabular.Download:
    rows = job_outputs.Rows(account, job_id, kind)
    if kind == "replicates" and not rows.count:
        detail = (
            "this job kept no replicates; mode distributions, the scheme `none` and large series "
            "keep none"
        )
        raise Problem(404, "no_replicates", detail)
    start = min(int(query.cursor or 0), rows.count)
    stop = min(start + (query.limit or rows.count), rows.count)
    if as_xlsx and stop - start > exports.XLSX_ROWS:
        raise tabular.too_many_rows()
    following = str(stop) if stop < rows.count else None
    return tabular.Download(kind, rows.columns, rows.between(start, stop), following)


@router.get("/v1/jobs/{job_id}/estimates", response_model=Page[EstimateRow], responses=RESPONSES)
async def get_estimates(
    caller: Calling, job_id: str, query: Annotated[RowQuery, Query()]
) -> Response:
    """A row for each table and indicator, for any kind of job."""
    return await stored_rows(caller, job_id, query, "estimates")


@router.get("/v1/jobs/{job_id}/replicates", response_model=Page[ReplicateRow], responses=RESPONSES)
async def get_replicates(
    caller: Calling, job_id: str, query: Annotated[RowQuery, Query()]
) -> Response:
    """The simulated values: a row for each table and replicate, a column for each indicator."""
    return await stored_rows(caller, job_id, query, "replicates")


@router.get("/v1/jobs/{job_id}/bands", response_model=Page[BandRow], responses=RESPONSES)
async def get_bands(
    caller: Calling, job_id: str, query: Annotated[tabular.FormatQuery, Query()]
) -> Response:
    """A bootstrap's life table with its intervals: a row for each column and age."""
    return await tabular.respond(caller, query, partial(_bands, job_id))


def _bands(job_id: str, account: Account) -> tabular.Download:
    answer = job_outputs.answer(account, job_id)
    if not (sheet := answer.sheets().get("bands")):
        raise Problem(404, "no_bands", f"a {answer.kind.name} job has no bands")
    columns = [*BandRow.model_fields, *(column.name for column in IDENTITY)]
    rows = [{name: row[name] for name in columns} for row in sheet.rows]
    return tabular.Download("bands", columns, tabular.Batch(rows))


@router.get(
    "/v1/mode-distributions", response_model=Page[JobDistribution], responses=tabular.RESPONSES
)
async def list_mode_distributions(
    caller: Calling, query: Annotated[DistributionQuery, Query()]
) -> Response:
    """The distributions of all jobs that succeeded. CSV and xlsx have a row for each age."""
    fetch = partial(_fetch, query)
    listing = tabular.Listing("mode-distributions", _DISTRIBUTION_COLUMNS, fetch, _by_age)
    return await tabular.respond_paged(caller, query, listing)


def _fetch(
    query: DistributionQuery, connection: Connection, owner: str, cursor: str | None, limit: int
) -> list[Any]:
    after = None
    if cursor:
        job_id, task, number = cursor.split(".")
        after = (job_id, int(task), int(number))
    rows = outputs.distribution_page(
        connection, owner, query.job_id, query.table_id, query.selection, after, limit
    )
    heavy_if(len(rows) > _LIGHT_DISTRIBUTIONS)
    return [
        (f"{row.job_id}.{row.task}.{row.number}", {"job_id": row.job_id, **from_json(row.content)})
        for row in rows
    ]


def _by_age(item: tabular.Row) -> Iterator[tabular.Row]:
    return ({**item, **age} for age in item["ages"])
