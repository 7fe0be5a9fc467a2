"""Where a sheet's ages are: down one column, or across one row."""

import re
from itertools import pairwise

import numpy as np

from lifemode.core.ages import AgeGroup, parse_label
from lifemode.core.reading.cells.grid import Grid
from lifemode.core.reading.log import Log, NoTable, quoted
from lifemode.core.reading.records.mapping import Mapping, position
from lifemode.core.reading.vocabulary.ages import range_from_date
from lifemode.core.reading.vocabulary.measures import term_of
from lifemode.core.reading.vocabulary.words import role_of
from lifemode.core.words import fold

_TOP = 200
"""Headers are looked for in this many rows."""
_SAMPLE = 3000
_WIDEST = 100


def age_of(text: str) -> AgeGroup | None:
    return parse_label(text) or range_from_date(text)


def _labels(grid: Grid, column: int, top: int = 0) -> list[AgeGroup]:
    """The distinct ages in a column, in the order of their first rows."""
    codes = grid.codes[top:, column]
    distinct, first = np.unique(codes, return_index=True)
    texts = (grid.word(code) for code in distinct[np.argsort(first)][:_SAMPLE])
    return [group for group in map(parse_label, texts) if group]


def _is_regular(groups: list[AgeGroup]) -> bool:
    starts = sorted({group.start for group in groups})
    steps = [b - a for a, b in pairwise(starts)]
    return len(steps) >= 4 and sum(step in (1, 4, 5, 10) for step in steps) >= 0.9 * len(steps)


def _explicit(groups: list[AgeGroup]) -> int:
    return sum(group.end is not None for group in groups)


def age_row(grid: Grid) -> int | None:
    """The row of a header whose cells are ages."""
    for row in range(min(_TOP, len(grid.codes))):
        cells = grid.texts(row).values()
        groups = [g for g in dict.fromkeys(map(header_age, cells)) if g] if len(cells) > 5 else []
        starts = [group.start for group in groups]
        rising = sum(a < b for a, b in pairwise(starts)) >= 0.9 * (len(starts) - 1)
        if _is_regular(groups) and (_explicit(groups) > 3 or (rising and max(starts) >= 50)):
            return row
        if np.count_nonzero(grid.numeric[grid.codes[row]]) > 5 and len(groups) > 2:
            break
    return None


def header_age(text: str) -> AgeGroup | None:
    return parse_label(text) or (None if text.isdigit() else range_from_date(text))


def named_age_column(grid: Grid, mapping: Mapping) -> int | None:
    """Of several, such as a label and its code, the one that says most."""
    wanted = mapping.wanted("age")
    names = set(map(fold, wanted))
    top = grid.codes[:_TOP]
    texts = np.where(grid.numeric[top], 0, top).ravel()
    is_age = grid.test(texts, lambda t: t and (fold(t) in names if names else role_of(t) == "age"))
    headers = is_age.reshape(top.shape)
    scores: dict[int, tuple[int, bool, int, int]] = {}
    for j in np.flatnonzero(headers.any(axis=0))[:_WIDEST].tolist():
        groups = _labels(grid, j, int(headers[:, j].argmax()) + 1)
        if groups:
            scores[j] = (
                min(_explicit(groups), 2),
                any(g.start == 0 for g in groups),
                len(groups),
                -j,
            )
    if scores:
        return max(scores, key=scores.__getitem__)
    return position(wanted[0], grid.codes.shape[1]) if wanted else None


def likely_age_column(grid: Grid, log: Log) -> int:
    """For a column of ages whose header is absent or unknown."""
    found = {}
    for j in range(min(_WIDEST, grid.codes.shape[1])):
        groups = _labels(grid, j)
        above = [grid.text(row, j) for row in range(min(_TOP, len(grid.codes)))]
        first = next((row for row, text in enumerate(above) if parse_label(text)), 0)
        header = above[first - 1] if first else ""
        worded = sum(bool(parse_label(t) and re.search("[a-z]", t, re.I)) for t in above) > 3
        is_measure = len(header) < 30 and term_of(header) is not None
        if _is_regular(groups) and (worded or _explicit(groups) > 2):
            return j
        if _is_regular(groups) and not is_measure and _is_mostly_ages(grid, j, groups):
            found[j] = header
    if not found:
        raise NoTable(
            f"{grid.origin} has no column or row of ages; name it with columns, such as age=2, "
            "or set separator if the cells are not told apart"
        )
    column = max(found, key=lambda j: bool(found[j]))
    log.warn(
        "age_column_assumed",
        f"No header says 'age', so column {column + 1} ({quoted(found[column])}) is read as the "
        "ages. If that is wrong, set columns, such as age=2.",
        str(grid.origin),
    )
    return column


def _is_mostly_ages(grid: Grid, column: int, groups: list[AgeGroup]) -> bool:
    """Row numbers start at 1, and counts rise and fall."""
    starts = [group.start for group in groups]
    numbers = int(np.count_nonzero(grid.numeric[np.unique(grid.codes[:, column])]))
    in_order = starts == sorted(starts)
    return in_order and starts[0] != 1 and starts[-1] >= 50 and len(starts) >= numbers - 2
