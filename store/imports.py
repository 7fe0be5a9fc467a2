"""Imports: the tables that came from some files, and the reader's report on them."""

from collections.abc import Sequence
from typing import Any

from pydantic_core import to_json
from sqlalchemy import Connection, delete, insert, select

from lifemode.store import tables
from lifemode.store.schema import imports
from lifemode.store.sql import Now, Record


def add(
    connection: Connection,
    owner: str,
    import_id: str,
    *,
    files: list[str],
    report: str,
    imported: Sequence[dict[str, Any]],
) -> Record:
    """`imported` is from `tables.rows_of_import`."""
    row = connection.execute(
        insert(imports)
        .returning(imports)
        .values(
            id=import_id,
            owner=owner,
            created_at=Now(),
            table_count=len(imported),
            files=to_json(files).decode(),
            report=report,
        )
    ).one()
    tables.add_rows(connection, imported)
    return row


def get(connection: Connection, owner: str, import_id: str) -> Record | None:
    query = select(imports).where(imports.c.owner == owner, imports.c.id == import_id)
    return connection.execute(query).first()


def page(connection: Connection, owner: str, before: str | None, limit: int) -> Sequence[Record]:
    """Newest first, without their reports."""
    columns = imports.c["id", "created_at", "table_count", "files"]
    query = select(*columns).where(imports.c.owner == owner)
    if before is not None:
        query = query.where(imports.c.id < before)
    return connection.execute(query.order_by(imports.c.id.desc()).limit(limit)).all()


def remove(connection: Connection, owner: str, import_id: str) -> bool:
    """Its tables go with it."""
    query = delete(imports).where(imports.c.owner == owner, imports.c.id == import_id)
    return connection.execute(query).rowcount > 0
