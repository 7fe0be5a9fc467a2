"""Which addresses may be called. The parser that checks one is the parser that sends to it."""

import httpx

from lifemode.runtime.settings import Settings

_PORTS = {"http": 80, "https": 443}


class Refused(Exception):
    """The message says why."""


def permitted(text: str, settings: Settings) -> httpx.URL:
    if not settings.callback_hosts:
        raise Refused("this service sends no callbacks: LIFEMODE_CALLBACK_HOSTS lists no hosts")
    try:
        url = httpx.URL(text)
        host = url.raw_host.decode("ascii").lower()
    except (httpx.InvalidURL, ValueError):
        raise Refused("this is not a URL") from None
    if url.scheme not in _PORTS or not host or not 0 < _port(url) < 2**16:
        raise Refused("write it like https://host/path")
    if url.userinfo:
        raise Refused("a callback's URL may hold no user or password; it is signed instead")
    host = f"[{host}]" if ":" in host else host
    if not {host, f"{host}:{_port(url)}"} & set(settings.callback_hosts):
        raise Refused(f"{host}:{_port(url)} is not in LIFEMODE_CALLBACK_HOSTS")
    return url


def receiver(url: httpx.URL) -> str:
    """What the calls to one endpoint share. None is the beginning of another."""
    path = url.raw_path.partition(b"?")[0]
    return f"{url.scheme}://{(url.netloc + path).decode()}?"


def server_of(receiver: str) -> str:
    return receiver[: receiver.index("/", len("https://")) + 1]


def _port(url: httpx.URL) -> int:
    return _PORTS[url.scheme] if url.port is None else url.port
