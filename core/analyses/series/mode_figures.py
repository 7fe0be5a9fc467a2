"""The probability that each age is the mode, over many tables."""

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np

from lifemode.core.arrays import Floats
from lifemode.core.identity import Identity, series_of
from lifemode.core.presentation.figures import marks
from lifemode.core.presentation.figures.canvas import RED, Axes, Canvas
from lifemode.core.presentation.figures.marks import floats
from lifemode.core.presentation.figures.modal_ages import AGE, TITLE, VISIBLE, ages_shown
from lifemode.core.presentation.wording import shortened, tell_apart
from lifemode.core.results import StoredDistribution

_MOST_GROUPS = 4
MOST_TABLES = 30


class Distributions(NamedTuple):
    first: list[StoredDistribution]
    total: int
    by_group: list[list[StoredDistribution]]
    """Those with a year, for the first few groups."""
    groups: int


def read(distributions: Iterable[StoredDistribution]) -> Distributions:
    """They can be many, so only those that are drawn are kept."""
    series = series_of([Identity.of(found) for found in distributions])
    drawn = list(dict.fromkeys(series))
    first: list[StoredDistribution] = []
    groups = {key: list[StoredDistribution]() for key in drawn[:_MOST_GROUPS]}
    for key, found in zip(series, distributions, strict=True):
        first += [found] * (len(first) < MOST_TABLES)
        if key in groups and found.year is not None:
            groups[key].append(found)
    return Distributions(first, len(series), list(filter(None, groups.values())), len(drawn))


def _shares(found: Sequence[StoredDistribution], ages: range) -> Floats:
    """A row for each table, with NaN where there is too little to see."""
    by_age = [{a.age: a.probability for a in one.ages} for one in found]
    shares = np.array([[one.get(age, 0.0) for age in ages] for one in by_age])
    return np.where(shares >= VISIBLE, shares, np.nan)


def _shade(axes: Axes, x: Floats, y: Floats, shares: Floats) -> Any:
    axes.grid(visible=False)
    return axes.pcolormesh(x, y, shares, cmap="Blues", vmin=0, vmax=1, rasterized=shares.size > 900)


def _over_years(canvas: Canvas, found: Distributions) -> Any:
    ages = ages_shown([one for group in found.by_group for one in group])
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
        [dots] = axes.plot(
            [Identity.of(one).middle for one in group], best, ".", color=RED, markersize=3.5
        )
        canvas.key("Most probable age", dots)
        axes.set(title=shortened(tell_apart(group)[0], 90), ylabel=AGE)
        marks.whole_ticks(axes, "y")
    marks.whole_ticks(panels[-1])
    panels[-1].set_xlabel("Year")
    canvas.note_left_out(len(panels), found.groups, "series")
    return mesh


def _by_table(canvas: Canvas, found: Distributions) -> Any:
    ages, rows = ages_shown(found.first), len(found.first)
    shared, labels = tell_apart(found.first)
    canvas.heading(TITLE, shared)
    [axes] = canvas.grid(height=marks.forest_height(max(rows, 5)))
    edges = floats(range(ages.start, ages.stop + 1)) - 0.5
    mesh = _shade(axes, edges, floats(range(rows + 1)) - 0.5, _shares(found.first, ages))
    [dots] = axes.plot([one.most_probable for one in found.first], range(rows), ".", color=RED)
    canvas.key("Most probable age", dots)
    axes.set_yticks(range(rows), labels)
    axes.set(xlabel=AGE, ylim=(rows - 0.5, -0.5))
    marks.whole_ticks(axes)
    canvas.note_left_out(rows, found.total, "tables")
    return mesh


def of_series(canvas: Canvas, found: Distributions) -> None:
    canvas.heading(TITLE, "")
    if not found.total:
        marks.explain(canvas.grid(height=1)[0], "no table gave a distribution of the mode.", 90)
        return
    timed = [1 < len({one.year for one in group}) == len(group) for group in found.by_group]
    mesh = _over_years(canvas, found) if timed and all(timed) else _by_table(canvas, found)
    canvas.figure.colorbar(
        mesh, ax=canvas.figure.axes, label="Probability", format="{x:.0%}", aspect=30
    )
