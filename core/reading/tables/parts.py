"""Brings together the parts of a table that lie in different files, sheets or blocks."""

from collections import Counter, defaultdict
from collections.abc import Callable, Hashable

import numpy as np

from lifemode.core.reading.log import Log
from lifemode.core.reading.models import ReadError
from lifemode.core.reading.records.captions import topic
from lifemode.core.reading.records.drafts import Draft, Key, Series
from lifemode.core.reading.tables import exposures
from lifemode.core.reading.tables.pieces import join_pieces
from lifemode.core.reading.vocabulary.measures import COUNTS, SOURCES

_Fields = dict[str, Hashable]


def join(drafts: list[Draft], log: Log) -> list[Draft]:
    drafts = _without_second_copies(join_pieces(drafts, log), log)
    _name_areas(drafts)
    drafts = _merge_single_measures(drafts)
    tables = [draft for draft in drafts if _is_table(draft)]
    if not tables:
        measures = ", ".join(dict.fromkeys(name for draft in drafts for name in draft.series))
        unread = [c.column for c in drafts[0].detected.columns if c.meaning == "ignore"][:3]
        raise ReadError(
            f"{drafts[0].origin} has {measures}, but no deaths, mx, qx, lx or dx; send the file of "
            "deaths along with it, or name the column with columns, such as "
            f"deaths={[*unread, 2][0]}",
            *(log.adding(columns=[f"deaths={column}"]) for column in unread),
        )
    donors, sources = exposures.gather(drafts, tables, log)
    used = _give_exposure([d for d in tables if "exposure" not in d.series], donors, log)
    used |= {id(source) for key in used for source in sources.get(key, ())}
    used |= {id(source) for table in tables for source in sources.get(id(table), ())}
    for draft in drafts:
        if not _is_table(draft) and id(draft) not in used:
            log.skip(
                "table", str(draft), f"it has {', '.join(draft.series)} but no deaths or rates"
            )
    tables = _without_unpaired(tables, donors, log)
    _tell_apart(tables, log)
    return tables


def _has_rates(draft: Draft) -> bool:
    return any(name in draft.series for name in SOURCES)


def _is_table(draft: Draft) -> bool:
    return "deaths" in draft.series or _has_rates(draft)


def _without_second_copies(drafts: list[Draft], log: Log) -> list[Draft]:
    """Counts that were added up from parts give way to the same counts as they were published."""

    def identity(draft: Draft) -> Hashable:
        return draft.key, tuple((slot, series.ages) for slot, series in draft.series.items())

    added = [draft for draft in drafts if any(s.share == 1 for s in draft.series.values())]
    whole = {identity(d) for d in drafts if added and not any(s.share for s in d.series.values())}
    copies = {id(draft): draft for draft in added if identity(draft) in whole}
    for draft in copies.values():
        log.skip("rows", str(draft.origin), "their sums are read from another file")
    return [draft for draft in drafts if id(draft) not in copies]


def _name_areas(drafts: list[Draft]) -> None:
    """Like tables that only their headings, or the names of their sheets or files, tell apart."""
    nameless = [draft for draft in drafts if draft.key.population is None]
    topics = {origin: topic(origin) for origin in {draft.origin for draft in nameless}}
    namers: dict[str, Callable[[Draft], str | None]] = {
        "the name of the sheet or file": lambda draft: topics[draft.origin],
        "a title": lambda draft: draft.heading or draft.title,
    }
    for source, name_of in namers.items():
        alike = defaultdict(set)
        for draft in nameless:
            alike[draft.key, frozenset(draft.series)].add(name_of(draft))
        if any(len(names) > 1 for names in alike.values()):
            for draft in nameless:
                draft.key = draft.key._replace(population=name_of(draft) or None)
                draft.detected.inferred["population"] = source
            return


def _merge_single_measures(drafts: list[Draft]) -> list[Draft]:
    """A sheet for qx, one for lx and one for ex make one table."""
    kept: list[Draft] = []
    homes: dict[Hashable, Draft] = {}
    for draft in drafts:
        home = draft
        if len(draft.series) == 1 and not any(name in draft.series for name in COUNTS):
            (series,) = draft.series.values()
            home = homes.setdefault((draft.key, series.ages), draft)
        if home.series.keys() & draft.series.keys():
            kept.append(draft)
        else:
            home.series |= draft.series
    return kept


def _fields(key: Key) -> _Fields:
    fields: _Fields = {f"label {name.casefold()}": text.casefold() for name, text in key.labels}
    fields |= {"population": key.population and key.population.casefold(), "sex": key.sex}
    fields |= {"period": key.period, "cohort": key.cohort}
    return {name: value for name, value in fields.items() if value is not None}


def _by_kind(drafts: list[Draft]) -> dict[frozenset[str], list[tuple[Draft, _Fields]]]:
    kinds = defaultdict(list)
    for draft in drafts:
        fields = _fields(draft.key)
        kinds[frozenset(fields)].append((draft, fields))
    return kinds


def _varying(members: list[tuple[Draft, _Fields]]) -> set[str]:
    first = members[0][1]
    return {name for _, fields in members for name in fields if fields[name] != first[name]}


def _give_exposure(needy: list[Draft], donors: list[Draft], log: Log) -> set[int]:
    """A label that only one side has is no obstacle, if it is the same throughout that side."""
    offers: dict[int, list[Draft]] = defaultdict(list)
    donor_kinds = _by_kind(donors)
    for names, takers in _by_kind(needy).items():
        for donor_names, givers in donor_kinds.items():
            shared = sorted(names & donor_names)
            if (_varying(takers) | _varying(givers)) <= set(shared):
                index = defaultdict(list)
                for donor, fields in givers:
                    index[tuple(fields[name] for name in shared)].append(donor)
                for draft, fields in takers:
                    offers[id(draft)] += index[tuple(fields[name] for name in shared)]
    used: set[int] = set()
    for draft in needy:
        if rivals := offers[id(draft)]:
            donor = _best(draft, rivals)
            used.update(map(id, rivals))
            draft.series = donor.series | draft.series
            own, other = draft.key, donor.key
            draft.is_exposure_undated = not other.period
            draft.exposure_years = donor.exposure_years
            draft.heading = draft.heading or donor.heading
            draft.key = own._replace(
                population=own.population or other.population,
                sex=own.sex or other.sex,
                period=own.period or other.period,
            )
    return used


def _best(draft: Draft, rivals: list[Draft]) -> Draft:
    size = len(next(iter(draft.series.values())).ages)

    def merit(donor: Draft) -> tuple[int, int, int]:
        exposure = donor.series["exposure"]
        return exposures.merit(donor), -abs(len(exposure.ages) - size), exposure.term.rank

    best = max(rivals, key=merit)
    for rival in rivals:
        if merit(rival) == merit(best) and not _same(
            *(d.series["exposure"] for d in (rival, best))
        ):
            raise ReadError(
                f"both {best.origin} and {rival.origin} hold the exposure for {draft}; remove "
                "one of them"
            )
    return best


def _same(first: Series, second: Series) -> bool:
    return np.array_equal(first.values, second.values, equal_nan=True)


def _without_unpaired(tables: list[Draft], donors: list[Draft], log: Log) -> list[Draft]:
    """Deaths alone are a table, unless exposure was sent and has none for them."""
    kept: list[Draft] = []
    unpaired: list[Draft] = []
    for draft in tables:
        is_whole = "exposure" in draft.series or _has_rates(draft)
        (kept if is_whole or not donors else unpaired).append(draft)
    if unpaired and not any("exposure" in draft.series for draft in kept):
        deaths, exposure = unpaired[0], donors[0]
        own = [name for name, _ in deaths.key.labels if name not in dict(exposure.key.labels)]
        sums = [f"sum={c.header}" for c in deaths.detected.columns if c.header[:190] in own]
        sums = sums or [f"sum={deaths.cause}"] * bool(deaths.cause)
        raise ReadError(
            f"the deaths in {deaths.origin} (such as {str(deaths.key) or 'unlabelled'}) match no "
            f"exposure in {exposure.origin} (such as {str(exposure.key) or 'unlabelled'}); give "
            "both the same areas, sexes and years, or pair two columns with columns"
            + "".join(f", or add the deaths up with {entry}" for entry in sums[:1]),
            *[log.adding(columns=sums)] * bool(sums),
        )
    for draft in unpaired:
        log.skip("table", str(draft), "it has deaths but no exposure")
        log.warn("tables_skipped", "Skipped, for want of exposure.", str(draft))
    return kept


def _tell_apart(tables: list[Draft], log: Log) -> None:
    counts = Counter(draft.key for draft in tables)
    places = Counter((draft.key, draft.origin) for draft in tables)
    for draft in tables:
        if counts[draft.key] > 1:
            series = next(s for s in draft.series.values() if s.origin == draft.origin)
            is_shared = places[draft.key, draft.origin] > 1
            draft.extras["source"] = series.place(0) if is_shared else str(draft.origin)
            message = "There are several such tables; the label 'source' tells them apart."
            log.warn("same_labels", message, str(draft.key) or "Tables without labels")
