"""Heavy work is done in children, is shared between owners, and stops when its client leaves."""

import asyncio
import json
import signal
import socket
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing

import psutil
import pytest

from lifemode.core import Table
from lifemode.core.pooling import pool
from lifemode.service.http.heavy.turns import Turns
from tests.harness import backends
from tests.harness.jobs import SMALL, in_parts, quick
from tests.harness.processes import eventually, is_running
from tests.harness.service import Service, run_job

STALLING = "tests.harness.stalling"
YEARS = range(1800, 1920)
CSV = "year,age,deaths,exposure\n" + "".join(
    f"{year},{age},{deaths + year % 7},{exposure}\n"
    for year in YEARS
    for age, deaths, exposure in zip(SMALL["ages"], SMALL["deaths"], SMALL["exposure"], strict=True)
)
SERIES = {"kind": "series", "indicators": ["e65"], "scheme": "none"}


@pytest.fixture(scope="module")
def service(postgres_server_url, tmp_path_factory):
    switches = tmp_path_factory.mktemp("switches")
    settings = {"api_keys": "a:a,b:b", "concurrency": 1, "max_waiting_bytes": 2**20}
    with (
        backends.scratch_database(postgres_server_url) as url,
        Service(module=STALLING, database_url=url, test_switches=switches, **settings) as service,
    ):
        service.switches = switches
        yield service


@pytest.fixture(scope="module")
def a(service):
    return service.client("a")


@pytest.fixture(scope="module")
def b(service):
    return service.client("b")


@pytest.fixture(scope="module")
def job(a):
    return f"/v1/jobs/{run_job(a, **quick())['id']}"


@pytest.fixture(scope="module")
def import_id(a):
    return a.post("/v1/imports", content=CSV).json()["id"]


def begin(service, path, request_id, body=None, length=None):
    """A request of owner `a`, whose answer is not read. To close it is to leave."""
    host, port = service.url.removeprefix("http://").split(":")
    connection = socket.create_connection((host, int(port)))
    method, content = ("GET", b"") if body is None else ("POST", body.encode())
    headers = f"Host: {host}\r\nAuthorization: Bearer a\r\nX-Request-ID: {request_id}\r\n"
    headers += f"Content-Length: {length or len(content)}\r\n"
    connection.sendall(f"{method} {path} HTTP/1.1\r\n{headers}\r\n".encode() + content)
    return closing(connection)


def stalled(service, request_id):
    [entry] = eventually(lambda: service.logs("stalled", request_id=request_id), request_id)
    return psutil.Process(entry["process"])


def turns(service, response):
    assert response.is_success, response.text[:500]
    return len(service.logs("heavy work started", request_id=response.headers["X-Request-ID"]))


def status_of(service, request_id):
    return eventually(lambda: service.logs("request", request_id=request_id))[0]["status"]


def test_owners_take_turns_and_most_places_are_kept_for_newcomers():
    async def order():
        places, started, ends = Turns(6), [], {}

        async def work(name):
            async with places.take(name[0]):
                started.append(name)
                await asyncio.Event().wait()

        for name in ("a1", "a2", "a3", "a4", "b1", "b2", *(f"{o}1" for o in "cdefg")):
            ends[name] = asyncio.create_task(work(name))
        for name in ("a3", "b1", "c1", "d1", "a1", "e1", "f1", "g1", "b2"):
            await asyncio.sleep(0.01)
            started.append(f"-{name}")
            ends[name].cancel()
        await asyncio.sleep(0.01)
        return " ".join(started)

    assert asyncio.run(order()) == (
        "a1 a2 b1 c1 d1 e1 -a3 -b1 f1 -c1 g1 -d1 b2 -a1 -e1 -f1 -g1 -b2 a4"
    )


def test_a_gateway_that_stops_asks_for_unfinished_requests_again(tmp_path):
    with Service(module=STALLING, api_keys="a:a", concurrency=1, test_switches=tmp_path) as service:
        job = f"/v1/jobs/{run_job(service.client('a'), **quick())['id']}"
        with begin(service, f"{job}/workbook", "stall") as connection:
            stalled(service, "stall")
            service.stop()
            answer = connection.makefile("rb").read().lower()
    assert answer.startswith(b"http/1.1 503")
    assert b"retry-after: " in answer
    assert b"the gateway is stopping" in answer


def test_one_owners_work_holds_up_nobody_else_and_ends_with_its_client(service, a, b, job):
    with ExitStack() as clients:
        children = []
        for name in ("stall-1", "stall-2"):
            clients.enter_context(begin(service, f"{job}/workbook", name))
            children.append(stalled(service, name))
        with begin(service, f"{job}/workbook", "stall-queued"):
            assert turns(service, b.post("/v1/imports?dry_run=true", content=CSV)) == 1
            assert run_job(a, **quick())
            assert all(child.nice() > psutil.Process().nice() for child in children)
        assert status_of(service, "stall-queued") == 499
    eventually(lambda: not any(map(is_running, children)), "the children to be killed")
    assert turns(service, a.get(f"{job}/workbook")) == 1
    assert not service.logs("heavy work started", request_id="stall-queued")


def test_twenty_large_submissions_leave_room_and_abandoned_ones_store_nothing(
    service, a, b, import_id
):
    before = a.get("/v1/jobs").json()
    body = json.dumps(SERIES | {"import_id": import_id})
    with ExitStack() as clients:
        for i in range(20):
            clients.enter_context(begin(service, "/v1/jobs", f"stall-series-{i}", body))
        eventually(lambda: sum("series" in e["request_id"] for e in service.logs("stalled")) == 2)
        assert b.get("/readyz").status_code == 200
        assert run_job(b, **quick())
    assert {status_of(service, f"stall-series-{i}") for i in range(20)} == {499}
    assert a.get("/v1/jobs").json() == before


def test_one_owners_small_requests_cannot_take_every_connection(service, b):
    with ExitStack() as clients:
        clients.callback((service.switches / "stall-small").touch)
        for _ in range(20):
            clients.enter_context(begin(service, "/v1/jobs", "stall-small", json.dumps(quick())))
        eventually(lambda: len(service.logs("stalled", request_id="stall-small")) >= 4)
        assert b.get("/readyz").status_code == 200
        assert run_job(b, **quick())
        assert len(service.logs("stalled", request_id="stall-small")) == 4


def test_a_child_that_dies_or_runs_out_of_memory_is_explained(service, a, job):
    starved = a.get(f"{job}/workbook", headers={"X-Request-ID": "starve"})
    with ThreadPoolExecutor() as threads:
        killed = threads.submit(a.get, f"{job}/workbook", headers={"X-Request-ID": "stall-dies"})
        stalled(service, "stall-dies").kill()
    for response in (starved, killed.result()):
        assert (response.status_code, response.json()["code"]) == (500, "out_of_memory")
    assert a.get(f"{job}/workbook").is_success


def test_a_child_that_died_while_idle_fails_no_request(service, a, job):
    request_id = a.get(f"{job}/workbook").headers["X-Request-ID"]
    child = psutil.Process(service.logs("heavy work started", request_id=request_id)[0]["process"])
    child.kill()
    eventually(lambda: not psutil.pid_exists(child.pid))
    assert a.get(f"{job}/workbook").is_success


def test_spawned_children_work_too_and_die_with_the_gateway(tmp_path):
    settings = {"test_start_method": "spawn", "test_switches": tmp_path, "concurrency": 1}
    with Service(module=STALLING, **settings) as service:
        client = service.client()
        body = json.dumps(
            SERIES | {"import_id": client.post("/v1/imports", content=CSV).json()["id"]}
        )
        with begin(service, "/v1/jobs", "stall", body):
            assert "spawn_main" in " ".join(stalled(service, "stall").cmdline())
            service.stop(signal.SIGKILL)
            eventually(lambda: not service.family(), "the children to exit")


def test_what_is_small_needs_no_child(service, a, job):
    assert not turns(
        service, a.post("/v1/jobs", json={"table": SMALL}, headers={"Prefer": "wait=60"})
    )
    for path in ("", "/plots", "/sheets", "/estimates", "/replicates?format=csv", "/bands"):
        assert not turns(service, a.get(job + path)), path


@pytest.mark.parametrize("path", ["plots/{}.svg", "report", "overview"])
def test_a_rendering_is_made_once(service, a, b, job, path):
    path = f"{job}/" + path.format(a.get(f"{job}/plots").json()["items"][0])
    with ThreadPoolExecutor() as threads:
        responses = [*threads.map(a.get, [path] * 4), a.get(path)]
    assert sum(turns(service, response) for response in responses) == 1
    assert len({response.content for response in responses}) == 1
    assert b.get(path).status_code == 404


def test_a_job_of_several_parts_is_listed_without_its_result(a):
    job = f"/v1/jobs/{run_job(a, **in_parts(1, 30))['id']}"
    unparsed = {"X-Request-ID": "starve"}
    plots, sheets = (a.get(f"{job}/{name}", headers=unparsed) for name in ("plots", "sheets"))
    assert plots.json()["items"] == [p["name"] for p in a.get(f"{job}/overview").json()["plots"]]
    assert "trends" in [sheet["name"] for sheet in sheets.json()["items"]]


def test_a_long_page_of_a_listing_is_made_in_a_child(service, b):
    for _ in range(2):
        b.post("/v1/imports", content=CSV).raise_for_status()
    short = b.get("/v1/tables?limit=200")
    every = short.json()["items"] + b.get(short.links["next"]["url"]).json()["items"]
    assert (turns(service, short), len(every) >= 2 * len(YEARS)) == (0, True)
    for limit in (201, len(every) - 1, len(every), 1000):
        page = b.get(f"/v1/tables?limit={limit}")
        assert (turns(service, page), page.json()["items"]) == (1, every[:limit])
        assert bool(page.json()["next"]) == (limit < len(every))


def test_a_large_result_is_read_in_a_child(service, a):
    tables = [
        SMALL
        | {
            "population": f"P{i // 3}",
            "year": 2000 + i % 3,
            "deaths": [d + i for d in SMALL["deaths"]],
        }
        for i in range(90)
    ]
    done = run_job(
        a, kind="series", indicators=["e60", "e65"], replicates=20, tables=tables, project_to=2200
    )
    job = f"/v1/jobs/{done['id']}"
    whole = a.get(job)
    assert (turns(service, whole), whole.json()) == (1, done)
    assert not turns(service, a.get(job, params={"omit": "result"}))
    sheet = a.get(f"{job}/sheets/projections")
    page = a.get(f"{job}/sheets/projections", params={"cursor": 10, "limit": 5})
    assert (turns(service, sheet), turns(service, page)) == (1, 1)
    assert len(sheet.json()["items"]) == 30 * 2 * (2200 - 2002)
    assert page.json() == {"items": sheet.json()["items"][10:15], "next": "15"}


def test_a_long_download_is_made_in_turns_and_stops_with_its_client(service, a):
    path = f"/v1/jobs/{run_job(a, **quick(replicates=600_000))['id']}/replicates"
    part = a.get(path, params={"cursor": 65_000, "limit": 70_000})
    assert [row["replicate"] for row in part.json()["items"]] == list(range(65_001, 135_001))
    assert turns(service, part) == 2
    with begin(service, path, "leaves") as connection:
        connection.recv(100)
    status_of(service, "leaves")
    assert len(service.logs("heavy work started", request_id="leaves")) <= 2


def test_many_tables_are_pooled_in_a_child_as_the_library_pools_them(service, a, import_id):
    listed = a.get("/v1/tables", params={"import_id": import_id, "limit": 1000}).json()["items"]
    pooled = a.post("/v1/pooled-tables", json={"tables": [table["id"] for table in listed]})
    tables = [SMALL | {"year": y, "deaths": [d + y % 7 for d in SMALL["deaths"]]} for y in YEARS]
    expected = pool([Table(**table) for table in tables])
    assert turns(service, pooled) == 1
    assert (pooled.json()["deaths"], pooled.json()["exposure"]) == (
        expected.deaths,
        expected.exposure,
    )


def test_an_owner_may_have_only_so_many_bytes_waiting(service, a, b):
    def large(client):
        return client.post("/v1/tables", content=json.dumps(SMALL).ljust(2**19))

    with begin(service, "/v1/tables", "unfinished", " " * 2**21, length=2**22):
        refused = eventually(lambda: (r := large(a)).status_code == 429 and r)
        assert refused.json()["limit"]["name"] == "LIFEMODE_MAX_WAITING_BYTES"
        assert refused.headers["Retry-After"]
        assert a.post("/v1/tables", json=SMALL).is_success
        assert large(b).is_success
    status_of(service, "unfinished")
    assert large(a).is_success


def test_a_result_that_would_be_too_large_is_refused_with_its_cause(a):
    tables = [SMALL | {"population": f"P{i // 3}", "year": 2000 + i % 3} for i in range(900)]
    request = SERIES | {"indicators": [f"e{age}" for age in range(60, 80)], "project_to": 2200}
    problem = a.post("/v1/jobs", json=request | {"tables": tables}).json()
    assert (problem["status"], problem["limit"]["name"]) == (422, "LIFEMODE_MAX_RESULT_BYTES")
    assert problem["errors"][0]["pointer"] == "/project_to"
    assert "projections" in problem["detail"]
