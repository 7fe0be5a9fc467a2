"""A sheet as a matrix of codes into its distinct cells, so that each text is parsed only once."""

import re
import unicodedata
from array import array
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from lifemode.core.arrays import Bools, Floats, Ints
from lifemode.core.reading.log import Log
from lifemode.core.reading.models import Format
from lifemode.core.reading.vocabulary.numbers import readings

T = TypeVar("T")
Cell = str | float
Codes = NDArray[np.int32]
Rows = Iterable[tuple[int, Sequence[Cell]]]
"""Each row's line number and cells."""

_LONGEST_CELL = 400
_INVISIBLE = re.compile("[\x00-\x1f\x7f-\x9f\u200b\ufeff\ud800-\udfff]")


class Malformed(ValueError):
    """A file breaks the rules of its own format. The message is the cause alone."""


def clean(text: str) -> str:
    text = text[: 10 * _LONGEST_CELL].strip()
    if not (text.isascii() and text.isprintable() and "  " not in text):
        text = " ".join(_INVISIBLE.sub(" ", unicodedata.normalize("NFC", text)).split())
    return text[:_LONGEST_CELL]


def letter(column: int) -> str:
    """A column's name in a spreadsheet, from its position from 0."""
    high, low = divmod(column, 26)
    return (letter(high - 1) if high else "") + chr(ord("A") + low)


@dataclass(frozen=True)
class Origin:
    file: str | None
    name: str
    """What messages call the file."""
    format: Format = "text"
    sheet: str | None = None
    sheets: tuple[str, ...] = ()
    encoding: str | None = None
    separator: str | None = None

    def __str__(self) -> str:
        return self.name if self.sheet is None else f"{self.name}, sheet {self.sheet!r}"


class _Coder(dict[Cell, int]):
    def __init__(self) -> None:
        super().__init__({"": 0})
        self.cells: list[Cell] = [""]

    def __missing__(self, cell: Cell) -> int:
        if isinstance(cell, str) and (cleaned := clean(cell)) != cell:
            code = self[cleaned]
        else:
            code = len(self.cells)
            self.cells.append(cell)
        self[cell] = code
        return code


class Grid:
    """Code 0 is the empty cell. Empty rows are left out, and `lines` numbers the rest."""

    def __init__(self, origin: Origin, rows: Rows, log: Log) -> None:
        self.origin = origin
        coder, flat, lengths, lines = _Coder(), array("i"), array("i"), array("i")
        width, room = 1, log.left("max_cells")
        for line, row in rows:
            if len(row) > log.limits.max_columns:
                raise log.too_large("max_columns", f"{origin}, line {line},")
            codes = list(map(coder.__getitem__, row))
            while codes and not codes[-1]:
                codes.pop()
            if codes:
                flat.extend(codes)
                lengths.append(len(codes))
                lines.append(line)
                width = max(width, len(codes))
                if width * len(lines) > room:
                    break
        log.spend("max_cells", width * len(lines), str(origin))
        self.cells = coder.cells
        self.lines = np.array(lines)
        self.codes: Codes = np.zeros((len(lines), width), dtype=np.int32)
        self.codes[np.arange(width) < np.array(lengths)[:, None]] = flat

    @cached_property
    def numbers(self) -> Floats:
        """For each code, its value under a decimal point and under a decimal comma, or NaN."""
        pair = np.dtype((float, 2))
        return np.fromiter(map(readings, self.cells), dtype=pair, count=len(self.cells))

    @cached_property
    def numeric(self) -> Bools:
        """For each code, whether it is a number."""
        return ~np.isnan(self.numbers[:, 0]) | ~np.isnan(self.numbers[:, 1])

    def word(self, code: int | np.integer) -> str:
        cell = self.cells[code]
        return cell if isinstance(cell, str) else f"{cell:.15g}"

    def text(self, row: int, column: int) -> str:
        return self.word(self.codes[row, column])

    def texts(self, row: int) -> dict[int, str]:
        """A row's filled cells, by column."""
        return {int(j): self.text(row, int(j)) for j in np.flatnonzero(self.codes[row])}

    def parse(self, codes: Codes, parser: Callable[[str], T]) -> tuple[list[T], Ints]:
        """The parser's result for each distinct cell, and for each cell its place among those."""
        distinct, places = np.unique(codes, return_inverse=True)
        return [parser(self.word(code)) for code in distinct], places

    def test(self, codes: Codes, predicate: Callable[[str], object]) -> Bools:
        results, places = self.parse(codes, predicate)
        return np.array([bool(result) for result in results], dtype=bool)[places]

    def place(self, row: int, column: int | None = None) -> str:
        if self.origin.sheet is None:
            unit = "row" if self.origin.format in ("parquet", "frame") else "line"
            line = f"{self.origin}, {unit} {self.lines[row]}"
            return line if column is None else f"{line}, column {column + 1}"
        cell = "row " if column is None else f"cell {letter(column)}"
        return f"{self.origin}, {cell}{self.lines[row]}"
