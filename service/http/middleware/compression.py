"""gzip, for clients that accept it."""

import re

from starlette.datastructures import Headers
from starlette.middleware.gzip import DEFAULT_EXCLUDED_CONTENT_TYPES, GZipMiddleware
from starlette.types import ASGIApp, Receive, Scope, Send

from lifemode.service.http.tabular import XLSX

_REFUSED = re.compile(r"gzip\s*;\s*q=0(?:\.0*)?\s*(?:,|$)", re.I)


class Compression(GZipMiddleware):
    def __init__(self, app: ASGIApp) -> None:
        # Digits shrink little more at higher levels, which take several times as long.
        packed = (*DEFAULT_EXCLUDED_CONTENT_TYPES, XLSX)
        super().__init__(app, minimum_size=1400, compresslevel=1, exclude_content_types=packed)

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        """Starlette takes any mention of gzip for consent."""
        asked = Headers(scope=scope).get("accept-encoding", "") if "headers" in scope else ""
        await (self.app if _REFUSED.search(asked) else super().__call__)(scope, receive, send)
