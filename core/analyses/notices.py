"""The warnings of many tables, each said once."""

import re
from collections.abc import Iterable
from functools import lru_cache

from lifemode.core.errors import Notice
from lifemode.core.presentation.wording import table_label
from lifemode.core.results import Result

_MOST_NAMED = 100
_NUMBERS = re.compile(r"\b\d+\b|[.,…%\s]")
"""Not the digits in a name, such as e65."""


@lru_cache(maxsize=256)
def _wording(message: str) -> str:
    return _NUMBERS.sub("", message)


class Notices:
    def __init__(self) -> None:
        self._alike: dict[object, tuple[Notice, list[str]]] = {}

    def add(self, table: object, notices: Iterable[Notice], name: str = "") -> None:
        """Warnings are alike if they differ in their numbers alone."""
        own = {(n.code, n.severity, *n.indicators, _wording(n.message)): n for n in notices}
        for key, notice in own.items():
            names = self._alike.setdefault(key, (notice, []))[1]
            names.append(name or table_label(table) if len(names) < _MOST_NAMED else "")

    def merged(self) -> list[Notice]:
        return [_said_once(notice, names) for notice, names in self._alike.values()]


def _said_once(notice: Notice, names: list[str]) -> Notice:
    more = f" (And {len(names) - 1:,} more like it.)" * (len(names) > 1)
    message = f"{names[0]}: {notice.message}{more}"
    return notice.model_copy(update={"message": message, "tables": names[:_MOST_NAMED]})


def put_in_order(result: Result) -> None:
    """Cautions come first, and those of a result about one table name it."""
    result.warnings.sort(key=lambda notice: notice.severity == "note")
    if table := getattr(result, "table", None):
        named = {"tables": [table_label(table)]}
        result.warnings = [notice.model_copy(update=named) for notice in result.warnings]
