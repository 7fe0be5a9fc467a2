"""A table's posterior, and the life tables of its curves: by single years, or by its own groups."""

from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from lifemode.core.arrays import Floats
from lifemode.core.lifetable.columns import LifeTables, qx_to_mx
from lifemode.core.lifetable.rates import supplied_ax
from lifemode.core.lifetable.rules import AxRule
from lifemode.core.lifetable.schedule import Schedule
from lifemode.core.smoothing.counts import read_counts
from lifemode.core.smoothing.curves import Curves, Posterior
from lifemode.core.smoothing.fit import fit_curves

_MOST_HAZARD = 60


class Model:
    def __init__(self, schedule: Schedule, births: float | None = None) -> None:
        """`births` is the size of a cohort to take in place of the table's own exposure."""
        self.given = schedule
        with np.errstate(all="ignore"):
            self.counts = counts = read_counts(schedule, births)
            self._from_survival = schedule.source not in ("deaths", "mx")
            self._stationary = self._from_survival or births is not None
            self.posterior = self._fit()
            if self._from_survival and (rows := self._open_to_curve(counts.rates.edges)).any():
                self._match_probabilities(rows)

    def _fit(self) -> Posterior:
        starts, deaths, exposure = self.counts.in_whole_years()
        sex = self.given.table.sex
        return fit_curves(starts, deaths[None], exposure[None], sex, stationary=self._stationary)[0]

    def _match_probabilities(self, rows: np.ndarray) -> None:
        """A wide group's m came from its q by a rule for a. The curve's own a gives a truer m."""
        given = self.counts.rates.life_table()
        for _ in range(2):
            ax = self._on_grid(given.edges, self.posterior.centre, None).ax[:-1]
            mx = qx_to_mx(given.widths, given.qx[:-1], ax)[:, 0]
            deaths = self.counts.deaths.copy()
            deaths[:-1][rows] = (mx * self.counts.exposure[:-1])[rows]
            self.counts = replace(self.counts, deaths=deaths)
            self.posterior = self._fit()

    @cached_property
    def schedule(self) -> Schedule:
        """The table on its own groups, with none pooled but by request."""
        given, counts = self.given, self.counts
        if given.tail is not None or given.unfinished or given.rule.options.open_age is not None:
            return given
        edges = counts.rates.edges
        mx = self._centre.mx[:, 0]
        return replace(given, edges=edges, mx=mx, deaths=counts.deaths, exposure=counts.exposure)

    @cached_property
    def _centre(self) -> LifeTables:
        return self._on_grid(self.counts.rates.edges, self.posterior.centre, None)

    @cached_property
    def yearly(self) -> Schedule:
        """The table by single years, with each group's exposure spread over them."""
        posterior = self.posterior
        groups, centre = posterior.groups, posterior.centre
        people = groups.people(centre.smooth.T.astype(float), posterior.tilt[None])[0]
        exposure = people * self.counts.in_whole_years()[2][groups.of_year]
        mx = self._known(centre.mx)[:, 0]
        exposure = np.where(np.isnan(mx), 0, exposure[: len(mx)])
        return replace(
            self.given,
            edges=np.append(groups.first + np.arange(len(mx)), np.inf),
            mx=mx,
            rule=self._yearly_rule,
            tail=None,
            exposure=exposure,
            deaths=np.nan_to_num(mx) * exposure,
        )

    def by_years(self, mx: Floats) -> LifeTables:
        return LifeTables.from_rates(self.yearly.edges, self._known(mx), self._yearly_rule)

    def by_groups(
        self, curves: Curves, rng: np.random.Generator | None = None
    ) -> tuple[LifeTables, Floats]:
        """The life tables as they are reported, and the rates on the grid of `schedule`."""
        if curves is self.posterior.centre and self.schedule is not self.given:
            return self._centre, self._centre.mx
        tables = self._on_grid(self.schedule.edges, curves, rng)
        if self.given.unfinished:
            tables.mx[-1] = tables.ax[-1] = np.nan
        if self.given.tail is None:
            return tables, tables.mx
        return self._on_grid(self.given.tail.edges, curves, rng), tables.mx

    def _known(self, mx: Floats) -> Floats:
        """Single years, of which those that an unfinished table has not reached are left out."""
        if not self.given.unfinished:
            return self._ended(mx)
        years = int(self.given.edges[-2]) - self.posterior.groups.first
        return np.vstack([mx[:years], np.full_like(mx[:1], np.nan)])

    def _ended(self, mx: Floats) -> Floats:
        """A table in which all have died by some age keeps the rate that says so."""
        if self.given.end == np.inf:
            return mx
        years = self.posterior.groups.first + np.arange(len(mx))[:, None]
        return np.where(years < self.given.edges[-2], mx, float(self.given.mx[-1]))

    @cached_property
    def _own_ax(self) -> Floats:
        """Reading a wide group's q can fix an a by rule, which the curve's is to replace."""
        rates = self.counts.rates
        stated, held = (
            np.append(ax, np.full(len(rates.mx), np.nan))[: len(rates.mx)]
            for ax in (supplied_ax(self.given.table), rates.rule.supplied)
        )
        return np.where(np.diff(rates.edges) > 1, stated, held)

    def _supplied(self, edges: Floats) -> Floats:
        """The table's own a, for those closed groups on `edges` that are its own."""
        own, given = self.counts.rates.edges, self._own_ax
        rows = np.minimum(own.searchsorted(edges[:-2]), len(own) - 2)
        same = (own[rows] == edges[:-2]) & (own[rows + 1] == edges[1:-1])
        return np.where(same, given[rows], np.nan)

    def _open_to_curve(self, edges: Floats) -> np.ndarray:
        """The closed groups whose a is the curve's: the wide ones, unless the table gives it."""
        return np.asarray((np.diff(edges[:-1]) > 1) & np.isnan(self._supplied(edges)))

    @cached_property
    def _yearly_rule(self) -> AxRule:
        groups = self.posterior.groups
        edges = np.append(groups.first + groups.years, np.inf)
        return replace(self.given.rule, from_birth=edges[0] == 0, supplied=self._supplied(edges))

    def _on_grid(
        self, edges: Floats, curves: Curves, rng: np.random.Generator | None
    ) -> LifeTables:
        """Sums deaths and years lived over the groups, so that l and e are those of the years."""
        first, parts = curves.groups.first, self.counts.parts
        starts = np.append([0] * bool(parts), edges[parts:-1]).astype(np.intp) - first
        single = int((starts == np.arange(len(starts))).sum()) - 1  # These need no sums.
        # Single precision halves the work on replicates, as long as it can count their survivors.
        yearly: Any = curves.short_mx
        if yearly.shape[1] == 1 or yearly.sum(axis=0).max() > _MOST_HAZARD:
            yearly = curves.mx
        yearly = self._ended(yearly)
        years = np.arange(single, len(yearly))
        rule = self._yearly_rule.for_old_ages() if single else self._yearly_rule
        rest = LifeTables.from_rates(np.append(first + years, np.inf), yearly[single:], rule)
        starts = starts[single:]
        member = starts.searchsorted(years, "right") - 1 == np.arange(len(starts))[:, None]
        deaths = member @ rest.dx
        mx = np.vstack([yearly[:single], deaths / (member @ rest.Lx)])
        if parts:
            mx = np.vstack([self.counts.infant_rates(mx[0], rng), mx[1:]])
        rule = replace(self.given.rule, supplied=self._supplied(edges))
        tables = LifeTables.from_rates(edges, mx, rule)
        if (rows := np.flatnonzero(self._open_to_curve(edges))).size:
            wide = rows - (len(mx) - len(starts))
            ages = member[wide] @ (rest.dx * (years[:, None] + rest.ax))
            tables.ax[rows] = ages / deaths[wide] - starts[wide, None]
            tables.qx[rows] = np.minimum(deaths[wide] / rest.lx[starts[wide] - single], 1)
        return tables
