"""Who may send what. All of it is settled before a body is read."""

import hashlib
import hmac
import ipaddress
import math
import time
from urllib.parse import urlsplit

from starlette.datastructures import Headers
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from lifemode.runtime import logs
from lifemode.runtime.settings import Settings
from lifemode.service.http.problems import Problem, past_limit

LOCAL_OWNER = "local"


def _digest(secret: str) -> bytes:
    return hashlib.sha256(secret.encode()).digest()


class Keys:
    def __init__(self, settings: Settings) -> None:
        entries = (key.get_secret_value().split(":", 1) for key in settings.api_keys)
        self._owners = [(_digest(secret), owner) for owner, secret in entries]

    def owner_of(self, authorization: str) -> str:
        """Compares digests of equal length, and all of them, so that timing tells nothing."""
        scheme, _, secret = authorization.partition(" ")
        given = _digest(secret.strip())
        matches = [owner for digest, owner in self._owners if hmac.compare_digest(digest, given)]
        if matches and scheme.lower() == "bearer":
            return matches[0]
        detail = "the API key is not known" if secret else "send `Authorization: Bearer <API key>`"
        raise Problem(401, "unauthorized", detail, headers={"WWW-Authenticate": "Bearer"})


class RateLimit:
    """A token bucket for each owner, which holds a minute's allowance."""

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._buckets: dict[str, tuple[float, float]] = {}

    def take(self, owner: str) -> None:
        size, now = self._settings.max_requests_per_minute, time.monotonic()
        tokens, then = self._buckets.get(owner, (size, now))
        tokens = min(size, tokens + (now - then) * size / 60)
        if tokens < 1:
            raise past_limit(
                self._settings,
                "max_requests_per_minute",
                "you have sent too many requests",
                status=429,
                retry_after=math.ceil((1 - tokens) * 60 / size),
            )
        self._buckets[owner] = (tokens - 1, now)


def _is_known_host(host: str, allowed: set[str]) -> bool:
    """An address is safe: only a name can be made to point here by another site."""
    try:
        name = urlsplit(f"//{host}").hostname or ""
        if name not in allowed:
            ipaddress.ip_address(name)
    except ValueError:
        return False
    return True


def _check_site(headers: Headers, allowed_hosts: set[str], origins: list[str]) -> None:
    host = headers.get("host", "").lower()
    if not _is_known_host(host, allowed_hosts):
        detail = f"the host {host[:100]!r} is not known; add it to LIFEMODE_ALLOWED_HOSTS"
        raise Problem(403, "unknown_host", detail)
    if (origin := headers.get("origin")) in origins:
        return
    foreign = origin is not None and origin.lower() not in (f"http://{host}", f"https://{host}")
    # Browsers send no Origin with an image or a script. Following a link here is harmless.
    embedded = headers.get("sec-fetch-site") in ("cross-site", "same-site")
    if foreign or (embedded and headers.get("sec-fetch-dest") != "document"):
        detail = (
            "a page on another site cannot use a service that has no API keys; "
            "a proxy must pass on the browser's Host header"
        )
        raise Problem(403, "cross_origin", detail)


class Access:
    def __init__(self, app: ASGIApp, settings: Settings) -> None:
        self._app = app
        self._settings = settings
        self._keys = Keys(settings) if settings.api_keys else None
        self._rate = RateLimit(settings)
        self._hosts = {"localhost", *(host.lower() for host in settings.allowed_hosts)}

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self._app(scope, receive, send)
        headers = Headers(scope=scope)
        try:
            if self._keys is None:
                _check_site(headers, self._hosts, self._settings.cors_origins)
            if scope["path"].startswith("/v1/"):
                scope["state"]["owner"] = self._admit(headers)
            self._check_size(int(headers.get("content-length", 0)))
        except Problem as problem:
            return await problem.response()(scope, receive, send)
        await self._app(scope, self._counted(receive), send)

    def _admit(self, headers: Headers) -> str:
        owner = self._keys.owner_of(headers.get("authorization", "")) if self._keys else LOCAL_OWNER
        logs.note(owner=owner)
        self._rate.take(owner)
        return owner

    def _check_size(self, size: int) -> None:
        if size > self._settings.max_body_bytes:
            raise past_limit(
                self._settings, "max_body_bytes", "the body has too many bytes", status=413
            )

    def _counted(self, receive: Receive) -> Receive:
        """A chunked body does not say its size beforehand."""
        size = 0

        async def counting() -> Message:
            nonlocal size
            message = await receive()
            size += len(message.get("body", b""))
            self._check_size(size)
            return message

        return counting
