"""A table made ready for sampling: closed, with its sample size and what is held fixed."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from lifemode.core.ages import listed
from lifemode.core.arrays import Floats
from lifemode.core.errors import Notice
from lifemode.core.lifetable import closure
from lifemode.core.lifetable.columns import RADIX, LifeTables
from lifemode.core.lifetable.rates import Rates, read_rates
from lifemode.core.lifetable.rules import MIDPOINT_LIMIT, AxRule
from lifemode.core.lifetable.tail import Tail
from lifemode.core.lifetable.ungroup import single_years
from lifemode.core.lifetable.wide import WIDE
from lifemode.core.table import Table, notices_of
from lifemode.core.tuning import LifeTableOptions

_OLDEST_OLD = 90


@dataclass(frozen=True)
class Schedule:
    """The arrays lie on the data's own grid, on which replicates are drawn.

    A Kannisto tail puts the life tables on a longer grid; `life_tables` goes from one to the other.
    """

    table: Table
    source: str
    edges: Floats
    mx: Floats
    rule: AxRule
    tail: Tail | None
    exposure: Floats
    """The stationary population at the radix, if the table has no sample size."""
    deaths: Floats
    sized: bool
    warnings: list[Notice]
    end: float = np.inf
    """The age by which all have died, if the table says so. Its last row then ends there."""

    @property
    def unfinished(self) -> bool:
        """Whether mortality beyond the last closed age is unknown."""
        return bool(np.isnan(self.mx[-1]))

    @property
    def last_width(self) -> float:
        """The most years that anyone can live in the last row."""
        return float(self.end - self.edges[-2])

    @cached_property
    def on_data_grid(self) -> LifeTables:
        return LifeTables.from_rates(self.edges, self.mx[:, None], self.rule)

    @cached_property
    def observed(self) -> LifeTables:
        if self.tail is None:
            return self.on_data_grid
        return self.life_tables(self.mx[:, None], self.exposure[:, None])

    @cached_property
    def stationary_births(self) -> float:
        """Births of the stationary population nearest to the observed one, by least squares."""
        lived = np.where(self.exposure > 0, np.nan_to_num(self.on_data_grid.Lx[:, 0]), 0)
        return float(RADIX * (self.exposure @ lived) / (lived @ lived))

    def life_tables(self, mx: Floats, exposure: Floats) -> LifeTables:
        if self.end < np.inf:
            mx = np.vstack([mx[:-1], np.maximum(mx[-1], 1 / self.last_width)])
        if self.tail is None:
            return LifeTables.from_rates(self.edges, mx, self.rule)
        rule = replace(self.rule, supplied=self.rule.supplied[: self.tail.kept])
        extended = self.tail.extend(self.edges, mx, exposure)
        return LifeTables.from_rates(self.tail.edges, extended, rule)

    def by_single_years(self, tables: LifeTables) -> LifeTables:
        exact_q = np.full(len(tables.widths), self.source not in ("deaths", "mx"))
        supplied = np.isfinite(self.rule.supplied[: len(exact_q)])
        exact_q[: len(supplied)] |= supplied
        exact_q |= tables.widths[:, 0] > WIDE
        return single_years(tables, exact_q)


def prepare(table: Table, options: LifeTableOptions) -> Schedule:
    with np.errstate(all="ignore"):
        rates, tail = closure.close(
            read_rates(table, options), is_cohort=table.perspective == "cohort"
        )
        sized = rates.exposure is not None or bool(table.cohort_size or table.total_population)
        if rates.exposure is None:
            rates = _with_stationary_counts(rates, table, repool=tail is None)
        assert rates.exposure is not None
        assert rates.deaths is not None
        schedule = Schedule(
            table=table,
            source=rates.source,
            edges=rates.edges,
            mx=rates.mx,
            rule=rates.rule,
            tail=tail,
            exposure=rates.exposure,
            deaths=rates.deaths,
            sized=sized,
            warnings=[*notices_of(table), *rates.warnings],
            end=rates.end,
        )
        if tail is not None and options.open_age is not None:
            closure.check_open_age(tail.edges[:-1], options.open_age)
        schedule.warnings.extend(_review(schedule))
    return schedule


def _with_stationary_counts(rates: Rates, table: Table, *, repool: bool) -> Rates:
    exposure = closure.weights(rates)
    if table.total_population:
        exposure = exposure * table.total_population / exposure.sum()
    elif table.cohort_size:
        exposure = exposure * table.cohort_size / RADIX
    rates = replace(rates, exposure=exposure, deaths=np.nan_to_num(rates.mx) * exposure)
    options = rates.rule.options
    is_settled = options.open_age is not None or rates.end < np.inf
    wanted = table.total_population and options.closure == "pool" and not is_settled
    return closure.pool(rates) if wanted and repool and rates.open_ended else rates


def _review(schedule: Schedule) -> Iterator[Notice]:
    """What is odd about the finished table."""
    tables = schedule.observed
    ages, n, mx = tables.ages[:-1], tables.widths[:, 0], tables.mx[:-1, 0]
    kept = schedule.tail.kept if schedule.tail else len(mx)
    supplied = np.full(len(n), np.nan)
    supplied[:kept] = np.append(schedule.rule.supplied, np.full(kept, np.nan))[:kept]
    by_rule = np.isnan(supplied) & (n <= WIDE)
    ax_rule = schedule.rule.options.ax_rule
    limit = {"midpoint": MIDPOINT_LIMIT, "greville": 3}.get(ax_rule, np.inf)
    if (high := (by_rule & (n * mx > limit)) | (supplied * mx >= 1)).any():
        yield Notice(
            code="constant_hazard",
            message=f"At {listed(ages[high].tolist())} the rate is so high that most who die there "
            "die early, so q is brought towards that of a constant hazard.",
            severity="caution" if ((ages < _OLDEST_OLD) & (n * mx >= 2)).any() else "note",
        )
    if (empty := schedule.exposure[:kept] == 0).any() and schedule.table.exposure:
        yield Notice(
            code="no_exposure",
            message=f"There is no exposure at {listed(schedule.edges[:kept][empty].tolist())}. The "
            f"death rate there is unknown{' and taken as 0' * (schedule.source == 'deaths')}.",
        )
    if len(n) and ages[0] == 0 and n[0] > 1 and by_rule[0]:
        yield Notice(
            code="no_infant_group",
            message="The first group holds infants and children together, so no infant rule "
            "applies. Most of its deaths come early: give its ax.",
            severity="caution" if tables.qx[0, 0] * n[0] > 0.1 else "note",
        )
    if (wide := (n > WIDE) & (tables.qx[:-1, 0] > 0.05)).any():
        how = "by a constant hazard" if ax_rule == "constant_hazard" else "as in a typical table"
        yield Notice(
            code="wide_groups",
            message=f"The groups from {listed(ages[wide].tolist())} are over {WIDE} years wide. "
            f"Unless ax is given, deaths are placed within them {how}. The age structure within "
            "them is unknown, and can move life expectancy by half a year or more, which intervals "
            "leave out. Narrower groups would settle it.",
        )
    elif ax_rule == "midpoint" and tables.dx[:-1, 0][by_rule & (n > 5)].sum() > RADIX / 4:
        yield Notice(
            code="wide_groups",
            message="In groups of over five years, placing deaths at the midpoint lowers life "
            "expectancy by a tenth of a year or two. The ax_rule 'greville' avoids that.",
            severity="note",
        )
