"""`life_table`, and its result."""

from __future__ import annotations

import io
import os
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from pydantic import BaseModel, PrivateAttr

from lifemode.core import lifetable, results
from lifemode.core.library.display import MOST_ROWS, Glance, Texts, figure_of
from lifemode.core.library.frames import Backend, frame_of
from lifemode.core.library.inputs import Data, Provenance, gather
from lifemode.core.library.keywords import documented, given, only
from lifemode.core.library.results import Glanced
from lifemode.core.presentation import exports
from lifemode.core.presentation.figures import Plot
from lifemode.core.presentation.figures.canvas import BLUE, Canvas
from lifemode.core.presentation.sheets import Sheet, column
from lifemode.core.presentation.wording import MISSING, table_label
from lifemode.core.tuning import ListingOptions

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_COLUMNS = list(results.LifeTableRow.model_fields)
_SHOWN = {"mx": ".6f", "qx": ".6f", "lx": ",.6g", "dx": ",.4g", "ex": ".2f"}
_PANELS = {"mx": "Death rate", "lx": "Survivors", "ex": "Life expectancy (years)"}


class LifeTableResult(Glanced, results.LifeTableResult):
    _subject: str = PrivateAttr("")
    _provenance: Provenance = PrivateAttr(default_factory=Provenance)

    def to_frame(self, *, backend: Backend | None = None) -> Any:
        """The rows, as a polars frame if the data were one, and otherwise as a pandas frame."""
        columns = [column(n, n, "integer" if n == "age" else "number") for n in _COLUMNS]
        return frame_of(Sheet("", "", columns, map(vars, self.rows)), self._provenance, backend)

    def plot(self) -> Figure:
        """Death rates, survivors and life expectancy by age, as a Matplotlib figure."""
        return figure_of(Plot(self._draw))

    def save_workbook(self, path: str | os.PathLike[str]) -> None:
        """Writes the rows as an xlsx file."""
        exports.write_xlsx(content := io.BytesIO(), _COLUMNS, map(vars, self.rows), "life_table")
        Path(path).expanduser().write_bytes(content.getvalue())

    def _draw(self, canvas: Canvas) -> None:
        canvas.heading("The life table", self._subject)
        for axes, (name, title) in zip(canvas.panels(3, 2.4), _PANELS.items(), strict=True):
            values = [getattr(row, name) or float("nan") for row in self.rows]
            axes.plot([row.age for row in self.rows], values, color=BLUE)
            axes.set(xlabel="Age", yscale="log" if name == "mx" else "linear")
            axes.set_title(title)
            axes.yaxis.set_major_formatter("{x:,g}")
            axes.yaxis.set_minor_formatter("")

    def _glance(self) -> Glance:
        half = MOST_ROWS // 2
        rows = [
            [f"{row.age:g}{'+' * (row.width is None)}"]
            + [MISSING if (v := getattr(row, n)) is None else f"{v:{f}}" for n, f in _SHOWN.items()]
            for row in self.rows
        ]
        if len(rows) > MOST_ROWS + 1:
            rows[half:-half] = [["…"] * len(rows[0])]
        grid = Texts(["age", *_SHOWN], rows, range(len(_SHOWN) + 1))
        footer = "See .to_frame(), .plot() and .save_workbook(path)."
        return Glance(f"The life table: {self._subject}", [], grid, self.warnings, footer)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, BaseModel) and vars(self) == vars(other)


@documented(ListingOptions)
def life_table(
    table: Data,
    *,
    infant_rule: Literal["andreev_kingkade", "coale_demeny"] = "andreev_kingkade",
    ax_rule: Literal["midpoint", "greville", "constant_hazard"] = "midpoint",
    closure: Literal["pool", "kannisto", "none"] = "pool",
    open_age: int | None = None,
    age_groups: Literal["given", "abridged", "single"] = "given",
    radix: float = 100_000,
) -> LifeTableResult:
    """The table's life table: its `rows`, `method` and `warnings`."""
    options, tables = given(locals(), ListingOptions), gather(table)
    found = lifetable.life_table(only(tables, "life_table"), **options)
    warnings = [*tables.warnings, *found.warnings]
    result = LifeTableResult(rows=found.rows, method=found.method, warnings=warnings)
    result._subject, result._provenance = table_label(tables[0]), tables.provenance
    return result
