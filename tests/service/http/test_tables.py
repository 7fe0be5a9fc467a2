import json

import pytest

from lifemode.core import Table, life_table
from tests.harness.jobs import SMALL, danish
from tests.harness.service import store_table


def test_a_table_comes_back_as_it_was_given(client):
    given = SMALL | {"labels": {"source": "Ünïcode ✓"}, "ax": [None] * 7 + [2.5]}
    created = client.post("/v1/tables", json=given)
    assert created.status_code == 201
    assert client.get(created.headers["Location"]).json() == created.json()
    assert given.items() <= created.json().items()


@pytest.mark.parametrize("content_type", ["application/x-www-form-urlencoded", "text/plain"])
def test_json_is_read_whatever_curl_calls_it(client, content_type):
    content = "\ufeff" + json.dumps(SMALL)
    response = client.post("/v1/tables", content=content, headers={"Content-Type": content_type})
    assert response.status_code == 201


def test_the_life_table_is_the_librarys_and_takes_its_options(client):
    path = f"/v1/tables/{store_table(client, SMALL)}/life-table"
    expected = life_table(Table(**SMALL), ax_rule="greville").model_dump()
    assert client.get(path, params={"ax_rule": "greville"}).json() == expected
    assert client.get(path).json()["rows"] != expected["rows"]


def test_the_life_table_in_other_groups_and_to_another_radix(client):
    path = f"/v1/tables/{store_table(client, danish(2012))}/life-table"
    query = {"age_groups": "abridged", "open_age": 85, "radix": 1000, "format": "csv"}
    header, first, *_, last = client.get(path, params=query).text.splitlines()
    assert header.endswith("age,width,mx,ax,qx,lx,dx,Lx,Tx,ex,Sx")
    assert (float(first.split(",")[5]), last.split(",")[:2]) == (1000, ["85", ""])


def test_an_open_age_past_the_data_is_the_options_fault(client):
    table_id = store_table(client, SMALL)
    [fault] = client.get(f"/v1/tables/{table_id}/life-table?open_age=110").json()["errors"]
    assert (fault["location"], fault["pointer"]) == ("query", "/open_age")
    job = client.post("/v1/jobs", json={"table": table_id, "life_table": {"open_age": 110}})
    assert [fault["pointer"] for fault in job.json()["errors"]] == ["/life_table/open_age"]


def test_a_stored_table_says_what_was_done_and_can_be_sent_again(client):
    given = SMALL | {"deaths": ["<5", *SMALL["deaths"][1:]], "exposure_years": 2}
    stored = client.get(f"/v1/tables/{store_table(client, given)}").json()
    assert [w["code"] for w in stored["warnings"]][:2] == ["suppressed", "exposure_years"]
    life_table = client.get(f"/v1/tables/{stored['id']}/life-table").json()
    assert life_table["warnings"][0]["message"] == stored["warnings"][0]["message"]
    fields = {name: value for name, value in stored.items() if name in Table.model_fields}
    assert fields.items() <= client.post("/v1/tables", json=fields).json().items()


def test_deaths_without_exposure_in_a_small_area_are_stored_but_not_analysed(client):
    table = {"ages": [0, 5, 10, "15+"], "deaths": [0, 1, 0, 12], "exposure": [20, 0, 25, 700]}
    job = client.post("/v1/jobs", json={"table": store_table(client, table)})
    assert (job.status_code, job.json()["errors"][0]["age"]) == (422, 5)


def test_deaths_alone_have_no_life_table(client):
    table_id = store_table(client, {"ages": SMALL["ages"], "deaths": SMALL["deaths"]})
    response = client.get(f"/v1/tables/{table_id}/life-table")
    assert response.status_code == 422
    assert "exposure" in response.json()["detail"]


def test_pages_hold_every_table_once_while_others_come_and_go(client):
    ids = [store_table(client, SMALL | {"year": year}) for year in range(2000, 2007)]
    first = client.get("/v1/tables", params={"limit": 3}).json()
    client.delete(f"/v1/tables/{ids[2]}")
    ids.append(store_table(client, SMALL))
    rest = client.get("/v1/tables", params={"limit": 5, "cursor": first["next"]}).json()
    assert [table["id"] for table in first["items"] + rest["items"]] == ids
    assert rest["next"] is None


def test_filters(client):
    for population, sex, year in [("A", "male", 1990), ("A", "female", 1991), ("B", "male", 1992)]:
        store_table(client, SMALL | {"population": population, "sex": sex, "year": year})

    def years(**query):
        return [table["year"] for table in client.get("/v1/tables", params=query).json()["items"]]

    assert years(population="A") == [1990, 1991]
    assert years(population="A", sex="male") == [1990]
    assert years(year=1991) == years(year_from=1991, year_to=1991) == [1991]
    assert years(population="' OR 1=1 --") == years(import_id="none") == []


@pytest.mark.parametrize(("pooling", "divisor"), [("sum", 1), ("mean", 2)])
def test_pooling(client, pooling, divisor):
    years = [danish(2011), danish(2012)]
    request = {"tables": [store_table(client, table) for table in years], "pooling": pooling}
    pooled = client.get(client.post("/v1/pooled-tables", json=request).headers["Location"]).json()
    assert (pooled["year"], pooled["year_end"]) == (2011, 2012)
    assert pooled["deaths"][80] == sum(table["deaths"][80] for table in years) / divisor


@pytest.mark.parametrize("second", ["the same", "unknown"])
def test_pooling_names_the_table_at_fault(client, second):
    first = store_table(client, SMALL)
    request = {"tables": [first, first if second == "the same" else second]}
    response = client.post("/v1/pooled-tables", json=request)
    assert [fault["pointer"] for fault in response.json()["errors"]] == ["/tables/1"]


def test_deletion(client):
    path = f"/v1/tables/{store_table(client, SMALL)}"
    assert [client.delete(path).status_code for _ in range(2)] == [204, 404]
    assert client.get(path).status_code == 404
