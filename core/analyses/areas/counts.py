"""The areas' deaths and people as arrays, and their sum."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from lifemode.core.analyses.areas.models import AreasOptions
from lifemode.core.analyses.simulation import named_indicators, with_size
from lifemode.core.arrays import Floats, Ints
from lifemode.core.errors import InputError
from lifemode.core.indicators import Indicator
from lifemode.core.lifetable.schedule import prepare
from lifemode.core.options import Common
from lifemode.core.pooling import survey_by_age
from lifemode.core.sampling.schemes import require_size
from lifemode.core.standards import summed
from lifemode.core.table import Table

DEATHS, EXPOSURE, ILL, ASKED = range(4)
Loaded = Mapping[int, tuple[str | None, Table]]
"""Ids and tables, by their positions in the job."""


@dataclass(frozen=True)
class Counts:
    """Of some areas that have the same age groups."""

    rows: Ints
    edges: Floats
    values: Floats
    """Areas × columns × ages. `ILL` and `ASKED` are there only if they are needed."""

    def __getitem__(self, areas: slice) -> "Counts":
        return Counts(self.rows[areas], self.edges, self.values[areas])

    def can_span(self, edges: Floats) -> bool:
        """Whether its ages overlap these, and none of its groups lies across either end."""
        first, last = max(self.edges[0], edges[0]), min(self.edges[-1], edges[-1])
        return first < last and first in self.edges and last in self.edges

    def spanning(self, edges: Floats) -> "Counts":
        """Cut to the same first and last age, or filled out to them with nobody."""
        kept = self.edges[(self.edges >= edges[0]) & (self.edges <= edges[-1])]
        values = summed(self.values, self.edges, kept)
        ends = int(kept[0] > edges[0]), int(kept[-1] < edges[-1])
        values = np.pad(values, ((0, 0), (0, 0), ends))
        return Counts(self.rows, np.union1d(kept, edges[[0, -1]]), values)


def counts_of(table: Table, options: Common, *, health: bool = False) -> tuple[Floats, Floats]:
    """The edges of its age groups, and its columns. Raises `InputError` if it has no size."""
    edges, deaths, exposure = table.edges, table.column("deaths"), table.column("exposure")
    if deaths is None or exposure is None:
        schedule = prepare(with_size(table, options), options.life_table)
        require_size(schedule)
        edges, deaths, exposure = schedule.edges, schedule.deaths, schedule.exposure
    columns = [deaths, exposure]
    if health:
        prevalence = table.column("prevalence")
        if prevalence is None or len(prevalence) != len(exposure):
            prevalence = np.full_like(exposure, np.nan)
        columns += [exposure * prevalence, np.resize(survey_by_age(table, exposure), len(exposure))]
    return edges, np.array(columns)


def read_counts(options: AreasOptions, tables: Loaded) -> tuple[list[Counts], dict[int, str]]:
    """The counts of each set of age groups, and why any table has none."""
    health = any(map(needs_health, named_indicators(options)))
    alike, reasons = defaultdict[bytes, dict[int, Floats]](dict), {}
    for position, (_, table) in tables.items():
        try:
            edges, values = counts_of(table, options, health=health)
        except InputError as error:
            reasons[position] = error.message
        else:
            alike[edges.tobytes()][position] = values
    sets = [
        Counts(np.array(list(found)), np.frombuffer(edges), np.array(list(found.values())))
        for edges, found in alike.items()
    ]
    return sets, reasons


def needs_health(indicator: Indicator) -> bool:
    return indicator.family.name == "hle<x>"


def housed(values: Floats) -> Floats:
    """Deaths at an age with no people go to the nearest age that has some, the younger first."""
    stray = (values[:, DEATHS] > 0) & (values[:, EXPOSURE] == 0)
    values = values.copy() if stray.any() else values
    for area, age in np.argwhere(stray):
        if (peopled := np.flatnonzero(values[area, EXPOSURE])).size:
            nearest = peopled[np.abs(peopled - age).argmin()]
            values[area, DEATHS, nearest] += values[area, DEATHS, age]
        values[area, DEATHS, age] = 0
    return values


def usual_edges(sets: Sequence[Counts]) -> Floats:
    """Of the age groups that most areas have; the finest, if several are as common."""
    areas = Counter[bytes]()
    for counts in sets:
        areas[counts.edges.tobytes()] += len(counts.rows)
    return np.frombuffer(max(areas, key=lambda edges: (areas[edges], len(edges))))


def on_one_grid(sets: Sequence[Counts], edges: Floats) -> Counts:
    """All the areas in these age groups, in the order of their rows.

    A wider group is split as the people, and the deaths, of the areas with these groups are.
    """
    usual = sum(c.values.sum(axis=0) for c in sets if np.array_equal(c.edges, edges))
    rows = np.concatenate([counts.rows for counts in sets])
    values = np.concatenate([_regrouped(counts, edges, np.asarray(usual)) for counts in sets])
    order = np.argsort(rows)
    return Counts(rows[order], edges, values[order])


def _regrouped(counts: Counts, edges: Floats, usual: Floats) -> Floats:
    if np.array_equal(counts.edges, edges):
        return counts.values
    shared = np.intersect1d(counts.edges, edges)
    within = shared.searchsorted(edges[:-1], side="right") - 1
    pattern = np.nan_to_num(usual) + 1e-9 * usual[EXPOSURE] + 1e-200
    pattern /= summed(pattern, edges, shared)[:, within]
    return np.asarray(summed(counts.values, counts.edges, shared)[..., within] * pattern)


def as_table(edges: Floats, values: Floats, **identity: Any) -> Table:
    """Of counts that have passed the door already, or of their sum."""
    fields: dict[str, Any] = {
        "deaths": values[DEATHS].tolist(),
        "exposure": values[EXPOSURE].tolist(),
    }
    if len(values) > ILL and np.isfinite(values[ILL]).all():
        fields["prevalence"] = (values[ILL] / np.maximum(values[EXPOSURE], 1e-30)).tolist()
        if values[ASKED].any():
            fields["survey_size"] = values[ASKED].tolist()
    ages: list[float | str] = [int(a) if a.is_integer() else a for a in edges[:-1].tolist()]
    if edges[-1] < np.inf:
        ages[-1] = f"{ages[-1]}-{edges[-1] - 1:g}"
    return Table.model_construct(
        None, ages=ages, open_ended=bool(edges[-1] == np.inf), **fields, **identity
    )
