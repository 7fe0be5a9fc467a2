"""A release's database as text, beside what the API answered from it.

`python -m tests.store.snapshot` writes this release's file into `releases/`. Once a release is
out, its file never changes: every later release must open it whole.
"""

import base64
import json
import tempfile
from contextlib import closing
from importlib.metadata import version
from pathlib import Path

from sqlalchemy import LargeBinary, MetaData, insert, select

from lifemode.core.analyses.registry import KINDS
from lifemode.store import migrate
from lifemode.store.database import Database
from tests.harness import jobs
from tests.harness.jobs import SMALL, pausing, quick
from tests.harness.processes import eventually
from tests.harness.receiver import SETTINGS, Receiver
from tests.harness.service import Service, ended, run_job, store_table, submit

RELEASES = Path(__file__).with_name("releases")
KEY = "keeper:stored-release"


def _reflected(connection):
    metadata = MetaData()
    metadata.reflect(connection)
    return metadata


def _dump(database):
    with database.read() as connection:
        for table in _reflected(connection).sorted_tables:
            for row in connection.execute(select(table)).mappings():
                cells = {
                    n: base64.b64encode(v).decode() if isinstance(v, bytes) else v
                    for n, v in row.items()
                }
                yield {"table": table.name, "row": cells}


def _with_lease_run_out(entry):
    if entry["row"].get("leased_until"):
        entry["row"]["leased_until"] = 1.0
    return entry


def load(entries, database):
    """Builds the schema of that release, and fills it."""
    rows = [(entry["table"], entry["row"]) for entry in entries if "table" in entry]
    migrate.upgrade(database, dict(rows)["alembic_version"]["version_num"])
    with database.write() as connection:
        tables = _reflected(connection).tables
        for name, row in rows:
            binary = [
                c.name for c in tables[name].c if isinstance(c.type, LargeBinary) and row[c.name]
            ]
            if name != "alembic_version":
                connection.execute(
                    insert(tables[name]), row | {n: base64.b64decode(row[n]) for n in binary}
                )


def _fill(client, callback_url):
    """Stores one of everything, and gives the paths that show it."""
    lines = "".join(
        f"{a};{d};{e}\n"
        for a, d, e in zip(SMALL["ages"], SMALL["deaths"], SMALL["exposure"], strict=True)
    )
    upload = {"file": ("münster.csv", f"Alter;Gestorbene;Bevölkerung\n{lines}".encode())}
    imported = client.post("/v1/imports?year=2017", files=upload, headers={"Idempotency-Key": "k"})
    imported.raise_for_status()
    years = [
        SMALL | {"year": 2018 + i, "deaths": [d - 9 * i for d in SMALL["deaths"]]} for i in range(3)
    ]
    table_ids = [store_table(client, table | {"labels": {"source": "made up"}}) for table in years]
    paths = [
        imported.headers["Location"],
        *(f"/v1/tables/{table_id}" for table_id in table_ids[:2]),
    ]
    requests = {name: {"kind": name, **kind.example, "seed": 5} for name, kind in KINDS.items()}
    requests |= {request["kind"]: request for request in jobs.one_of_each_kind(*table_ids)}
    for request in requests.values():
        path = f"/v1/jobs/{run_job(client, **request, callback_url=callback_url)['id']}"
        eventually(lambda p=path: client.get(p).json()["callback"]["status"] == "delivered")
        client.get(f"{path}/plots").raise_for_status()
        paths += [path, f"{path}/estimates"]
        if request["kind"] in ("bootstrap", "comparison"):
            paths.append(f"{path}/replicates")
    client.delete(f"/v1/tables/{table_ids[2]}")
    paths.append(f"/v1/jobs/{ended(client, submit(client, **quick(jobs.CRASHES)))['id']}")
    return [*paths, "/v1/tables", "/v1/imports", "/v1/mode-distributions"]


def _record(folder):
    url = f"sqlite:///{folder}/release.db"
    settings = {"database_url": url, "api_keys": KEY, "concurrency": 1, "test_switches": folder}
    with (
        Service(module=jobs.FAULTY, **settings, **SETTINGS) as service,
        Receiver() as receiver,
        closing(Database(url)) as database,
    ):
        client = service.client(KEY.partition(":")[2])
        paths = _fill(client, receiver.url)
        # So many replicates that the series is cut into parts and keeps none of them.
        tables = [SMALL | {"year": year} for year in (2001, 2002, 2003)]
        series = {"tables": tables, "indicators": ["e65"], "replicates": 700_000}
        with pausing(folder) as reached:
            unfinished = [submit(client, kind="series", seed=jobs.PAUSES, **series)]
            reached()
            unfinished.append(submit(client, **quick(), callback_url=receiver.url))
            paths.append(f"/v1/jobs/{submit(client, **quick())}")
            client.post(f"{paths[-1]}/cancel").raise_for_status()
            entries = list(_dump(database))
        yield from map(_with_lease_run_out, entries)
        yield from ({"unfinished": job_id} for job_id in unfinished)
        yield from ({"get": p, "answer": client.get(p).raise_for_status().json()} for p in paths)


if __name__ == "__main__":
    RELEASES.mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory() as scratch:
        text = "".join(
            json.dumps(entry, ensure_ascii=False) + "\n" for entry in _record(Path(scratch))
        )
    (RELEASES / f"{version('lifemode')}.jsonl").write_text(text, encoding="utf-8")
