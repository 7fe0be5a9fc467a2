"""API keys, owners, and the guard against other sites."""

import httpx
import pytest

from tests.harness.jobs import SMALL, danish, quick
from tests.harness.processes import eventually
from tests.harness.service import run_job, store_table


def operations(client):
    paths = client.get("/openapi.json").json()["paths"]
    return [(method, path) for path in paths if path.startswith("/v1/") for method in paths[path]]


def test_every_route_of_the_api_needs_a_key(keyed_service):
    stranger = keyed_service.client()
    for method, path in operations(stranger):
        response = stranger.request(method, path)
        assert (response.status_code, response.headers["WWW-Authenticate"]) == (401, "Bearer")
    for path in ("/", "/docs", "/healthz", "/readyz", "/metrics"):
        assert stranger.get(path).status_code == 200
    assert stranger.head("/readyz").status_code == 200


@pytest.mark.parametrize(
    "value",
    [b"Bearer", b"Bearer secret-", b"Basic secret-0", b"Bearer o0:secret-0", b"Bearer \xe9"],
)
def test_wrong_keys(client, value):
    assert client.get("/v1/jobs", headers={b"Authorization": value}).status_code == 401


def test_an_owner_sees_nothing_of_anothers_on_any_route(client, new_client):
    ids = {
        "table_id": store_table(client, SMALL),
        "import_id": client.post("/v1/imports", content=b"age,mx\n60,0.01\n70+,0.1\n").json()["id"],
        "job_id": run_job(client, **quick())["id"],
    }
    modes = run_job(client, kind="mode_distribution", table=danish())["id"]
    plot = client.get(f"/v1/jobs/{ids['job_id']}/plots").json()["items"][0]
    other = new_client()
    for method, path in operations(client):
        if "_id}" in path:
            last = path.removesuffix(".{format}").rpartition("/")[2]
            where = {"tables": "json", "life-table": "params"}.get(last)
            year = {where: {"year": 2030}} if where and "job_id" in path else {}
            response = other.request(method, path.format(name=plot, format="csv", **ids), **year)
            assert (response.status_code, response.json()["code"]) == (404, "not_found"), path
    for path in (
        *(
            "tables",
            f"tables?import_id={ids['import_id']}",
            "imports",
            "jobs",
            "jobs?status=succeeded",
        ),
        *("mode-distributions", f"mode-distributions?job_id={modes}"),
    ):
        assert client.get(f"/v1/{path}").json()["items"]
        assert other.get(f"/v1/{path}").json()["items"] == []
    mixed = [store_table(other, SMALL), ids["table_id"]]
    for path, body, pointer in [
        ("jobs", {"table": ids["table_id"]}, "/table"),
        ("jobs", {"kind": "comparison", "tables": mixed}, "/tables/1"),
        ("jobs", {"kind": "series", "tables": mixed}, "/tables/1"),
        ("jobs", {"kind": "series", "import_id": ids["import_id"]}, "/import_id"),
        ("pooled-tables", {"tables": mixed}, "/tables/1"),
    ]:
        [fault] = other.post(f"/v1/{path}", json=body).json()["errors"]
        assert (fault["pointer"], fault["detail"][:11]) == (pointer, "there is no")


def test_logs_tie_a_request_to_its_job_and_hold_no_key(keyed_service, client):
    client.get("/v1/jobs?key=secret-in-a-query", headers={"Authorization": "Bearer secret-wrong"})
    headers = {"X-Request-ID": "trace-7", "Prefer": "wait=60"}
    response = client.post("/v1/jobs", json=quick(), headers=headers)
    assert response.headers["X-Request-ID"] == "trace-7"
    tie = {"request_id": "trace-7", "job_id": response.json()["id"]}
    assert eventually(lambda: keyed_service.logs("request", status=200, **tie))
    assert keyed_service.logs("job ended", status="succeeded", **tie)
    assert "secret-" not in keyed_service.output


@pytest.mark.parametrize(
    ("headers", "status"),
    [
        ({}, 200),
        ({"Host": "localhost:9"}, 200),
        ({"Host": "[::1]:9", "Origin": "http://[::1]:9"}, 200),
        ({"Sec-Fetch-Site": "cross-site", "Sec-Fetch-Dest": "document"}, 200),
        ({"Host": "rebound.example", "Origin": "http://rebound.example"}, 403),
        ({"Host": "localhost.example"}, 403),
        ({"Origin": "https://other.example"}, 403),
        ({"Origin": "null"}, 403),
        ({"Host": "localhost:9", "Origin": "http://localhost:10"}, 403),
        ({"Sec-Fetch-Site": "cross-site", "Sec-Fetch-Dest": "image"}, 403),
    ],
)
def test_without_keys_other_sites_are_kept_out(live_url, headers, status):
    response = httpx.get(f"{live_url}/v1/jobs", headers=headers, trust_env=False)
    assert response.status_code == status
    assert "Access-Control-Allow-Origin" not in response.headers


def test_with_keys_any_host_name_will_do(client):
    assert client.get("/v1/jobs", headers={"Host": "lifemode.example"}).status_code == 200
