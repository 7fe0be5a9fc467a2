"""`Idempotency-Key`: a request that is sent again gives the resource that it made before."""

import hashlib
import json
import secrets
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Annotated, Any, TypeVar

from fastapi import Header
from sqlalchemy import Connection

from lifemode.service.http.account import Account
from lifemode.service.http.large_json import Unparsed, opened
from lifemode.service.http.problems import Fault, Problem
from lifemode.store import idempotency
from lifemode.store.idempotency import Use

T = TypeVar("T")

IdempotencyKey = Annotated[
    str | None,
    Header(
        alias="Idempotency-Key",
        pattern=r"^[ -~]{1,255}$",
        description="Makes a retry safe for seven days: it gives the same resource.",
    ),
]


class _Repeated(Exception):
    def __init__(self, use: Use) -> None:
        self.use = use


def fingerprint(request: Any) -> str:
    """The digest of its JSON with sorted keys, made with one table parsed at a time."""
    mark = secrets.token_hex()
    tables: list[Unparsed] = []

    def leave_mark(table: Unparsed) -> str:
        tables.append(table)
        return mark

    first, *rest = json.dumps(request, sort_keys=True, default=leave_mark).split(f'"{mark}"')
    digest = hashlib.sha256(first.encode())
    for table, following in zip(tables, rest, strict=True):
        digest.update((json.dumps(opened(table), sort_keys=True) + following).encode())
    return digest.hexdigest()


class Once:
    """`request` is whatever makes two requests the same, as JSON; the order of keys does not."""

    def __init__(self, account: Account, key: str | None, *request: Any) -> None:
        self._account = account
        self._key = key
        self._fingerprint = fingerprint(request) if key else ""

    def run(self, make: Callable[[], T], fetch: Callable[[Connection, str, str], T | None]) -> T:
        """`make` must store its resource inside `write`; `fetch` takes an owner and an id."""
        database, owner = self._account.database, self._account.owner
        use = None
        if self._key:
            with database.read() as connection:
                use = idempotency.find(connection, owner, self._key)
        if use is None:
            try:
                return make()
            except _Repeated as repeated:
                use = repeated.use
        if use.fingerprint != self._fingerprint:
            detail = "this Idempotency-Key was used with another request"
            fault = Fault(location="header", pointer="/Idempotency-Key", detail=detail)
            raise Problem(422, "idempotency_key_reused", detail, errors=[fault])
        with database.read() as connection:
            found = fetch(connection, owner, use.resource_id)
        if found is None:
            detail = f"this Idempotency-Key made {use.resource_id}, which has since been deleted"
            raise Problem(409, "resource_deleted", detail)
        return found

    @contextmanager
    def write(self, resource_id: str) -> Iterator[Connection]:
        with self._account.database.write() as connection:
            use = Use(self._fingerprint, resource_id)
            if self._key and (
                earlier := idempotency.record(connection, self._account.owner, self._key, use)
            ):
                raise _Repeated(earlier)
            yield connection
