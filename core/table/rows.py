"""From the fields as they were sent to rows of numbers, sorted by age."""

import math
from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from lifemode.core import ages as labels
from lifemode.core.age_phrases import ages_among
from lifemode.core.ages import AgeGroup
from lifemode.core.arrays import Floats
from lifemode.core.table import suppression
from lifemode.core.table.draft import Draft, Fault, refuse
from lifemode.core.table.fields import COLUMNS, LARGEST, SMALLEST, SOURCES

_Label = int | float | str


class _Grid(NamedTuple):
    order: tuple[int, ...]
    """The positions of the rows that are age groups, by age."""
    groups: tuple[AgeGroup, ...]
    renamed: dict[int, _Label]
    """Plain labels, by position, for those that were written otherwise."""
    totals: tuple[int, ...]
    unknown: tuple[int, ...]
    faults: tuple[Fault, ...]


def read_rows(fields: dict[str, Any], stated_open: bool | None) -> Draft:
    ages = fields["ages"]
    sent = {name: v for name in COLUMNS if isinstance(v := fields[name], list)}
    grid = _grid(tuple(ages))
    refuse([*_check_shape(len(ages), sent), *grid.faults])
    end = grid.groups[-1].end
    if end is not None and stated_open not in (None, end == math.inf):
        last = ages[grid.order[-1]]
        message = f"open_ended is {str(stated_open).lower()}, but the last age is {last!r}"
        refuse([Fault(("open_ended",), f"{message}; leave out open_ended, or change that label")])
    draft = Draft(
        fields,
        ages=[grid.renamed.get(i, ages[i]) for i in grid.order],
        starts=np.array([group.start for group in grid.groups]),
        end=math.inf if stated_open else end,
        places=np.array(grid.order),
        columns={name: np.empty(0) for name in sent},
    )
    if stated_open is False and end is None:
        draft.end = draft.starts[-1] + draft.last_width
    if "deaths" in sent and str in set(map(type, sent["deaths"])):
        sent["deaths"] = suppression.read_counts(draft, sent["deaths"])
    arrays = {name: np.array(values, dtype=float) for name, values in sent.items()}
    refuse(f for name in sent for f in _check_numbers(draft, name, arrays[name], sent[name]))
    draft.columns = {name: values[draft.places] for name, values in arrays.items()}
    if grid.totals:
        draft.note("total_left_out", f"The row {ages[grid.totals[0]]!r} is left out, as a total.")
    if grid.unknown and "deaths" in arrays:
        unknown = float(np.nansum(arrays["deaths"][list(grid.unknown)]))
        fields["deaths_unknown_age"] = (fields["deaths_unknown_age"] or 0) + unknown
    return draft


def _check_shape(rows: int, sent: dict[str, list[Any]]) -> Iterator[Fault]:
    for name, values in sent.items():
        if len(values) != rows:
            message = f"{name} has {len(values)} values, but there are {rows} ages"
            yield Fault((name,), f"{message}; give one for each, with null for a blank")
    if not any(name in sent for name in SOURCES):
        yield Fault((), f"give one source of mortality: {', '.join(SOURCES)}")


@lru_cache(maxsize=256)
def _grid(ages: tuple[_Label, ...]) -> _Grid:
    found, totals, unknown, faults = {}, [], [], []
    is_plain = all(not isinstance(label, str) or labels.plain_age(label) for label in ages)
    worded = {} if is_plain else ages_among([str(label) for label in ages])
    for i, label in enumerate(ages):
        try:
            found[i] = worded.get(str(label)) or labels.parse_age(label)
        except ValueError as error:
            if labels.is_unknown(str(label)):
                unknown.append(i)
            elif labels.is_total(str(label)) and not any(map(str.isdigit, str(label))):
                totals.append(i)
            else:
                faults.append(Fault(("ages", i), str(error)))
    order = sorted(found, key=lambda i: found[i].start)
    groups = [found[i] for i in order]
    if not faults and len(groups) < 2:
        faults.append(Fault(("ages",), "give at least two age groups"))
    elif not faults and any(_check_groups(ages, order, groups)):
        groups = labels.with_true_ends(groups)
        faults += _check_groups(ages, order, groups)
    renamed = {
        i: labels.label_of(group)
        for i, group in zip(order, groups, strict=True)
        if isinstance(text := ages[i], str) and labels.plain_age(text) != group
    }
    return _Grid(tuple(order), tuple(groups), renamed, tuple(totals), tuple(unknown), tuple(faults))


def _check_groups(
    ages: Sequence[_Label], order: list[int], groups: list[AgeGroup]
) -> Iterator[Fault]:
    for (i, (start, end)), (j, (following, _)) in pairwise(zip(order, groups, strict=True)):
        age = following
        if start == following:
            message = f"age {start:g} appears twice; give each sex or year a table of its own"
        elif end is not None and end > following:
            message = f"{ages[j]!r} overlaps {ages[i]!r}; give groups that follow one another"
        elif end is not None and end < following:
            age, message = end, f"there is a gap between {ages[i]!r} and {ages[j]!r}; fill it in"
        elif 0 < start < 1 < following:
            message = (
                "groups within the first year must end at age 1; add a group that starts there"
            )
        else:
            continue
        yield Fault(("ages", j), message, labels.tidy(age))
    if groups[-1].start < 1:
        yield Fault(
            ("ages", order[-1]),
            "the table must reach age 1; add later ages",
            labels.tidy(groups[-1][0]),
        )


def _check_numbers(draft: Draft, name: str, values: Floats, sent: list[Any]) -> Iterator[Fault]:
    unusable = ~((values == 0) | ((values >= SMALLEST) & (values <= LARGEST)))
    for i in np.flatnonzero(unusable).tolist():
        if sent[i] is not None:
            rows = draft.starts[draft.places == i]
            age = labels.tidy(rows[0]) if rows.size else None
            where = f"in the row {draft.fields['ages'][i]!r}" if age is None else f"at age {age:g}"
            yield Fault((name, i), f"{name} {where} is {_why_unusable(values[i])}", age)


def _why_unusable(value: float) -> str:
    if math.isnan(value):
        return "not a finite number; write a blank as null"
    if math.isinf(value):
        return "not a finite number"
    if value < 0:
        return f"negative ({value:g})"
    return f"{value:g}, outside the range {SMALLEST:g} to {LARGEST:g}"
