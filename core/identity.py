"""What tells one table from another, and which tables make one series through time."""

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import NamedTuple

POOLING = "pooling"
"""The label that says how a table was pooled, and not whose it is."""


class Identity(NamedTuple):
    population: str | None = None
    sex: str | None = None
    year: int | None = None
    year_end: int | None = None
    perspective: str = "period"
    labels: tuple[tuple[str, str], ...] = ()

    @classmethod
    def of(cls, table: object) -> "Identity":
        """Of a table, or of any model or row that has some of these fields."""
        if isinstance(table, Identity):
            return table
        get = (table if isinstance(table, Mapping) else vars(table)).get
        labels = sorted(item for item in (get("labels") or {}).items() if item[0] != POOLING)
        period = get("year"), get("year_end"), get("perspective") or "period"
        return cls(get("population"), get("sex"), *period, tuple(labels))

    @property
    def middle(self) -> float:
        """Of its period: 1993 for 1991 to 1995."""
        assert self.year is not None
        return (self.year + (self.year_end or self.year)) / 2

    def fields(self) -> dict[str, object]:
        return self._asdict() | {"labels": dict(self.labels)}


def _names_year(text: str, year: int | None) -> bool:
    """Or one near it, as the title of a yearbook may."""
    return any(abs(int(y) - (year or 0)) <= 5 for y in re.findall(r"(?<!\d)\d{4}", text))


def series_of(tables: Sequence[object]) -> list[Identity]:
    """Each table's identity less its period, and less any label that only restates the period."""
    found = list(map(Identity.of, tables))
    years: dict[tuple[str, str], set[int | None]] = defaultdict(set)
    for table in found:
        for label in table.labels:
            years[label].add(table.year)
    lasting = {
        name
        for (name, text), seen in years.items()
        if len(seen) > 1 or not _names_year(text, *seen)
    }
    if len({table.year for table in found}) == 1:
        lasting = {name for name, _ in years}
    series = [
        t._replace(year=None, year_end=None, labels=tuple(x for x in t.labels if x[0] in lasting))
        for t in found
    ]
    if len({(s, t.year) for s, t in zip(series, found, strict=True)}) == len(set(found)):
        return series
    return [table._replace(year=None, year_end=None) for table in found]
