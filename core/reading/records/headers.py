"""The texts that stand above each column, where one cell may span several columns."""

from itertools import pairwise

from lifemode.core.reading.records.blocks import Block
from lifemode.core.reading.vocabulary.measures import term_of
from lifemode.core.reading.vocabulary.words import role_of
from lifemode.core.words import period_in, sex_in


def header_rows(block: Block) -> list[list[str]]:
    """Each row of the header, with a spanning cell repeated over its columns."""
    grid = block.grid
    width = grid.codes.shape[1]
    rows = [[grid.text(row, j) for j in range(width)] for row in block.header]
    spread: list[list[str]] = []
    bounds: set[int] = set()
    for i, row in enumerate(rows):
        centred = _centred(row, rows[i + 1 :], block.age_column)
        spread.append(centred or _rightwards(row, rows[i + 1 :], bounds))
        if sum(map(bool, row)) > 1:
            bounds |= {j for j in range(1, width) if spread[-1][j] != spread[-1][j - 1]}
    return spread


def _rightwards(row: list[str], lower: list[list[str]], bounds: set[int]) -> list[str]:
    """A heading over an unknown column ends where the next table begins as an earlier one did."""
    under = list(zip(*lower, strict=True)) or [()] * len(row)
    openings = {under[j] for j, cell in enumerate(row) if cell and any(map(term_of, under[j]))}
    spread, text, start = [], "", 0
    for j, cell in enumerate(row):
        if cell or j in bounds:
            text, start = "" if role_of(cell) in ("age", "year", "population") else cell, j
        elif under[j] in openings and not any(term_of(t) or role_of(t) for t in under[start]):
            text = text if sex_in(text) or period_in(text) else ""
        spread.append(cell or (text if any(under[j]) else ""))
    return spread


def _centred(row: list[str], lower: list[list[str]], age_column: int | None) -> list[str] | None:
    """Where the row below repeats itself, each repeat has one heading, wherever it is typed."""
    below = next((cells for cells in lower if sum(map(bool, cells)) > 3), [])
    repeated = [text for text in below if text and below.count(text) > 1] if len(row) < 500 else []
    if not repeated:
        return None
    starts = [j for j, text in enumerate(below) if text == repeated[0]]
    spread = list(row)
    for start, stop in pairwise([*starts, len(row)]):
        headings = [text for text in row[start:stop] if text and role_of(text) != "age"]
        if len(headings) != 1:
            return None
        for j in range(start, stop):
            if j != age_column and any(cells[j] for cells in lower):
                spread[j] = headings[0]
    return spread
