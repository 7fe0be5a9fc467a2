"""What a forecast starts from: one population's deaths and exposures over the years."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from lifemode.core.arrays import Floats
from lifemode.core.lifetable.schedule import prepare
from lifemode.core.table import Table
from lifemode.core.tuning import LifeTableOptions

FEWEST_YEARS = 10
FEWEST_TABLES = 3
_FEWEST_DEATHS = 10
_YOUNGEST_END = 60


@dataclass(frozen=True)
class Period:
    """One table's counts. A cell with no exposure says nothing, and has no deaths."""

    first: int
    last: int
    edges: Floats
    deaths: Floats
    exposure: Floats
    sized: bool = True
    """False if the counts only stand in for rates that came with no sample size."""

    @classmethod
    def of(cls, table: Table, options: LifeTableOptions) -> "Period":
        assert table.year is not None
        edges, deaths, exposure = table.edges, table.column("deaths"), table.column("exposure")
        sized = True
        if deaths is None or exposure is None:
            schedule = prepare(table, options.model_copy(update={"closure": "pool"}))
            rows = len(schedule.mx) - (schedule.tail is not None or schedule.unfinished)
            edges, sized = schedule.edges[: rows + 1], schedule.sized
            deaths, exposure = schedule.deaths[:rows], schedule.exposure[:rows]
        deaths = np.where(exposure > 0, deaths, 0)
        period = cls(table.year, table.year_end or table.year, edges, deaths, exposure, sized)
        if options.open_age is None or edges[-1] < np.inf:
            return period
        return period.regrouped(np.append(edges[edges <= max(options.open_age, edges[0])], np.inf))

    @property
    def time(self) -> float:
        return (self.first + self.last) / 2

    @property
    def years(self) -> int:
        return self.last - self.first + 1

    def regrouped(self, edges: Floats) -> "Period":
        """The counts between some of its own edges."""
        rows = np.searchsorted(self.edges, edges)
        deaths, exposure = (
            np.add.reduceat(counts[: rows[-1]], rows[:-1])
            for counts in (self.deaths, self.exposure)
        )
        return Period(self.first, self.last, edges, deaths, exposure, self.sized)


@dataclass(frozen=True)
class History:
    """The periods of one sex, in order and without overlap."""

    sex: str | None
    periods: Sequence[Period]

    @property
    def times(self) -> Floats:
        return np.array([period.time for period in self.periods])

    @property
    def end(self) -> float:
        """The age at which the last period's closed groups end."""
        edges = self.periods[-1].edges
        return float(edges[edges < np.inf][-1])

    def fault(self) -> str | None:
        """Why these counts cannot be forecast, if they cannot."""
        if (deaths := sum(period.deaths.sum() for period in self.periods)) < _FEWEST_DEATHS:
            return (
                f"a forecast needs at least {_FEWEST_DEATHS} deaths in all, not {deaths:.0f}; pool "
                "the sexes or several areas"
            )
        if self.end < _YOUNGEST_END:
            return f"a forecast needs age groups up to {_YOUNGEST_END} at least, not {self.end:g}"
        return None

    def since(self, time: float) -> "History":
        return History(self.sex, [period for period in self.periods if period.time >= time])

    def until(self, year: int) -> "History":
        return History(self.sex, [period for period in self.periods if period.last <= year])


@dataclass(frozen=True)
class Surface:
    """One sex's rates, as a model sees them. Arrays are ages × periods."""

    sex: str | None
    edges: Floats
    exposure: Floats
    """Of a typical year, by age."""
    times: Floats
    own: Floats
    """What each period shows by itself."""
    fitted: Floats


class Model(Protocol):
    """A fitted model of the sexes of one population. Lists and first axes run over the sexes."""

    surfaces: list[Surface]

    def centre(self, years: Floats) -> list[Floats]:
        """The central rates, ages × years."""

    def paths(
        self, rng: np.random.Generator, size: int, years: Floats
    ) -> Iterator[Sequence[Floats]]:
        """Ages × paths: first the factors by which the past may be off, then each year's rates."""
