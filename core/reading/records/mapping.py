"""The option `columns`: what the user says that columns mean."""

import re
from collections.abc import Sequence

from lifemode.core.reading.cells.grid import clean, letter
from lifemode.core.reading.log import quoted
from lifemode.core.reading.models import ReadError
from lifemode.core.table import COLUMNS
from lifemode.core.words import fold

MEASURES = (*COLUMNS, "px")
ROLES = ("age", "year", "year_end", "cohort", "sex", "population", "indicator", "value", "label")
_MEANINGS = (*ROLES, "ignore", *MEASURES)


class Mapping:
    def __init__(self, entries: Sequence[str]) -> None:
        self._entries = [_parse(entry) for entry in entries]
        self._unused = dict.fromkeys(self._entries)

    def wanted(self, meaning: str) -> list[str]:
        return [name for kind, name in self._entries if kind == meaning]

    def of_names(self, names: Sequence[Sequence[str]], *, positions: bool) -> dict[int, str]:
        """The meanings of the things that go by these names, or failing that by a position."""
        meanings: dict[int, str] = {}
        for meaning, wanted in self._entries:
            folded = fold(wanted)
            found = [j for j, texts in enumerate(names) if wanted in texts] or [
                j for j, texts in enumerate(names) if folded and folded in map(fold, texts)
            ]
            if not found and positions and (j := position(wanted, len(names))) is not None:
                found = [j]
            meanings |= dict.fromkeys(found, meaning)
            if found:
                self._unused.pop((meaning, wanted), None)
        return meanings

    def check_all_used(self) -> None:
        for meaning, wanted in self._unused:
            raise ReadError(
                f"columns gives {quoted(wanted)} as {meaning}, but no table has such a column; "
                "give its header, its number from 1 or its letter"
            )


def position(name: str, width: int) -> int | None:
    if re.fullmatch("[0-9]{1,5}", name):
        return int(name) - 1 if 1 <= int(name) <= width else None
    return next((j for j in range(width) if letter(j) == name.upper()), None)


def _parse(entry: str) -> tuple[str, str]:
    meaning, _, name = map(clean, entry.partition("="))
    meaning = meaning if meaning in _MEANINGS else meaning.lower()
    if meaning not in _MEANINGS or not name:
        raise ReadError(
            f"columns has {quoted(entry)}; write meaning=column, such as deaths=Décès, with one of "
            f"the meanings {', '.join(_MEANINGS)}"
        )
    return meaning, name
