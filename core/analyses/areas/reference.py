"""The table that the areas are compared with, and its smooth curve, from which theirs depart."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from lifemode.core.analyses.areas.counts import (
    DEATHS,
    EXPOSURE,
    Counts,
    as_table,
    counts_of,
    housed,
    needs_health,
)
from lifemode.core.analyses.areas.departures import Shapes, directions, normals
from lifemode.core.analyses.areas.models import AreasOptions
from lifemode.core.analyses.areas.verdicts import EXACT
from lifemode.core.analyses.simulation import Simulation, named_indicators
from lifemode.core.arrays import Floats
from lifemode.core.errors import Unavailable
from lifemode.core.identity import Identity
from lifemode.core.indicators import Indicator
from lifemode.core.indicators.batch import Batch, Draw
from lifemode.core.standards import groups_of, regrouped, summed
from lifemode.core.table import Table

STANDARDISED = ("dsr", "smr")
FINE = np.array([0, 1, *range(5, 105, 5)])
"""Departures are smooth, so nothing is lost by adding up the deaths in these groups."""
A_NATION = 1e8
"""The people that a table of rates alone is given, so that smoothing leaves it as it is."""
_WORTH = 100
"""The deaths that the smooth rate of an age group counts for, against the group's own."""


class Compared(NamedTuple):
    """Areas against the reference. Each but the first two is areas × age groups."""

    groups: Floats
    """Averages a departure by single ages over each group."""
    noise: Floats
    """The variance of each group's log rate that comes from its unknown age structure."""
    deaths: Floats
    expected: Floats
    """At the reference's own rates."""
    steady: Floats
    """At its smooth rates where it has few deaths."""
    both: Floats
    """The deaths of the area and the reference together, each counted once."""
    share: Floats
    """The area's, of those, if its rates are the reference's."""


def _sized(table: Table, *, exact: bool) -> Table:
    return table.model_copy(update={"total_population": A_NATION}) if exact else table


def _from_age(table: Table, options: AreasOptions, age: float, *, exact: bool) -> Table:
    if age not in table.edges[1:-1]:
        return table
    edges, values = counts_of(_sized(table, exact=exact), options, health=True)
    if age not in edges[1:-1]:
        return table
    first = int(edges.searchsorted(age))
    cut = as_table(edges[first:], values[:, first:], **Identity.of(table).fields())
    if not exact:
        return cut
    rates = values[DEATHS, first:] / values[EXPOSURE, first:]
    return cut.model_copy(update={"mx": rates.tolist(), "deaths": None, "exposure": None})


class Reference:
    def __init__(self, table: Table, options: AreasOptions, span: Floats, *, within: bool) -> None:
        """Like is compared with like: it starts where the areas' age groups, `span`, do, and
        `options` has the standard in the groups that it shares with them."""
        self.exact = not (table.exposure or table.total_population or table.cohort_size)
        self.table, self.within = _from_age(table, options, span[0], exact=self.exact), within
        table = _sized(self.table, exact=self.exact)
        self.edges, values = counts_of(table, options)
        standard = regrouped(options.standard, span, self.edges)
        self.options = options = options.model_copy(update={"standard": standard})
        self.deaths, self.exposure = housed(values[None])[0]
        self.indicators = named_indicators(options)
        smooth = options.model_copy(update={"scheme": "posterior", "interval": "percentile"})
        self.simulation = Simulation(table, smooth, self.of_life_table)
        assert self.simulation.model is not None
        self.model = self.simulation.model
        groups = self.model.posterior.groups
        self.ages = (groups.years + groups.first).astype(float)
        centre = self.model.posterior.centre
        self._mx, self._people = centre.mx[:, 0], self._by_year(centre.mx[:, 0])
        self.dying = self._people * self._mx
        self.shapes = Shapes.at(self.ages, self.dying)

    @property
    def of_life_table(self) -> list[Indicator]:
        return [indicator for indicator in self.indicators if indicator.name not in STANDARDISED]

    def _by_year(self, mx: Floats) -> Floats:
        """Each age group's people, spread over its years as the life table's are."""
        years = self._grouping(self.edges, self.ages)
        lived = np.exp(np.maximum(mx / 2 - np.cumsum(mx), -200))
        group = years[:-1].searchsorted(self.ages, side="right") - 1
        lived[self.ages >= years[-1]] *= 1e-9
        people = np.maximum(summed(self.exposure, self.edges, years), 1e-9)
        return np.asarray(lived * (people / np.bincount(group, lived))[group])

    @staticmethod
    def _grouping(edges: Floats, marks: Floats) -> Floats:
        """The first and last edges, and between them the first at or after each mark."""
        after = edges[np.minimum(edges.searchsorted(marks), len(edges) - 1)]
        return np.asarray(np.union1d(after, edges[[0, -1]]))

    def _members(self, edges: Floats) -> Floats:
        """Groups × single ages: the share of each year that lies in each group."""
        reached = np.clip(edges[:, None] - self.ages, 0, 1)
        return np.asarray(np.diff(reached, axis=0))

    def compare(self, counts: Counts, marks: Floats = FINE) -> Compared:
        shared = np.intersect1d(counts.edges, self.edges)
        own = summed(counts.values, counts.edges, shared)
        deaths, exposure = own[:, DEATHS], own[:, EXPOSURE]
        died, people = (summed(c, self.edges, shared) for c in (self.deaths, self.exposure))
        members = self._members(shared)
        smooth = members @ self.dying / np.maximum(members @ self._people, 1e-300)
        expected = exposure * np.divide(died, people, out=np.zeros_like(died), where=people > 0)
        steady = exposure * (died + _WORTH) / (people + _WORTH / np.maximum(smooth, 1e-12))
        if self.exact:
            both, by_chance = deaths + expected * EXACT, expected
        elif self.within:
            both, by_chance = np.maximum(died, deaths), expected
        else:
            both = died + deaths
            by_chance = both * exposure / np.maximum(exposure + people, 1e-300)
        edges = self._grouping(shared, marks)
        deaths, expected, steady, both, by_chance = summed(
            np.array([deaths, expected, steady, both, by_chance]), shared, edges
        )
        groups = self._members(edges) * self.dying
        groups /= groups.sum(axis=1, keepdims=True)
        posterior = self.model.posterior
        noise = (groups @ posterior.error[posterior.groups.of_year]) ** 2
        share = np.minimum(by_chance / np.maximum(both, 1e-300), 1)
        return Compared(groups, noise, deaths, expected, steady, both, share)

    @cached_property
    def doubt(self) -> Floats:
        """The covariance of its own curve."""
        posterior = self.model.posterior
        rows = slice(posterior.groups.first, posterior.groups.top_age + 1)
        means, loadings = posterior.means[:, rows], posterior.loadings[:, rows]
        apart = means - posterior.weights @ means
        within = np.tensordot(posterior.weights, loadings @ loadings.mT, 1)
        return np.asarray(within + (apart.T * posterior.weights) @ apart)

    @cached_property
    def wide(self) -> Floats:
        """The directions of the prior behind an area's own estimate."""
        return directions(self.shapes.wide + self.doubt, self.dying)

    @cached_property
    def _standardised(self) -> Floats:
        """What each single age adds to its standardised rate."""
        try:
            shared, weights = groups_of(self.options.standard, self.edges)
        except Unavailable:
            return np.full_like(self.ages, np.nan)
        died, people = (summed(c, self.edges, shared) for c in (self.deaths, self.exposure))
        spread = self._members(shared) * self.dying
        return np.asarray(weights * died / np.maximum(people, 1e-300) / spread.sum(axis=1) @ spread)

    def weight_of_empty(self, counts: Counts) -> Floats:
        """The share of its standardised rate that lies where each area has no people."""
        shared, _ = groups_of(self.options.standard, counts.edges)
        empty = summed(counts.values[:, EXPOSURE], counts.edges, shared) == 0
        return np.asarray(
            empty @ self._members(shared) @ self._standardised / self._standardised.sum()
        )

    def read(self, departures: Floats, expected: Floats, tables: Sequence[Table] = ()) -> Floats:
        """Indicators × areas × draws, from departures that are ages × areas × draws.

        `expected` are the areas' deaths by single age, and `tables` give their ill health.
        """
        values = np.full((len(self.indicators), *departures.shape[1:]), np.nan)
        batch = self._batch(departures.reshape(len(departures), -1)) if self.of_life_table else None
        for row, indicator in zip(values, self.indicators, strict=True):
            if indicator.name == "dsr":
                row[:] = np.tensordot(self._standardised, np.exp(departures), 1)
            elif indicator.name == "smr":
                row[:] = np.einsum("ia,air->ir", expected, np.exp(departures))
                row /= expected.sum(axis=1, keepdims=True)
            elif batch is None or self.simulation.points[indicator.name].estimate is None:
                continue
            elif not needs_health(indicator):
                row[:] = indicator(batch).reshape(row.shape)
            else:
                for i, table in enumerate(tables):
                    if table.prevalence and np.array_equal(table.edges, self.edges):
                        row[i] = indicator(self._batch(departures[:, i], table))
        return np.where(np.isfinite(values), values, np.nan)

    def _batch(self, departures: Floats, table: Table | None = None) -> Batch:
        posterior, centre = self.model.posterior, self.simulation.centre
        if first := posterior.groups.first:
            departures = np.pad(departures, ((first, 0), (0, 0)), "edge")
        draw = Draw.smoothed(self.model, posterior.centre.shifted(departures))
        schedule = replace(centre.schedule, table=table) if table else centre.schedule
        return Batch(
            schedule, self.options, draw, centre, np.random.SeedSequence(self.options.seed)
        )

    @cached_property
    def leanings(self) -> Floats:
        """Indicators × directions: how each changes along `wide`, by regression on small draws."""
        size = 512
        points = normals(self.wide.shape[1], size)
        values = self.read((0.2 * self.wide @ points)[:, None], self.dying[None])[:, 0]
        odd = np.nan_to_num(values[:, : size // 2] - values[:, size // 2 :])
        return np.asarray(odd @ points[:, : size // 2].T / size / 0.2)
