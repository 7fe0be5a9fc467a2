"""What any release stored opens whole in this one."""

import json
from importlib.metadata import version

import pytest

from tests.harness.service import Service, ended
from tests.store import snapshot


def assert_holds(now, then, place):
    """Later releases may add fields, and nothing else."""
    if isinstance(then, dict):
        for name, value in then.items():
            assert_holds(now[name], value, f"{place}/{name}")
    elif isinstance(then, list):
        for i, (new, old) in enumerate(zip(now, then, strict=True)):
            assert_holds(new, old, f"{place}/{i}")
    else:
        assert now == then, place


def test_this_release_has_its_file():
    assert (snapshot.RELEASES / f"{version('lifemode')}.jsonl").exists(), snapshot.__doc__


@pytest.mark.parametrize("file", sorted(snapshot.RELEASES.glob("*.jsonl")), ids=lambda f: f.stem)
def test_a_stored_database_opens_whole(file, database_url, empty_database):
    entries = [json.loads(line) for line in file.read_text(encoding="utf-8").splitlines()]
    snapshot.load(entries, empty_database)
    with Service(database_url=database_url, api_keys=snapshot.KEY, concurrency=1) as service:
        client = service.client(snapshot.KEY.partition(":")[2])
        for entry in entries:
            if "get" in entry:
                assert_holds(client.get(entry["get"]).json(), entry["answer"], entry["get"])
            if "unfinished" in entry:
                assert ended(client, entry["unfinished"])["status"] == "succeeded"
        succeeded = client.get("/v1/jobs?status=succeeded").json()["items"]
        assert len({job["kind"] for job in succeeded}) >= 6
        for job in succeeded:
            path = f"/v1/jobs/{job['id']}"
            assert client.get(f"{path}/plots").json()["items"]
            for sheet in client.get(f"{path}/sheets").json()["items"]:
                rows = client.get(f"{path}/sheets/{sheet['name']}").json()["items"]
                assert all(set(row) == {c["name"] for c in sheet["columns"]} for row in rows)
            assert "<figure>" in client.get(f"{path}/report").text
            assert client.get(f"{path}/workbook").status_code == 200
