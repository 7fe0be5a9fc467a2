"""The steps of a reading: files to grids, grids to drafts, drafts to tables."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from lifemode.core.ages import REST
from lifemode.core.reading.cells.files import grids
from lifemode.core.reading.cells.frames import Frame
from lifemode.core.reading.cells.grid import Grid, Origin, clean
from lifemode.core.reading.log import Log, NoMeasure, NoTable
from lifemode.core.reading.models import (
    Detected,
    ReadError,
    Reading,
    ReadLimits,
    ReadOptions,
    TooLarge,
)
from lifemode.core.reading.records.blocks import blocks
from lifemode.core.reading.records.drafts import MOST_PARTS, Draft
from lifemode.core.reading.records.mapping import Mapping
from lifemode.core.reading.records.splitter import Splitter
from lifemode.core.reading.records.unread import NO_MEASURE
from lifemode.core.reading.tables.age_grid import Skip
from lifemode.core.reading.tables.builder import build
from lifemode.core.reading.tables.notices import check_expectancies
from lifemode.core.reading.tables.parts import join
from lifemode.core.table import Table


def read_tables(
    files: Sequence[tuple[str | None, bytes | Frame]],
    options: ReadOptions | None = None,
    limits: ReadLimits | None = None,
    *,
    by: Sequence[str] = (),
) -> Reading:
    """The tables in the files, each given as (name or None, content), or a `ReadError`.

    `by` names columns that tell tables apart, whatever else they would be taken for.
    """
    if not files:
        raise ReadError("there is no file to read; send at least one")
    options, log = options or ReadOptions(), Log(limits or ReadLimits(), options)
    mapping, drafts = Mapping(options, by), []
    with np.errstate(all="ignore"):
        for i, (name, content) in enumerate(files, 1):
            name = clean(name or "")[-200:] or None
            what = "frame" if isinstance(content, Frame) else "file"
            origin = Origin(name, name or (f"the {what}" if len(files) == 1 else f"{what} {i}"))
            drafts += _read_file(content, origin, options, mapping, log)
        mapping.check_all_used()
        sources = {id(draft.detected): draft.detected for draft in drafts}
        drafts = join(drafts, log)
        log.spend("max_tables", len(drafts), f"With {len(drafts):,} tables, {drafts[-1].origin}")
        tables = list(_build_all(drafts, options, log))
        check_expectancies(tables, log)
    _note_overruled(options, [table for _, table in tables], log)
    return Reading(
        [table for _, table in tables],
        Detected(sources=list(sources.values())),
        log.skipped(),
        log.notices(),
    )


def _read_file(
    content: bytes | Frame, origin: Origin, options: ReadOptions, mapping: Mapping, log: Log
) -> list[Draft]:
    """Sheets and members of a zip may hold other things, but each file must hold a table."""
    drafts: list[Draft] = []
    misses, sound = [], []
    fault: ReadError | None = None
    for grid in (
        [content.grid(replace(origin, format="frame"), log)]
        if isinstance(content, Frame)
        else grids(content, origin, options, log)
    ):
        try:
            drafts += _read_grid(grid, options, mapping, log)
            sound += [grid.origin.sheet] if grid.origin.name == origin.name else []
        except NoTable as error:
            misses.append(error)
            _note_miss(grid.origin, error, log)
        except ReadError as error:
            if len(grid.origin.sheets) < 2 or options.sheet or isinstance(error, TooLarge):
                raise fault or error from None
            fault = fault or error
        if fault and sound:
            message = f"{fault.message}; sheet would read just one sheet"
            raise ReadError(message, *fault.remedies, *({"sheet": name} for name in sound[:3]))
        if len(drafts) > MOST_PARTS * log.limits.max_tables:
            raise log.too_large("max_tables", origin.name)
    if fault:
        raise fault
    if not drafts:
        misses.sort(key=lambda miss: not isinstance(miss, NoMeasure))
        raise (
            misses[0]
            if misses
            else ReadError(
                f"{origin} holds no text file or visible sheet; send the table as CSV or xlsx"
            )
        )
    return drafts


def _note_miss(origin: Origin, error: NoTable, log: Log) -> None:
    log.skip("sheet" if origin.sheet else "file", str(origin), error.reason(origin))
    if isinstance(error, NoMeasure):
        log.warn("no_known_measure", NO_MEASURE, str(origin), *error.remedies)


def _note_overruled(options: ReadOptions, tables: list[Table], log: Log) -> None:
    for name in ("population", "sex", "year"):
        value = getattr(options, name)
        if value is not None and all(getattr(table, name) != value for table in tables):
            message = "It labels only tables that lack one, and these have their own."
            log.warn("option_unused", message, f"The option {name}")


def _read_grid(grid: Grid, options: ReadOptions, mapping: Mapping, log: Log) -> list[Draft]:
    """A piece whose numbers do not show their measure has that of the pieces headed like it."""
    drafts, misses = [], []
    measures: dict[tuple[str, ...], set[str]] = defaultdict(set)
    for block in blocks(grid, mapping, log):
        try:
            found = Splitter(block, options, mapping, log).drafts()
        except NoTable as error:
            misses.append((block, error))
        else:
            drafts += found
            measures[block.headings].update(slot for draft in found for slot in draft.series)
    if not drafts:
        raise misses[0][1]
    for block, _ in misses:
        if len(alike := measures[block.headings]) == 1 and alike <= {"qx", "lx"}:
            with suppress(NoTable):
                stated = options.model_copy(update={"measure": min(alike)})
                drafts += Splitter(block, stated, mapping, log).drafts()
                continue
        log.skip("rows", grid.place(block.rows[0]), "their header names no known measure")
        log.warn("no_known_measure", NO_MEASURE, grid.place(block.rows[0]))
    return drafts


def _build_all(drafts: list[Draft], options: ReadOptions, log: Log) -> Iterator[tuple[str, Table]]:
    horizon = max(map(_last_year_observed, drafts))
    skips: list[tuple[Draft, Skip | ReadError]] = []
    fault, has_sound = None, False
    for draft in drafts:
        try:
            yield str(draft), build(draft, options, horizon, log)
            has_sound = True
        except (Skip, ReadError) as error:
            skips.append((draft, error))
            log.skip("table", str(draft), str(error))
            if isinstance(error, ReadError) and not options.skip_invalid:
                fault = fault or error
        if fault and has_sound:
            message = f"{fault.message}; skip_invalid would import the other tables"
            raise ReadError(message, *fault.remedies, {"skip_invalid": True}, age=fault.age)
    if not has_sound:
        draft, cause = next((s for s in skips if isinstance(s[1], ReadError)), skips[0])
        if isinstance(cause, ReadError):
            raise cause
        advice = "" if cause.remedies else "; give values for every age"
        raise ReadError(f"{draft.origin} gives no table: {cause}{advice}", *cause.remedies)
    years = sorted({draft.key.period for draft, _ in skips if draft.key.period}, key=str)
    when = f" (years {', '.join(map(str, years))})" if 0 < len(years) <= 12 else ""
    remedies = next((cause.remedies for _, cause in skips if cause.remedies), ())
    for draft, _ in skips:
        message = f"Skipped for missing or faulty values{when}; `skipped` gives each reason."
        log.warn("tables_skipped", message, str(draft), *remedies)


def _last_year_observed(draft: Draft) -> float:
    if not (draft.key.cohort and draft.key.period):
        return 0
    series = next(iter(draft.series.values()))
    seen = (series.ages[i] for i in np.flatnonzero(~np.isnan(series.values)))
    return draft.key.period.year + max((age.start for age in seen if age != REST), default=0)
