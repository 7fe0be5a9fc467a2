"""What a reading has used of its limits, and what it will tell the user."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from typing import Any, Literal

from lifemode.core.errors import Severity
from lifemode.core.reading.models import (
    ReadError,
    ReadingNotice,
    ReadLimits,
    ReadOptions,
    Remedy,
    Skipped,
    TooLarge,
)

Limit = Literal["max_unpacked_bytes", "max_files", "max_cells", "max_columns", "max_tables"]
SkipKind = Literal["file", "sheet", "column", "rows", "table"]

_MOST_NOTICES_OF_A_KIND = 5
_MOST_SKIPPED = 1000


class NoTable(ReadError):
    """There is nothing like a table here. Among other sheets, or in a zip, that is no fault."""

    def reason(self, place: object) -> str:
        return "it" + self.message.removeprefix(str(place))


class NoMeasure(NoTable):
    """There are ages and numbers, but nothing says what the numbers are."""


def some(names: Iterable[str], most: int = 3) -> str:
    distinct = list(dict.fromkeys(names))
    rest = f" and {len(distinct) - most:,} more" if len(distinct) > most else ""
    return "; ".join(distinct[:most]) + rest


def quoted(text: str) -> str:
    return repr(text if len(text) <= 60 else text[:59] + "…")


class Log:
    def __init__(self, limits: ReadLimits, options: ReadOptions | None = None) -> None:
        self.limits, self._options = limits, options or ReadOptions()
        self._details: dict[tuple[str, str], dict[str, Any]] = {}
        self._used: Counter[Limit] = Counter()
        self._warnings: dict[tuple[str, str], list[str]] = defaultdict(list)
        self._skipped: dict[tuple[SkipKind, str, str], None] = {}

    def left(self, limit: Limit) -> int:
        return int(getattr(self.limits, limit)) - self._used[limit]

    def spend(self, limit: Limit, amount: int, place: str) -> None:
        if amount > self.left(limit):
            raise self.too_large(limit, place)
        self._used[limit] += amount

    def too_large(self, limit: Limit, place: str) -> TooLarge:
        return TooLarge(
            f"{place} takes this import past the limit {limit} ({getattr(self.limits, limit):,}); "
            "import less at a time, or raise the limit"
        )

    def adding(self, **entries: list[str]) -> Remedy:
        """A remedy that keeps what the user has already said with these options."""
        return {name: [*getattr(self._options, name), *new] for name, new in entries.items()}

    def warn(
        self,
        code: str,
        message: str,
        subject: str,
        *remedies: Remedy,
        severity: Severity | None = None,
    ) -> None:
        """The same message about several files or tables becomes one notice."""
        self._warnings[code, message].append(subject)
        details = {"severity": severity} if severity else {}
        self._details.setdefault((code, message), {**details, "remedies": [*map(dict, remedies)]})

    def skip(self, kind: SkipKind, what: str, reason: str) -> None:
        if kind in ("rows", "column") and len(self._skipped) >= _MOST_SKIPPED:
            what, reason = f"further {kind.rstrip('s')}s", "there are too many to list"
        self._skipped[kind, what, reason] = None

    def skipped(self) -> list[Skipped]:
        return [Skipped(kind=kind, what=what, reason=why) for kind, what, why in self._skipped]

    def notices(self) -> list[ReadingNotice]:
        by_code = defaultdict(list)
        for (code, message), subjects in self._warnings.items():
            by_code[code].append((message, subjects))
        notices = []
        for code, found in by_code.items():
            texts = [f"{some(who)}: {text}" for text, who in found[:_MOST_NOTICES_OF_A_KIND]]
            if others := [name for _, who in found[_MOST_NOTICES_OF_A_KIND:] for name in who]:
                texts[-1] += f" The like holds for {some(others)}."
            for text, (message, _) in zip(texts, found, strict=False):
                notices.append(
                    ReadingNotice(code=code, message=text, **self._details[code, message])
                )
        return notices
