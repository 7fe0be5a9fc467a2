import csv
import io

import httpx
import openpyxl
import pytest

from lifemode.core.presentation import exports
from lifemode.service.http.tabular import XLSX
from tests.harness.jobs import SMALL, danish, quick
from tests.harness.service import run_job, store_table

HOSTILE = [
    "=1+1",
    "+1",
    "-1+2",
    "@SUM(A1)",
    "\t=1",
    " =1",
    "a;=1+1",
    "{=1+1}",
    "<r><t>x</t></r>",
    "http://a.example",
]


def csv_rows(content):
    return list(csv.reader(io.StringIO(content.decode())))


def sheet_of(content):
    return openpyxl.load_workbook(io.BytesIO(content)).active


@pytest.fixture(scope="module")
def owner(new_client):
    client = new_client()
    client.post("/v1/imports", content=b"age,mx\n60,0.01\n70,0.02\n80+,0.1\n")
    table_id = store_table(client, SMALL)
    return client, {"table": table_id, "job": run_job(client, **quick(table=table_id))["id"]}


@pytest.mark.parametrize(
    "path",
    [
        *("tables", "tables/{table}/life-table", "imports", "jobs", "indicators", "laws"),
        *("jobs/{job}/estimates", "jobs/{job}/replicates", "jobs/{job}/bands"),
    ],
)
def test_the_three_formats_agree(owner, path):
    client, ids = owner
    path = "/v1/" + path.format(**ids)
    document = client.get(path).json()
    items = document.get("items") or document["rows"]
    text = client.get(path, params={"format": "csv"}).content
    assert client.get(path, headers={"Accept": "application/json;q=0.5, text/csv"}).content == text
    header, *lines = csv_rows(text)
    first, *rows = sheet_of(client.get(path, headers={"Accept": XLSX}).content).values
    assert header == list(first) == list(items[0])
    for item, line, row in zip(items, lines, rows, strict=True):
        for value, in_csv, in_xlsx in zip(item.values(), line, row, strict=True):
            if value is None:
                assert (in_csv, in_xlsx) == ("", None)
            elif type(value) in (int, float):
                assert (float(in_csv), in_xlsx) == (value, pytest.approx(value, rel=1e-15))
            elif isinstance(value, str):
                assert in_csv == in_xlsx == value


def test_distributions_have_a_row_for_each_age(client):
    ages = run_job(client, kind="mode_distribution", table=danish())["result"]["ages"]
    rows = csv.DictReader(io.StringIO(client.get("/v1/mode-distributions?format=csv").text))
    found = [(row["year"], int(row["age"]), float(row["probability"])) for row in rows]
    assert found == [("2012", age["age"], age["probability"]) for age in ages]


def test_users_text_stays_text(client):
    for name in HOSTILE:
        store_table(client, SMALL | {"population": name})
    content = client.get("/v1/tables?format=csv").content
    assert [row[3].replace("'", "") for row in csv_rows(content)[1:]] == HOSTILE
    for delimiter in ",;\t":
        for row in csv.reader(io.StringIO(content.decode()), delimiter=delimiter):
            assert not [cell for cell in row if cell.lstrip().startswith(tuple("=+-@"))]
    cells = sheet_of(client.get("/v1/tables?format=xlsx").content)["D"][1:]
    assert [(c.value.rstrip(), c.data_type, c.hyperlink) for c in cells] == [
        (n, "s", None) for n in HOSTILE
    ]


def test_negative_numbers_stay_numbers():
    assert b"".join(exports.csv_chunks(["=a"], [{"=a": -1.5}])) == b"'=a\r\n-1.5\r\n"


def test_a_listing_in_csv_is_whole_or_says_that_it_is_not(client):
    lines = "".join(f"{year},60,0.01\n{year},70+,0.1\n" for year in range(1000, 2200))
    assert client.post("/v1/imports", content="year,age,mx\n" + lines).status_code == 201
    whole = client.get("/v1/tables?format=csv")
    assert (len(csv_rows(whole.content)), whole.links) == (1201, {})
    first = client.get("/v1/tables?format=csv&limit=1000")
    rest = client.get(first.links["next"]["url"])
    assert csv_rows(first.content) + csv_rows(rest.content)[1:] == csv_rows(whole.content)


def test_more_rows_than_a_sheet_holds_are_refused(client, monkeypatch):
    job = run_job(client, **quick(replicates=exports.XLSX_ROWS + 1))
    path = f"/v1/jobs/{job['id']}/replicates"
    refused = client.get(path, params={"format": "xlsx"})
    assert refused.status_code == 422
    assert "1,048,575" in refused.json()["detail"]
    last = client.get(path, params={"format": "xlsx", "cursor": exports.XLSX_ROWS})
    assert sheet_of(last.content)["G2"].value == exports.XLSX_ROWS + 1
    monkeypatch.setattr(exports, "XLSX_ROWS", 2)
    with pytest.raises(exports.TooManyRows):
        exports.write_xlsx(io.BytesIO(), ["a"], [{"a": 1}] * 3, "rows")


def test_a_download_whose_job_is_deleted_breaks_instead_of_ending_early(client):
    path = f"/v1/jobs/{run_job(client, **quick(replicates=600_000))['id']}"
    with client.stream("GET", f"{path}/replicates") as download:
        assert client.delete(path).status_code == 204
        with pytest.raises(httpx.RemoteProtocolError):
            download.read()


@pytest.mark.parametrize(
    ("path", "released"),
    [
        ("/v1/laws", "name,definition,parameters,needs,ranked"),
        ("/v1/indicators", "name,example,definition,needs,discrete"),
    ],
)
def test_new_columns_follow_the_released_ones(client, path, released):
    assert client.get(f"{path}?format=csv").text.lstrip("\ufeff").startswith(f"{released},")
