"""Requests as people send them, each with its right answer. They are in tests/cases."""

import json

import jsonschema
import pytest

from tests.harness.service import ROOT, run_job

CASES = {c["name"]: c for c in json.loads((ROOT / "tests/cases/requests.json").read_text("utf-8"))}
OTHERWISE = ("single-ages-stop-at-89", "midpoint-near-q-1", "exposure-in-thousands-from-65")


def answer(client, name, **changes):
    request = CASES[name]["request"]
    job = run_job(client, **(request | {"table": request["table"] | changes}))
    assert run_job(client, **job["request"])["result"] == job["result"]
    found = {name: summary["estimate"] for name, summary in job["result"]["indicators"].items()}
    return found, {w["code"] for w in job["result"]["warnings"] if w["severity"] == "caution"}


@pytest.mark.parametrize("name", [n for n in CASES if n not in (*OTHERWISE, "one-cause-of-death")])
def test_the_right_answer(client, name):
    right = {key: value for key, value in CASES[name]["right"].items() if key != "or"}
    found, cautions = answer(client, name)
    assert found == pytest.approx(right, abs=0.05)
    assert "implausible" not in cautions


def test_single_ages_that_stop_at_89_are_extended_with_a_caution(client):
    found, cautions = answer(client, "single-ages-stop-at-89")
    assert (found["e55"], cautions) == (pytest.approx(26.0527, abs=0.05), {"extended"})


def test_q_near_one_rises_with_deaths(client):
    deaths = ([240, 200, died, 30] for died in (78, 79, 81))
    fewer, given, more = (answer(client, "midpoint-near-q-1", deaths=d)[0]["q85"] for d in deaths)
    assert 0.86 < given < 0.88
    assert fewer < given < more


def test_exposure_in_thousands_is_refused_until_it_is_declared(client):
    name = "exposure-in-thousands-from-65"
    [fault] = client.post("/v1/jobs", json=CASES[name]["request"]).json()["errors"]
    assert fault["pointer"] == "/table/exposure"
    assert "exposure_scale=1000" in fault["detail"]
    assert answer(client, name, exposure_scale=1000)[0]["e65"] == pytest.approx(20.0047, abs=1e-4)


def test_one_cause_of_death_is_implausible(client):
    assert "implausible" in answer(client, "one-cause-of-death")[1]


def test_the_schema_admits_every_case(client):
    document = client.get("/openapi.json").json()
    schema = {"$ref": "#/components/schemas/JobRequest", "components": document["components"]}
    suppressed = {"table": {"ages": [0, "1+"], "deaths": ["<5", 9], "population": 101}}
    for request in (suppressed, *(case["request"] for case in CASES.values())):
        jsonschema.Draft202012Validator(schema).validate(request)
