"""`lifemode serve`: listens, and stops in good order."""

import gc
import ipaddress
import socket
import threading
from collections.abc import Callable

import uvicorn
from fastapi import FastAPI

from lifemode.runtime.settings import Settings
from lifemode.service.http.app import create_app


class CannotServe(Exception):
    """The message says what to change."""


class _Server(uvicorn.Server):
    def __init__(self, app: FastAPI, on_ready: Callable[[], None]) -> None:
        super().__init__(
            uvicorn.Config(
                app,
                lifespan="on",
                ws="none",
                log_config=None,
                access_log=False,
                server_header=False,
                # Longer than clients and proxies keep an idle connection, so that they close first.
                timeout_keep_alive=75,
                timeout_graceful_shutdown=5,
            )
        )
        self._app = app
        self._on_ready = on_ready

    async def startup(self, sockets: list[socket.socket] | None = None) -> None:
        await super().startup(sockets)
        if self.started:
            gc.freeze()
            threading.Thread(target=self._on_ready, daemon=True).start()

    async def shutdown(self, sockets: list[socket.socket] | None = None) -> None:
        self._app.state.gateway.waiters.release_all()
        await super().shutdown(sockets)


def listen(settings: Settings, host: str, port: int) -> socket.socket:
    try:
        family, _, _, _, address = min(socket.getaddrinfo(host, port, type=socket.SOCK_STREAM))
        loopback = ipaddress.ip_address(address[0]).is_loopback
        if not (loopback or settings.api_keys or settings.allow_no_keys):
            raise CannotServe(
                f"{host} is open to other machines, so set LIFEMODE_API_KEYS=owner:secret, or "
                "LIFEMODE_ALLOW_NO_KEYS=1 if something else guards the port"
            )
        listener = socket.create_server(address, family=family, backlog=2048)
    except OSError as error:
        message = f"cannot listen on {host}:{port} ({error.strerror}); try another --host or --port"
        raise CannotServe(message) from None
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener


def url_of(listener: socket.socket) -> str:
    host, port = listener.getsockname()[:2]
    host = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(host, host)
    return f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"


def serve(settings: Settings, listener: socket.socket, on_ready: Callable[[], None]) -> bool:
    """Until SIGINT or SIGTERM. `on_ready` runs in a thread. False if the service did not start."""
    server = _Server(create_app(settings), on_ready)
    server.run([listener])
    return server.started
