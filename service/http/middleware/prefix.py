"""The path at which a proxy offers the service. Nothing within this middleware sees it."""

import re
from collections.abc import Iterable
from urllib.parse import quote

from starlette.types import ASGIApp, Message, Receive, Scope, Send

_OWN_ADDRESS = {b"location": re.compile(rb"^(?=/)"), b"link": re.compile(rb"(?<=<)(?=/)")}


def _head(path: str) -> str:
    return path[1:].partition("/")[0]


class Prefix:
    def __init__(self, app: ASGIApp, root_path: str, paths: Iterable[str]) -> None:
        self._app = app
        self._root_path = root_path
        self._paths = set(paths)
        self._heads = set(map(_head, self._paths))

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self._app(scope, receive, send)
        of_server = scope.get("root_path", "")
        prefix = (self._root_path or of_server).rstrip("/")
        path = scope["path"]
        # Uvicorn puts its own in front of every path, even if the proxy has passed it on.
        for front in (of_server, prefix, of_server and of_server + prefix):
            path = self._without(front, path)
        scope["state"]["prefix"] = public = quote(prefix)
        if of_server or path != scope["path"]:
            # The router would take off a `root_path` once more, after access has been decided.
            scope = {**scope, "path": path, "raw_path": None, "root_path": ""}

        async def prefixing(message: Message) -> None:
            if message["type"] == "http.response.start":
                message["headers"] = [
                    (name, own.sub(public.encode(), value) if own else value)
                    for name, value in message["headers"]
                    for own in [_OWN_ADDRESS.get(name)]
                ]
            await send(message)

        await self._app(scope, receive, prefixing if public else send)

    def _without(self, prefix: str, path: str) -> str:
        """Only if one of our paths follows it: under `/v1`, `/v1/jobs` has lost it already."""
        if not prefix or not path.startswith(prefix):
            return path
        if not (rest := path.removeprefix(prefix)):
            return path if path in self._paths else "/"
        return rest if rest.startswith("/") and _head(rest) in self._heads else path
