"""Finds the tables that a request names, among those of the owner who sent it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

from pydantic_core import from_json
from sqlalchemy import Connection

from lifemode.core.analyses.parts import TableOutline, outline
from lifemode.core.analyses.registry import KINDS
from lifemode.core.table import Table
from lifemode.runtime.settings import Settings
from lifemode.service.http import bodies
from lifemode.service.http.heavy import heavy_if
from lifemode.service.http.problems import Fault, Problem, invalid
from lifemode.store import imports, tables
from lifemode.store.database import Database
from lifemode.store.ids import is_id
from lifemode.store.sql import Record


@dataclass(frozen=True, slots=True)
class JobTable:
    outline: TableOutline
    content: bytes | None
    """None in a selection of stored tables, which are read part by part to keep memory flat."""

    @classmethod
    def inline(cls, table: Table) -> "JobTable":
        return cls(outline(table), tables.encode(table).encode())


def stored(
    connection: Connection, owner: str, wanted: Mapping[str, str], *, content: bool
) -> dict[str, Record]:
    """Rows by id, for ids by pointer. Another owner's table is as unknown as a deleted one."""
    found = tables.get_many(connection, owner, filter(is_id, wanted.values()), content=content)
    if missing := [
        Fault(pointer=pointer, detail=f"there is no table with the id {table_id[:60]!r}")
        for pointer, table_id in wanted.items()
        if table_id not in found
    ]:
        raise invalid(*missing)
    return found


def _from_row(row: Record, *, content: bool) -> JobTable:
    labels = {name: getattr(row, name) for name in TableOutline.model_fields if name != "table_id"}
    labels["labels"] = from_json(row.labels)
    found = TableOutline(table_id=row.id, **labels)
    return JobTable(found, row.content.encode() if content else None)


def _listed(
    connection: Connection, owner: str, given: Mapping[str, str | JobTable], *, content: bool
) -> list[JobTable]:
    ids = {pointer: table for pointer, table in given.items() if isinstance(table, str)}
    rows = stored(connection, owner, ids, content=content)
    return [
        _from_row(rows[table], content=content) if isinstance(table, str) else table
        for table in given.values()
    ]


def _by_pointer(given: Sequence[str | JobTable]) -> dict[str, str | JobTable]:
    return {f"/tables/{position}": table for position, table in enumerate(given)}


def _selected(
    connection: Connection, owner: str, request: Any, settings: Settings
) -> list[JobTable]:
    if request.import_id is None:
        pointer = "/tables"
        given = _listed(connection, owner, _by_pointer(request.tables or []), content=False)
        found = [table for table in given if request.selection.keeps(table.outline)]
    else:
        pointer = "/import_id"
        if not is_id(request.import_id) or not imports.get(connection, owner, request.import_id):
            detail = f"there is no import with the id {request.import_id!r}"
            raise invalid(Fault(pointer=pointer, detail=detail))
        page = partial(tables.page, connection, owner, request.import_id, request.selection, None)
        rows = page(bodies.LIGHT_TABLES + 1)
        heavy_if(many := len(rows) > bodies.LIGHT_TABLES)
        if many:
            rows = page(settings.max_tables + 1)
        found = [_from_row(row, content=False) for row in rows]
        bodies.check_table_count(found, settings, pointer)
    if not found:
        raise invalid(Fault(pointer=pointer, detail="none of the tables matches the filters"))
    return found


def resolve(connection: Connection, owner: str, request: Any, settings: Settings) -> list[JobTable]:
    if KINDS[request.kind].takes == "selection":
        return _selected(connection, owner, request, settings)
    if KINDS[request.kind].takes == "tables":
        return _listed(connection, owner, _by_pointer(request.tables), content=True)
    return _listed(connection, owner, {"/table": request.table}, content=True)


def with_stored_options(database: Database, owner: str, body: dict[str, Any]) -> dict[str, Any]:
    """The body, with the table in place of its id in any option that takes a table."""
    kind = KINDS.get(str(body.get("kind")))
    named = {name: body.get(name) for name in kind.options.table_options} if kind else {}
    ids = {name: value for name, value in named.items() if isinstance(value, str) and is_id(value)}
    if not ids:
        return body
    with database.read() as connection:
        rows = stored(connection, owner, {f"/{name}": i for name, i in ids.items()}, content=True)
    return body | {name: from_json(rows[i].content) for name, i in ids.items()}


def contents(
    connection: Connection, owner: str, chosen: Sequence[JobTable]
) -> list[tuple[str | None, str]]:
    unread = [t.outline.table_id or "" for t in chosen if t.content is None]
    rows = tables.get_many(connection, owner, unread, content=True)
    if gone := set(unread) - set(rows):
        raise Problem(
            409, "conflict", f"table {min(gone)} was deleted while the job was being queued"
        )
    return [
        (
            t.outline.table_id,
            t.content.decode() if t.content else rows[t.outline.table_id or ""].content,
        )
        for t in chosen
    ]
