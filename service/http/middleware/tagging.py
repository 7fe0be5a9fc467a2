"""ETags for what cannot change: a stored table, and all that is made from a job's result.

A tag comes from the request and the release alone, so a 304 costs one look at the database.
"""

import hashlib
import re

from fastapi import Request
from starlette.datastructures import Headers, MutableHeaders
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from lifemode.core.version import VERSION
from lifemode.service.http.gateway import Calling
from lifemode.store import jobs, tables

_UNCHANGING = re.compile(r"/v1/(?:tables/|jobs/[^/]+/).+")


class NotModified(Exception):
    """The client has the answer already."""


def _tag(scope: Scope) -> str | None:
    """It is weak, since the bytes vary with the compression, and a workbook's with the time."""
    if scope.get("method") != "GET" or not _UNCHANGING.fullmatch(scope["path"]):
        return None
    asked = (VERSION, scope["path"], scope["query_string"], Headers(scope=scope).getlist("accept"))
    return f'W/"{hashlib.sha256(ascii(asked).encode()).hexdigest()[:32]}"'


async def unless_unchanged(caller: Calling, request: Request) -> None:
    """What was deleted, or is another owner's, is not found whatever tag is sent."""
    tag, ids = _tag(request.scope), request.path_params
    if not tag or tag.removeprefix("W/") not in ",".join(request.headers.getlist("if-none-match")):
        return
    if "table_id" in ids:
        await caller.run(lambda: caller.find("table", tables.summary, ids["table_id"]))
        raise NotModified
    job = await caller.run(lambda: caller.find("job", jobs.summary, ids["job_id"]))
    if job.status == "succeeded":
        raise NotModified


class Tagging:
    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if not (tag := _tag(scope)):
            return await self._app(scope, receive, send)

        async def tagging(message: Message) -> None:
            if message.get("status") in (200, 304):
                MutableHeaders(scope=message)["ETag"] = tag
            await send(message)

        await self._app(scope, receive, tagging)
