"""For load balancers and monitoring. None of these needs a key."""

import asyncio
from collections.abc import Callable
from typing import Literal, NamedTuple

from anyio import to_thread
from fastapi import APIRouter, Request, Response
from prometheus_client import CONTENT_TYPE_PLAIN_0_0_4
from pydantic import BaseModel, Field

from lifemode.service.http.gateway import Gateway
from lifemode.store import migrate
from lifemode.store.database import DatabaseDown
from lifemode.worker.broker import BrokerDown

router = APIRouter(tags=["operations"])

_PATIENCE = 2.5


class _Check(NamedTuple):
    finding: str = "ok"
    stops_service: bool = False


class Health(BaseModel):
    status: Literal["ok"] = "ok"


class Readiness(BaseModel):
    status: Literal["ready", "degraded", "unavailable"] = Field(
        description="`degraded`: jobs are accepted, but cannot run until broker and workers are up."
    )
    checks: dict[str, str] = Field(
        description="For the database, the workers and any broker: `ok`, or what is wrong."
    )


def _database(gateway: Gateway) -> _Check:
    gateway.check_database()
    with gateway.database.read() as connection:
        if gateway.database.is_read_only(connection):
            return _Check("read-only", stops_service=True)
        if not migrate.is_current(connection):
            return _Check("not at this release's schema", stops_service=True)
        encoding = gateway.database.narrow_encoding(connection)
    return _Check(f"takes only the letters that {encoding} has" if encoding else "ok")


def _workers(gateway: Gateway) -> _Check:
    gateway.check_database()
    return _Check("ok" if gateway.count_workers() else "none")


def _broker(gateway: Gateway) -> _Check:
    assert gateway.broker
    gateway.broker.backlog()
    return _Check()


async def _outcome(
    check: Callable[[Gateway], _Check], gateway: Gateway, otherwise: _Check
) -> _Check:
    try:
        async with asyncio.timeout(_PATIENCE):
            return await to_thread.run_sync(check, gateway, abandon_on_cancel=True)
    except (TimeoutError, DatabaseDown, BrokerDown):
        return otherwise


@router.get("/healthz")
async def get_health() -> Health:
    """The process is alive."""
    return Health()


@router.get("/readyz", responses={503: {"model": Readiness, "description": "Not usable."}})
async def get_readiness(request: Request, response: Response) -> Readiness:
    """200 while jobs can be accepted, and 503 while they cannot."""
    gateway: Gateway = request.state.gateway
    asked = {
        "database": _outcome(_database, gateway, _Check("down", stops_service=True)),
        "workers": _outcome(_workers, gateway, _Check("unknown")),
    }
    if gateway.broker:
        asked["broker"] = _outcome(_broker, gateway, _Check("down"))
    found = await asyncio.gather(*asked.values())
    checks = {name: check.finding for name, check in zip(asked, found, strict=True)}
    if any(check.stops_service for check in found):
        response.status_code = 503
        response.headers["Retry-After"] = "2"
        return Readiness(status="unavailable", checks=checks)
    return Readiness(
        status="ready" if set(checks.values()) == {"ok"} else "degraded", checks=checks
    )


@router.get("/metrics", response_class=Response, responses={200: {"content": {"text/plain": {}}}})
def get_metrics(request: Request) -> Response:
    """In Prometheus's text format."""
    content = request.state.metrics.render(request.state.gateway)
    return Response(content, media_type=CONTENT_TYPE_PLAIN_0_0_4)
