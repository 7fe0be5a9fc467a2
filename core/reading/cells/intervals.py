"""Ages that `cut` has grouped, in pandas or polars: (4, 9], (-0.001, 5.0] or [-inf, 1)."""

import math
import re

from lifemode.core.reading.cells.grid import Cell, Origin
from lifemode.core.reading.log import Log

_END = r"(-?(?:inf|[0-9]{1,3}(?:\.[0-9]+)?))"
_INTERVAL = re.compile(rf"[(\[]{_END}, ?{_END}([)\]])")
_IN_DOUBT = (
    "An age group like (5, 10] is read as the exact ages from 5 to 10. If it holds the whole ages "
    "6 to 10, every group is a year older than that: cut them again, closed on the left."
)


def as_labels(cells: list[Cell], origin: Origin, log: Log) -> list[Cell]:
    """A column of ages, with intervals as plain labels."""
    found = {cell: _INTERVAL.fullmatch(str(cell)) for cell in set(cells)}
    ends = {cell: (float(m[1]), float(m[2])) for cell, m in found.items() if m}
    shift = 0
    if any(match[3] == "]" and match[0][0] == "(" for match in filter(None, found.values())):
        tops = [top for _, top in ends.values() if top < math.inf]
        from_below = 0 in tops or any(bottom == -1 for bottom, _ in ends.values())
        if from_below or 2 * sum(top % 5 == 4 for top in tops) > len(tops):
            shift = 1  # Whole ages: (4, 9] is 5 to 9.
        else:
            log.warn("ages_closed_right", _IN_DOUBT, str(origin))
    labels = {
        cell: f"[{bottom + shift if bottom >= 0 else 0:g}, {top + shift:g})"
        for cell, (bottom, top) in ends.items()
        if not (str(cell)[0] == "[" and str(cell)[-1] == "]")
    }
    return [labels.get(cell, cell) for cell in cells]
