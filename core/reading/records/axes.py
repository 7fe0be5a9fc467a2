"""What is known of a block's rows, in a form in which millions can be grouped."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from typing import Any
from unicodedata import normalize

import numpy as np

from lifemode.core.arrays import Ints
from lifemode.core.reading.records.blocks import Block, fill_down
from lifemode.core.reading.records.columns import Column


@dataclass
class Axis:
    """One thing known of every row: its distinct values, and each row's place among them."""

    name: str
    values: list[Any]
    places: Ints
    column: Column | None = None

    def __getitem__(self, i: int) -> Any:
        return self.values[self.places[i]]

    def mapped(self, change: Callable[[Any], Hashable]) -> "Axis":
        """Cells that come to the same value become one."""
        seen: dict[Hashable, int] = {}
        moves = np.array([seen.setdefault(change(value), len(seen)) for value in self.values])
        return Axis(self.name, list(seen), moves[self.places], self.column)


def refine(groups: Ints, places: Ints) -> Ints:
    return np.unique(groups * (places.max() + 1) + places, return_inverse=True)[1]


def combine(axes: Sequence[Axis]) -> Ints:
    groups = axes[0].places
    for axis in axes[1:]:
        groups = refine(groups, axis.places)
    return groups


def is_worded(texts: list[str]) -> bool:
    """Whether these are names rather than codes."""
    return 2 * sum(any(c.isalpha() and not c.isupper() for c in text) for text in texts) > len(
        texts
    )


def cells_of(block: Block, column: Column) -> Axis:
    codes = block.grid.codes[block.rows, column.index]
    is_repeated = ((codes[1:] == codes[:-1]) & (codes[1:] != 0)).any()
    if not is_repeated:  # A key that is written once, at the top of its rows.
        codes = fill_down(codes)
    return Axis(column.name, *block.grid.parse(codes, str), column)


def as_names(axis: Axis) -> Axis:
    spellings: dict[str, str] = {}

    def first_spelling(text: str) -> str:
        return spellings.setdefault(normalize("NFKC", text).casefold().rstrip("."), text)

    return axis.mapped(first_spelling)
