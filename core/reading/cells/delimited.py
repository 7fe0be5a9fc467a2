"""Text to rows of cells."""

import csv
import re
from collections.abc import Iterator, Sequence
from itertools import chain, islice

from lifemode.core.ages import parse_label
from lifemode.core.reading.models import ReadError
from lifemode.core.reading.vocabulary.numbers import is_missing, is_number
from lifemode.core.reading.vocabulary.words import role_of

_Rows = Iterator[tuple[int, list[str]]]

_NAMED = {"comma": ",", "semicolon": ";", "tab": "\t", "pipe": "|", "space": " "}
_LINE = re.compile(r"[^\r\n]*(?:\r\n|\r|\n)|[^\r\n]+")
_DECLARED = re.compile(r'"?sep=([^\r\n"])"?[\r\n]')
_WORD = re.compile(r'"([^"]*)"|(\S+)')


def split(text: str, separator: str | None, name: str) -> tuple[_Rows, str]:
    """The rows, each with its line number, and the separator."""
    if separator is None:
        declared = _DECLARED.match(text)
        separator = declared[1] if declared else _separator(text)
    separator = _NAMED.get(separator, separator)
    rows = _by_spaces(text, name) if separator == " " else _by_mark(text, separator, name)
    return _with_row_names(_with_packed_keys(rows)), separator


def _lines(text: str) -> Iterator[str]:
    return (match[0] for match in _LINE.finditer(text))


def _separator(text: str) -> str:
    """The first mark that parts most of the lines with numbers. Commas have other uses."""
    sample = [line[:2000].strip("\r\n") for line in islice(_lines(text), 400)]

    def score(mark: str) -> int:
        rows = (next(csv.reader([line], delimiter=mark, skipinitialspace=True)) for line in sample)
        return sum(len(row) > 1 and any(_is_value(cell.strip()) for cell in row) for row in rows)

    scores = {mark: score(mark) for mark in "\t;|, "}
    least = max(1, max(scores.values()) / 2)
    best = next((mark for mark in scores if scores[mark] >= least), ",")
    spaced = sum(bool(re.search(r"[0-9]\+? +[0-9]+,[0-9]+( |$)", line)) for line in sample)
    return " " if best == "," and spaced >= least and not _has_comma_header(sample) else best


def _is_value(text: str) -> bool:
    return is_number(text) or text in (":", ".", "..")


def _has_comma_header(sample: Sequence[str]) -> bool:
    return any("," in line and "age" in map(role_of, line.split(",")) for line in sample[:20])


def _by_mark(text: str, mark: str, name: str) -> _Rows:
    reader = csv.reader(_lines(text), delimiter=mark, skipinitialspace=True)
    swallowed = re.compile(rf"[\r\n][^\r\n]{{0,200}}[0-9+]{re.escape(mark)}[0-9]")
    line = 1
    try:
        for row in reader:
            spans = reader.line_num > line
            if spans and any(swallowed.search(cell) and not _is_prose(cell) for cell in row):
                raise csv.Error("its cell runs on over the rows below")
            yield line, row
            line = reader.line_num + 1
    except csv.Error as error:
        raise ReadError(f"{name}, line {line}: a quotation mark may be open: {error}") from None


def _is_prose(text: str) -> bool:
    return sum(map(str.isalpha, text)) > 4 * sum(map(str.isdigit, text))


def _by_spaces(text: str, name: str) -> _Rows:
    """Columns set apart by spaces. A title stays in one piece."""
    above: list[tuple[int, str]] = []
    width = 0
    for number, line in enumerate(_lines(text), 1):
        cells = _words(line)
        if not _is_data(cells, 0 if above else width):
            above += [(number, line)] if re.search(r"\w", line) else []
            continue
        if above or not width:
            cells = _columns(line, cells)
            width = len(cells)
            yield from _heading(above, width)
            above = []
        elif len(cells) != width:
            cells = _fit(line, cells, width)
        if len(cells) != width:
            raise ReadError(
                f"{name}, line {number}: there are {len(cells)} values where the rows above have "
                f"{width}; write '.' for a missing one, or set separator"
            )
        yield number, cells
    yield from ((number, [line]) for number, line in above)


def _words(line: str) -> list[str]:
    return [a or b for a, b in _WORD.findall(line)] if '"' in line else line.split()


def _is_data(cells: list[str], width: int) -> bool:
    if len(cells) == width > 1 and cells[-1][-1:].isdigit() and cells[-2][-1:].isdigit():
        return True
    values = [is_number(cell) or is_missing(cell) for cell in cells]
    if len(cells) < 2 or not values[-1] or not any(map(parse_label, cells[:-1][:6])):
        return False
    return 3 * sum(values) >= len(cells)


def _columns(line: str, words: list[str]) -> list[str]:
    """Where every gap between columns is wide, a single space lies within a cell."""
    wide = re.split(r"\s{2,}|\t", line.strip())
    inside = [cell for cell in wide if " " in cell]
    if len(wide) > 1 and all(parse_label(cell) or not re.search("[0-9]", cell) for cell in inside):
        return [cell.strip('"') for cell in wide]
    return words


def _fit(line: str, words: list[str], width: int) -> list[str]:
    if len(cells := _columns(line, words)) == width:
        return cells
    extra = len(words) - width
    for i in range(width if 0 < extra < 6 else 0):
        label = " ".join(words[i : i + extra + 1])
        if parse_label(label):
            return [*words[:i], label, *words[i + extra + 1 :]]
    return words


def _heading(lines: list[tuple[int, str]], width: int) -> _Rows:
    """Titles, then the header; some headers have a section's name under them."""
    for number, line in lines:
        options = (re.split(r"\s{2,}|\t", line.strip()), _words(line.lstrip("# ")))
        fitting = [cells for cells in options if len(cells) in (width, width - 1)]
        cells = max(fitting, key=len, default=[line])
        is_header = "age" in map(role_of, cells) or (number, line) == lines[-1]
        yield number, [cell.strip('"') for cell in cells] if is_header else [line]


def _with_packed_keys(rows: _Rows) -> _Rows:
    """Eurostat packs a row's keys into its first cell, under a header like sex,age,geo\\time."""
    first = list(islice(rows, 1))
    keys = first[0][1][0] if first and first[0][1] else ""
    if "," not in keys or "\\" not in keys:
        return chain(first, rows)
    first[0][1][0] = keys.partition("\\")[0]
    return ((line, row and row[0].split(",") + row[1:]) for line, row in chain(first, rows))


def _with_row_names(rows: _Rows) -> _Rows:
    """R's write.table numbers the rows, and gives that column no header."""
    top = list(islice(rows, 6))
    header, *body = [row for _, row in top] or [[]]
    ages = [j for j, text in enumerate(header) if role_of(text) == "age"]
    if ages and body and all(len(row) == len(header) + 1 and row[-1] for row in body):
        names = {row[0] for row in body}
        numbered = len(names) == len(body) and "0" not in names and all(map(str.isdigit, names))
        if numbered and all(parse_label(row[ages[0] + 1]) for row in body):
            header.insert(0, "")
    return chain(top, rows)
