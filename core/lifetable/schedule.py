"""A table made ready for sampling: closed, with its sample size and what is held fixed."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from lifemode.core.arrays import Floats
from lifemode.core.errors import Notice
from lifemode.core.lifetable import closure
from lifemode.core.lifetable.columns import RADIX, LifeTables
from lifemode.core.lifetable.rates import Rates, read_rates
from lifemode.core.lifetable.rules import AxRule
from lifemode.core.lifetable.tail import Tail
from lifemode.core.lifetable.ungroup import single_years
from lifemode.core.table import Table
from lifemode.core.tuning import LifeTableOptions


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

    @property
    def unfinished(self) -> bool:
        """Whether mortality beyond the last closed age is unknown."""
        return bool(np.isnan(self.mx[-1]))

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
        if self.tail is None:
            return LifeTables.from_rates(self.edges, mx, self.rule)
        rule = replace(self.rule, supplied=self.rule.supplied[: self.tail.kept])
        extended = self.tail.extend(self.edges, mx, exposure)
        return LifeTables.from_rates(self.tail.edges, extended, rule)

    def by_single_years(self, tables: LifeTables) -> LifeTables:
        exact_q = np.full(len(tables.widths), self.source not in ("deaths", "mx"))
        supplied = np.isfinite(self.rule.supplied[: len(exact_q)])
        exact_q[: len(supplied)] |= supplied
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
            warnings=rates.warnings,
        )
        schedule.warnings.extend(_review(schedule))
    return schedule


def _with_stationary_counts(rates: Rates, table: Table, *, repool: bool) -> Rates:
    exposure = closure.weights(rates)
    if table.total_population:
        exposure = exposure * table.total_population / exposure.sum()
    elif table.cohort_size:
        exposure = exposure * table.cohort_size / RADIX
    rates = replace(rates, exposure=exposure, deaths=np.nan_to_num(rates.mx) * exposure)
    wanted = table.total_population and rates.rule.options.closure == "pool"
    return closure.pool(rates) if wanted and repool and rates.open_ended else rates


def _listed(ages: Floats) -> str:
    shown = ", ".join(f"{age:g}" for age in ages[:8])
    return f"age {shown}" if len(ages) == 1 else f"ages {shown}{'…' * (len(ages) > 8)}"


def _review(schedule: Schedule) -> list[Notice]:
    """What is odd about the finished table."""
    tables, found = schedule.observed, {}
    ages, n, mx = tables.ages[:-1], tables.widths, tables.mx[:-1]
    by_rule = np.empty_like(mx)
    kept = schedule.tail.kept if schedule.tail else len(mx)
    replace(schedule.rule, supplied=schedule.rule.supplied[:kept]).fill(by_rule, n, mx)
    if (high := (by_rule * mx >= 1)[:, 0]).any():
        found["constant_hazard"] = (
            f"At {_listed(ages[high])} the rate is so high that q would reach 1, so a constant "
            "hazard is used there."
        )
    if (empty := schedule.exposure[:kept] == 0).any() and schedule.table.exposure:
        found["no_exposure"] = (
            f"There is no exposure at {_listed(schedule.edges[:kept][empty])}. The death rate "
            "there is unknown" + (" and taken as 0." if schedule.source == "deaths" else ".")
        )
    if len(n) and ages[0] == 0 and n[0, 0] > 1 and np.isnan(schedule.rule.supplied[0]):
        found["no_infant_group"] = (
            "The first group holds infants and children together, so no infant rule applies. "
            "Most of its deaths come early: give its ax."
        )
    if ages[:1].sum() < 50 and tables.ages[0] + tables.ex[0, 0] < 10:
        found["implausible"] = (
            f"Life expectancy is only {tables.ex[0, 0]:.2g} years. Check the scale of the rates "
            "and of the exposure."
        )
    return [Notice(code=code, message=message) for code, message in found.items()]
