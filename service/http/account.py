"""Whose request is being served, and with what. It is the same in a thread and in a child."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeVar

from sqlalchemy import Connection

from lifemode.runtime.settings import Settings
from lifemode.service.http.problems import not_found
from lifemode.store.database import Database
from lifemode.store.ids import is_id

T = TypeVar("T")


@dataclass(frozen=True)
class Account:
    settings: Settings
    database: Database
    owner: str
    request_id: str

    def find(self, what: str, get: Callable[[Connection, str, str], T | None], key: str) -> T:
        """The owner's resource with this id, or a 404."""
        if is_id(key):
            with self.database.read() as connection:
                if (found := get(connection, self.owner, key)) is not None:
                    return found
        raise not_found(what, key)

    def remove(self, what: str, remove: Callable[[Connection, str, str], bool], key: str) -> None:
        if is_id(key):
            with self.database.write() as connection:
                if remove(connection, self.owner, key):
                    return
        raise not_found(what, key)
