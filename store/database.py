"""Connections and transactions."""

import selectors
import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from sqlalchemy import URL, Connection, create_engine, event, exc, make_url

from lifemode.core.errors import InputError

CONNECTIONS = 16

_UNDEFINED_TABLE, _READ_ONLY, _NOT_PERMITTED, _UNTRANSLATABLE = "42P01", "25006", "42501", "22P05"
_OLDEST_SQLITE = (3, 35)
"""The first with RETURNING."""
_LACKS_A_LETTER = (
    "this needs a character that the database's encoding lacks; "
    "the operator must move the data to a database in UTF-8"
)
_MAY_WRITE = """
    SELECT coalesce(bool_and(has_table_privilege(to_regclass('jobs'), wanted)), true)
    FROM unnest(ARRAY['INSERT', 'UPDATE', 'DELETE']) AS wanted"""
_POSTGRES_OPTIONS = {
    "client_encoding": "utf8",
    "connect_timeout": "2",
    "keepalives_idle": "5",
    "keepalives_interval": "2",
    "keepalives_count": "3",
    "tcp_user_timeout": "10000",
}


class DatabaseDown(Exception):
    """The database cannot be used now, but may be later."""


class Unstorable(InputError):
    """A database that release 0.1.0 accepted may have too narrow an encoding."""


class Database:
    """A pool of connections. Make it in the process that uses it, after any fork."""

    def __init__(self, url: str | URL, *, idle_seconds: float = 30) -> None:
        self.url = make_url(url)
        self.is_postgres = self.url.get_backend_name() != "sqlite"
        self._idle_seconds = idle_seconds
        if self.is_postgres:
            self.url = self.url.set(
                drivername="postgresql+psycopg", query={**_POSTGRES_OPTIONS, **self.url.query}
            )
        elif sqlite3.sqlite_version_info < _OLDEST_SQLITE:
            raise DatabaseDown(
                f"this Python has SQLite {sqlite3.sqlite_version}, and 3.35 or later is needed; "
                "use a newer Python, or Postgres"
            )
        # Reads run outside transactions, which spares each two round trips; `write` opens its own.
        self.engine = create_engine(
            self.url,
            isolation_level="AUTOCOMMIT",
            pool_size=CONNECTIONS,
            max_overflow=0,
            pool_timeout=10,
            pool_use_lifo=True,
            hide_parameters=True,
            connect_args={} if self.is_postgres else {"timeout": 30},
        )
        if self.is_postgres:
            event.listen(self.engine, "connect", self._prepare_postgres)
            event.listen(self.engine, "checkout", _refuse_if_closed)
        else:
            event.listen(self.engine, "connect", _prepare_sqlite)

    @contextmanager
    def read(self) -> Iterator[Connection]:
        try:
            with self.engine.connect() as connection:
                yield connection
        except exc.TimeoutError as error:
            raise DatabaseDown("every connection is in use") from error
        except exc.DBAPIError as error:
            state = getattr(error.orig, "sqlstate", None)
            if state == _READ_ONLY:
                raise DatabaseDown("it is read-only") from error
            if state == _NOT_PERMITTED:
                raise DatabaseDown(f"its user lacks a right: {error.orig}") from error
            if state == _UNTRANSLATABLE:
                raise Unstorable(_LACKS_A_LETTER) from error
            if state == _UNDEFINED_TABLE:
                raise DatabaseDown("the schema is missing; run `lifemode migrate`") from error
            if error.connection_invalidated or isinstance(error, exc.OperationalError):
                raise DatabaseDown(str(error.orig).strip()) from error
            raise

    autocommit = read
    """For writes of which each statement can stand alone."""

    @contextmanager
    def write(self) -> Iterator[Connection]:
        """One transaction: committed if the block ends well, and otherwise rolled back."""
        with self.read() as connection:
            connection.exec_driver_sql("BEGIN" if self.is_postgres else "BEGIN IMMEDIATE")
            yield connection
            connection.commit()

    def is_read_only(self, connection: Connection) -> bool:
        """As a standby is, or any database to a user who may only select."""
        return self.is_postgres and (
            _shown(connection, "transaction_read_only") == "on"
            or not connection.exec_driver_sql(_MAY_WRITE).scalar_one()
        )

    def narrow_encoding(self, connection: Connection) -> str | None:
        """Its encoding, if that cannot hold every name. SQL_ASCII keeps any bytes as they are."""
        found = _shown(connection, "server_encoding") if self.is_postgres else "UTF8"
        return None if found in ("UTF8", "SQL_ASCII") else found

    def libpq_options(self) -> dict[str, Any]:
        """For a connection outside the pool. libpq would read the URL otherwise than we do."""
        options = self.engine.dialect.create_connect_args(self.url)[1]
        return {name: value for name, value in options.items() if name != "context"}

    def close(self) -> None:
        self.engine.dispose()

    def _prepare_postgres(self, connection: Any, record: Any) -> None:
        # A process that freezes inside a transaction must not keep its row locks.
        milliseconds = round(self._idle_seconds * 1000)
        connection.execute(f"SET idle_in_transaction_session_timeout = {milliseconds}")
        connection.commit()


def _shown(connection: Connection, setting: str) -> str:
    return str(connection.exec_driver_sql(f"SHOW {setting}").scalar_one())


def _refuse_if_closed(connection: Any, record: Any, proxy: Any) -> None:
    """An idle connection has something to read only if the server closed it: a ping for free."""
    with selectors.DefaultSelector() as selector:
        selector.register(connection.fileno(), selectors.EVENT_READ)
        if selector.select(0):
            raise exc.DisconnectionError


def _prepare_sqlite(connection: Any, record: Any) -> None:
    log = ("journal_mode = WAL", f"journal_size_limit = {64 * 2**20}", "synchronous = FULL")
    for pragma in (*log, "foreign_keys = ON"):
        connection.execute(f"PRAGMA {pragma}")
