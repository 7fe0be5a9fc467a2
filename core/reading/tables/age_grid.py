"""Puts a draft's series on one grid of ages, and keeps the ages that were observed."""

import math
from dataclasses import dataclass, field

import numpy as np

from lifemode.core.ages import OLD_AGE
from lifemode.core.arrays import Floats
from lifemode.core.reading.log import Log, quoted
from lifemode.core.reading.models import ReadError
from lifemode.core.reading.records.drafts import Draft
from lifemode.core.reading.tables.age_groups import ABSENT, Tiled, tile

_SPARSE_AGE = 95
"""From here, files leave out the ages that nobody had."""


class Skip(Exception):
    """The file itself marks this table as not known. The message is the reason."""


@dataclass
class Aligned:
    starts: Floats
    end: float | None
    """Of the last group: infinite if it is open, None if its label does not say."""
    columns: dict[str, Floats]
    tiles: dict[str, Tiled] = field(default_factory=dict)

    def cut(self, start: int, stop: int) -> None:
        if stop < len(self.starts):
            self.end = float(self.starts[stop])
        self.starts = self.starts[start:stop]
        self.columns = {name: values[start:stop] for name, values in self.columns.items()}

    def position(self, name: str, age: float) -> int | None:
        """Where in its series a column's value for an age is."""
        tiled = self.tiles.get(name)
        found = tiled.places[tiled.starts == age] if tiled else []
        return int(found[0]) if len(found) and found[0] != ABSENT else None


def align(draft: Draft, log: Log) -> Aligned:
    tiles = {name: tile(series, log) for name, series in draft.series.items()}
    shown = dict(tiles)
    lead = next(n for n in ("deaths", "mx", "qx", "px", "lx", "dx") if n in tiles)
    if lead == "deaths" and "exposure" in tiles:
        tiles["deaths"], tiles["exposure"] = _common_groups(draft, tiles, log)
    elif "lx" in tiles and np.array_equal(tiles["lx"].starts[:-1], tiles[lead].starts):
        lead = "lx"
    base = tiles[lead]
    columns = {name: _on_grid(tiled, base) for name, tiled in tiles.items()}
    return Aligned(base.starts, base.end, columns, shown)


def _on_grid(tiled: Tiled, base: Tiled) -> Floats:
    """NaN for a group that the series lacks, or has with another end."""
    if tiled.end == base.end and np.array_equal(tiled.starts, base.starts):
        return tiled.values
    own = dict(zip(zip(tiled.starts, tiled.edges()[1:], strict=True), tiled.values, strict=True))
    groups = zip(base.starts, base.edges()[1:], strict=True)
    values = np.array([own.get(group, np.nan) for group in groups])
    if tiled.starts[-1] == base.starts[-1] and None in (tiled.end, base.end):
        values[-1] = tiled.values[-1]
    return values


def _common_groups(draft: Draft, tiles: dict[str, Tiled], log: Log) -> tuple[Tiled, Tiled]:
    """Adds up whichever of deaths and exposure has the finer groups."""
    deaths, exposure = tiles["deaths"], tiles["exposure"]
    if np.array_equal(deaths.starts, exposure.starts):
        return deaths._replace(end=deaths.end or exposure.end), exposure
    if math.inf in (deaths.end, exposure.end):
        longer = max(deaths.starts[-1], exposure.starts[-1])
        deaths, exposure = (
            t._replace(end=t.end or math.inf) if t.starts[-1] == longer else t
            for t in (deaths, exposure)
        )
    edges = np.intersect1d(deaths.edges(), exposure.edges())
    if len(edges) < 3:
        raise ReadError(
            f"{draft.series['deaths'].place(0)}: the age groups of the deaths and of the exposure "
            f"({draft.series['exposure'].place(0)}) do not meet; give both the same groups"
        )
    edges = np.union1d(
        edges, deaths.edges()[(deaths.edges() > edges[-1]) | (deaths.edges() < edges[0])]
    )
    if any(
        ((t.starts > edges[0]) & (t.starts < edges[-1]) & ~np.isin(t.starts, edges)).any()
        for t in (deaths, exposure)
    ):
        message = "Deaths and exposure have different age groups; the finer ones are added up."
        log.warn("ages_regrouped", message, str(draft))
    return _regroup(deaths, edges), _regroup(exposure, edges)


def _regroup(tiled: Tiled, edges: Floats) -> Tiled:
    own = {edge: i for i, edge in enumerate(tiled.edges().tolist())}
    spans = zip(edges[:-1].tolist(), edges[1:].tolist(), strict=True)
    sums = [
        tiled.values[own[a] : own[b]].sum() if a in own and b in own else np.nan for a, b in spans
    ]
    return Tiled(edges[:-1], float(edges[-1]), np.full(len(sums), ABSENT), np.array(sums))


def trim(draft: Draft, table: Aligned, sources: list[str], log: Log) -> None:
    """Keeps one run of ages at which the sources have values."""
    known = ~np.isnan(np.sum([table.columns[name] for name in sources], axis=0))
    if known.all():
        return
    if known.sum() < 2:
        raise Skip("its values are missing")
    turns = np.flatnonzero(np.diff(known, prepend=False, append=False)).reshape(-1, 2)
    start, stop = max(turns, key=lambda run: run[1] - run[0]) if draft.key.cohort else turns[0]

    def lacking(i: int) -> str:
        return next(name for name in sources if np.isnan(table.columns[name][i]))

    if len(turns) > 1 and not draft.key.cohort:
        gap = _gap(draft, table, lacking(stop), table.starts[stop])
        if table.starts[stop] < (OLD_AGE if isinstance(gap, Skip) else _SPARSE_AGE):
            raise gap
    if start == 1 and not draft.key.cohort:  # One forgotten cell, unless it has a mark.
        gap = _gap(draft, table, lacking(0), table.starts[0])
        if isinstance(gap, ReadError) and table.position(lacking(0), table.starts[0]) is not None:
            raise gap
    if stop - start < 2:
        raise Skip("its values are missing")
    if draft.key.cohort:
        message = "Each cohort is kept at the ages at which it was observed."
        log.warn("cohorts_incomplete", message, str(draft))
    else:
        if start:
            message = f"There is no {lacking(0)} below age {table.starts[start]:g}."
            log.warn("ages_missing", f"{message} The table starts there.", str(draft))
        if stop < len(known):
            log.warn("ages_missing", _ends_early(table, lacking(stop), stop), str(draft))
    table.cut(start, stop)


def _ends_early(table: Aligned, name: str, stop: int) -> str:
    age = f"{table.starts[stop]:g}"
    what = "population (exposure)" if name == "exposure" else name
    message = (
        f"There is no {what} from age {age}. The table stops there, not open, and its life table "
        "extrapolates later ages, an error that intervals leave out."
    )
    if name == "exposure" and can_close_by_deaths(table, stop):
        message += (
            f" To close it there instead, with an open group {age}+ that keeps the later deaths, "
            f"set open_age={age}."
        )
    return message


def can_close_by_deaths(table: Aligned, row: int) -> bool:
    """Whether the deaths from this row on are known in enough detail to give their mean age."""
    deaths = table.columns.get("deaths")
    if deaths is None or np.isnan(deaths[row:]).any() or not deaths[row:].any():
        return False
    return bool(table.starts[row] >= OLD_AGE and table.starts[-1] >= max(95, table.starts[row] + 5))


def _gap(draft: Draft, table: Aligned, name: str, age: float) -> Exception:
    series, i = draft.series[name], table.position(name, age)
    if i is not None and (mark := series.grid.text(*series.cell(i))):
        return Skip(f"{name} at age {age:g} is {quoted(mark)} ({series.place(i)})")
    if i is None:
        before = table.position(name, max(table.starts[table.starts < age], default=0))
        problem = f"{series.place(before or 0)}: no row follows for {name} at age {age:g}"
    else:
        problem = f"{series.place(i)}: {name} at age {age:g} is empty"
    return ReadError(f"{problem}; fill it in, with 0 if there were none")
