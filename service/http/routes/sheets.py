"""A result as tidy tables: one at a time, all in a workbook, or as people are shown them."""

from itertools import islice
from typing import Annotated, Any

from fastapi import APIRouter, Query, Request, Response

from lifemode.core.presentation.overview import Overview, overview
from lifemode.core.presentation.workbook import write_workbook
from lifemode.service.http import tabular
from lifemode.service.http.gateway import Calling
from lifemode.service.http.jobs import job_outputs
from lifemode.service.http.problems import Problem, documented
from lifemode.service.http.routes.outputs import RowQuery, stored_rows
from lifemode.service.http.views import Page, SheetEntry

router = APIRouter(tags=["results"], responses=documented(404, 409))

_MOST_SHOWN = 300


@router.get("/v1/jobs/{job_id}/sheets")
async def list_sheets(caller: Calling, job_id: str) -> Page[SheetEntry]:
    """The result's tidy tables, with each column's title, unit and precision."""
    sheets = await caller.run(lambda: job_outputs.answer(caller, job_id).sheets())
    return Page[SheetEntry](items=[SheetEntry(**vars(s)) for s in sheets.values()], next=None)


@router.get(
    "/v1/jobs/{job_id}/sheets/{name}",
    response_model=Page[dict[str, Any]],
    responses=tabular.RESPONSES,
)
async def get_sheet(
    caller: Calling, request: Request, job_id: str, name: str, query: Annotated[RowQuery, Query()]
) -> Response:
    """One sheet's rows."""
    if name == "estimates":  # These can be many, and are stored so that they can be paged.
        return await stored_rows(caller, request, job_id, query, "estimates")

    def page() -> tabular.Download:
        sheets = job_outputs.answer(caller, job_id).sheets()
        if name not in sheets:
            detail = f"there is no sheet named {name[:60]!r}; the sheets are: {', '.join(sheets)}"
            raise Problem(404, "not_found", detail)
        start, columns = int(query.cursor or 0), [column.name for column in sheets[name].columns]
        rest = ({c: row.get(c) for c in columns} for row in islice(sheets[name].rows, start, None))
        if query.limit is None:
            return tabular.Download(name, columns, rest)
        rows = list(islice(rest, query.limit))
        following = str(start + len(rows)) if next(rest, None) else None
        return tabular.Download(name, columns, rows, following)

    return await tabular.respond(
        caller, request, tabular.format_of(request, query), await caller.run(page)
    )


@router.get(
    "/v1/jobs/{job_id}/workbook",
    response_class=Response,
    responses={200: {"content": {tabular.XLSX: {}}}},
)
async def get_workbook(caller: Calling, job_id: str) -> Response:
    """All the sheets, formatted, with the warnings and the method."""
    headers = {"Content-Disposition": 'attachment; filename="lifemode.xlsx"'}
    return await tabular.respond_xlsx(
        caller, lambda file: write_workbook(file, job_outputs.answer(caller, job_id)), headers
    )


@router.get("/v1/jobs/{job_id}/overview")
async def get_overview(caller: Calling, job_id: str) -> Overview:
    """The findings, the cautions and the first rows of the sheets, as the report writes them."""
    return await caller.run(
        lambda: overview(job_outputs.answer(caller, job_id), _MOST_SHOWN), heavy=True
    )
