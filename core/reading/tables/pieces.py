"""Joins the pieces of a table that goes on in another place: a second page, or a second column."""

import math
from collections import defaultdict
from typing import NamedTuple

from lifemode.core.ages import REST
from lifemode.core.reading.log import Log
from lifemode.core.reading.records.drafts import Draft, Key
from lifemode.core.reading.vocabulary.measures import SOURCES


class _Span(NamedTuple):
    first: float
    next: tuple[float, ...]
    """The ages at which a further piece could start."""


def join_pieces(drafts: list[Draft], log: Log) -> list[Draft]:
    """A later piece may lack the labels of the first, but has none that differ."""
    spans = {id(draft): _span(draft) for draft in drafts}
    waiting: dict[tuple[float, frozenset[str]], dict[int, Draft]] = defaultdict(dict)
    firsts, joined = {span.first for span in spans.values()}, set()
    for draft in sorted(drafts, key=lambda draft: spans[id(draft)].first):
        slots, span = _needed(draft), spans[id(draft)]
        home = _home(draft, list(waiting[span.first, slots].values()))
        if home and _extend(home, draft):
            for age in spans[id(home)].next:
                waiting[age, slots].pop(id(home), None)
            joined.add(id(draft))
            spans[id(home)], draft = span, home
            message = "A table that goes on in another place is joined into one."
            log.warn("pieces_joined", message, str(draft), severity="note")
        for age in firsts.intersection(span.next):
            waiting[age, slots][id(draft)] = draft
    return [draft for draft in drafts if id(draft) not in joined]


def _needed(draft: Draft) -> frozenset[str]:
    """What both pieces must have. One may lack a column that the table can do without."""
    source = next((name for name in SOURCES if name in draft.series), None)
    return frozenset([source] if source and "deaths" not in draft.series else draft.series)


def _span(draft: Draft) -> _Span:
    ages = next(iter(draft.series.values())).ages
    first, last = min(age.start for age in ages), max(ages, key=lambda age: age.start)
    if last == REST or last.end == math.inf or last.start == first:
        return _Span(first, ())
    if last.end:
        return _Span(first, (last.start, last.end - 1, last.end))
    step = last.start - max(age.start for age in ages if age.start < last.start)
    return _Span(first, (last.start, last.start + 1, last.start + step, last.start + 5))


def _home(draft: Draft, others: list[Draft]) -> Draft | None:
    """Of pieces with the same labels, the first, as each second page follows its own first."""
    same = [other for other in others if other.key == draft.key]
    same = [other for other in same if other.origin == draft.origin] or same
    wider = [
        other
        for other in ([] if same else others)
        if other.origin.name == draft.origin.name and _lacks_only(draft.key, other.key)
    ]
    if len(wider) > 1:  # The untitled piece belongs to the table that it follows.
        before = [other for other in wider if _position(other) < _position(draft)]
        is_told = len({other.key for other in before}) == len(before)
        wider = [max(before, key=_position)] if before and is_told else []
    return next(iter(same or wider), None)


def _position(draft: Draft) -> tuple[int, int, int]:
    origin, (_, row, column) = draft.origin, next(iter(draft.series.values())).cells[0]
    return origin.sheets.index(origin.sheet) if origin.sheet in origin.sheets else 0, row, column


def _lacks_only(key: Key, other: Key) -> bool:
    return all(not own or own == theirs for own, theirs in zip(key, other, strict=True))


def _extend(home: Draft, piece: Draft) -> bool:
    shared = home.series.keys() & piece.series.keys()
    whole = {slot: home.series[slot].followed_by(piece.series[slot]) for slot in shared}
    if not all(whole.values()):
        return False
    home.series = {slot: series for slot in home.series if (series := whole.get(slot))}
    return True
