"""The warnings of many tables, each said once."""

import re
from collections.abc import Iterable
from functools import lru_cache

from lifemode.core.errors import Notice
from lifemode.core.presentation.wording import table_label
from lifemode.core.results import Result

_MOST_NAMED = 100
MOST_BYTES = 500_000
"""Of the messages, and as much again of the names. Tables may bring any warnings of their own."""
_NUMBERS = re.compile(r"\b\d+\b|[.,…%\s]")
"""Not the digits in a name, such as e65."""


@lru_cache(maxsize=256)
def _wording(message: str, *indicators: str) -> str:
    for name in indicators:
        message = re.sub(rf"(?<!\w){re.escape(name)}(?!\w)", "", message)
    return _NUMBERS.sub("", message)


class Notices:
    def __init__(self) -> None:
        self._alike: dict[object, tuple[Notice, list[str], dict[str, None]]] = {}
        self._said = self._named = self._unsaid = 0

    def add(self, table: object, notices: Iterable[Notice], name: str = "") -> None:
        """Warnings are alike if they differ in their numbers and their indicators alone."""
        counted = set()
        for notice in notices:
            wording = _wording(notice.message, *notice.indicators)
            key = (notice.code, notice.severity, bool(notice.indicators), wording)
            if key not in self._alike:
                if self._said > MOST_BYTES:
                    self._unsaid += 1
                    continue
                own = 2 * len((name or table_label(table)).encode())
                self._said += own + len(notice.model_dump_json().encode())
            _, names, indicators = self._alike.setdefault(key, (notice, [], {}))
            indicators |= dict.fromkeys(notice.indicators)
            if key not in counted:
                counted.add(key)
                room = not names or (len(names) < _MOST_NAMED and self._named < MOST_BYTES)
                names.append(name or table_label(table) if room else "")
                self._named += len(names[-1].encode())

    def merged(self) -> list[Notice]:
        found = [_said_once(*alike) for alike in self._alike.values()]
        if self._unsaid:
            message = (
                f"{self._unsaid:,} more warnings are left out. A job of fewer tables has them."
            )
            found.append(Notice(code="warnings_left_out", message=message))
        return found


def _said_once(notice: Notice, names: list[str], indicators: dict[str, None]) -> Notice:
    others = [name for name in indicators if name not in notice.indicators]
    also = f", also for {', '.join(others)}" * bool(others)
    more = f" (And {max(len(names) - 1, 1):,} more like it{also}.)" * (len(names) > 1 or bool(also))
    concerned = {"tables": list(filter(None, names)), "indicators": list(indicators)}
    return notice.model_copy(update={"message": f"{names[0]}: {notice.message}{more}", **concerned})


def put_in_order(result: Result) -> None:
    """Cautions come first, and those of a result about one table name it."""
    result.warnings.sort(key=lambda notice: notice.severity == "note")
    if table := getattr(result, "table", None):
        named = {"tables": [table_label(table)]}
        result.warnings = [notice.model_copy(update=named) for notice in result.warnings]
