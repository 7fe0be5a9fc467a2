"""A result for people to read, as one self-contained HTML page."""

from base64 import b64encode
from collections import defaultdict
from functools import cache
from importlib.resources import files
from typing import Any

from jinja2 import Environment, StrictUndefined, Template

from lifemode.core.analyses.kind import Answer
from lifemode.core.presentation import methods
from lifemode.core.presentation.grids import Grid, grid
from lifemode.core.presentation.overview import overview
from lifemode.core.presentation.wording import plain

# What keeps it to a few pages. The rest is folded away, and is not printed.
_MOST_OPEN_ROWS, _MOST_OPEN_FIGURES, _MOST_OPEN_CAUTIONS = 50, 2, 4
_MOST_ROWS = 500


_Line = tuple[list[tuple[int, str]], list[int]]
"""A row's cells, each after its column's position, and its cautions."""


def _by_indicator(table: Grid) -> dict[str, list[_Line]]:
    """Where an indicator has many rows it becomes their heading, which leaves room for names."""
    at = table.columns.index("Indicator") if "Indicator" in table.columns[1:] else -1
    if at >= 0 and len(table.rows) < 4 * len({row[at] for row in table.rows}):
        at = -1
    groups = defaultdict(list)
    for row, marks in zip(table.rows, table.marks, strict=True):
        cells = [(i, cell) for i, cell in enumerate(row) if i != at]
        groups[row[at] if at >= 0 else ""].append((cells, marks))
    return groups


@cache
def _template() -> Template:
    environment = Environment(
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=lambda value: plain(value) if type(value) is str else value,
    )
    return environment.from_string((files(__package__) / "report.html").read_text("utf-8"))


def render_report(answer: Answer[Any], job_id: str = "") -> str:
    drawn = [plot.render("svg") for plot in answer.plots().values() if plot.overview]
    pictures = [(p.description, b64encode(p.content).decode()) for p in drawn]
    return _template().render(
        job_id=job_id,
        by_indicator=_by_indicator,
        shown=overview(answer, _MOST_ROWS, _MOST_OPEN_ROWS),
        pictures=pictures[:_MOST_OPEN_FIGURES],
        more_pictures=pictures[_MOST_OPEN_FIGURES:],
        most_cautions=_MOST_OPEN_CAUTIONS,
        methods=methods.describe(answer),
        options=grid(methods.options(answer.result), answer),
    )
