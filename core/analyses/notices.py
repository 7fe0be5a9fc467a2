"""The warnings of many tables, each said once."""

import re
from collections.abc import Iterable

from lifemode.core.errors import Notice
from lifemode.core.presentation.wording import table_label


class Notices:
    def __init__(self) -> None:
        self._alike: dict[tuple[str, str], tuple[Notice, list[str]]] = {}

    def add(self, table: object, notices: Iterable[Notice], name: str = "") -> None:
        """Warnings are alike if they differ in their numbers alone."""
        own = {(n.code, re.sub(r"[\d.,…%\s]+", "", n.message)): n for n in notices}
        for key, notice in own.items():
            self._alike.setdefault(key, (notice, []))[1].append(name or table_label(table))

    def merged(self) -> list[Notice]:
        return [_said_once(notice, names) for notice, names in self._alike.values()]


def _said_once(notice: Notice, names: list[str]) -> Notice:
    more = f" (And {len(names) - 1:,} more like it.)" * (len(names) > 1)
    return notice.model_copy(update={"message": f"{names[0]}: {notice.message}{more}"})
