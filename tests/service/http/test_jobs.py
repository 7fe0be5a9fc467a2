import json

import numpy as np
import pytest

from lifemode.service.http.jobs.waiting import seconds_preferred
from tests.harness import jobs
from tests.harness.jobs import SMALL, assert_undisturbed, danish, quick
from tests.harness.service import ended, run_job, store_table, submit

KINDS = jobs.one_of_each_kind(danish(2010), danish(2011), danish(2012))


@pytest.mark.parametrize("body", KINDS, ids=lambda body: body["kind"])
def test_every_kind_gives_the_librarys_result_with_plots_and_a_report(client, body):
    job = run_job(client, **body)
    assert_undisturbed(client, job, body)
    path = f"/v1/jobs/{job['id']}"
    name = client.get(f"{path}/plots").json()["items"][-1]
    assert b"<svg" in client.get(f"{path}/plots/{name}.svg").content
    assert name in client.get(f"{path}/plots/nothing.png").json()["detail"]


def test_the_report_and_a_png(client):
    path = f"/v1/jobs/{run_job(client, **quick())['id']}"
    name = client.get(f"{path}/plots").json()["items"][0]
    assert client.get(f"{path}/plots/{name}.png").content.startswith(b"\x89PNG")
    report = client.get(f"{path}/report")
    assert "Exampleshire" in report.text
    assert report.headers["Content-Security-Policy"].startswith("default-src 'none'")


def test_a_job_in_parts_gives_the_librarys_result_and_every_replicate(client):
    body = quick(replicates=1_000_000)
    job = run_job(client, **body)
    assert_undisturbed(client, job, body)
    expected = jobs.in_process(body).replicates[0].values[0]
    query = {"cursor": 65_000, "limit": 70_000}
    page = client.get(f"/v1/jobs/{job['id']}/replicates", params=query).json()
    assert [row["replicate"] for row in page["items"]] == list(range(65_001, 135_001))
    assert np.array_equal([row["e65"] for row in page["items"]], expected[65_000:135_000])
    assert page["next"] == "135000"


def test_submission_and_the_wait_for_the_end(client):
    accepted = client.post("/v1/jobs", json=quick())
    assert accepted.status_code == 202
    job = accepted.json()
    assert accepted.headers["Location"] == f"/v1/jobs/{job['id']}"
    assert (job["status"], job["progress"], job["result"], job["error"]) == (
        "queued",
        0,
        None,
        None,
    )
    job = ended(client, job["id"])
    assert job["created_at"] <= job["started_at"] <= job["finished_at"]
    assert job["title"] == "Exampleshire, female, 2020"


@pytest.mark.parametrize("body", KINDS, ids=lambda body: body["kind"])
def test_the_request_shows_the_drawn_seed_and_can_be_run_again(client, body):
    job = run_job(client, **{name: value for name, value in body.items() if name != "seed"})
    assert isinstance(job["request"]["seed"], int)
    assert run_job(client, **job["request"])["result"] == job["result"]


def test_an_indicator_that_the_table_cannot_support_is_null_beside_the_others(client):
    job = run_job(client, **quick(indicators=["e0", "e65"]))
    found = job["result"]["indicators"]
    assert (found["e0"]["estimate"], bool(found["e0"]["reason"])) == (None, True)
    assert found["e65"]["lower"] < found["e65"]["upper"]
    for part in ("", "/estimates", "/replicates", "/bands"):
        json.loads(client.get(f"/v1/jobs/{job['id']}{part}").text, parse_constant=pytest.fail)


def test_results_outlive_their_tables(client):
    table_id = store_table(client, SMALL)
    path = f"/v1/jobs/{run_job(client, **quick(table=table_id))['id']}"
    paths = [path, f"{path}/estimates", f"{path}/replicates", f"{path}/bands"]
    before = [client.get(path).json() for path in paths]
    assert before[1]["items"][0]["table_id"] == table_id
    client.delete(f"/v1/tables/{table_id}")
    assert [client.get(path).json() for path in paths] == before


def test_a_finished_job_cannot_be_cancelled_but_can_be_deleted(client):
    path = f"/v1/jobs/{run_job(client, kind='mode_distribution', table=danish())['id']}"
    assert client.post(f"{path}/cancel").status_code == 409
    assert client.get(path).json()["status"] == "succeeded"
    assert client.get(f"{path}/replicates").json()["code"] == "no_replicates"
    assert client.get(f"{path}/bands").json()["code"] == "no_bands"
    assert client.delete(path).status_code == 204
    assert client.get(path).status_code == 404
    assert client.get("/v1/mode-distributions").json()["items"] == []


def test_the_listing_is_light_filtered_and_newest_first(client):
    ids = [submit(client, **body) for body in (quick(), KINDS[1], quick())]
    for job_id in ids:
        ended(client, job_id)

    def listed(**query):
        return [job["id"] for job in client.get("/v1/jobs", params=query).json()["items"]]

    page = client.get("/v1/jobs", params={"limit": 2}).json()
    assert not {"request", "result"} & page["items"][0].keys()
    assert listed(limit=2) + listed(cursor=page["next"]) == listed(status="succeeded") == ids[::-1]
    assert listed(kind="mode_distribution") == [ids[1]]
    assert listed(status="queued") == []


def test_a_series_filters_its_tables_and_skips_a_bad_one(client):
    rates = {"year": 2001, "sex": "female", "ages": [60, 70, 80], "mx": [0.01, 0.03, 0.1]}
    tables = [SMALL | {"year": 1999}, store_table(client, SMALL | {"year": 2000}), rates]
    tables += [SMALL | {"year": 2002, "sex": "male"}, SMALL | {"year": None}]
    job = run_job(
        client, kind="series", tables=tables, sex="female", year_from=2000, indicators=["e65"]
    )
    rows = client.get(f"/v1/jobs/{job['id']}/estimates").json()["items"]
    assert [(row["year"], row["table_id"]) for row in rows] == [(2000, tables[1])]
    assert [table["year"] for table in job["result"]["skipped"]] == [2001]


def test_the_distributions_of_many_years_come_together(client):
    series = run_job(client, **KINDS[-1])["id"]
    table_id = store_table(client, danish(2012, "male"))
    single = run_job(client, kind="mode_distribution", table=table_id)

    def get(**query):
        return client.get("/v1/mode-distributions", params=query).json()

    first = get(limit=2)
    found = first["items"] + get(cursor=first["next"])["items"]
    assert [d["year"] for d in found] == [2010, 2011, 2012, 2012]
    assert found[3]["ages"] == single["result"]["ages"]
    assert get(job_id=series)["items"] == found[:3]
    assert get(table_id=table_id)["items"] == get(sex="male")["items"] == found[3:]
    assert get(year_from=2011, year_to=2011, population="Denmark")["items"] == found[1:2]


@pytest.mark.parametrize(
    ("header", "seconds"),
    [
        ("wait=5", 5),
        ('respond-async, Wait = "7"', 7),
        ("wait=9999", 300),
        ("wait=-1", 0),
        ("await=3", 0),
        (None, 0),
    ],
)
def test_the_prefer_header(header, seconds):
    assert seconds_preferred(header, 300) == seconds


def test_the_catalogues(client):
    assert "mode_kernel" in {
        entry["name"] for entry in client.get("/v1/indicators").json()["items"]
    }
    assert "gompertz" in {entry["name"] for entry in client.get("/v1/laws").json()["items"]}
