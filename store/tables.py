"""Stored tables, which never change."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import Any, TypeVar

from pydantic_core import from_json, to_json
from sqlalchemy import ColumnElement, Connection, bindparam, delete, insert, select
from sqlalchemy import Table as SqlTable

from lifemode.core.results import TableInfo
from lifemode.core.table import Table
from lifemode.store.ids import new_id
from lifemode.store.schema import tables
from lifemode.store.sql import Now, Record

T = TypeVar("T")

_SUMMARY = [column for column in tables.c if column.name not in ("owner", "content")]
_OWNED = tables.c.owner == bindparam("who")
_INSERT = insert(tables).values(created_at=Now())
_ONE = select(tables).where(_OWNED, tables.c.id == bindparam("id"))
_ONE_SUMMARY = _ONE.with_only_columns(*_SUMMARY)
_LISTED = tables.c.id.in_(bindparam("ids", expanding=True))
_BATCH = 500


@dataclass(frozen=True)
class Selection:
    """Which labels to keep. None keeps all."""

    population: str | None = None
    sex: str | None = None
    year: int | None = None
    year_from: int | None = None
    year_to: int | None = None

    def conditions(self, source: SqlTable) -> list[ColumnElement[bool]]:
        equal = {"population": self.population, "sex": self.sex, "year": self.year}
        found = [source.c[name] == value for name, value in equal.items() if value is not None]
        if self.year_from is not None:
            found.append(source.c.year >= self.year_from)
        if self.year_to is not None:
            found.append(source.c.year <= self.year_to)
        return found

    def keeps(self, table: TableInfo) -> bool:
        """The same conditions, for a table that is at hand."""
        equal = (
            (self.population, table.population),
            (self.sex, table.sex),
            (self.year, table.year),
        )
        if any(wanted not in (None, found) for wanted, found in equal):
            return False
        if table.year is None:
            return self.year_from is None and self.year_to is None
        return (self.year_from or 0) <= table.year and (
            self.year_to is None or table.year <= self.year_to
        )


def batched(items: Iterable[T], size: int) -> Iterator[list[T]]:
    remaining = iter(items)
    while batch := list(islice(remaining, size)):
        yield batch


def encode(table: Table) -> str:
    return table.model_dump_json(exclude_none=True)


def restore(fields: dict[str, Any]) -> Table:
    return Table.as_stored(fields)


def decode(content: str | bytes) -> Table:
    return restore(from_json(content))


def _values(owner: str, table_id: str, table: Table, import_id: str | None) -> dict[str, Any]:
    return {
        "id": table_id,
        "owner": owner,
        "import_id": import_id,
        **table.model_dump(include={"population", "sex", "year", "year_end", "perspective"}),
        "age_groups": len(table.ages),
        "labels": to_json(table.labels).decode(),
        "content": encode(table),
    }


def add(connection: Connection, owner: str, table_id: str, table: Table) -> Record:
    return connection.execute(
        _INSERT.returning(tables), _values(owner, table_id, table, None)
    ).one()


def rows_of_import(owner: str, import_id: str, imported: Iterable[Table]) -> list[dict[str, Any]]:
    """Made before the transaction, which in SQLite keeps every other writer waiting."""
    return [_values(owner, new_id("tbl"), table, import_id) for table in imported]


def add_rows(connection: Connection, rows: Iterable[dict[str, Any]]) -> None:
    for batch in batched(rows, _BATCH):
        connection.execute(_INSERT, batch)


def summary(connection: Connection, owner: str, table_id: str) -> Record | None:
    """Without its numbers."""
    return connection.execute(_ONE_SUMMARY, {"who": owner, "id": table_id}).first()


def get(connection: Connection, owner: str, table_id: str) -> Record | None:
    return connection.execute(_ONE, {"who": owner, "id": table_id}).first()


def get_many(
    connection: Connection, owner: str, ids: Iterable[str], *, content: bool
) -> dict[str, Record]:
    """Those of the ids that exist and are the owner's."""
    wanted = list(dict.fromkeys(ids))
    if len(wanted) == 1:
        return {row.id: row for row in connection.execute(_ONE, {"who": owner, "id": wanted[0]})}
    # The owner is checked here, or the planner may walk all of the owner's tables for each batch.
    query = select(*(tables.c if content else [tables.c.owner, *_SUMMARY])).where(_LISTED)
    return {
        row.id: row
        for batch in batched(wanted, _BATCH)
        for row in connection.execute(query, {"ids": batch})
        if row.owner == owner
    }


def page(
    connection: Connection,
    owner: str,
    import_id: str | None,
    selection: Selection,
    after: str | None,
    limit: int,
) -> Sequence[Record]:
    """Oldest first, without their numbers."""
    query = select(*_SUMMARY).where(_OWNED, *selection.conditions(tables))
    if import_id is not None:
        query = query.where(tables.c.import_id == import_id)
    if after is not None:
        query = query.where(tables.c.id > after)
    return connection.execute(query.order_by(tables.c.id).limit(limit), {"who": owner}).all()


def remove(connection: Connection, owner: str, table_id: str) -> bool:
    query = delete(tables).where(_OWNED, tables.c.id == table_id)
    return connection.execute(query, {"who": owner}).rowcount > 0
