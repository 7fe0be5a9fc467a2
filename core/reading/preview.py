"""The first rows of files, with what each column is taken to mean, even if they are refused."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import islice

import numpy as np
from pydantic import BaseModel, Field

from lifemode.core.reading.cells.files import grids
from lifemode.core.reading.cells.grid import Grid, Origin, clean
from lifemode.core.reading.log import Log
from lifemode.core.reading.models import ReadError, ReadLimits, ReadOptions
from lifemode.core.reading.records.blocks import Block, blocks
from lifemode.core.reading.records.columns import Column, name_columns
from lifemode.core.reading.records.mapping import Mapping
from lifemode.core.reading.records.splitter import Splitter

_ROWS, _MOST_COLUMNS, _MOST_SHEETS, _MOST_TRIED = 5, 40, 3, 12
_LONGEST_NAME = 150

MEANINGS = {
    "age": "Age",
    "deaths": "Deaths",
    "exposure": "Population or person-years",
    "population": "Area",
    "sex": "Sex",
    "year": "Year",
    "year_end": "Last year",
    "cohort": "Year of birth",
    "label": "Another label",
    "sum": "A label to add up over",
    "ignore": "Not used",
    "population_start": "Population at the start",
    "population_end": "Population at the end",
    "initial_exposure": "Initial exposure",
    "mx": "Death rate (mx)",
    "qx": "Probability of dying (qx)",
    "px": "Probability of surviving (px)",
    "lx": "Survivors (lx)",
    "dx": "Life-table deaths (dx)",
    "ax": "Years lived by the dying (ax)",
    "Lx": "Years lived (Lx)",
    "Tx": "Years left (Tx)",
    "ex": "Life expectancy (ex)",
    "prevalence": "Share in poor health",
    "survey_size": "Survey size",
    "indicator": "Names the measure",
    "value": "Numbers of that measure",
}


class PreviewColumn(BaseModel):
    name: str = Field(description="What the option `columns` calls it.")
    position: int = Field(description="From 1.")
    header: str
    meaning: str | None = Field(description="Null if it is not known.")


class PreviewSheet(BaseModel):
    place: str = Field(description="The file, and the sheet.")
    columns: list[PreviewColumn]
    rows: list[list[str]]
    more_columns: int


class Preview(BaseModel):
    sheets: list[PreviewSheet] = Field(description="The first few; none if no cells can be read.")
    meanings: dict[str, str] = Field(description="What a column can mean, with its plain name.")


def _sheet(
    grid: Grid, rows: Sequence[int], headers: list[str], meanings: dict[int, str]
) -> PreviewSheet:
    filled = [j for j, header in enumerate(headers) if header or grid.codes[rows, j].any()]

    def column(j: int) -> PreviewColumn:
        header = headers[j]
        clear = 0 < len(header) <= _LONGEST_NAME and headers.count(header) == 1
        meaning = meanings.get(j) if meanings.get(j) in MEANINGS else None
        return PreviewColumn(
            name=header if clear else str(j + 1), position=j + 1, header=header, meaning=meaning
        )

    shown = filled[:_MOST_COLUMNS]
    return PreviewSheet(
        place=str(grid.origin),
        columns=list(map(column, shown)),
        rows=[[grid.text(row, j) for j in shown] for row in rows],
        more_columns=len(filled) - len(shown),
    )


def _meaning(column: Column) -> str:
    if column.term:
        return column.term.measure
    return column.role if column.stated or column.role != "value" else ""


def _of_block(block: Block, options: ReadOptions, mapping: Mapping, log: Log) -> PreviewSheet:
    """The meanings are those of the furthest step that the reading gets to."""
    columns = name_columns(block, mapping, log)
    rows = block.rows[:_ROWS].tolist()
    meanings = {column.index: _meaning(column) for column in columns}
    with suppress(ReadError):
        for draft in Splitter(block, options, mapping, log).drafts()[:1]:
            found = {c.column - 1: c.meaning for c in draft.detected.columns}
            meanings |= {j: meaning for j, meaning in found.items() if meaning in MEANINGS}
    return _sheet(block.grid, rows, [column.header for column in columns], meanings)


def _of_cells(grid: Grid, mapping: Mapping) -> PreviewSheet:
    """Where no table is found. The first of the fullest rows is taken for the header."""
    first = int(np.count_nonzero(grid.codes[:20], axis=1).argmax())
    headed = not grid.numeric[grid.codes[first]].any()
    headers = [grid.text(first, j) * headed for j in range(grid.codes.shape[1])]
    rows = range(len(grid.codes))[first + headed :][:_ROWS]
    return _sheet(grid, rows, headers, mapping.of_names([[h] for h in headers], positions=True))


def _grids(content: bytes, origin: Origin, options: ReadOptions, log: Log) -> Iterator[Grid]:
    with suppress(ReadError):
        yield from (grid for grid in grids(content, origin, options, log) if len(grid.codes))


@np.errstate(all="ignore")
def preview(
    files: Sequence[tuple[str | None, bytes]],
    options: ReadOptions | None = None,
    limits: ReadLimits | None = None,
) -> Preview:
    """Sheets with no table are shown only if none has one. A refusal is for `read_tables`."""
    options = options or ReadOptions()
    log, tables, others = Log(limits or ReadLimits(), options), [], []
    try:
        mapping = Mapping(options)
    except ReadError:
        mapping = Mapping(ReadOptions())
    names = [clean(name or "")[-200:] or None for name, _ in files]
    found = (
        grid
        for name, (_, content) in zip(names, files, strict=True)
        for grid in _grids(content, Origin(name, name or "the file"), options, log)
    )
    for grid in islice(found, _MOST_TRIED):
        try:
            tables.append(_of_block(next(blocks(grid, mapping, log)), options, mapping, log))
        except (ReadError, StopIteration):
            others.append(_of_cells(grid, mapping))
        if len(tables) == _MOST_SHEETS:
            break
    return Preview(sheets=tables or others[:_MOST_SHEETS], meanings=MEANINGS)
