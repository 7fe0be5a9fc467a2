"""The probability that each age is the mode, for one table and over many."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import QuadMesh
from matplotlib.patches import Patch
from matplotlib.ticker import PercentFormatter

from lifemode.core.arrays import Floats
from lifemode.core.results import ModeDistributionResult, ModeProbabilities, StoredDistribution
from lifemode.service.plots import marks
from lifemode.service.plots.canvas import BLUE, RED, Canvas
from lifemode.service.plots.marks import floats
from lifemode.service.plots.sources import Distributions, middle
from lifemode.service.plots.wording import level_of, table_label, tell_apart

_TITLE = "The probability that each age has the most deaths"
_AGE = "Age at last birthday"
_VISIBLE = 0.002
_PALE = "#b9c4cc"


def _ages_shown(found: Sequence[ModeProbabilities]) -> range:
    ages = [a.age for one in found for a in one.ages if a.probability >= _VISIBLE]
    return range(max(min(ages) - 2, 0), max(ages) + 3)


def of_table(result: ModeDistributionResult, canvas: Canvas) -> None:
    canvas.heading(_TITLE, table_label(result.table, 60))
    [axes] = canvas.grid()
    span = _ages_shown([result])
    shown = [a for a in result.ages if a.age in span]
    colours = [BLUE if a.age in result.credible_set else _PALE for a in shown]
    shares = [a.probability for a in shown]
    bars = axes.bar([a.age for a in shown], shares, 0.85, color=colours)
    if len(span) <= 22:
        axes.bar_label(bars, [f"{p:.1%}" * (p >= 0.0005) for p in shares], size=7, padding=2)
    canvas.key(f"The fewest ages that hold {level_of(result.method)}", Patch(color=BLUE))
    canvas.key("Other ages", Patch(color=_PALE))
    axes.set(xlabel=_AGE, ylabel="Probability")
    axes.grid(visible=False, axis="x")
    axes.margins(y=0.08)
    marks.percentages(axes)
    marks.whole_ticks(axes, most=22)
    options = result.method.model_dump()
    canvas.note(
        f"{result.deaths:,.0f} deaths from age {options['from_age']}; basis {options['basis']}, "
        f"method {options['method']}. Ages {result.method.open_age:g}+ are left out."
    )


def _shares(found: Sequence[StoredDistribution], ages: range) -> Floats:
    """A row for each table, with NaN where there is too little to see."""
    by_age = [{a.age: a.probability for a in one.ages} for one in found]
    shares = np.array([[one.get(age, 0.0) for age in ages] for one in by_age])
    return np.where(shares >= _VISIBLE, shares, np.nan)


def _shade(axes: Axes, x: Floats, y: Floats, shares: Floats) -> QuadMesh:
    axes.grid(visible=False)
    return axes.pcolormesh(x, y, shares, cmap="Blues", vmin=0, vmax=1, rasterized=shares.size > 900)


def _over_years(canvas: Canvas, found: Distributions) -> QuadMesh:
    ages = _ages_shown([one for group in found.by_group for one in group])
    panels = canvas.panels(len(found.by_group), 2.2, 1, sharex=True)
    for axes, group in zip(panels, found.by_group, strict=True):
        years = [range(one.year or 0, (one.year_end or one.year or 0) + 1) for one in group]
        first, last = min(span.start for span in years), max(span.stop for span in years)
        shares = np.full((len(ages), last - first), np.nan)
        for span, column in zip(years, _shares(group, ages), strict=True):
            shares[:, span.start - first : span.stop - first] = column[:, None]
        edges = (floats(range(a, b + 1)) - 0.5 for a, b in ((first, last), (ages.start, ages.stop)))
        mesh = _shade(axes, next(edges), next(edges), shares)
        best = [one.most_probable for one in group]
        [dots] = axes.plot(list(map(middle, group)), best, ".", color=RED, markersize=3.5)
        canvas.key("Most probable age", dots)
        undated = group[0].model_copy(update={"year": None, "year_end": None})
        axes.set(title=table_label(undated, 50), ylabel=_AGE)
        marks.whole_ticks(axes, "y")
    marks.whole_ticks(panels[-1])
    panels[-1].set_xlabel("Year")
    canvas.note_left_out(len(panels), found.groups, "populations and sexes")
    return mesh


def _by_table(canvas: Canvas, found: Distributions) -> QuadMesh:
    ages, rows = _ages_shown(found.first), len(found.first)
    shared, labels = tell_apart(found.first)
    canvas.heading(_TITLE, shared)
    [axes] = canvas.grid(height=marks.forest_height(max(rows, 5)))
    edges = floats(range(ages.start, ages.stop + 1)) - 0.5
    mesh = _shade(axes, edges, floats(range(rows + 1)) - 0.5, _shares(found.first, ages))
    [dots] = axes.plot([one.most_probable for one in found.first], range(rows), ".", color=RED)
    canvas.key("Most probable age", dots)
    axes.set_yticks(range(rows), labels)
    axes.set(xlabel=_AGE, ylim=(rows - 0.5, -0.5))
    marks.whole_ticks(axes)
    canvas.note_left_out(rows, found.total, "tables")
    return mesh


def of_series(canvas: Canvas, found: Distributions) -> None:
    canvas.heading(_TITLE, "")
    if not found.total:
        marks.explain(canvas.grid(height=1)[0], "no table gave a distribution of the mode.", 90)
        return
    timed = [1 < len({one.year for one in group}) == len(group) for group in found.by_group]
    mesh = _over_years(canvas, found) if timed and all(timed) else _by_table(canvas, found)
    canvas.figure.colorbar(
        mesh, ax=canvas.figure.axes, label="Probability", format=PercentFormatter(1), aspect=30
    )
