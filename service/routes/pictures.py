"""Plots and reports. Matplotlib is imported at the first of them, to keep start-up quick."""

from typing import Literal

from fastapi import APIRouter, Response
from fastapi.responses import HTMLResponse

from lifemode.service import job_outputs
from lifemode.service.gateway import Caller, Calling
from lifemode.service.problems import Problem, documented
from lifemode.service.views import Page

router = APIRouter(tags=["pictures"], responses=documented(404, 409))

_SELF_CONTAINED = {
    "Content-Security-Policy": "default-src 'none'; style-src 'unsafe-inline'; img-src data:; "
    "base-uri 'none'; form-action 'none'; frame-ancestors 'self'"
}
_MEDIA_TYPES = {"svg": "image/svg+xml", "png": "image/png"}


@router.get("/v1/jobs/{job_id}/plots")
async def list_plots(caller: Calling, job_id: str) -> Page[str]:
    """The names of this job's plots."""

    def names() -> list[str]:
        from lifemode.service import plots

        return plots.plot_names(job_outputs.result(caller, job_id))

    return Page[str](items=await caller.run(names), next=None)


async def _plot(caller: Caller, job_id: str, name: str, form: Literal["svg", "png"]) -> Response:
    def draw() -> bytes:
        from lifemode.service import plots

        result = job_outputs.result(caller, job_id)
        rows = job_outputs.estimates(caller, job_id)
        try:
            return plots.render_plot(
                name, result, rows, job_outputs.distributions(caller, job_id), form
            )
        except plots.NoSuchPlot:
            names = ", ".join(plots.plot_names(result)) or "none"
            detail = f"the job has no plot named {name[:60]!r}; its plots: {names}"
            raise Problem(404, "not_found", detail) from None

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

    def write() -> str:
        from lifemode.service.report import render_report

        result = job_outputs.result(caller, job_id)
        rows = job_outputs.estimates(caller, job_id)
        return render_report(job_id, result, rows, job_outputs.distributions(caller, job_id))

    return HTMLResponse(await caller.run(write, heavy=True), headers=_SELF_CONTAINED)
