"""Reads a block's cells of values as numbers, under one decimal mark."""

from collections.abc import Sequence
from typing import Literal

import numpy as np

from lifemode.core.ages import AgeGroup
from lifemode.core.arrays import Bools, Ints
from lifemode.core.reading.cells.grid import Codes, Grid
from lifemode.core.reading.log import Log, quoted
from lifemode.core.reading.models import ReadError, ReadOptions
from lifemode.core.reading.records.drafts import Series
from lifemode.core.reading.vocabulary.ages import UNKNOWN
from lifemode.core.reading.vocabulary.measures import COUNTS, Term
from lifemode.core.reading.vocabulary.numbers import is_dash, is_error, is_missing
from lifemode.core.table.suppression import counts_as, hidden_range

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
    is_workbook = grid.origin.sheet is not None  # Its real numbers are not written either way.
    are_counts = all(measure in _WHOLE for measure, _ in doubtful)
    is_english = grid.origin.separator in (",", " ") or (is_workbook and mark == ",")
    if not are_counts or ((plain >= 1000).any() and not is_workbook):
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
            "decimals; set decimal to point or comma",
            {"decimal": "point"},
            {"decimal": "comma"},
        )
    kind = "a decimal mark" if chosen == mark else "setting off thousands"
    message = f"The mark in {quoted(example)} is read as {kind}. If that is wrong, set decimal."
    log.warn(
        "decimal_assumed",
        message,
        str(grid.origin),
        {"decimal": "comma" if chosen == "." else "point"},
    )
    return chosen


class Values:
    """A sheet's cells as numbers."""

    def __init__(self, grid: Grid, mark: Mark | None, options: ReadOptions, log: Log) -> None:
        self._grid, self._mark, self._log = grid, mark, log
        self._suppressed = options.suppressed
        self._numbers = grid.numbers[:, int(mark == ",")]

    def read(
        self, term: Term, ages: tuple[AgeGroup, ...], rows: Ints, columns: list[int]
    ) -> Series:
        """Each of the rows has each of the columns. A missing value is NaN."""
        grid = self._grid
        cells = np.zeros((len(rows), len(columns), 3), dtype=np.int32)
        cells[..., 1], cells[..., 2] = rows[:, None], columns
        codes = grid.codes[rows[:, None], columns].ravel()
        series = Series(term, ages, self._numbers[codes], (grid,), cells.reshape(-1, 3))
        if UNKNOWN in ages:
            known = np.array([age != UNKNOWN for age in ages])
            unknown = float(np.nansum(series.values[~known]))
            series, codes = series.take(np.flatnonzero(known)), codes[known]
            series.unknown = unknown
        gaps = np.isnan(series.values)
        for code in dict.fromkeys(codes[gaps].tolist()):
            self._fill(series, np.flatnonzero(codes == code), code, has_others=not gaps.all())
        return series

    def _fill(self, series: Series, places: Ints, code: int, *, has_others: bool) -> None:
        text, measure = self._grid.word(code), series.term.measure
        is_bounded = measure == "deaths" and hidden_range(text)
        if not (is_bounded or is_missing(text)):
            raise self._refusal(series, int(places[0]), code)
        if is_dash(text) and measure in ("deaths", "exposure", "dx") and has_others:
            series.values[places] = 0
            message = f"A dash among the {measure} is read as zero."
            self._log.warn("dash_as_zero", message, str(self._grid.origin))
        elif measure == "deaths" and (is_bounded or has_others) and not is_error(text):
            count = counts_as(text, self._suppressed)
            if count is not None:
                series.values[places] = count
                series.suppressed += tuple((series.ages[i].start, text) for i in places)

    def _refusal(self, series: Series, i: int, code: int) -> ReadError:
        start = f"{series.place(i)}: {quoted(series.text(i))} is not a number"
        if self._grid.numeric[code]:
            return ReadError(
                f"{start} with the decimal mark {self._mark!r} that the other cells have; correct "
                "it, or set decimal"
            )
        measure, column = series.term.measure, int(series.cells[i, 2]) + 1
        is_spare = measure not in COUNTS and len(set(series.cells[:, 2])) == 1
        return ReadError(
            f"{start}; correct it, or set columns if this is not {measure}",
            *[self._log.adding(columns=[f"ignore={column}"])] * is_spare,
        )
