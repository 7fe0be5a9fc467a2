"""Bad requests are refused before anything is queued, by place and cause."""

import json
import math

import pytest

from lifemode.core import InputError
from lifemode.service.http.problems.locating import input_fault
from tests.harness.jobs import SMALL, quick
from tests.harness.service import store_table

RATES = {"ages": [60, 70, 80, 90], "mx": [0.01, 0.02, 0.06, 0.2]}


def with_cell(value, column="deaths", row=3):
    cells = list(SMALL[column])
    cells[row] = value
    return SMALL | {column: cells}


def faults(response):
    assert response.status_code == 422, response.text
    assert response.headers["Content-Type"] == "application/problem+json"
    problem = json.loads(response.text, parse_constant=pytest.fail)
    assert problem["status"] == 422
    assert problem["errors"][0]["detail"] in problem["detail"]
    return [(fault["pointer"], fault.get("age")) for fault in problem["errors"]]


@pytest.mark.parametrize(
    "value",
    [-1, math.nan, math.inf, -math.inf, "12 or so", None, True, 10**400, [1]],
    ids=lambda v: str(v)[:6],
)
def test_a_bad_cell_is_named_by_pointer_and_age_wherever_the_table_is(client, value):
    table = with_cell(value)
    for path, body, pointer in [
        ("/v1/tables", table, "/deaths/3"),
        ("/v1/jobs", {"table": table}, "/table/deaths/3"),
        ("/v1/jobs", {"kind": "series", "tables": [SMALL, table]}, "/tables/1/deaths/3"),
    ]:
        assert faults(client.post(path, content=json.dumps(body))) == [(pointer, 75)]
    assert client.get("/v1/jobs").json()["items"] == client.get("/v1/tables").json()["items"] == []


SERIES = {"kind": "series", "tables": [SMALL]}


@pytest.mark.parametrize(
    ("body", "pointers"),
    [
        ({}, ["/table"]),
        ({"table": 7}, ["/table"]),
        ({"table": "tbl_unknown\x00"}, ["/table"]),
        ({"table": {"deaths": [1, 2]}}, ["/table/ages"]),
        ({"table": SMALL | {"exposure": [1, 2]}}, ["/table/exposure"]),
        ({"table": SMALL | {"a/b~": 1}}, ["/table/a~1b~0"]),
        ({"table": SMALL | {"labels": {"bad\n": "x"}}}, ["/table/labels/bad\n"]),
        ({"table": with_cell({}, "ages")}, ["/table/ages/3"]),
        (quick(kind="other"), ["/kind"]),
        (quick(kind=["series"]), ["/kind"]),
        (quick(indicators=["e65", "nonsense"]), ["/indicators/1"]),
        (quick(level=math.nan, seed=-1), ["/seed", "/level"]),
        (quick(life_table={"closure": "x"}), ["/life_table/closure"]),
        ({"kind": "scenario", "table": SMALL, "decline": 0.1, "alpha": "x"}, ["/alpha"]),
        ({"kind": "comparison", "tables": [SMALL]}, ["/tables"]),
        ({"kind": "comparison", "tables": ["a", SMALL, "b"]}, ["/tables/0", "/tables/2"]),
        ({"kind": "series"}, [""]),
        ({"kind": "series", "import_id": "unknown"}, ["/import_id"]),
        (SERIES | {"import_id": "both"}, [""]),
        (SERIES | {"sex": "male"}, ["/tables"]),
        (SERIES | {"mode_distribution": 7}, ["/mode_distribution"]),
        (SERIES | {"mode_distribution": {"basis": "x"}}, ["/mode_distribution/basis"]),
    ],
)
def test_pointers_lead_into_the_request_as_sent(client, body, pointers):
    response = client.post("/v1/jobs", content=json.dumps(body))
    assert [pointer for pointer, _ in faults(response)] == pointers
    assert client.get("/v1/jobs").json()["items"] == []


def test_a_flood_of_faults_is_cut_short(client):
    response = client.post("/v1/jobs", json=SERIES | {"tables": [with_cell(-1)] * 500})
    assert faults(response) == [(f"/tables/{i}/deaths/3", 75) for i in range(100)]
    response = client.post("/v1/tables", json=SMALL | dict.fromkeys(map(str, range(100_001))))
    assert faults(response) == [("", None)]


def test_rates_with_no_sample_size_are_refused(client):
    for table in (RATES, store_table(client, RATES)):
        response = client.post("/v1/jobs", json={"table": table})
        assert len(faults(response)) == 1
        assert "cohort_size" in response.json()["detail"]
    assert client.get("/v1/jobs").json()["items"] == []


def test_the_cores_pointers_follow_the_senders_order_and_stop_at_an_id():
    error = InputError("wrong", pointer="/tables/1/deaths/0", age=60)
    unsorted = {"ages": ["70+", 60], "deaths": [1, 2]}
    assert input_fault(error, {"tables": ["a", unsorted]}).pointer == "/tables/1/deaths/1"
    assert input_fault(error, {"tables": [unsorted, "a"]}).pointer == "/tables/1"


@pytest.mark.parametrize("content", [b"", b"{", b"[]", b"\xff", b'{"table": "\\ud800"}'])
def test_a_body_that_is_no_json_object(client, content):
    assert faults(client.post("/v1/jobs", content=content)) == [("", None)]


@pytest.mark.parametrize("name", ["limit", "cursor", "year", "population", "yeer"])
def test_bad_query_parameters(client, name):
    response = client.get("/v1/tables", params={name: "\x00"})
    assert faults(response) == [(f"/{name}", None)]
    assert response.json()["errors"][0]["location"] == "query"


@pytest.mark.parametrize("path", ["/nothing", "/v1/jobs/%00", "/v1/tables/x", "/static/nothing.js"])
def test_unknown_paths(client, path):
    assert client.get(path).json()["code"] == "not_found"


def test_a_wrong_method_lists_the_right_ones(client):
    response = client.put("/v1/jobs")
    assert (response.status_code, response.headers["Allow"]) == (405, "POST, GET, HEAD")
