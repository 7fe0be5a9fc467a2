"""HEAD, for every route that has GET."""

from starlette.types import ASGIApp, Message, Receive, Scope, Send


class _Answered(Exception):
    """The headers are sent, and the rest of a long download need not be made."""


class Head:
    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope.get("method") != "HEAD":
            return await self._app(scope, receive, send)

        async def without_body(message: Message) -> None:
            if message["type"] == "http.response.start":
                return await send(message)
            await send({"type": "http.response.body"})
            if message.get("more_body"):
                raise _Answered

        as_get = {**scope, "method": "GET"}
        try:
            await self._app(as_get, receive, without_body)
        except* _Answered:
            pass
        finally:
            scope.update(as_get, method="HEAD")  # The log wants the route.
