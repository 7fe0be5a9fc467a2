"""Finds the exposure of a table's years among the populations of other years and dates."""

from collections import defaultdict
from collections.abc import Hashable, Iterator
from dataclasses import replace

import numpy as np

from lifemode.core.reading.log import Log, quoted
from lifemode.core.reading.records.drafts import Draft, Key, Series
from lifemode.core.reading.records.keys import SPLIT_YEAR
from lifemode.core.table.fields import EXPOSURES
from lifemode.core.words import Period

START, END = "population_start", "population_end"

_Years = dict[tuple[str, int], tuple[Draft, Series]]
"""By slot and year. The end of one year is also kept as the start of the next, and the reverse."""


def gather(
    drafts: list[Draft], tables: list[Draft], log: Log
) -> tuple[list[Draft], dict[int, list[Draft]]]:
    """The drafts that can give a table its exposure, and by id what was made from which.

    Each is left with one `exposure`, and with `population_end` beside that of the start.
    """
    ids = set(map(id, tables))
    donors = [d for d in drafts if id(d) not in ids and d.series.keys() & EXPOSURES]
    for draft in donors:
        _date_split_year(draft)
    sources: dict[int, list[Draft]] = {}
    halves = {
        d.key: d
        for d in tables
        if len(d.series.keys() & EXPOSURES) == 1 and d.series.keys() & {START, END}
    }
    for made, found in list(_of_periods(drafts, {key.period for key in halves})):
        table = halves.get(made.key)
        if table and len(made.series) == 2 and any(source is table for source in found):
            table.series |= made.series
            sources[id(table)] = found
    needy = {d.key.period for d in tables if not d.series.keys() & EXPOSURES}
    for made, found in list(_of_periods(donors, needy)):
        donors.append(made)
        sources[id(made)] = found
    for draft in (*tables, *donors):
        _choose(draft, log)
    return donors, sources


def merit(donor: Draft) -> int:
    """The exposure of the very years is best, and the population of one day the worst."""
    slot = donor.series["exposure"].term.slot
    if slot in EXPOSURES[:2]:
        return 5 - EXPOSURES.index(slot) - 2 * bool(donor.exposure_years)
    return 2 if END in donor.series else int(slot == START)


def _date_split_year(draft: Draft) -> None:
    """1959- is the old territory at the end of 1958, and 1959+ the new one on the next day."""
    labels = dict(draft.key.labels)
    if (split := SPLIT_YEAR.fullmatch(labels.pop("year", ""))) and len(draft.series) == 1:
        (series,) = draft.series.values()
        year, slot = (int(split[1]), START) if split[2] == "+" else (int(split[1]) - 1, END)
        draft.key = draft.key._replace(period=Period(year), labels=tuple(labels.items()))
        draft.series = {slot: replace(series, term=replace(series.term, basis=slot))}


def _choose(draft: Draft, log: Log) -> None:
    found = [draft.series.pop(slot) for slot in EXPOSURES if slot in draft.series]
    found.sort(key=lambda series: (not series.term.stated, bool(np.isnan(series.values).all())))
    for series in found:
        first = draft.series.setdefault("exposure", series)
        if (first.term.slot, series.term.slot) == (START, END) and first.ages == series.ages:
            factor = (series.term.scale or 1) / (first.term.scale or 1)
            draft.series[END] = replace(series, values=series.values * factor)
        elif series is not first:
            reason = f"{quoted(first.term.text)} is read as the exposure instead"
            log.skip("column", f"{draft.origin}: {quoted(series.term.text)}", reason)


def _of_periods(
    drafts: list[Draft], periods: set[Period | None]
) -> Iterator[tuple[Draft, list[Draft]]]:
    """For each of the periods, the exposures that these drafts give, each with its sources."""
    groups: dict[tuple[Key, Hashable], _Years] = defaultdict(dict)
    doubtful = set()
    slots = {START, END, *["exposure"] * any(period and period.end for period in periods)}
    for draft in drafts if periods else ():
        period = draft.key.period
        for slot in slots.intersection(draft.series) if period and not draft.key.cohort else ():
            series = draft.series[slot]
            if not period or period.end or np.isnan(series.values).all():
                continue
            group = (
                draft.key._replace(period=None),
                (series.ages, np.isnan(series.values).tobytes()),
            )
            years = groups[group]
            rival = years.get((slot, period.year), (draft, series))[1]
            is_same = np.array_equal(rival.values, series.values, equal_nan=True)
            if rival.term.slot == slot and not is_same:
                doubtful.add(group)
            years[slot, period.year] = draft, series
            if slot in (START, END):
                other = (END, period.year - 1) if slot == START else (START, period.year + 1)
                years.setdefault(other, (draft, series))
    for (key, kind), years in groups.items():
        for period in periods if (key, kind) not in doubtful else ():
            if period and (parts := _parts(years, period)):
                sources = [draft for found in parts.values() for draft, _ in found]
                made = replace(sources[0], key=key._replace(period=period), extras={})
                made.series = {slot: _mean(slot, found) for slot, found in parts.items()}
                made.exposure_years = period.end and period.end - period.year + 1
                yield made, sources


def _parts(years: _Years, period: Period) -> dict[str, list[tuple[Draft, Series]]]:
    """A population of any year within a period may stand for all of it."""
    span = range(period.year, (period.end or period.year) + 1)
    if period.end and (within := [years[s] for y in span if (s := ("exposure", y)) in years]):
        return {"exposure": within}
    ends = {slot: [years[slot, y] for y in span if (slot, y) in years] for slot in (START, END)}
    if all(len(found) == len(span) for found in ends.values()):
        return ends
    first, last = years.get((START, span[0])), years.get((END, span[-1]))
    if first and last:
        return {START: [first], END: [last]}
    return next(({slot: found} for slot, found in ends.items() if found), {})


def _mean(slot: str, found: list[tuple[Draft, Series]]) -> Series:
    first = found[0][1]
    values = np.mean([s.values * (s.term.scale or 1) for _, s in found], axis=0)
    term = replace(first.term, basis=None if slot == "exposure" else slot)
    return replace(first, term=term, values=values / (term.scale or 1))
