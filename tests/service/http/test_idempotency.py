from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.harness.jobs import SMALL, quick
from tests.harness.service import Service, run_job, store_table

KEY = {"Idempotency-Key": "one"}
FILE = b"age,deaths,exposure\n60,100,9000\n70,200,7000\n80+,900,8000\n"
UNSEEDED = {"table": SMALL, "replicates": 20}


def requests_of(client):
    """For each route: its listing, a request and a different one."""
    years = [store_table(client, SMALL | {"year": year}) for year in (2019, 2020)]
    upload = {"files": {"file": ("a.csv", FILE)}}
    return [
        ("tables", "tables", {"json": SMALL}, {"json": SMALL | {"year": 1}}),
        (
            "pooled-tables",
            "tables",
            {"json": {"tables": years}},
            {"json": {"tables": years, "pooling": "mean"}},
        ),
        ("imports", "imports", upload, upload | {"params": {"sex": "male"}}),
        ("imports", "imports", {"content": FILE}, {"content": FILE.replace(b"100", b"101")}),
        ("jobs", "jobs", {"json": UNSEEDED}, {"json": quick()}),
    ]


@pytest.fixture(params=["sqlite", "postgres"])
def either_client(request):
    if request.param == "sqlite":
        yield request.getfixturevalue("client")
    else:
        with Service(
            database_url=request.getfixturevalue("postgres_url"), concurrency=1
        ) as service:
            yield service.client()


def test_concurrent_retries_make_one_resource_and_another_body_is_refused(either_client):
    client = either_client
    for number, (route, listing, same, other) in enumerate(requests_of(client)):
        path, headers = f"/v1/{route}", {"Idempotency-Key": str(number)}
        before = len(client.get(f"/v1/{listing}").json()["items"])
        with ThreadPoolExecutor(8) as pool:
            tries = [pool.submit(client.post, path, headers=headers, **same) for _ in range(8)]
        assert all(attempt.result().is_success for attempt in tries)
        assert len({attempt.result().json()["id"] for attempt in tries}) == 1
        refused = client.post(path, headers=headers, **other)
        assert (refused.status_code, refused.json()["code"]) == (422, "idempotency_key_reused")
        assert len(client.get(f"/v1/{listing}").json()["items"]) == before + 1


def test_a_retry_may_reorder_its_keys_and_outlive_its_table(client):
    body = quick(table=store_table(client, SMALL))
    first = client.post("/v1/jobs", json=body, headers=KEY).json()
    client.delete(f"/v1/tables/{body['table']}")
    again = client.post(
        "/v1/jobs", json=dict(reversed(body.items())), headers=KEY | {"Prefer": "wait=60"}
    )
    assert (again.status_code, again.json()["id"]) == (200, first["id"])


def test_a_refused_request_does_not_use_up_its_key(client):
    assert client.post("/v1/tables", json={}, headers=KEY).status_code == 422
    assert client.post("/v1/tables", json=SMALL, headers=KEY).status_code == 201


def test_a_key_does_not_cross_routes_or_bring_back_what_was_deleted(client):
    created = client.post("/v1/tables", json=SMALL, headers=KEY)
    job_id = run_job(client, **quick())["id"]
    assert client.post(f"/v1/jobs/{job_id}/cancel", headers=KEY).status_code == 422
    client.delete(created.headers["Location"])
    assert client.post("/v1/tables", json=SMALL, headers=KEY).json()["code"] == "resource_deleted"


def test_owners_do_not_share_keys(client, new_client):
    made = [c.post("/v1/tables", json=SMALL, headers=KEY).json() for c in (client, new_client())]
    assert made[0]["id"] != made[1]["id"]
