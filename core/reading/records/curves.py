"""A block's numbers by age, before their meaning and their decimal mark are known."""

import numpy as np

from lifemode.core.arrays import Floats, Ints
from lifemode.core.reading.records.axes import Axis
from lifemode.core.reading.records.blocks import Block
from lifemode.core.reading.records.columns import Column, Panel
from lifemode.core.reading.records.shapes import Curve
from lifemode.core.reading.vocabulary.ages import UNKNOWN


class Curves:
    """Rows are positions among the block's rows."""

    def __init__(self, block: Block, ages: Axis) -> None:
        self._block, self._grid = block, block.grid
        self._starts = np.array([age.start if age else 0 for age in ages.values])[ages.places]
        self.first_rows: Ints = np.unique(self._starts, return_index=True)[1]
        """The first row of each age, which is the first table before the keys are known."""

    def first(self, column: Column) -> Curve:
        return self.down(self.first_rows, column)

    def down(self, rows: Ints, column: Column) -> Curve:
        rows = rows[np.argsort(self._starts[rows], kind="stable")]
        rows = rows[self._starts[rows] >= 0]
        codes = self._grid.codes[self._block.rows[rows], column.index]
        return Curve(self._starts[rows], _either_way(self._grid.numbers[codes]))

    def of(self, rows: Ints, panel: Panel) -> Curve:
        """Of a series, whichever way its ages run."""
        if self._block.age_column is not None:
            return self.down(rows, panel[0])
        columns = {c.age.start: c.index for c in panel if c.age and c.age != UNKNOWN}
        ages = sorted(columns)
        codes = self._grid.codes[self._block.rows[rows[0]]][[columns[age] for age in ages]]
        return Curve(np.array(ages), _either_way(self._grid.numbers[codes]))


def _either_way(readings: Floats) -> Floats:
    """Where the decimal mark matters, there are three decimals."""
    point, comma = readings.T
    if np.isnan(point).sum() != np.isnan(comma).sum():
        return np.array(min(point, comma, key=lambda values: np.isnan(values).sum()))
    is_radix = 100_000 in np.fmax(point, comma)[:1]
    return np.array(np.fmax(point, comma) if is_radix else np.fmin(point, comma))
