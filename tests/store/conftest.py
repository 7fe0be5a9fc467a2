from contextlib import closing

import pytest

from lifemode.store import migrate
from lifemode.store.database import Database


@pytest.fixture(params=["sqlite", "postgres"])
def database_url(request, tmp_path):
    if request.param == "sqlite":
        return f"sqlite:///{tmp_path}/test.db"
    return request.getfixturevalue("postgres_url")


@pytest.fixture
def empty_database(database_url):
    with closing(Database(database_url)) as database:
        yield database


@pytest.fixture
def database(empty_database):
    migrate.upgrade(empty_database)
    return empty_database
