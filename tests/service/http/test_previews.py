"""What the page asks before it runs anything: the first rows, and the question."""

import pytest

from lifemode.core.reading.preview import MEANINGS, preview
from lifemode.core.reading.records.mapping import _OPTIONS
from tests.harness import cases
from tests.harness.service import ROOT, store_table

UNKNOWN = b"age;foo;bar\n60;10;1000\n65;20;900\n70+;90;1100\n"


def meanings(response):
    return [column["meaning"] for column in response.json()["sheets"][0]["columns"]]


def test_a_refused_file_is_shown_and_its_columns_names_put_it_right(client):
    assert client.post("/v1/imports", content=UNKNOWN).status_code == 422
    shown = client.post("/v1/previews", content=UNKNOWN)
    [sheet] = shown.json()["sheets"]
    assert sheet["rows"][0] == ["60", "10", "1000"]
    assert meanings(shown) == ["age", None, None]
    _, first, second = (column["name"] for column in sheet["columns"])
    params = {"columns": [f"deaths={first}", f"exposure={second}"]}
    shown = client.post("/v1/previews", content=UNKNOWN, params=params)
    assert meanings(shown) == ["age", "deaths", "exposure"]
    assert client.get("/v1/imports").json()["items"] == []
    assert client.post("/v1/imports", content=UNKNOWN, params=params).status_code == 201


def test_cells_with_no_ages_are_shown_under_their_header():
    [sheet] = preview([(None, b"A title\nwho,what,what\nyoung,1,2\nold,3,4\n")]).sheets
    assert [(c.name, c.meaning) for c in sheet.columns] == [("who", None), ("2", None), ("3", None)]
    assert sheet.rows == [["young", "1", "2"], ["old", "3", "4"]]


@pytest.mark.parametrize("content", [b"", b"\0\1\2\xff" * 9, b"PK\x03\x04 cut short"])
def test_what_has_no_cells_has_no_sheets(content):
    assert preview([("a.csv", content)]).sheets == []


@pytest.mark.parametrize(
    "path", sorted((ROOT / "tests/cases/files").iterdir()), ids=lambda p: p.name
)
def test_every_awkward_file_has_a_preview(path):
    sheet = preview([(path.name, path.read_bytes())]).sheets[0]
    assert {len(row) for row in sheet.rows} == {len(sheet.columns)}


def test_every_meaning_has_a_plain_name():
    assert set(MEANINGS) == set(_OPTIONS["columns"].meanings)


def test_stored_tables_choose_the_question_for_their_owner_alone(client, new_client):
    ids = [store_table(client, t) for t in (cases.danish(), cases.published(cases.danish(2000)))]
    answer = client.post("/v1/questions", json={"tables": ids}).json()
    assert answer == {"kinds": ["comparison"], "any_sized": True, "all_sized": False}
    refused = new_client().post("/v1/questions", json={"tables": ids})
    assert refused.json()["errors"][0]["pointer"] == "/tables/0"


def test_any_indicator_has_a_plain_name(client):
    assert client.get("/v1/indicators/e80").json()["title"] == "Life expectancy at 80"
    assert "did you mean" in client.get("/v1/indicators/mode_kernal").json()["detail"]
