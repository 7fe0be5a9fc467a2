"""A database that cannot do its job says so, and one that can is not held back by its name."""

import asyncio
import secrets
import sqlite3
from contextlib import closing, contextmanager

import psycopg
import pytest
from sqlalchemy import make_url

from lifemode.store.database import Database, DatabaseDown
from lifemode.store.listener import Listener
from lifemode.store.sql import CHANNEL
from tests.harness.jobs import SMALL
from tests.harness.service import Service, migrated, store_table


@contextmanager
def encoded(server_url, encoding):
    name = f"lifemode_test_{secrets.token_hex(6)}"
    with psycopg.connect(server_url, autocommit=True) as connection:
        options = f"TEMPLATE template0 ENCODING '{encoding}' LOCALE 'C'"
        connection.execute(f"CREATE DATABASE {name} {options}")
        try:
            yield make_url(server_url).set(database=name).render_as_string(hide_password=False)
        finally:
            connection.execute(f"DROP DATABASE {name} WITH (FORCE)")


def test_an_old_sqlite_is_named(tmp_path, monkeypatch):
    monkeypatch.setattr(sqlite3, "sqlite_version_info", (3, 34, 1))
    with pytest.raises(DatabaseDown, match=r"3\.35 or later"):
        Database(f"sqlite:///{tmp_path}/test.db")


def test_an_encoding_that_lacks_letters_is_refused_when_new_and_reported_when_in_use(
    postgres_server_url, monkeypatch
):
    with encoded(postgres_server_url, "LATIN1") as url:
        with pytest.raises(DatabaseDown, match="LATIN1; create it with"):
            migrated(url)
        monkeypatch.setattr(Database, "narrow_encoding", lambda *_: None)  # As release 0.1.0.
        with Service(database_url=migrated(url), concurrency=1) as service:
            ready = service.client().get("/readyz")
            assert (ready.status_code, ready.json()["status"]) == (200, "degraded")
            assert "LATIN1" in ready.json()["checks"]["database"]
            for path, sent in (
                ("/v1/tables", {"json": SMALL | {"population": "東京"}}),
                ("/v1/imports?population=東京", {"content": b"age,mx\n60,0.01\n70+,0.1\n"}),
            ):
                refused = service.client().post(path, **sent)
                assert (refused.status_code, "in UTF-8" in refused.json()["detail"]) == (422, True)


def test_a_database_with_no_encoding_holds_any_name(postgres_server_url):
    with (
        encoded(postgres_server_url, "SQL_ASCII") as url,
        Service(database_url=url, concurrency=1) as service,
    ):
        client = service.client()
        store_table(client, SMALL | {"population": "東京"})
        assert client.get("/v1/tables?population=東京").json()["items"][0]["population"] == "東京"


@pytest.mark.parametrize(
    "option", ["default_transaction_read_only%3Don", "role%3Dpg_read_all_data"]
)
def test_a_read_only_database_is_not_ready(postgres_url, queue, option):
    url = f"{migrated(postgres_url)}?options=-c%20{option}"
    with Service(database_url=url, **queue) as service:
        ready = service.client().get("/readyz")
        assert (ready.status_code, ready.json()["checks"]["database"]) == (503, "read-only")
        assert service.client().post("/v1/tables", json=SMALL).status_code == 503


def test_ends_are_heard_with_a_space_in_the_url(postgres_url):
    async def heard(database):
        ended = asyncio.Queue()
        listening = asyncio.create_task(Listener(database, ended.put_nowait).run())
        async with asyncio.timeout(30):
            while ended.empty():
                with database.autocommit() as connection:
                    connection.exec_driver_sql(f"NOTIFY {CHANNEL}, 'job'")
                await asyncio.sleep(0.05)
        listening.cancel()
        return await ended.get()

    with closing(Database(f"{postgres_url}?options=-c%20work_mem%3D8MB")) as database:
        assert asyncio.run(heard(database)) == "job"
