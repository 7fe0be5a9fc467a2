"""The service under a path, behind a proxy that takes the path off or passes it on."""

import asyncio

import httpx
import pytest

from lifemode.runtime.settings import Settings
from lifemode.service.http.app import create_app
from tests.harness.jobs import SMALL, quick
from tests.harness.proxy import Proxy
from tests.harness.service import Service, store_table

PREFIX = "/tools/lifemode"
KEY = {"Authorization": "Bearer secret"}


@pytest.fixture(scope="module")
def service():
    with Service("--root-path", f"{PREFIX}/", api_keys="own:secret", concurrency=1) as started:
        yield started


@pytest.fixture(params=[True, False], ids=["stripped", "passed on"])
def outside(request, service):
    with (
        Proxy(service, PREFIX, strips=request.param) as proxy,
        httpx.Client(base_url=proxy.url, headers=KEY, trust_env=False, timeout=60) as client,
    ):
        yield client


def test_location_and_link_can_be_followed(outside):
    job = outside.post(f"{PREFIX}/v1/jobs", json=quick()).headers["Location"]
    assert outside.get(job, headers={"Prefer": "wait=60"}).json()["status"] == "succeeded"
    first = outside.get(f"{job}/replicates.csv?limit=15")
    assert len(outside.get(first.links["next"]["url"]).text.splitlines()) == 1 + 5
    unchanged = {"If-None-Match": outside.get(f"{job}/estimates").headers["ETag"]}
    assert outside.get(f"{job}/estimates", headers=unchanged).status_code == 304
    assert outside.put(job).headers["Allow"] == "GET, DELETE, HEAD"


def test_a_key_is_needed_as_before(outside):
    del outside.headers["Authorization"]
    for path in ("/v1/jobs", "/v1/jobs.csv", f"{PREFIX}/v1/jobs", f"{PREFIX * 2}/v1/jobs"):
        assert outside.get(PREFIX + path).status_code in (401, 404)
    assert outside.post(f"{PREFIX}/v1/tables", json=SMALL).status_code == 401
    assert outside.get(f"{PREFIX}/openapi.json").json()["servers"] == [{"url": PREFIX}]


def test_probes_and_callers_beside_the_proxy_need_no_prefix(service):
    direct = service.client("secret")
    assert direct.get("/healthz").status_code == 200
    assert direct.get(f"/v1/tables/{store_table(direct, SMALL)}").status_code == 200
    assert direct.get(f"{PREFIX}x/v1/tables").status_code == 404


def test_no_header_sets_a_prefix(client):
    client.headers["X-Forwarded-Prefix"] = PREFIX
    assert client.post("/v1/tables", json=SMALL).headers["Location"].startswith("/v1/tables/")
    assert "servers" not in client.get("/openapi.json").json()


@pytest.mark.parametrize("prefix", [PREFIX, "/v1", "/v1/jobs", "/docs", "/static", "/healthz"])
@pytest.mark.parametrize("told_by", ["setting", "server"])
def test_any_prefix_reaches_the_same_routes_behind_the_same_key(prefix, told_by):
    of_server = prefix if told_by == "server" else ""
    app = create_app(Settings(api_keys="own:secret", root_path="" if of_server else prefix))

    async def served(scope, receive, send):
        await app(scope | {"state": {}}, receive, send)

    async def get(path):
        transport = httpx.ASGITransport(served, root_path=of_server)
        async with httpx.AsyncClient(transport=transport, base_url="http://localhost") as client:
            return await client.get(path)

    # Uvicorn puts its root_path before a path that may have it already; other servers do not.
    for front in {"", prefix, of_server + prefix}:
        assert asyncio.run(get(f"{front}/v1/jobs")).status_code == 401
        assert asyncio.run(get(f"{front}/static/main.js")).status_code == 200
        assert asyncio.run(get(f"{front}/docs/start.js")).status_code == 200
        assert f'<base href="{prefix}/">' in asyncio.run(get(f"{front}/")).text
        assert asyncio.run(get(f"{front}/healthz")).status_code == 200
