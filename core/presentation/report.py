"""A result for people to read, as one self-contained HTML page."""

from base64 import b64encode
from functools import cache
from importlib.resources import files
from typing import Any

from jinja2 import Environment, StrictUndefined, Template

from lifemode.core.analyses.kind import Answer
from lifemode.core.presentation import methods
from lifemode.core.presentation.grids import grid
from lifemode.core.presentation.overview import overview
from lifemode.core.presentation.wording import plain

# What keeps it to a few pages. The rest is folded away, and is not printed.
_MOST_OPEN_ROWS, _MOST_OPEN_FIGURES, _MOST_OPEN_CAUTIONS = 50, 2, 4
_MOST_ROWS = 500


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
        shown=overview(answer, _MOST_ROWS, _MOST_OPEN_ROWS),
        pictures=pictures[:_MOST_OPEN_FIGURES],
        more_pictures=pictures[_MOST_OPEN_FIGURES:],
        most_cautions=_MOST_OPEN_CAUTIONS,
        methods=methods.describe(answer),
        options=grid(methods.options(answer.result), answer),
    )
