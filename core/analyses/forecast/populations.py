"""Which tables are forecast together, and whether they are enough."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import pairwise

from lifemode.core.analyses.forecast.history import FEWEST_TABLES, FEWEST_YEARS
from lifemode.core.analyses.forecast.models import LONGEST_HORIZON, USUAL_HORIZON, ForecastOptions
from lifemode.core.errors import InputError, Notice
from lifemode.core.identity import Identity, series_of
from lifemode.core.presentation.wording import counted, table_label
from lifemode.core.results import Skipped, TableInfo

_SEXES = ("female", "male", "total", None)


def by_population(tables: Sequence[TableInfo]) -> list[list[int]]:
    """The positions of each population's tables, of all sexes and years."""
    units: dict[Identity, list[int]] = defaultdict(list)
    for position, series in enumerate(series_of(tables)):
        units[series._replace(sex=None)].append(position)
    return list(units.values())


def _span(table: TableInfo) -> tuple[int, int]:
    assert table.year is not None
    return table.year, table.year_end or table.year


def too_short(tables: Sequence[TableInfo]) -> str | None:
    years = sum(last - first + 1 for first, last in map(_span, tables))
    needed = f"a forecast needs at least {FEWEST_YEARS} years of data"
    if years < FEWEST_YEARS:
        return f"{needed}, not {years}"
    if len(tables) < FEWEST_TABLES:
        return (
            f"{needed} in at least {FEWEST_TABLES} tables, and has {counted(len(tables), 'table')}"
        )
    return None


@dataclass
class Population:
    """What the tables' names alone can tell, so that a job is refused before it is queued."""

    identity: Identity
    sexes: dict[str | None, list[TableInfo]] = field(default_factory=dict)
    """The tables to use, in order of time."""
    skipped: list[Skipped] = field(default_factory=list)
    faults: list[InputError] = field(default_factory=list)
    notices: list[Notice] = field(default_factory=list)

    @classmethod
    def of(cls, tables: Sequence[TableInfo], options: ForecastOptions) -> "Population":
        found = cls(series_of(tables)[0]._replace(sex=None))
        usable = []
        for table in tables:
            if table.perspective == "cohort":
                found.skip(table, "a forecast starts from period tables, and this is a cohort's")
            elif table.year is None:
                found.skip(table, "it has no year; give each table its year")
            else:
                usable.append(table)
        for sex in _SEXES:
            if own := sorted((table for table in usable if table.sex == sex), key=_span):
                found._admit(sex, own)
        if found.sexes:
            found._check_horizon(options)
        return found

    @property
    def last_year(self) -> int:
        return max(_span(tables[-1])[1] for tables in self.sexes.values())

    def years(self, options: ForecastOptions) -> range:
        return range(self.last_year + 1, (options.to_year or self.last_year + USUAL_HORIZON) + 1)

    def skip(self, table: TableInfo, reason: str, pointer: str = "/tables") -> None:
        named = {name: getattr(table, name) for name in TableInfo.model_fields}
        self.skipped.append(Skipped(**named, reason=reason))
        self.faults.append(InputError(f"{table_label(table)}: {reason}", pointer=pointer))

    def drop(self, sex: str | None, reason: str, pointer: str = "/tables") -> None:
        tables = self.sexes.pop(sex)
        first, last = _span(tables[0])[0], _span(tables[-1])[1]
        period = {"sex": sex, "year": first, "year_end": last if last > first else None}
        self.skip(TableInfo.model_validate(self.identity.fields() | period), reason, pointer)

    def _admit(self, sex: str | None, tables: list[TableInfo]) -> None:
        self.sexes[sex] = tables
        spans = list(map(_span, tables))
        if twice := next((a for a, b in pairwise(spans) if a == b), None):
            self.drop(sex, f"two tables are of {twice[0]}; give each population its own name")
            return
        kept: list[TableInfo] = []
        for table in sorted(tables, key=lambda table: _span(table)[::-1], reverse=True):
            if not kept or _span(table)[1] < _span(kept[-1])[0]:
                kept.append(table)
        if len(kept) < len(tables):
            message = (
                f"The periods overlap and share deaths, so {len(kept):,} of the {len(tables):,} "
                "are used: the last, and those that follow on from each other up to it."
            )
            self.notices.append(
                Notice(code="overlapping_periods", message=message, severity="note")
            )
        self.sexes[sex] = kept[::-1]
        if fault := too_short(kept):
            self.drop(sex, fault)

    def _check_horizon(self, options: ForecastOptions) -> None:
        last = self.last_year
        latest, ends = last + LONGEST_HORIZON, f"as the data end in {last}"
        if options.to_year is not None and not last < options.to_year <= latest:
            fault = f"to_year must be from {last + 1} to {latest}, {ends}", "/to_year"
        elif max(options.cohorts, default=0) > latest:
            fault = f"cohorts must be born by {latest}, {ends}", "/cohorts"
        else:
            return
        for sex in list(self.sexes):
            self.drop(sex, *fault)
