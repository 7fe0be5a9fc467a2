"""Where a sheet's ages are: down one column, or across one row."""

import re
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from lifemode.core.age_phrases import Frames
from lifemode.core.ages import AgeGroup, parse_label
from lifemode.core.reading.cells.grid import Grid
from lifemode.core.reading.log import Log, NoTable, quoted
from lifemode.core.reading.records.age_labels import AgeLabels
from lifemode.core.reading.records.mapping import Mapping, position
from lifemode.core.reading.vocabulary.ages import age_in_cell
from lifemode.core.reading.vocabulary.measures import term_of
from lifemode.core.reading.vocabulary.words import role_of
from lifemode.core.words import fold

TOP = 200
"""Headers are looked for in this many rows."""
_SAMPLE = 3000
_WIDEST = 100


class AgeAxis(NamedTuple):
    column: int | None = None
    row: int | None = None


def find_ages(grid: Grid, mapping: Mapping, log: Log) -> AgeAxis:
    """Plain ages come before those inside longer labels, which might be numbered areas."""
    if not grid.numeric.any():
        advice = "; if it has some, set separator" if grid.origin.separator else ""
        raise NoTable(f"{grid.origin} has no rows of numbers{advice}", *_separators(grid))
    named = _named_column(grid, mapping)
    for in_phrases in (False, True):
        row = None if mapping.wanted("age") else _age_row(grid, mapping, in_phrases=in_phrases)
        if row is not None:
            return AgeAxis(row=row)
        column = _likely_column(grid, mapping, log, in_phrases) if named is None else named
        if column is not None:
            return AgeAxis(column)
    columns = [j for j in range(grid.codes.shape[1]) if span_of_ages(grid, j)]
    raise NoTable(
        f"{grid.origin} has no column or row of ages; name it with columns, such as "
        f"age={columns[0] + 1 if columns else 2}, say what its labels mean with age_labels, or set "
        "separator if the cells are not told apart",
        *(log.adding(columns=[f"age={j + 1}"]) for j in columns[:3]),
        *_separators(grid),
    )


def _separators(grid: Grid) -> list[dict[str, str]]:
    """The marks that stand between two numbers within one cell."""
    cells = " ".join(cell for cell in grid.cells[:TOP] if isinstance(cell, str))
    marks = dict.fromkeys(re.findall(r'(?<=[0-9])[^\w\s."+/–-](?=[0-9])', cells))
    return [{"separator": mark} for mark in marks if grid.origin.separator not in (None, mark)][:3]


def span_of_ages(grid: Grid, column: int, top: int = 0) -> tuple[float, float] | None:
    """The first and last of a column whose numbers are all ages, rising by the usual steps."""
    if column >= _WIDEST:
        return None
    texts = [text for text in _texts(grid, column, top) if re.search(r"\d", text)]
    groups = [group for group in map(parse_label, texts) if group]
    starts = [group.start for group in groups]
    is_whole = len(groups) >= len(texts) - 2 and starts == sorted(starts)
    return (starts[0], starts[-1]) if is_whole and _is_regular(groups) else None


def _texts(grid: Grid, column: int, top: int = 0) -> list[str]:
    """The distinct cells of a column, in the order of their first rows."""
    distinct, first = np.unique(grid.codes[top:, column], return_index=True)
    return [grid.word(code) for code in distinct[np.argsort(first)][:_SAMPLE]]


def _groups(texts: list[str], mapping: Mapping, *, in_phrases: bool) -> list[AgeGroup]:
    phrases = Frames(texts).ages() if in_phrases else {}
    groups = (mapping.age(text) or age_in_cell(text) or phrases.get(text) for text in texts)
    return [group for group in groups if group]


def _is_regular(groups: list[AgeGroup]) -> bool:
    """Whether the groups have the usual widths, or else lie end to end."""
    starts = sorted({group.start for group in groups})
    steps = [b - a for a, b in pairwise(starts)]
    if len(steps) >= 4 and sum(step in (1, 4, 5, 10) for step in steps) >= 0.9 * len(steps):
        return True
    return len(steps) >= 3 and set(starts[1:]) <= {group.end for group in groups}


def _explicit(groups: list[AgeGroup]) -> int:
    return sum(group.end is not None for group in groups)


def _age_row(grid: Grid, mapping: Mapping, *, in_phrases: bool) -> int | None:
    """The row of a header whose cells are ages."""
    for row in range(min(TOP, len(grid.codes))):
        cells, labels = list(grid.texts(row).values()), AgeLabels(mapping, across=True)
        if in_phrases:
            labels.learn(cells)
        groups = [g for g in dict.fromkeys(map(labels, cells)) if g] if len(cells) > 4 else []
        starts = [group.start for group in groups]
        rising = sum(a < b for a, b in pairwise(starts)) >= 0.9 * (len(starts) - 1)
        if _is_regular(groups) and (_explicit(groups) > 3 or (rising and max(starts) >= 50)):
            return row
        if np.count_nonzero(grid.numeric[grid.codes[row]]) > 5 and len(groups) > 2:
            break
    return None


def _named_column(grid: Grid, mapping: Mapping) -> int | None:
    """Of several, such as a label and its code, the one that says most."""
    wanted = mapping.wanted("age")
    names = set(map(fold, wanted))
    top = grid.codes[:TOP]
    texts = np.where(grid.numeric[top], 0, top).ravel()
    is_age = grid.test(texts, lambda t: t and (fold(t) in names if names else role_of(t) == "age"))
    headers = is_age.reshape(top.shape)
    scores: dict[int, tuple[bool, int, bool, int, int]] = {}
    for j in np.flatnonzero(headers.any(axis=0))[:_WIDEST].tolist():
        cells = _texts(grid, j, int(headers[:, j].argmax()) + 1)
        plain = _groups(cells, mapping, in_phrases=False)
        groups = _groups(cells, mapping, in_phrases=True)
        # In a list of settings above the table, the word 'age' may stand over a column of rates.
        if 2 * sum(0 < group.start < 1 for group in groups) < len(groups):
            starts_at_birth = any(group.start == 0 for group in groups)
            is_plain = 2 * len(plain) > len(groups)
            scores[j] = (is_plain, min(_explicit(groups), 2), starts_at_birth, len(groups), -j)
    if scores:
        return max(scores, key=scores.__getitem__)
    if wanted:
        named = np.flatnonzero(headers.any(axis=0)).tolist()
        return named[0] if named else position(wanted[0], grid.codes.shape[1])
    return None


def _likely_column(grid: Grid, mapping: Mapping, log: Log, in_phrases: bool) -> int | None:
    """For a column of ages whose header is absent or unknown."""
    found = {}
    for j in range(min(_WIDEST, grid.codes.shape[1])):
        groups = _groups(_texts(grid, j), mapping, in_phrases=in_phrases)
        if not _is_regular(groups):
            continue
        above = [grid.text(row, j) for row in range(min(TOP, len(grid.codes)))]
        first = next((row for row, text in enumerate(above) if re.search(r"\d", text)), 0)
        if not in_phrases:
            first = next((row for row, text in enumerate(above) if parse_label(text)), 0)
        header = above[first - 1] if first else ""
        worded = sum(bool(parse_label(t) and re.search("[a-z]", t, re.I)) for t in above) > 3
        is_measure = len(header) < 30 and term_of(header) is not None
        if worded or _explicit(groups) > 2:
            return j
        if not is_measure and _is_mostly_ages(grid, j, groups):
            found[j] = header
    if not found:
        return None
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
