"""Puts the HTTP application together."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from functools import partial
from http import HTTPStatus
from importlib.metadata import version
from typing import Any

from fastapi import Depends, FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.routing import APIRoute
from starlette.exceptions import HTTPException
from starlette.middleware.cors import CORSMiddleware
from starlette.requests import ClientDisconnect
from starlette.routing import compile_path
from starlette.staticfiles import StaticFiles

from lifemode.runtime import logs
from lifemode.runtime.settings import Settings
from lifemode.service.http import openapi, problems
from lifemode.service.http.gateway import Gateway
from lifemode.service.http.middleware.access import Access
from lifemode.service.http.middleware.compression import Compression
from lifemode.service.http.middleware.head import Head
from lifemode.service.http.middleware.metrics import Metrics
from lifemode.service.http.middleware.observation import Observation
from lifemode.service.http.middleware.prefix import Prefix
from lifemode.service.http.middleware.suffixes import Suffixes
from lifemode.service.http.middleware.tagging import NotModified, Tagging, unless_unchanged
from lifemode.service.http.problems import Fault, Problem, locating
from lifemode.service.http.routes import (
    catalogues,
    health,
    imports,
    jobs,
    outputs,
    pages,
    pictures,
    questions,
    sheets,
    tables,
)
from lifemode.store.database import DatabaseDown, Unstorable
from lifemode.store.outputs import Gone

_DESCRIPTION = """Life tables, life expectancy and the modal age at death, with their uncertainty.

Store a table or import a file, submit a job, and fetch its result. Where the service has API keys,
press **Authorize** first. Errors are RFC 9457 problem documents."""
_EXPOSED = ["Content-Disposition", "ETag", "Link", "Location", "Retry-After", "X-Request-ID"]
_API = (jobs, questions, tables, imports, outputs, sheets, pictures, catalogues)
_STATIC = "/static"


def create_app(settings: Settings) -> FastAPI:
    """Nothing is opened or started before the application's lifespan begins."""
    metrics = Metrics()

    @asynccontextmanager
    async def lifespan(app: FastAPI) -> AsyncIterator[dict[str, Any]]:
        app.state.gateway = gateway = Gateway(settings)
        async with gateway.running():
            yield {"gateway": gateway, "metrics": metrics}

    app = FastAPI(
        title="lifemode",
        version=version("lifemode"),
        description=_DESCRIPTION,
        lifespan=lifespan,
        openapi_url=None,
        redirect_slashes=False,
        separate_input_output_schemas=False,
        generate_unique_id_function=lambda route: route.name,
    )
    for group in _API:
        app.include_router(
            group.router,
            dependencies=[Depends(unless_unchanged)],
            responses=problems.documented(401, 403, 422, 429, 503),
        )
    app.include_router(health.router)
    app.include_router(pages.router)
    app.mount(_STATIC, StaticFiles(directory=str(pages.WEB)))
    for kind in (
        Problem,
        RequestValidationError,
        HTTPException,
        DatabaseDown,
        Gone,
        Unstorable,
        ClientDisconnect,
    ):
        app.add_exception_handler(kind, _as_problem)
    app.add_exception_handler(NotModified, _not_modified)
    _add_middleware(app, settings, metrics)
    app.openapi = partial(openapi.complete, app)  # type: ignore[method-assign]
    return app


def _add_middleware(app: FastAPI, settings: Settings, metrics: Metrics) -> None:
    """From the innermost."""
    groups = (*_API, health, pages)
    routes = [r for group in groups for r in group.router.routes if isinstance(r, APIRoute)]
    app.add_middleware(Tagging)
    app.add_middleware(Suffixes, routes=routes)
    app.add_middleware(Compression)
    app.add_middleware(Head)
    app.add_middleware(Access, settings=settings)
    app.add_middleware(Observation, metrics=metrics)
    if settings.cors_origins:
        app.add_middleware(
            CORSMiddleware,
            allow_origins=settings.cors_origins,
            allow_methods=["GET", "HEAD", "POST", "DELETE"],
            allow_headers=["*"],
            expose_headers=_EXPOSED,
        )
    paths = [f"{_STATIC}/", *(route.path for route in routes)]
    app.add_middleware(Prefix, root_path=settings.root_path, paths=paths)


async def _not_modified(request: Request, error: Exception) -> Response:
    return Response(status_code=304, headers={"Vary": "Accept, Accept-Encoding"})


async def _as_problem(request: Request, error: Exception) -> Response:
    match error:
        case Problem():
            problem = error
        case RequestValidationError():
            problem = problems.invalid(*locating.parameter_faults(error.errors()))
        case DatabaseDown():
            logs.note(cause=str(error))
            problem = problems.unavailable()
        case Unstorable():
            problem = problems.invalid(Fault(pointer="", detail=error.message))
        case Gone():
            problem = problems.not_found("job", str(error))
        case HTTPException(status_code=status):
            code = HTTPStatus(status).phrase.lower().replace(" ", "_")
            allowed = _methods_of(request) if status == 405 else None
            headers = {"Allow": allowed} if allowed else error.headers
            problem = Problem(status, code, error.detail, headers=headers)
        case _:
            problem = Problem(400, "bad_request", "the body was cut short")
    return problem.response()


def _methods_of(request: Request) -> str | None:
    """The router names only the methods of the first route with this path."""
    for path, operations in request.app.openapi()["paths"].items():
        if compile_path(path)[0].match(request.scope["path"]):
            return ", ".join([*operations, *["head"] * ("get" in operations)]).upper()
    return None
