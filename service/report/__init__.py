"""A result for people to read, as one self-contained HTML page."""

from base64 import b64encode
from collections.abc import Iterable
from functools import cache
from importlib.resources import files
from itertools import chain, islice

from jinja2 import Environment, StrictUndefined, Template

from lifemode.core.results import AnyResult, EstimateRow, StoredDistribution
from lifemode.service.plots.sources import Source
from lifemode.service.plots.wording import plain
from lifemode.service.report import methods, sections

__all__ = ["render_report"]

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
    return environment.from_string((files(__name__) / "report.html").read_text("utf-8"))


def render_report(
    job_id: str,
    result: AnyResult,
    rows: Iterable[EstimateRow],
    distributions: Iterable[StoredDistribution],
) -> str:
    """`job_id` is empty for an analysis that no service ran."""
    from lifemode.service.plots.catalogue import plots_of

    rows = iter(rows)
    first_rows = list(islice(rows, _MOST_ROWS + 1))
    plots = {name: plot for name, plot in plots_of(result).items() if plot.overview}
    needed = [name for plot in plots.values() for name in plot.indicators]
    source = Source(chain(first_rows, rows), distributions, needed)
    pictures = [plot.render(source, "svg") for plot in plots.values()]
    return _template().render(
        job_id=job_id,
        title=sections.TITLES[result.kind],
        subject=sections.subject(result, source.points[needed[0]] if needed else []),
        warnings=result.warnings,
        sections=sections.of(result, first_rows, most_up_front=30),
        most_rows=_MOST_ROWS,
        pictures=[(p.description, b64encode(p.content).decode()) for p in pictures],
        methods=methods.describe(result),
        definitions=sections.definitions(result),
        options=sections.options(result),
    )
