"""A result in a few lines of text or HTML, and a figure that a notebook shows."""

import io
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from html import escape
from typing import TYPE_CHECKING, Any, NamedTuple

from rich.cells import cell_len

from lifemode.core.errors import Notice
from lifemode.core.presentation.figures import Plot
from lifemode.core.presentation.figures.canvas import Canvas
from lifemode.core.presentation.grids import Grid
from lifemode.core.presentation.wording import counted, plain, shortened

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MOST_ROWS = 8
_MOST_CAUTIONS, _MOST_NOTES, _LONGEST_CAUTION, _LONGEST_NOTE = 3, 10, 300, 160
_SCREEN_DPI = 100


class Texts(NamedTuple):
    """What is shown of a grid, for a table that comes from no sheet."""

    columns: list[str]
    rows: list[list[str]]
    numeric: Sequence[int]
    notes: Sequence[int] = ()
    whole: bool = True


def lines_of(grid: Grid | Texts, rule: str = "─") -> list[str]:
    """Notes become footnotes, and a table is as wide as it needs: no number is ever cut."""
    notes: dict[str, int] = {}
    rows = [list(map(plain, grid.columns))] + [
        [
            f"[{notes.setdefault(cell, len(notes) + 1)}]" if cell and i in grid.notes else cell
            for i, cell in enumerate(map(plain, row))
        ]
        for row in grid.rows
    ]
    widths = [max(map(cell_len, column)) for column in zip(*rows, strict=True)]

    def padded(i: int, cell: str) -> str:
        room = " " * (widths[i] - cell_len(cell))
        return room + cell if i in grid.numeric else cell + room

    header, *body = ("  ".join(padded(*cell) for cell in enumerate(row)) for row in rows)
    lines = [line.rstrip() for line in (header, rule * cell_len(header), *body)]
    return lines + [f"[{mark}] {note}" for note, mark in notes.items()]


@dataclass(frozen=True)
class Glance:
    title: str
    findings: Sequence[str]
    grid: Grid | Texts
    warnings: Sequence[Notice]
    footer: str

    def _said(self, severity: str, most: int, longest: int) -> Iterator[str]:
        found = [notice.message for notice in self.warnings if notice.severity == severity]
        yield from (f"{severity.title()}: {shortened(text, longest)}" for text in found[:most])
        if len(found) > most:
            yield f"See .warnings for {counted(len(found) - most, f'more {severity}')}."

    def text(self) -> str:
        lines = [self.title, *self.findings, ""]
        if self.grid.rows:
            lines += [*lines_of(self.grid), *["…"] * (not self.grid.whole), ""]
        lines += self._said("caution", _MOST_CAUTIONS, _LONGEST_CAUTION)
        lines += self._said("note", 1, _LONGEST_NOTE)
        return "\n".join(map(plain, [*lines, self.footer]))

    def html(self) -> str:
        def tag(name: str, text: str, style: str = "") -> str:
            styled = f' style="{style}"' * bool(style)
            return f"<{name}{styled}>{escape(plain(text))}</{name}>"

        def row(name: str, cells: Sequence[str]) -> str:
            sides = ("right" if i in self.grid.numeric else "left" for i in range(len(cells)))
            styles = (f"text-align:{side}" for side in sides)
            return f"<tr>{''.join(map(partial(tag, name), cells, styles))}</tr>"

        rows = self.grid.rows + [["…"] * len(self.grid.columns)] * (not self.grid.whole)
        body = "".join(row("td", cells) for cells in rows)
        flagged = "border-left:3px solid #c98200;padding-left:.6em"
        notes = "".join(tag("p", text) for text in self._said("note", _MOST_NOTES, 1000))
        parts = [
            f"<p>{tag('strong', self.title)}</p>",
            *(tag("p", finding) for finding in self.findings),
            f"<table><thead>{row('th', self.grid.columns)}</thead><tbody>{body}</tbody></table>",
            *(tag("p", text, flagged) for text in self._said("caution", _MOST_CAUTIONS, 1000)),
            f"<details><summary>Notes</summary>{notes}</details>" * bool(notes),
            tag("p", self.footer, "font-size:smaller;opacity:.75"),
        ]
        # Or a name between dollar signs would be set as a formula.
        return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'


def _png(figure: "Figure") -> tuple[bytes, dict[str, Any]]:
    figure.savefig(file := io.BytesIO(), format="png", dpi=2 * _SCREEN_DPI)
    return file.getvalue(), {"width": round(figure.get_figwidth() * _SCREEN_DPI)}


def figure_of(plot: Plot) -> "Figure":
    """Laid out as the service's picture is. pyplot does not hold it, so it need not be closed."""
    drawn = []

    def draw(canvas: Canvas, *data: object) -> None:
        drawn.append(canvas.figure)
        plot.draw(canvas, *data)

    replace(plot, draw=draw).render("svg")
    # IPython shows a Figure by itself only once pyplot has been used.
    vars(drawn[0])["_repr_png_"] = partial(_png, drawn[0])
    return drawn[0]
