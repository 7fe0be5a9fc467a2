from tests.harness.jobs import danish
from tests.harness.service import run_job

DEATHS = b"year,age,deaths\n2020,60,100\n2020,70,200\n2020,80+,900\n"
EXPOSURE = b"year,age,exposure\n2020,60,9000\n2020,70,7000\n2020,80+,8000\n"
BOTH = b"age,deaths,exposure\n60,100,9000\n70,200,7000\n80+,900,8000\n"


def tables_of(client, import_id, **query):
    listing = client.get("/v1/tables", params={"import_id": import_id, **query}).json()["items"]
    return [client.get(f"/v1/tables/{table['id']}").json() for table in listing]


def test_the_example_as_curl_sends_it_feeds_a_series(client):
    created = client.post(
        "/v1/imports?population=Denmark",
        content=client.get("/v1/example.csv").content,
        headers={"Content-Type": "application/x-www-form-urlencoded"},
    )
    assert (created.status_code, created.json()["table_count"]) == (201, 78)
    assert client.get(created.headers["Location"]).json() == created.json()
    import_id = created.json()["id"]
    [table] = tables_of(client, import_id, year=1980, sex="male")
    assert table["deaths"] == danish(1980, "male")["deaths"]
    filters = {"sex": "male", "year_from": 1980, "year_to": 1982, "population": "Denmark"}
    job = run_job(client, kind="series", import_id=import_id, indicators=["e0"], **filters)
    rows = client.get(f"/v1/jobs/{job['id']}/estimates").json()["items"]
    assert [(row["sex"], row["year"]) for row in rows] == [("male", y) for y in (1980, 1981, 1982)]
    assert rows[0]["table_id"] == table["id"]


def test_several_parts_are_joined(client):
    parts = [("file", ("d.csv", DEATHS)), ("file", ("e.csv", EXPOSURE))]
    created = client.post("/v1/imports", files=parts).json()
    assert created["files"] == ["d.csv", "e.csv"]
    [table] = tables_of(client, created["id"])
    assert (table["deaths"], table["exposure"]) == ([100, 200, 900], [9000, 7000, 8000])


def test_options_are_query_parameters(client):
    query = {"columns": ["deaths=x", "exposure=y"], "sex": "male"}
    content = BOTH.replace(b"deaths,exposure", b"x,y")
    [table] = tables_of(
        client, client.post("/v1/imports", params=query, content=content).json()["id"]
    )
    assert (table["sex"], table["deaths"]) == ("male", [100, 200, 900])


def test_the_remedies_of_a_refusal_and_of_a_warning_are_query_parameters(client):
    content = BOTH.replace(b"deaths,exposure", b"foo,bar") + b"Unknown,120,\n"
    [fault] = client.post("/v1/imports", content=content).json()["errors"]
    [named] = fault["remedies"]
    created = client.post("/v1/imports", params=named, content=content).json()
    [warning] = client.get(f"/v1/imports/{created['id']}").json()["warnings"]
    created = client.post("/v1/imports", params=named | warning["remedies"][0], content=content)
    assert [round(d) for d in tables_of(client, created.json()["id"])[0]["deaths"]] == [
        110,
        220,
        990,
    ]


def test_the_user_says_what_labels_codes_and_counts_mean(client):
    content = b"sex,age,deaths,pop\n0,sixties,<5,100\n0,70,20,700\n0,80+,90,800\n"
    query = {
        "age_labels": "60=sixties",
        "sex_codes": "female=0",
        "suppressed": 3,
        "exposure_years": 2,
    }
    [table] = tables_of(
        client, client.post("/v1/imports", params=query, content=content).json()["id"]
    )
    assert (table["sex"], table["deaths"], table["exposure"][0]) == ("female", [3, 20, 90], 200)


def test_neither_a_dry_run_nor_a_refusal_stores_anything(client):
    dry = client.post("/v1/imports?dry_run=true&year=1999", content=BOTH)
    assert (dry.status_code, dry.json()["id"], dry.json()["table_count"]) == (200, None, 1)
    assert dry.json()["tables"][0]["year"] == 1999
    parts = [("file", ("good.csv", BOTH)), ("file", ("bad.csv", BOTH.replace(b"200", b"-200")))]
    refused = client.post("/v1/imports", files=parts)
    assert (refused.status_code, refused.json()["code"]) == (422, "unreadable_file")
    assert "bad.csv" in refused.json()["detail"]
    assert (
        client.get("/v1/imports").json()["items"] == client.get("/v1/tables").json()["items"] == []
    )


def test_an_option_sent_as_a_part_is_not_ignored(client):
    response = client.post("/v1/imports", data={"sex": "male"}, files={"file": ("a.csv", BOTH)})
    assert response.status_code == 422
    assert "query parameters" in response.json()["detail"]


def test_broken_multipart(client):
    for content_type in ("multipart/form-data", "multipart/form-data; boundary=x"):
        response = client.post("/v1/imports", content=BOTH, headers={"Content-Type": content_type})
        assert (response.status_code, response.json()["code"]) == (400, "bad_request")


def test_deleting_an_import_takes_its_tables_and_no_others(client):
    first, second = (client.post("/v1/imports", content=BOTH).json()["id"] for _ in range(2))
    assert [item["id"] for item in client.get("/v1/imports").json()["items"]] == [second, first]
    assert client.delete(f"/v1/imports/{first}").status_code == 204
    assert client.get(f"/v1/imports/{first}").status_code == 404
    assert [table["import_id"] for table in client.get("/v1/tables").json()["items"]] == [second]
