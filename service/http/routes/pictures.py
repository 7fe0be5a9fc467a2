"""Plots and reports."""

from typing import Literal

from fastapi import APIRouter, Response
from fastapi.responses import HTMLResponse

from lifemode.core.presentation import figures
from lifemode.core.presentation.report import render_report
from lifemode.service.http.gateway import Caller, Calling
from lifemode.service.http.jobs import job_outputs
from lifemode.service.http.problems import Problem, documented
from lifemode.service.http.views import Page

router = APIRouter(tags=["pictures"], responses=documented(404, 409))

_SELF_CONTAINED = {
    "Content-Security-Policy": "default-src 'none'; style-src 'unsafe-inline'; img-src data:; "
    "base-uri 'none'; form-action 'none'; frame-ancestors 'self'"
}
_MEDIA_TYPES = {"svg": "image/svg+xml", "png": "image/png"}


@router.get("/v1/jobs/{job_id}/plots")
async def list_plots(caller: Calling, job_id: str) -> Page[str]:
    """The names of this job's plots."""
    plots = await caller.run(lambda: job_outputs.answer(caller, job_id).plots())
    return Page[str](items=list(plots), next=None)


async def _plot(caller: Caller, job_id: str, name: str, form: Literal["svg", "png"]) -> Response:
    def draw() -> bytes:
        try:
            plot = figures.named(job_outputs.answer(caller, job_id).plots(), name)
        except figures.NoSuchPlot as error:
            raise Problem(404, "not_found", str(error)) from None
        return plot.render(form).content

    content = await caller.run(draw, heavy=True)
    return Response(content, headers=_SELF_CONTAINED, media_type=_MEDIA_TYPES[form])


@router.get(
    "/v1/jobs/{job_id}/plots/{name}.svg",
    response_class=Response,
    responses={200: {"content": {_MEDIA_TYPES["svg"]: {}}}},
)
async def get_plot_as_svg(caller: Calling, job_id: str, name: str) -> Response:
    return await _plot(caller, job_id, name, "svg")


@router.get(
    "/v1/jobs/{job_id}/plots/{name}.png",
    response_class=Response,
    responses={200: {"content": {_MEDIA_TYPES["png"]: {}}}},
)
async def get_plot_as_png(caller: Calling, job_id: str, name: str) -> Response:
    return await _plot(caller, job_id, name, "png")


@router.get("/v1/jobs/{job_id}/report", response_class=HTMLResponse)
async def get_report(caller: Calling, job_id: str) -> Response:
    """One HTML file with the numbers, the plots and a methods paragraph."""
    html = await caller.run(
        lambda: render_report(job_outputs.answer(caller, job_id), job_id), heavy=True
    )
    return HTMLResponse(html, headers=_SELF_CONTAINED)
