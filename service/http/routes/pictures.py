"""Plots and reports."""

from functools import partial
from typing import Any, Literal

from fastapi import APIRouter, Response
from fastapi.responses import HTMLResponse

from lifemode.core.analyses.kind import Answer
from lifemode.core.presentation import figures
from lifemode.core.presentation.report import render_report
from lifemode.service.http import tabular
from lifemode.service.http.gateway import Caller, Calling
from lifemode.service.http.jobs.job_renderings import rendered
from lifemode.service.http.problems import Problem, documented
from lifemode.service.http.views import Page
from lifemode.store import renderings

router = APIRouter(tags=["pictures"], responses=documented(404, 409))

_SELF_CONTAINED = {
    "Content-Security-Policy": "default-src 'none'; style-src 'unsafe-inline'; img-src data:; "
    "base-uri 'none'; form-action 'none'; frame-ancestors 'self'"
}
_MEDIA_TYPES = {"svg": "image/svg+xml", "png": "image/png"}


@router.get("/v1/jobs/{job_id}/plots", response_model=Page[str])
async def list_plots(caller: Calling, job_id: str) -> Response:
    """The names of this job's plots."""
    listing = partial(renderings.listing, name="plots")
    content = await rendered(caller, job_id, "plots", listing, heavy=False)
    return tabular.spooled_response(caller, content)


def _draw(name: str, form: Literal["svg", "png"], answer: Answer[Any]) -> bytes:
    try:
        return figures.named(answer.plots(), name).render(form).content
    except figures.NoSuchPlot as error:
        raise Problem(404, "not_found", str(error)) from None


async def _plot(caller: Caller, job_id: str, name: str, form: Literal["svg", "png"]) -> Response:
    content = await rendered(caller, job_id, f"{name}.{form}", partial(_draw, name, form))
    return tabular.spooled_response(caller, content, _MEDIA_TYPES[form], _SELF_CONTAINED)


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
    content = await rendered(caller, job_id, "report", partial(_report, job_id))
    return tabular.spooled_response(caller, content, "text/html", _SELF_CONTAINED)


def _report(job_id: str, answer: Answer[Any]) -> bytes:
    return render_report(answer, job_id).encode()
