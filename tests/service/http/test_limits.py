"""Past a limit comes a refusal that names it."""

import io
import json
import zipfile

import pytest

from tests.harness.jobs import SMALL, danish, quick
from tests.harness.service import Service, run_job

LIMITS = {
    "max_body_bytes": 20_000,
    "max_unpacked_bytes": 100_000,
    "max_json_depth": 5,
    "max_age_groups": 8,
    "max_tables": 3,
    "max_replicates": 1_000_000,
    "max_job_values": 5000,
    "max_job_work": 0.5,
    "max_requests_per_minute": 40,
}


@pytest.fixture(scope="module")
def service():
    with Service(api_keys="a:first,b:second,c:third", concurrency=1, **LIMITS) as service:
        yield service


@pytest.fixture
def client(service):
    return service.client("first")


def assert_past(response, status, name):
    assert (response.status_code, response.json()["code"]) == (status, "limit_exceeded")
    assert response.json()["limit"] == {"name": f"LIFEMODE_{name.upper()}", "value": LIMITS[name]}
    assert f"LIFEMODE_{name.upper()}" in response.json()["detail"]


def years_in_csv(count, ages=(60, 70)):
    return "year,age,mx\n" + "".join(f"{2000 + y},{a},0.01\n" for y in range(count) for a in ages)


def test_requests_at_the_limits_pass(client):
    assert client.post("/v1/tables", content=json.dumps(SMALL).ljust(20_000)).status_code == 201
    run_job(client, kind="series", tables=[SMALL] * 3, indicators=["e65"], replicates=5000)


@pytest.mark.parametrize("path", ["/v1/tables", "/v1/imports"])
def test_body_size_stated_or_chunked(client, path):
    assert_past(client.post(path, content=b" " * 20_001), 413, "max_body_bytes")
    assert_past(client.post(path, content=iter([b" " * 1000] * 21)), 413, "max_body_bytes")


def test_chunked_multipart(client):
    start = b'--x\r\nContent-Disposition: form-data; name="file"; filename="a"\r\n\r\n'
    headers = {"Content-Type": "multipart/form-data; boundary=x"}
    response = client.post("/v1/imports", content=iter([start, b"1" * 30_000]), headers=headers)
    assert_past(response, 413, "max_body_bytes")


def test_unpacked_size(client):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("a.csv", years_in_csv(1) + "\n" * 200_000)
    assert_past(client.post("/v1/imports", content=buffer.getvalue()), 413, "max_unpacked_bytes")


@pytest.mark.parametrize("depth", [6, 9000])
def test_json_depth(client, depth):
    content = '{"table":' + "[" * (depth - 1) + "]" * (depth - 1) + "}"
    assert_past(client.post("/v1/jobs", content=content), 422, "max_json_depth")


def test_ages(client):
    assert_past(client.post("/v1/tables", json=danish()), 422, "max_age_groups")
    assert_past(client.post("/v1/jobs", json={"table": danish()}), 422, "max_age_groups")
    assert_past(
        client.post("/v1/imports", content=years_in_csv(1, range(60, 70))), 422, "max_age_groups"
    )


def test_tables(client):
    assert_past(
        client.post("/v1/jobs", json={"kind": "series", "tables": [SMALL] * 4}), 422, "max_tables"
    )
    assert_past(client.post("/v1/imports", content=years_in_csv(4)), 413, "max_tables")


@pytest.mark.parametrize(
    ("replicates", "name"),
    [(5001, "max_job_values"), (1_000_000, "max_job_work"), (1_000_001, "max_replicates")],
)
def test_work(client, replicates, name):
    assert_past(client.post("/v1/jobs", json=quick(replicates=replicates)), 422, name)


def test_request_rate_is_each_owners_own(service):
    hasty = service.client("second")
    responses = [hasty.get("/v1/laws") for _ in range(80)]
    assert all(response.is_success for response in responses[:40])
    refused = next(response for response in responses if not response.is_success)
    assert_past(refused, 429, "max_requests_per_minute")
    assert refused.headers["Retry-After"] in ("1", "2")
    assert service.client("third").get("/v1/laws").is_success
    assert hasty.get("/healthz").is_success
