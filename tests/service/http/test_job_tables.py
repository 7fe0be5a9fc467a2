"""The tables that a forecast makes: exported, and stored."""

import pytest

from lifemode.core.analyses.registry import KINDS
from tests.harness.jobs import SMALL
from tests.harness.service import run_job


@pytest.fixture(scope="module")
def made(new_client):
    client, example = new_client(), KINDS["forecast"].example
    tables = [t | {"labels": {"a": name}} for name in ("x=1", "y") for t in example["tables"]]
    rules = {"ax_rule": "constant_hazard"}
    job = run_job(client, **example | {"tables": tables}, kind="forecast", life_table=rules)
    return client, f"/v1/jobs/{job['id']}"


@pytest.mark.parametrize(("year", "perspective"), [(2025, "period"), (1950, "cohort")])
def test_a_year_or_cohort_is_exported_and_stored_as_it_was_estimated(made, year, perspective):
    client, path = made
    choice = {"year": year, "perspective": perspective}
    rows = client.get(f"{path}/estimates").json()["items"]
    wanted = (choice | {"labels": {"a": "x=1"}}).items()
    [expected] = [row["estimate"] for row in rows if wanted <= row.items()]
    exported = client.get(f"{path}/life-table", params=choice | {"label": "a=x=1"}).json()["rows"]
    assert exported[5]["ex"] == pytest.approx(expected, abs=1e-9)
    stored = client.post(f"{path}/tables", json=dict(wanted))
    assert stored.status_code == 201
    assert stored.json()["mx"] == [row["mx"] for row in exported]
    again = run_job(client, table=stored.json()["id"], scheme="none", indicators=["e65"])
    assert again["result"]["indicators"]["e65"]["estimate"] == pytest.approx(expected, abs=0.02)
    text = client.get(f"{path}/life-table", params=choice | {"label": "a=y", "format": "csv"}).text
    assert len(text.splitlines()) == 1 + len(exported)


@pytest.mark.parametrize(
    ("choice", "words"),
    [
        ({"year": 2025, "labels": {}}, "several forecasts match"),
        ({"year": 2025, "sex": "male"}, "no forecast matches"),
        ({"year": 2031}, "for 2020 to 2030"),
        ({"year": 1960, "perspective": "cohort"}, "born in 1950; name it in `cohorts`"),
    ],
)
def test_a_wrong_choice_is_told_what_there_is(made, choice, words):
    client, path = made
    response = client.post(f"{path}/tables", json={"labels": {"a": "y"}} | choice)
    assert response.status_code == 422
    assert words in response.json()["errors"][0]["detail"]


def test_other_kinds_and_unknown_jobs_have_none(client):
    job = run_job(client, table=SMALL, replicates=2)
    for job_id in (job["id"], "job_unknown"):
        assert client.get(f"/v1/jobs/{job_id}/life-table?year=2030").status_code == 404
        assert client.post(f"/v1/jobs/{job_id}/tables", json={"year": 2030}).status_code == 404


def test_too_short_a_history_is_refused_at_once(client):
    response = client.post(
        "/v1/jobs", json={"kind": "forecast", "tables": [SMALL | {"year": 2020}]}
    )
    assert response.status_code == 422
    assert "at least 10 years" in response.text
