"""What is kept of a result is bounded, is this release's own, and goes with its job."""

import pytest
from sqlalchemy import select, update

from lifemode.store import jobs, renderings, schema


@pytest.fixture
def connection(database):
    with database.write() as connection:
        jobs.add(connection, jobs.NewJob("job", "a", "series", "", "", "{}", '"é"'.encode()), 1)
        yield connection


def test_another_release_makes_it_anew_and_it_goes_with_the_job(connection):
    renderings.keep(connection, "job", "report", b"old")
    connection.execute(update(schema.renderings).values(release="0.0.1"))
    assert renderings.get(connection, "a", "job", "report") is None
    renderings.keep(connection, "job", "report", b"new")
    assert renderings.get(connection, "a", "job", "report") == b"new"
    assert renderings.get(connection, "b", "job", "report") is None
    jobs.remove(connection, "a", "job")
    renderings.keep(connection, "job", "report", b"late")
    assert not connection.execute(select(schema.renderings)).all()


def test_only_so_much_is_kept(connection, monkeypatch):
    monkeypatch.setattr(renderings, "LARGEST", 4)
    monkeypatch.setattr(renderings, "MOST_OF_A_JOB", 8)
    for name in ("large", "one", "two", "six"):
        renderings.keep(connection, "job", name, name.encode())
    assert set(connection.scalars(select(schema.renderings.c.name))) == {"one", "two"}


def test_a_document_past_a_size_is_not_loaded(connection):
    request = frozenset({"request"})
    assert jobs.documents(connection, "job", request, 4) == {"request": '"é"'.encode()}
    assert jobs.documents(connection, "job", request, 3) == {}
    assert jobs.documents(connection, "gone", request) is None
