"""What any HTTP client may expect: gzip, HEAD, ETags, CORS and headers of several lines."""

import pytest
from pydantic import ValidationError

from lifemode.runtime.settings import Settings
from tests.harness.jobs import SMALL, quick
from tests.harness.service import Service, run_job, store_table

PLAIN = {"Accept-Encoding": "identity"}
FRIEND = "https://app.example.org"


@pytest.fixture(scope="module")
def owner(new_client):
    return new_client()


@pytest.fixture(scope="module")
def job(owner):
    return f"/v1/jobs/{run_job(owner, **quick())['id']}"


def test_text_is_compressed_for_those_who_ask_and_a_workbook_is_not(owner, job):
    streamed = f"/v1/jobs/{run_job(owner, **quick(replicates=70_000))['id']}/replicates?format=csv"
    for path in (job, streamed):
        packed, plain = owner.get(path), owner.get(path, headers=PLAIN)
        assert packed.headers["Content-Encoding"] == "gzip"
        assert "Content-Encoding" not in plain.headers
        assert packed.content == plain.content
        assert packed.num_bytes_downloaded < 0.6 * plain.num_bytes_downloaded
    assert "Content-Encoding" not in owner.get(f"{job}/workbook").headers
    for weight, encoding in (("0", None), ("0.0, br", None), ("0.5", "gzip")):
        answer = owner.get(job, headers={"Accept-Encoding": f"identity, gzip;q={weight}"})
        assert answer.headers.get("Content-Encoding") == encoding


def test_what_is_omitted_is_all_that_changes(owner, job):
    whole = owner.get(job).json()
    slim = whole | {"request": None, "result": whole["result"] | {"bands": {}}}
    assert whole["result"]["bands"]
    assert owner.get(f"{job}?omit=request,bands").json() == slim
    assert owner.get(f"{job}?omit=bands&omit=request").json() == slim
    assert owner.get(f"{job}?omit=result").json() == whole | {"result": None}
    for headers in ({}, {"Prefer": "wait=60"}):
        sent = owner.post("/v1/jobs?omit=request,bands", json=quick(), headers=headers).json()
        assert sent["request"] is None
    assert sent["result"] == slim["result"]
    (fault,) = owner.get(f"{job}?omit=band").json()["errors"]
    assert (fault["pointer"], "'bands'" in fault["detail"]) == ("/omit", True)


@pytest.mark.parametrize("rest", ["", "/replicates?format=csv", "/sheets/none", "/bands"])
def test_head_gives_the_headers_of_get(owner, job, keyed_service, rest):
    head, get = (owner.request(method, job + rest, headers=PLAIN) for method in ("HEAD", "GET"))
    assert (head.status_code, head.content) == (get.status_code, b"")
    for name in ("Content-Type", "Content-Length", "ETag"):
        assert head.headers.get(name) == get.headers.get(name)
    assert keyed_service.logs(level="error", request_id=head.headers["X-Request-ID"]) == []


def test_what_cannot_change_is_sent_once_and_to_its_owner_alone(client, new_client):
    job = f"/v1/jobs/{run_job(client, **quick())['id']}"
    table = f"/v1/tables/{store_table(client, SMALL)}"
    paths = [f"{job}/plots", f"{job}/estimates", f"{job}/estimates?limit=1", table]
    tags = {path: {"If-None-Match": client.get(path).headers["ETag"]} for path in paths}
    for path, tag in tags.items():
        again = client.get(path, headers=tag)
        assert (again.status_code, again.content) == (304, b"")
        assert again.headers["ETag"] == tag["If-None-Match"]
        assert "Accept," in again.headers["Vary"]
        assert new_client().get(path, headers=tag).status_code == 404
    assert client.get(paths[2], headers=tags[paths[1]]).status_code == 200
    assert client.get(paths[1], headers=tags[paths[1]] | {"Accept": "text/csv"}).status_code == 200
    assert not any("ETag" in client.get(path).headers for path in (job, "/v1/tables"))
    client.delete(job)
    client.delete(table)
    assert {client.get(path, headers=tag).status_code for path, tag in tags.items()} == {404}


def test_a_wait_on_a_second_prefer_line_counts(client):
    lines = [("Prefer", "respond-async"), ("Prefer", "wait=60")]
    assert client.post("/v1/jobs", json=quick(), headers=lines).status_code == 200


def test_a_cancel_that_is_refused_does_not_use_up_its_key(owner, job):
    key = {"Idempotency-Key": "too late"}
    assert owner.post(f"{job}/cancel", headers=key).status_code == 409
    assert owner.post("/v1/tables", json=SMALL, headers=key).status_code == 201


@pytest.mark.parametrize("keys", [{}, {"api_keys": "one:secret"}], ids=["no keys", "keys"])
def test_only_listed_origins_may_call(keys):
    with Service(cors_origins="https://App.example.org:443/", concurrency=1, **keys) as service:
        asking = {"Access-Control-Request-Method": "POST", "Origin": FRIEND}
        asking["Access-Control-Request-Headers"] = "authorization,prefer"
        assert service.client().options("/v1/jobs", headers=asking).status_code == 200
        client, site = service.client("secret"), {"Sec-Fetch-Site": "cross-site"}
        made = client.post("/v1/tables", json=SMALL, headers=site | {"Origin": FRIEND})
        assert (made.status_code, made.headers["Access-Control-Allow-Origin"]) == (201, FRIEND)
        assert "Location" in made.headers["Access-Control-Expose-Headers"]
        other = client.get("/v1/tables", headers=site | {"Origin": "https://other.example.org"})
        assert other.status_code == (200 if keys else 403)
        assert "Access-Control-Allow-Origin" not in other.headers


@pytest.mark.parametrize("origin", ["*", "null", "app.example.org", f"{FRIEND}/page"])
def test_what_is_no_origin_is_refused(origin):
    with pytest.raises(ValidationError, match="entry 2"):
        Settings(cors_origins=f"{FRIEND},{origin}")
