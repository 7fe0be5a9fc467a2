"""Brings a database to this release's schema."""

from functools import cache
from importlib.resources import files

from alembic import command
from alembic.config import Config
from alembic.runtime.migration import MigrationContext
from alembic.script import ScriptDirectory
from sqlalchemy import Connection, func, select

from lifemode.store.database import Database, DatabaseDown

_LOCK = 0x6C6966656D6F6465


class NewerSchema(Exception):
    """The database was migrated by a later release."""


def alembic_config(connection: Connection | None = None) -> Config:
    config = Config(attributes={"connection": connection})
    config.set_main_option("script_location", str(files("lifemode.migrations")).replace("%", "%%"))
    return config


@cache
def _revisions() -> list[str]:
    """Newest first."""
    return [s.revision for s in ScriptDirectory.from_config(alembic_config()).walk_revisions()]


def _revision_of(connection: Connection) -> str | None:
    return MigrationContext.configure(connection).get_current_revision()


def is_current(connection: Connection) -> bool:
    return _revision_of(connection) == _revisions()[0]


def upgrade(database: Database, revision: str = "head") -> None:
    """All or nothing, and safe to run from several processes at once."""
    with database.write() as connection:
        if database.is_postgres:
            connection.execute(select(func.pg_advisory_xact_lock(_LOCK)))
        if (found := _revision_of(connection)) not in (None, *_revisions()):
            raise NewerSchema(
                f"the database has schema {found}, from a later release of lifemode; "
                "install that release"
            )
        if found is None and (encoding := database.narrow_encoding(connection)):
            raise DatabaseDown(f"its encoding is {encoding}; create it with ENCODING 'UTF8'")
        command.upgrade(alembic_config(connection), revision)
