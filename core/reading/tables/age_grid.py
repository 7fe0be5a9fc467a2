"""Puts a draft's series on one grid of ages, and tells its gaps from a file's marks."""

import math
from dataclasses import dataclass, field

import numpy as np

from lifemode.core.ages import OLD_AGE
from lifemode.core.arrays import Bools, Floats
from lifemode.core.reading.log import Log, quoted
from lifemode.core.reading.models import ReadError, ReadOptions, Remedy
from lifemode.core.reading.records.drafts import Draft
from lifemode.core.reading.tables.age_groups import ABSENT, Tiled, tile
from lifemode.core.reading.vocabulary.numbers import is_error
from lifemode.core.table.blanks import SPARSE_AGE


class Skip(Exception):
    """The file itself marks this table as not known. The message is the reason."""

    def __init__(self, reason: str, *remedies: Remedy) -> None:
        super().__init__(reason)
        self.remedies = remedies


@dataclass
class Aligned:
    starts: Floats
    end: float | None
    """Of the last group: infinite if it is open, None if its label does not say."""
    columns: dict[str, Floats]
    tiles: dict[str, Tiled] = field(default_factory=dict)
    scales: dict[str, float] = field(default_factory=dict)
    """What the rates have been divided by."""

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


def align(draft: Draft, options: ReadOptions, log: Log) -> Aligned:
    tiles = {name: tile(draft, series, log) for name, series in draft.series.items()}
    shown = dict(tiles)
    if "deaths" in tiles and isinstance(options.suppressed, float):  # Also for rows left out.
        absent = tiles["deaths"].places == ABSENT
        tiles["deaths"].values[absent] = options.suppressed
        draft.series["deaths"].suppressed += tuple((a, "") for a in tiles["deaths"].starts[absent])
    lead = next(n for n in ("deaths", "mx", "qx", "px", "lx", "dx") if n in tiles)
    if lead == "deaths" and "exposure" in tiles:
        for name in sorted(tiles.keys() & {"exposure", "population_end"}):
            tiles["deaths"], tiles[name] = _common_groups(draft, shown["deaths"], tiles[name], log)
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


def _common_groups(draft: Draft, deaths: Tiled, exposure: Tiled, log: Log) -> tuple[Tiled, Tiled]:
    """Adds up whichever of deaths and exposure has the finer groups."""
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


def observed(draft: Draft, table: Aligned, sources: list[str], log: Log) -> Bools:
    """The ages that a table will keep. What is a blank, and no more, is left to `Table`."""
    known: Bools = ~np.isnan(np.sum([table.columns[name] for name in sources], axis=0))
    if known.all():
        return known
    runs = np.flatnonzero(np.diff(known, prepend=False, append=False)).reshape(-1, 2)
    for row in np.flatnonzero(~known & (table.starts < SPARSE_AGE)).tolist():
        if is_error(_mark(draft, table, sources, row)[1]) and not draft.key.cohort:
            raise gap(draft, table, sources, row)
    if known.sum() < 2:
        raise Skip("its values are missing")
    start, stop = max(runs, key=lambda run: run[1] - run[0]) if draft.key.cohort else runs[0]
    if draft.key.cohort:
        if stop - start < 2:
            raise Skip("its values are missing")
        message = "Each cohort is kept at the ages at which it was observed."
        log.warn("cohorts_incomplete", message, str(draft))
        table.cut(start, stop)
        return known[start:stop]
    name, mark = _mark(draft, table, sources, 0)
    if start == 1 and not mark and table.position(name, table.starts[0]) is not None:
        raise gap(draft, table, sources, 0)  # One forgotten cell.
    if len(runs) > 1 and _mark(draft, table, sources, stop)[1]:
        if table.starts[stop] < OLD_AGE or stop - start < 2:
            raise gap(draft, table, sources, stop)
        known[stop:] = False
        for name in sources:
            table.columns[name] = np.where(known, table.columns[name], np.nan)
    return known


def can_close_by_deaths(table: Aligned, row: int) -> bool:
    """Whether the deaths from this row on are known in enough detail to give their mean age."""
    deaths = table.columns.get("deaths")
    if deaths is None or np.isnan(deaths[row:]).any() or not deaths[row:].any():
        return False
    return bool(table.starts[row] >= OLD_AGE and table.starts[-1] >= max(95, table.starts[row] + 5))


def _mark(draft: Draft, table: Aligned, sources: list[str], row: int) -> tuple[str, str]:
    """The first source that lacks a row, and what its cell says."""
    name = next((name for name in sources if np.isnan(table.columns[name][row])), sources[0])
    i = table.position(name, table.starts[row])
    return name, "" if i is None else draft.series[name].text(i)


def gap(draft: Draft, table: Aligned, sources: list[str], row: int) -> Exception:
    name, mark = _mark(draft, table, sources, row)
    series, age = draft.series[name], table.starts[row]
    i, value = table.position(name, age), f"{name} at age {age:g}"
    if i is None:
        before = table.position(name, max(table.starts[:row], default=0))
        problem = f"{series.place(before or 0)}: no row follows for {value}"
    elif is_error(mark):
        return ReadError(
            f"{series.place(i)}: {value} is the spreadsheet's error {mark}; mend its formula, or "
            "type the number"
        )
    elif mark:
        reason = f"{value} is {quoted(mark)} ({series.place(i)})"
        if name != "deaths":
            return Skip(reason)
        advice = "if it is a small count held back, set suppressed to the number that it stands for"
        return Skip(f"{reason}; {advice}", {"suppressed": 0}, {"suppressed": 5})
    else:
        problem = f"{series.place(i)}: {value} is empty"
    if name != "deaths":
        return ReadError(f"{problem}; fill it in")
    advice = "fill it in, or set suppressed=0 if a gap means that nobody died"
    return ReadError(f"{problem}; {advice}", {"suppressed": 0})
