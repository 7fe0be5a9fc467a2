"""A result as tidy tables: one at a time, all in a workbook, or as people are shown them."""

from functools import partial
from itertools import islice
from typing import Annotated, Any

from fastapi import APIRouter, Query, Response

from lifemode.core.analyses.kind import Answer
from lifemode.core.presentation.overview import Overview, overview
from lifemode.core.presentation.workbook import write_workbook
from lifemode.service.http import tabular
from lifemode.service.http.account import Account
from lifemode.service.http.gateway import Calling
from lifemode.service.http.heavy.spool import Spool
from lifemode.service.http.jobs import job_outputs
from lifemode.service.http.jobs.job_renderings import rendered
from lifemode.service.http.problems import Problem, documented
from lifemode.service.http.routes.outputs import RowQuery, stored_rows
from lifemode.service.http.views import Page, SheetEntry
from lifemode.store import renderings

router = APIRouter(tags=["results"], responses=documented(404, 409))

_MOST_SHOWN = 300


@router.get("/v1/jobs/{job_id}/sheets", response_model=Page[SheetEntry])
async def list_sheets(caller: Calling, job_id: str) -> Response:
    """The result's tidy tables, with each column's title, unit and precision."""
    listing = partial(renderings.listing, name="sheets")
    content = await rendered(caller, job_id, "sheets", listing, heavy=False)
    return tabular.spooled_response(caller, content)


@router.get(
    "/v1/jobs/{job_id}/sheets/{name}",
    response_model=Page[dict[str, Any]],
    responses=tabular.RESPONSES,
)
async def get_sheet(
    caller: Calling, job_id: str, name: str, query: Annotated[RowQuery, Query()]
) -> Response:
    """One sheet's rows."""
    if name == "estimates":  # These can be many, and are stored so that they can be paged.
        return await stored_rows(caller, job_id, query, "estimates")
    return await tabular.respond(caller, query, partial(_page, job_id, name, query))


def _page(job_id: str, name: str, query: RowQuery, account: Account) -> tabular.Download:
    sheets = job_outputs.answer(account, job_id).sheets()
    if name not in sheets:
        detail = f"there is no sheet named {name[:60]!r}; the sheets are: {', '.join(sheets)}"
        raise Problem(404, "not_found", detail)
    start, columns = int(query.cursor or 0), [column.name for column in sheets[name].columns]
    rest = ({c: row.get(c) for c in columns} for row in islice(sheets[name].rows, start, None))
    if query.limit is None:
        return tabular.Download(name, columns, tabular.Batch(rest))
    rows = list(islice(rest, query.limit))
    following = str(start + len(rows)) if next(rest, None) else None
    return tabular.Download(name, columns, tabular.Batch(rows), following)


@router.get(
    "/v1/jobs/{job_id}/workbook",
    response_class=Response,
    responses={200: {"content": {tabular.XLSX: {}}}},
)
async def get_workbook(caller: Calling, job_id: str) -> Response:
    """All the sheets, formatted, with the warnings and the method."""
    headers = {"Content-Disposition": 'attachment; filename="lifemode.xlsx"'}
    content = await caller.offload(_workbook, job_id)
    return tabular.spooled_response(caller, content, tabular.XLSX, headers)


def _workbook(account: Account, job_id: str) -> Spool:
    answer = job_outputs.answer(account, job_id)
    return tabular.workbook(lambda file: write_workbook(file, answer))


@router.get("/v1/jobs/{job_id}/overview", response_model=Overview)
async def get_overview(caller: Calling, job_id: str) -> Response:
    """The findings, the cautions and the first rows of the sheets, as the report writes them."""
    return tabular.spooled_response(caller, await rendered(caller, job_id, "overview", _overview))


def _overview(answer: Answer[Any]) -> bytes:
    return overview(answer, _MOST_SHOWN).model_dump_json().encode()
