"""A result's plots, as SVG or PNG. Matplotlib is imported at the first use."""

from collections.abc import Iterable
from typing import Literal

from lifemode.core.results import AnyResult, EstimateRow, StoredDistribution

__all__ = ["NoSuchPlot", "plot_names", "render_plot"]

Format = Literal["svg", "png"]


class NoSuchPlot(LookupError):
    """The message names the plots that there are."""


def plot_names(result: AnyResult) -> list[str]:
    """The overviews come first, then the plots of one indicator or law."""
    from lifemode.service.plots import catalogue

    return list(catalogue.plots_of(result))


def render_plot(
    name: str,
    result: AnyResult,
    rows: Iterable[EstimateRow],
    distributions: Iterable[StoredDistribution],
    fmt: Format,
) -> bytes:
    from lifemode.service.plots import catalogue
    from lifemode.service.plots.sources import Source

    plots = catalogue.plots_of(result)
    if name not in plots:
        names = ", ".join(plots) or "none"
        raise NoSuchPlot(f"there is no plot named {name[:60]!r}; the plots are: {names}")
    plot = plots[name]
    return plot.render(Source(rows, distributions, plot.indicators), fmt).content
