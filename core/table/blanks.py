"""What a blank means: an age that was not observed, an empty cell, or a fault."""

import math

import numpy as np

from lifemode.core.ages import OLD_AGE, listed
from lifemode.core.arrays import Bools, Floats
from lifemode.core.table import suppression
from lifemode.core.table.draft import Draft, Fault, refuse
from lifemode.core.table.fields import EXPOSURES, SOURCES

SPARSE_AGE = 95
"""From here, tables leave out the ages that nobody had."""
FEW_DEATHS = 5
_FEW_PEOPLE = 200
"""To a year of age. Beside so few, an age with nobody in it is no sign of a fault."""


def among_few(draft: Draft, exposure: Floats, first: int, stop: int) -> bool:
    """Whether these rows lie in a population so small that they may well be empty."""
    people = exposure / draft.widths
    before, after = people[:first], people[stop:]
    beside = np.concatenate([before[before > 0][-1:], after[after > 0][:1]])
    return not beside.size or bool(beside.min() <= _FEW_PEOPLE)


def settle_blanks(draft: Draft) -> None:
    """Leaves the ages at which the source of mortality is known, with no blank in what it needs."""
    columns = draft.columns
    blank = [name for name, values in columns.items() if math.isnan(values.sum())]
    if not set(blank) & {*SOURCES, *EXPOSURES, "survey_size"}:
        return
    for name in blank:
        if np.isnan(columns[name]).all() and name in (*SOURCES, *EXPOSURES):
            del columns[name]
    _fill_what_is_implied(draft)
    needed = _fullest_source(draft)
    _trim(draft, needed)
    for name in SOURCES:
        outranks = SOURCES.index(name) < SOURCES.index(needed[0]) and "exposure" in draft.columns
        if name in draft.columns and (np.isnan(draft.columns[name]).any() or outranks):
            if name != "deaths" and not np.isnan(draft.columns[name]).any():
                continue
            del draft.columns[name]
            draft.note("column_left_out", f"{name} lacks some ages, so {needed[0]} is used alone.")
    if "survey_size" in draft.columns:
        draft.columns["survey_size"] = np.nan_to_num(draft.columns["survey_size"])


def _runs(mask: Bools) -> list[list[int]]:
    """The first row and the stop of each stretch."""
    turns = np.flatnonzero(np.diff(mask, prepend=False, append=False))
    return list(turns.reshape(-1, 2).tolist())


def _fill_what_is_implied(draft: Draft) -> None:
    columns, choice = draft.columns, draft.fields["suppressed"]
    deaths = columns.get("deaths")
    for name in EXPOSURES:
        if name in columns and deaths is not None:
            _fill_empty_cells(draft, name, deaths)
    exposures = [columns[name] for name in EXPOSURES if name in columns]
    for name in ("deaths", "mx"):
        if exposures and name in columns:
            columns[name][np.isnan(columns[name]) & (sum(exposures) == 0)] = 0
    if deaths is not None and isinstance(choice, float):
        hidden = np.isnan(deaths) & ~np.isnan(sum(exposures))
        if hidden.any():
            deaths[hidden] = choice
            ages = draft.starts[hidden].tolist()
            draft.warnings.append(suppression.notice(ages, f"a blank counts as {choice:g}"))
    qx = columns.get("qx")
    if qx is not None and draft.end == math.inf and np.isnan(qx[-1]) and qx[-2] != 1:
        qx[-1] = np.nan if np.isnan(qx[-2]) else 1


def _fill_empty_cells(draft: Draft, name: str, deaths: Floats) -> None:
    """A count of a small area by a query has no row for an age at which it has nobody."""
    exposure, widths = draft.columns[name], draft.widths
    empty: list[int] = []
    for first, stop in _runs(np.isnan(exposure)):
        is_short = widths[first:stop].sum() <= 5 and stop < len(exposure)
        is_likely = is_short or draft.starts[first] > OLD_AGE
        has_deaths = (deaths[first:stop] > FEW_DEATHS).any()
        if is_likely and not has_deaths and among_few(draft, exposure, first, stop):
            empty += range(first, stop)
    if empty:
        exposure[empty] = 0
        ages = listed(draft.starts[empty].tolist())
        draft.note("empty_cells", f"A blank {name} is read as nobody, at {ages}.")


def _fullest_source(draft: Draft) -> list[str]:
    """The first source that has most ages, and the exposure that goes with it."""
    columns = draft.columns
    exposures = [name for name in EXPOSURES if name in columns]
    present = [name for name in SOURCES if name in columns]
    if not present:
        refuse([Fault((), "every value is blank; give deaths, mx, qx, lx or dx")])
    if not exposures and len(present) > 1 and present[0] == "deaths":
        present.pop(0)
    source = min(present, key=lambda name: np.isnan(columns[name]).sum())
    return [source, *exposures]


def _trim(draft: Draft, needed: list[str]) -> None:
    columns, starts, source = draft.columns, draft.starts, needed[0]
    known = ~np.isnan(np.sum([columns[name] for name in needed], axis=0))
    if known.all():
        return

    def lacking(row: int) -> str:
        return next(name for name in needed if np.isnan(columns[name][row]))

    runs = _runs(known) or [[0, 0]]
    first, stop = runs[0]
    died_out = stop > 0 and columns[source][stop - 1] == {"qx": 1, "lx": 0}.get(source)
    has_gap = len(runs) > 1 and starts[stop] < SPARSE_AGE and not died_out
    # Rates do not need the exposure, so its blanks must not cost them any ages.
    unsized = np.flatnonzero(~known & ~np.isnan(columns[source]) & (source != "deaths")).tolist()
    if has_gap or stop - first < 2 or len(unsized):
        row = unsized[0] if len(unsized) else stop if stop < len(known) else first - 1
        refuse([_gap(draft, lacking(row), row)])
    if first:
        message = (
            f"There is no {lacking(0)} below age {starts[first]:g}, so the table starts there."
        )
        draft.note("starts_later", message)
    if stop < len(known) and not died_out:
        say = draft.caution if starts[stop] < SPARSE_AGE else draft.note
        say(
            "ages_missing",
            f"There is no {lacking(stop)} from age {starts[stop]:g}, so the table stops there and "
            "is not open. If its last group holds all later ages, label that like '85+' and leave "
            "out the rows after it.",
        )
    draft.keep(first, stop)


def _gap(draft: Draft, name: str, row: int) -> Fault:
    message = f"{name} at age {draft.starts[row]:g} is blank; "
    if name != "deaths":
        return draft.fault(name, row, message + "fill it in, or join that group to the next")
    advice = "give 0 if nobody died, or set suppressed to the number that a blank stands for"
    return draft.fault(name, row, message + advice, {"suppressed": 0})
