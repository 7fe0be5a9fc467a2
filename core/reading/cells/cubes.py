"""A cube of values by several dimensions, laid out as one row for each value."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import product
from typing import Literal

from lifemode.core.ages import is_total, is_unknown, parse_label
from lifemode.core.reading.cells.grid import Cell, Grid, Malformed, Origin, clean
from lifemode.core.reading.log import Log, quoted
from lifemode.core.reading.vocabulary.measures import per_in, unit_in
from lifemode.core.reading.vocabulary.words import role_of

MISSING = ".."
MOST_DIMENSIONS = 100
_MOST_AGES = 1000


@dataclass
class Dimension:
    name: str
    labels: list[str]
    codes: list[str] = field(default_factory=list)
    header: Literal["indicator", "area"] | None = None
    """What the file declares the dimension to be, in the reader's own words."""


class CubeGrid(Grid):
    """Its rows are on no line of the file, so a place goes by the row's labels."""

    def __init__(
        self,
        origin: Origin,
        titles: Sequence[str],
        header: Sequence[str],
        rows: Iterable[Sequence[Cell]],
        log: Log,
    ) -> None:
        def lines() -> Iterator[Sequence[Cell]]:
            yield from ([title] for title in titles)
            yield header
            yield from rows

        super().__init__(origin, enumerate(lines(), -len(titles)), log)
        self._keys = len(header) - 1

    def place(self, row: int, column: int | None = None) -> str:
        if self.lines[row] < 1:
            return str(self.origin)
        labels = (quoted(text) for j, text in self.texts(row).items() if j < min(self._keys, 8))
        return f"{self.origin}, at {', '.join(labels)}"


def size_of(dimensions: Sequence[Dimension], origin: Origin, log: Log) -> int:
    """The number of values, if the limits have room for them. A short file can declare many."""
    if len(dimensions) >= log.limits.max_columns:
        raise log.too_large("max_columns", str(origin))
    if not 0 < len(dimensions) <= MOST_DIMENSIONS:
        raise Malformed(f"it has no dimensions, or more than {MOST_DIMENSIONS}")
    size = math.prod(len(dimension.labels) for dimension in dimensions)
    if size * (len(dimensions) + 1) > log.left("max_cells"):
        raise log.too_large("max_cells", f"{origin}, by the size that it declares,")
    return size


def cube_grid(
    origin: Origin,
    titles: Sequence[str],
    dimensions: Sequence[Dimension],
    values: Sequence[Cell],
    unit: str,
    log: Log,
) -> Grid:
    """The last dimension varies fastest among the values."""
    header = [d.name if role_of(clean(d.name)) else d.header or d.name for d in dimensions]
    keys = product(*map(_labels, dimensions))
    rows = ((*key, value) for key, value in zip(keys, values, strict=True))
    return CubeGrid(origin, titles, [*header, with_unit("value", unit)], rows, log)


def with_unit(label: str, unit: str) -> str:
    """Only a scale is worth adding: a unit such as 'rate' or 'deaths' would read as a measure."""
    unit = clean(unit)
    is_new = (per_in(unit) or unit_in(unit)) and not (per_in(label) or unit_in(label))
    return f"{label} ({unit})" if is_new else label


def number(text: str) -> Cell:
    """These formats have one way to write a number. Other text is left for the reader to judge."""
    try:
        value = float(text)
    except ValueError:
        return text.strip() or MISSING
    return value if math.isfinite(value) else text


def _labels(dimension: Dimension) -> list[str]:
    """Where the codes spell the ages, a code stands in for a label like 'Birth' or 'Open'."""
    if not len(dimension.codes) == len(dimension.labels) <= _MOST_AGES:
        return dimension.labels
    labels, codes = list(map(clean, dimension.labels)), list(map(clean, dimension.codes))
    ages, coded = ([parse_label(text) for text in texts] for texts in (labels, codes))
    agree = [bool(a and b and a.start == b.start) for a, b in zip(ages, coded, strict=True)]
    if sum(agree) < 0.8 * len(labels):
        return labels
    taken = {age.start for age in ages if age}
    for i, (label, age) in enumerate(zip(labels, coded, strict=True)):
        if age and not (ages[i] or age.start in taken or is_total(label) or is_unknown(label)):
            labels[i] = codes[i]
    return labels
