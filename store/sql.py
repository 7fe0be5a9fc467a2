"""The few expressions that Postgres and SQLite spell differently."""

from typing import Any

from sqlalchemy import Connection, Double, Row, Table
from sqlalchemy.dialects import postgresql, sqlite
from sqlalchemy.ext.compiler import compiles
from sqlalchemy.sql.compiler import SQLCompiler
from sqlalchemy.sql.functions import FunctionElement

Record = Row[*tuple[Any, ...]]
"""A row of any columns."""

CHANNEL = "lifemode_job_ended"


class Now(FunctionElement[float]):
    """Seconds since 1970 on the database's clock, the one clock that all processes share."""

    type = Double()
    inherit_cache = True


class Announce(FunctionElement[None]):
    """Tells those who listen, at commit, that the job with this id has ended."""

    inherit_cache = True


class CommitLazily(FunctionElement[None]):
    """Lets this transaction's commit return before it is on disk. For what a crash may undo."""

    inherit_cache = True


class AsText(FunctionElement[str]):
    """The text that these bytes are in UTF-8."""

    inherit_cache = True


@compiles(AsText, "postgresql")
def _text_postgres(element: AsText, compiler: SQLCompiler, **options: Any) -> str:
    return f"convert_from({compiler.process(element.clauses, **options)}, 'UTF8')"


@compiles(AsText, "sqlite")
def _text_sqlite(element: AsText, compiler: SQLCompiler, **options: Any) -> str:
    return f"CAST({compiler.process(element.clauses, **options)} AS TEXT)"


@compiles(Now, "postgresql")
def _now_postgres(element: Now, compiler: SQLCompiler, **options: Any) -> str:
    return "date_part('epoch', statement_timestamp())"


@compiles(Now, "sqlite")
def _now_sqlite(element: Now, compiler: SQLCompiler, **options: Any) -> str:
    return "((julianday('now') - 2440587.5) * 86400.0)"


@compiles(Announce, "postgresql")
def _announce_postgres(element: Announce, compiler: SQLCompiler, **options: Any) -> str:
    return f"pg_notify('{CHANNEL}', {compiler.process(element.clauses, **options)})"


@compiles(CommitLazily, "postgresql")
def _lazily_postgres(element: CommitLazily, compiler: SQLCompiler, **options: Any) -> str:
    return "set_config('synchronous_commit', 'off', true)"


@compiles(Announce, "sqlite")
@compiles(CommitLazily, "sqlite")
def _nothing_sqlite(element: FunctionElement[None], compiler: SQLCompiler, **options: Any) -> str:
    return "NULL"


def upsert(connection: Connection, table: Table) -> postgresql.Insert | sqlite.Insert:
    """An INSERT that takes ON CONFLICT."""
    if connection.dialect.name == "sqlite":
        return sqlite.insert(table)
    return postgresql.insert(table)
