"""`/estimates.csv` for `/estimates?format=csv`: a generated client reads one format at a path."""

from collections.abc import Iterable, Mapping
from typing import Any

from fastapi.routing import APIRoute
from starlette.types import ASGIApp, Receive, Scope, Send

from lifemode.service.http.tabular import XLSX

SUFFIXES = ("csv", "xlsx")


def has_formats(response: Mapping[str, Any]) -> bool:
    """Whether OpenAPI's entry for an answer offers rows in CSV and xlsx."""
    return {"text/csv", XLSX} <= set(response.get("content", ()))


class Suffixes:
    def __init__(self, app: ASGIApp, routes: Iterable[APIRoute]) -> None:
        self._app = app
        self._paths = [r.path_regex for r in routes if has_formats(r.responses.get(200, {}))]

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope.get("method") == "GET":
            path, _, suffix = scope["path"].rpartition(".")
            if suffix in SUFFIXES and any(known.match(path) for known in self._paths):
                query = b"%s&format=%s" % (scope["query_string"], suffix.encode())
                scope.update(path=path, raw_path=None, query_string=query.lstrip(b"&"))
        await self._app(scope, receive, send)
