"""PC-Axis (px) files: statements such as VALUES("age")="0","1"; and then DATA."""

import math
import re
from collections.abc import Iterator, Sequence
from itertools import islice

from lifemode.core.reading.cells.cubes import (
    MOST_DIMENSIONS,
    Dimension,
    cube_grid,
    number,
    size_of,
    with_unit,
)
from lifemode.core.reading.cells.grid import Cell, Grid, Malformed, Origin
from lifemode.core.reading.log import Log, quoted
from lifemode.core.reading.models import ReadOptions

START = re.compile(
    r"(?=\s*+[A-Z][A-Z0-9-]{2,30}+(?:\[[\w-]{1,10}\])?\s*+=).*?"
    r"\b(?:AXIS-VERSION|CHARSET|MATRIX|SUBJECT-CODE|DECIMALS|STUB|HEADING)\s*+=",
    re.S,
)
ENCODING = re.compile(r'\bCODEPAGE\s*+=\s*+"([^"]{1,40})"')

_KEY = re.compile(r'[\s;]*+([\w.-]++)\s*+(?:\[([^\]]*+)\])?\s*+(\((?:[^")]++|"[^"]*+")*+\))?\s*+=')
_VALUE = re.compile(r'((?:[^";]++|"[^"]*+")*+);')
_ITEM = re.compile(r'(?:"[^"]*+"\s*+)++')
_STRING = re.compile(r'"([^"]*+)"')
_DATUM = re.compile(r'"([^"]*+)"|([^\s,;"\x1a]++)')
_YEARS = re.compile(r'TLIST\s*+\(\s*+A1\s*+,\s*+"([0-9]{4})"?\s*+-\s*+"?([0-9]{4})"')
_USED = frozenset(
    {"TITLE", "DESCRIPTION", "CONTENTS", "UNITS", "STUB", "HEADING", "CONTVARIABLE"}
    | {"VALUES", "CODES", "TIMEVAL", "KEYS", "VARIABLE-TYPE", "MAP"}
)


class _Header:
    """The statements in one of the file's languages; '' is its main one."""

    def __init__(self, statements: dict[tuple[str, ...], str], language: str) -> None:
        self._statements, self._language = statements, language

    def raw(self, keyword: str, *of: str) -> str:
        return self._statements.get((self._language, keyword, *of), "")

    def items(self, keyword: str, *of: str) -> list[str]:
        return _items(self.raw(keyword, *of))

    def text(self, keyword: str, *of: str) -> str:
        return " ".join(self.items(keyword, *of))

    def dimensions(self) -> list[Dimension]:
        names = (self.items("STUB") + self.items("HEADING"))[: MOST_DIMENSIONS + 1]
        if len(set(names)) < len(names):
            raise Malformed("STUB and HEADING name a variable twice")
        contents = self.text("CONTVARIABLE")
        return [self._dimension(name, is_contents=name == contents) for name in names]

    def _dimension(self, name: str, *, is_contents: bool) -> Dimension:
        codes = self.items("CODES", name)
        dimension = Dimension(name, self.items("VALUES", name) or codes or self._times(name), codes)
        if is_contents:
            dimension.header = "indicator"
        elif self.raw("MAP", name) or self.text("VARIABLE-TYPE", name).lower() in ("g", "region"):
            dimension.header = "area"
        return dimension

    def _times(self, name: str) -> list[str]:
        span = _YEARS.search(self.raw("TIMEVAL", name))
        if span and int(span[2]) - int(span[1]) < 1000:
            return [str(year) for year in range(int(span[1]), int(span[2]) + 1)]
        return self.items("TIMEVAL", name)


def grids(text: str, origin: Origin, _: ReadOptions, log: Log) -> Iterator[Grid]:
    statements, start = _statements(text, origin, log)
    header = main = _Header(statements, "")
    dimensions = main.dimensions()
    size = size_of(dimensions, origin, log)
    if not size:
        name = next(d.name for d in dimensions if not d.labels)
        raise Malformed(f"it lists no VALUES for {quoted(name)}")
    if text[-1] not in ";\x1a" and not text[-1].isspace():
        raise Malformed("DATA does not end with a semicolon")
    data = (match[2] or match[1] for match in _DATUM.finditer(text, start))
    stub = dimensions[: len(main.items("STUB"))]
    if any(main.raw("KEYS", dimension.name) for dimension in stub):
        values = _keyed(data, [_keys(main, dimension) for dimension in stub], size)
    else:
        values = list(map(number, islice(data, size + 1)))
    if len(values) != size:
        found = "more" if len(values) > size else f"{len(values):,}"
        raise Malformed(f"its variables call for {size:,} values, and DATA has {found}")
    english = _Header(statements, "en")  # The language that the reader knows best.
    translated = english.dimensions()
    if [len(d.labels) for d in translated] == [len(d.labels) for d in dimensions]:
        header, dimensions = english, translated
    titles, unit = [header.text("TITLE") or header.text("DESCRIPTION")], header.text("UNITS")
    if contents := next((d for d in dimensions if d.header == "indicator"), None):
        units = [header.text("UNITS", label) for label in contents.labels]
        contents.labels = list(map(with_unit, contents.labels, units))
        unit = "" if any(units) else unit
    else:
        titles.append(header.text("CONTENTS"))
    yield cube_grid(origin, titles, dimensions, values, unit, log)


def _statements(text: str, origin: Origin, log: Log) -> tuple[dict[tuple[str, ...], str], int]:
    """Each value by its language, keyword and subkeys, and where DATA starts."""
    statements: dict[tuple[str, ...], str] = {}
    position, room = 0, 2 * log.left("max_cells")
    while key := _KEY.match(text, position):
        keyword = key[1].upper()
        if keyword == "DATA":
            return statements, key.end()
        position = key.end()
        if not (value := _VALUE.match(text, position)):
            break
        position = value.end()
        room -= 2 + (text.count('"', key.start(), position) if keyword in _USED else 0)
        if room < 0:
            raise log.too_large("max_cells", str(origin))
        if keyword in _USED:
            statements[(key[2] or "").lower(), keyword, *_items(key[3] or "")] = value[1]
    line = text.count("\n", 0, position) + 1
    raise Malformed(f"its statements break off at line {line}, before DATA")


def _items(value: str) -> list[str]:
    """A long string is written in pieces, with no comma between them."""
    return ["".join(_STRING.findall(item)) for item in _ITEM.findall(value)]


def _keys(header: _Header, dimension: Dimension) -> list[str]:
    by_code = "CODES" in header.raw("KEYS", dimension.name).upper()
    return (
        dimension.codes
        if by_code and len(dimension.codes) == len(dimension.labels)
        else dimension.labels
    )


def _keyed(data: Iterator[str], keys: Sequence[list[str]], size: int) -> list[Cell]:
    """With KEYS, each row opens with its labels, and rows of zeros are left out."""
    positions = [{key: i for i, key in enumerate(known)} for known in keys]
    width = size // math.prod(map(len, keys))
    values: list[Cell] = [0.0] * size
    seen = set()
    while row := list(islice(data, len(keys) + width)):
        labels, start = row[: len(keys)], 0
        is_known = all(label in known for label, known in zip(labels, positions, strict=False))
        if not is_known or len(row) < len(keys) + width or tuple(labels) in seen:
            raise Malformed(f"the row {quoted(', '.join(labels))} of DATA does not fit its KEYS")
        seen.add(tuple(labels))
        for label, known, every in zip(labels, positions, keys, strict=True):
            start = start * len(every) + known[label]
        values[start * width : (start + 1) * width] = map(number, row[len(keys) :])
    return values
