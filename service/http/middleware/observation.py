"""Around every request: an id, safe headers, a log line, a metric, and a last resort for errors."""

import asyncio
import re
import secrets
import time

from starlette.datastructures import Headers, MutableHeaders
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from lifemode.runtime import logs
from lifemode.service.http.middleware.metrics import Metrics
from lifemode.service.http.problems import crashed, unavailable

_REQUEST_ID = re.compile(r"[\w.:-]{1,100}", re.ASCII)
_DEFAULT_HEADERS = {
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "private, no-cache",
    "Referrer-Policy": "same-origin",
    "Content-Security-Policy": "default-src 'none'; frame-ancestors 'none'",
}


class Observation:
    def __init__(self, app: ASGIApp, metrics: Metrics) -> None:
        self._app = app
        self._metrics = metrics

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self._app(scope, receive, send)
        given = Headers(scope=scope).get("x-request-id", "")
        request_id = given if _REQUEST_ID.fullmatch(given) else secrets.token_hex(8)
        scope["state"]["request_id"] = request_id
        started, status = time.perf_counter(), 0

        async def sending(message: Message) -> None:
            nonlocal status
            if message["type"] == "http.response.start":
                status = message["status"]
                headers = MutableHeaders(scope=message)
                for name, value in {"X-Request-ID": request_id, **_DEFAULT_HEADERS}.items():
                    headers.setdefault(name, value)
            await send(message)

        with logs.context(request_id=request_id):
            try:
                await self._app(scope, receive, sending)
            except asyncio.CancelledError:
                if not status:
                    await unavailable("the gateway is stopping").response()(scope, receive, sending)
            except Exception:
                # Once a response has begun, leaving it unfinished breaks the connection, so that
                # the client cannot take half of it for the whole.
                logs.exception("request crashed")
                if not status:
                    await crashed(request_id).response()(scope, receive, sending)
            finally:
                self._record(scope, status, time.perf_counter() - started)

    def _record(self, scope: Scope, status: int, seconds: float) -> None:
        route = getattr(scope.get("route"), "path", None)
        self._metrics.observe_request(scope["method"], route, status, seconds)
        if job_id := scope.get("path_params", {}).get("job_id"):
            logs.note(job_id=job_id[:60])
        path = scope["path"][:200]
        logs.info(
            "request", method=scope["method"], path=path, status=status, seconds=round(seconds, 4)
        )
