"""Tables that stand side by side, each with ages of its own, as sheets of their own."""

import copy
from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from lifemode.core.reading.cells.grid import Codes, Grid
from lifemode.core.reading.log import Log
from lifemode.core.reading.records.age_axis import TOP, span_of_ages
from lifemode.core.reading.vocabulary.words import role_of
from lifemode.core.words import fold, without_sex

_KEYS = ("year", "sex", "population")


def strips(grid: Grid, age_column: int, log: Log) -> Iterator[tuple[Grid, int]]:
    """Each keeps its place in the sheet, the keys to the left of all, and the titles they share."""
    header, ages = _age_columns(grid, age_column)
    lead = min((_own_keys(header, ages[0], j) for j in ages[1:]), default=0)
    bounds = [*(j - lead for j in ages), grid.codes.shape[1]]
    if not _differ(grid, header, ages, bounds):
        yield grid, age_column
        return
    for column, (start, stop) in zip(ages, pairwise(bounds), strict=True):
        log.spend("max_cells", len(grid.codes) * stop, str(grid.origin))
        strip = copy.copy(grid)
        strip.codes = grid.codes[:, :stop].copy()
        strip.codes[:, bounds[0] : start] = 0
        is_empty = ~grid.codes[:, start:stop].any(axis=1)
        strip.codes[is_empty & grid.numeric[grid.codes[:, bounds[0] :]].any(axis=1)] = 0
        for row in np.flatnonzero(is_empty & ~grid.codes[:, : bounds[0]].any(axis=1)).tolist():
            strip.codes[row, bounds[0]] = _title(grid, row, start, bounds)
        yield strip, column


def _age_columns(grid: Grid, column: int) -> tuple[list[str], list[int]]:
    """The header's row, and the columns like this one that values follow."""
    above = [grid.text(row, column) for row in range(min(TOP, len(grid.codes)))]
    first = next((row for row, text in enumerate(above) if text[:1].isdigit()), 0)
    named = [row for row, text in enumerate(above) if _names_age(text)]
    row = named[0] if named else max((row for row in range(first) if above[row]), default=-1)
    header = [grid.text(row, j) if row >= 0 else "" for j in range(grid.codes.shape[1])]
    own = None if named else span_of_ages(grid, column, row + 1)

    def is_alike(j: int) -> bool:
        if j == column or "" != header[j] == header[column] or _names_age(header[j]):
            return True
        other = own and span_of_ages(grid, j, row + 1)
        return bool(own and other and (other[1] < own[0] or own[1] < other[0]))

    alike = list(filter(is_alike, range(len(header))))
    has_values = np.count_nonzero(grid.numeric[grid.codes[row + 1 :]], axis=0)
    if not has_values[alike[-1] + 1 :].any() and alike[-1] != column:  # Again at the right edge.
        alike.pop()
    spans = pairwise([*alike, len(header)])
    found = [j for j, stop in spans if has_values[j + 1 : stop].any()]
    is_whole = len(found) == len(alike) and column in found
    return header, found if is_whole else [column]


def _names_age(text: str) -> bool:
    return "age" in (role_of(text), role_of(without_sex(fold(text))))


def _own_keys(header: list[str], first: int, other: int) -> int:
    """How many columns to the left of their ages two tables both have."""
    count = 0
    while count < min(first, other - first - 2) and (
        "" != header[first - count - 1] == header[other - count - 1]
    ):
        count += 1
    return count


def _differ(grid: Grid, header: list[str], ages: list[int], bounds: list[int]) -> bool:
    """Tables with the same ages and keys in every row are read as columns of one."""
    if len(ages) < 2:
        return False
    codes: Codes = grid.codes[grid.numeric[grid.codes].sum(axis=1) > 1]

    def keys(age: int, start: int, stop: int) -> Codes:
        return codes[:, [age, *(j for j in range(start, stop) if role_of(header[j]) in _KEYS)]]

    first, *others = map(keys, ages, bounds, bounds[1:])
    shared = min(part.shape[1] for part in (first, *others))
    return any(not np.array_equal(first[:, :shared], part[:, :shared]) for part in others)


def _title(grid: Grid, row: int, start: int, bounds: list[int]) -> int:
    """The code of the nearest lone cell of another strip, from the left if there is one."""
    spans = sorted(pairwise(bounds), key=lambda span: (span[0] > start, abs(span[0] - start)))
    for left, right in spans:
        codes = grid.codes[row, left:right]
        if codes.any():
            return int(codes.max()) if np.count_nonzero(codes) == 1 else 0
    return 0
