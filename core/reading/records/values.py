"""Reads a block's cells of values as numbers, under one decimal mark."""

from collections.abc import Sequence
from typing import Literal

import numpy as np

from lifemode.core.arrays import Bools, Floats, Ints
from lifemode.core.reading.cells.grid import Codes, Grid
from lifemode.core.reading.log import Log, quoted
from lifemode.core.reading.models import ReadError, ReadOptions
from lifemode.core.reading.vocabulary.numbers import is_dash, is_missing

Mark = Literal[".", ","]

_WHOLE = ("deaths", "exposure", "lx", "dx", "Lx", "Tx", "survey_size")


def decimal_mark(
    grid: Grid, cells: Sequence[tuple[str, Codes]], options: ReadOptions, log: Log
) -> Mark | None:
    """From the cells of each measure; None if no number depends on it."""
    if options.decimal:
        return "." if options.decimal in (".", "point") else ","
    point, comma = grid.numbers[np.concatenate([codes for _, codes in cells])].T
    only_point = np.count_nonzero(np.isnan(comma) & ~np.isnan(point))
    only_comma = np.count_nonzero(np.isnan(point) & ~np.isnan(comma))
    if only_point or only_comma:
        return "." if only_point >= only_comma else ","
    doubtful = [(measure, codes) for measure, codes in cells if _in_doubt(grid, codes).any()]
    return _settle(grid, doubtful, log) if doubtful else None


def _in_doubt(grid: Grid, codes: Codes) -> Bools:
    point, comma = grid.numbers[codes].T
    return np.asarray(np.abs(point - comma) > 0)


def _settle(grid: Grid, doubtful: list[tuple[str, Codes]], log: Log) -> Mark:
    """Every mark stands before three digits, as in 1.234."""
    codes = np.concatenate([codes for _, codes in doubtful])
    example = grid.word(codes[_in_doubt(grid, codes)][0])
    mark: Mark = "." if "." in example else ","
    other: Mark = "," if mark == "." else "."
    plain = grid.numbers[codes[~_in_doubt(grid, codes)], 0]
    are_counts = all(measure in _WHOLE for measure, _ in doubtful)
    is_english = grid.origin.separator in (",", " ")
    if not are_counts or (plain >= 1000).any():
        chosen = mark
    elif is_english and mark == ",":
        return "."
    elif (plain > 0).any() or example[:4] == f"100{mark}":
        chosen = other
    elif is_english:
        chosen = "."
    else:
        row, column = np.argwhere(grid.codes == codes[_in_doubt(grid, codes)][0])[0]
        raise ReadError(
            f"{grid.place(row, column)}: the mark in {quoted(example)} may set off thousands or "
            "decimals; set decimal to point or comma"
        )
    kind = "a decimal mark" if chosen == mark else "setting off thousands"
    message = f"The mark in {quoted(example)} is read as {kind}. If that is wrong, set decimal."
    log.warn("decimal_assumed", message, str(grid.origin))
    return chosen


class Values:
    """A sheet's cells as numbers."""

    def __init__(self, grid: Grid, mark: Mark | None, log: Log) -> None:
        self._grid, self._mark, self._log = grid, mark, log
        self._numbers = grid.numbers[:, int(mark == ",")]

    def read(self, rows: Ints, columns: Sequence[int], measure: str) -> Floats:
        """Row by row; NaN where a value is missing."""
        grid = self._grid
        codes = grid.codes[rows[:, None], columns].ravel()
        values: Floats = self._numbers[codes]
        gaps = np.isnan(values)
        for code in dict.fromkeys(codes[gaps].tolist()):
            text = grid.word(code)
            if not is_missing(text):
                i, j = divmod(int((codes == code).argmax()), len(columns))
                raise ReadError(f"{grid.place(rows[i], columns[j])}: {self._why(code, measure)}")
            if is_dash(text) and measure in ("deaths", "exposure", "dx") and not gaps.all():
                values[codes == code] = 0
                message = f"A dash among the {measure} is read as zero."
                self._log.warn("dash_as_zero", message, str(grid.origin))
        return values

    def _why(self, code: int, measure: str) -> str:
        text = quoted(self._grid.word(code))
        if self._grid.numeric[code]:
            return (
                f"{text} is not a number with the decimal mark {self._mark!r} that the other cells "
                "have; correct it, or set decimal"
            )
        return f"{text} is not a number; correct it, or set columns if this is not {measure}"
