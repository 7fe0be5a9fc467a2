"""Which resource each Idempotency-Key made."""

from typing import NamedTuple

from sqlalchemy import Connection, select

from lifemode.store.schema import idempotency_keys as keys
from lifemode.store.sql import Now, upsert


class Use(NamedTuple):
    fingerprint: str
    resource_id: str


def find(connection: Connection, owner: str, key: str) -> Use | None:
    query = select(*keys.c["fingerprint", "resource_id"])
    row = connection.execute(query.where(keys.c.owner == owner, keys.c.key == key)).first()
    return None if row is None else Use(*row)


def record(connection: Connection, owner: str, key: str, use: Use) -> Use | None:
    """Call it in the transaction that makes the resource. Gives an earlier use if there is one.

    A concurrent request with the same key waits here until the first has committed.
    """
    query = upsert(connection, keys).values(owner=owner, key=key, created_at=Now(), **use._asdict())
    inserted = connection.execute(query.on_conflict_do_nothing().returning(keys.c.key)).first()
    return None if inserted else find(connection, owner, key)
