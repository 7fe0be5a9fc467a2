import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest
from sqlalchemy import inspect, text

from lifemode.store import migrate
from lifemode.store.schema import metadata
from tests.harness.service import environment


def described(database):
    """Read back from the database itself, since Alembic's comparison passes over CHECKs."""
    with database.read() as connection:
        found = inspect(connection)
        return {
            name: {
                "columns": [c | {"type": repr(c["type"])} for c in found.get_columns(name)],
                "primary key": found.get_pk_constraint(name),
                "foreign keys": found.get_foreign_keys(name),
                "indexes": found.get_indexes(name),
                "unique": found.get_unique_constraints(name),
                "checks": found.get_check_constraints(name),
            }
            for name in found.get_table_names()
            if name != "alembic_version"
        }


def test_the_migrated_schema_equals_the_declared_one(database):
    migrated = described(database)
    with database.write() as connection:
        metadata.drop_all(connection)
        metadata.create_all(connection)
    assert migrated.keys() == metadata.tables.keys()
    assert migrated == described(database)


def test_several_processes_may_migrate_at_once(database_url, empty_database):
    command = [sys.executable, "-m", "lifemode.service", "migrate"]
    with ThreadPoolExecutor() as pool:
        runs = [
            pool.submit(
                subprocess.run,
                command,
                env=environment(database_url=database_url),
                capture_output=True,
            )
            for _ in range(2)
        ]
    assert [(run.result().returncode, run.result().stderr) for run in runs] == [(0, b"")] * 2
    with empty_database.read() as connection:
        assert migrate.is_current(connection)


def test_a_later_releases_database_is_left_alone(database):
    with database.write() as connection:
        connection.execute(text("UPDATE alembic_version SET version_num = 'later'"))
        assert not migrate.is_current(connection)
    with pytest.raises(migrate.NewerSchema):
        migrate.upgrade(database)
