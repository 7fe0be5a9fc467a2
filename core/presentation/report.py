"""A result for people to read, as one self-contained HTML page."""

from base64 import b64encode
from functools import cache
from importlib.resources import files
from typing import Any

from jinja2 import Environment, StrictUndefined, Template

from lifemode.core.analyses.kind import Answer
from lifemode.core.presentation import methods
from lifemode.core.presentation.grids import grid, grids
from lifemode.core.presentation.wording import plain

_MOST_ROWS = 500
_MOST_UP_FRONT = 30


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
    pictures = [plot.render("svg") for plot in answer.plots().values() if plot.overview]
    shown = grids(answer, _MOST_ROWS)
    front = [g for g in shown if not g.back and len(g.rows) <= _MOST_UP_FRONT]
    return _template().render(
        job_id=job_id,
        title=answer.kind.title,
        subject=answer.subject,
        cautions=[w for w in answer.result.warnings if w.severity == "caution"],
        notes=[w for w in answer.result.warnings if w.severity == "note"],
        front=front,
        pictures=[(p.description, b64encode(p.content).decode()) for p in pictures],
        methods=methods.describe(answer),
        back=[*(g for g in shown if g not in front), grid(methods.options(answer.result), answer)],
    )
