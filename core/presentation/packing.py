"""Many rows in little memory, for a sheet whose order is not that in which they are read."""

import math
from array import array
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any

import numpy as np

from lifemode.core.presentation.sheets import IDENTITY, Column, Row

_OF_TABLE = [c.name for c in IDENTITY if c.type != "labels"]


def in_order(
    rows: Iterable[Row], columns: Sequence[Column], key: Callable[[Row], tuple[float, float]]
) -> Iterator[Row]:
    """A stable sort, in one pass, that keeps only each row's identity and these columns.

    A row is held as a few doubles. What rows repeat, their tables and their words, is held once.
    """
    numeric = [c.name for c in columns if c.type == "number"]
    worded = [c.name for c in columns if c.type != "number" and c.role != "identity"]
    shared: dict[tuple[Any, ...], int] = {}
    packed = array("d")
    for row in rows:
        table = (tuple(row["labels"].items()), *(row[name] for name in _OF_TABLE))
        words = tuple(row[name] for name in worded)
        packed.extend(key(row))
        packed.extend(shared.setdefault(part, len(shared)) for part in (table, words))
        packed.extend(math.nan if row[name] is None else row[name] for name in numeric)
    parts, records = list(shared), np.frombuffer(packed).reshape(-1, 4 + len(numeric))
    for i in np.lexsort((records[:, 1], records[:, 0])):
        _, _, whose, said, *numbers = records[i].tolist()
        labels, *identity = parts[int(whose)]
        values = (*identity, *parts[int(said)], *(None if math.isnan(n) else n for n in numbers))
        yield dict(zip((*_OF_TABLE, *worded, *numeric), values, strict=True), labels=dict(labels))
