"""A bootstrap's life-table columns by age."""

from typing import NamedTuple

import numpy as np

from lifemode.core.analyses.bootstrap.models import Band, BootstrapResult
from lifemode.core.arrays import Floats
from lifemode.core.presentation.figures import marks
from lifemode.core.presentation.figures.canvas import BLUE, Axes, Canvas
from lifemode.core.presentation.figures.marks import floats
from lifemode.core.presentation.wording import level_of, table_label


class Curve(NamedTuple):
    ages: Floats
    estimate: Floats
    lower: Floats
    upper: Floats


def closed_edges(result: BootstrapResult) -> Floats:
    """The limits of the closed age groups. A cohort that is still alive has no open group."""
    return np.unique(floats([*result.bands["dx"].age, result.method.open_age]))


def over_groups(edges: Floats, *columns: Floats) -> list[Floats]:
    """Ages, then each column's closed groups: at mid-year, or as steps if any group is wider."""
    closed = [column[: len(edges) - 1] for column in columns]
    if (np.diff(edges) <= 1).all():
        return [(edges[:-1] + edges[1:]) / 2, *closed]
    return [np.repeat(edges, 2)[1:-1], *(np.repeat(column, 2) for column in closed)]


def limits_of(band: Band) -> list[Floats]:
    return [floats(column) for column in (band.estimate, band.lower, band.upper)]


def draw_band(canvas: Canvas, axes: Axes, result: BootstrapResult, curve: Curve) -> None:
    [line] = axes.plot(curve.ages, curve.estimate, color=BLUE, linewidth=1.2)
    if np.isfinite(curve.lower).any():
        band = axes.fill_between(curve.ages, curve.lower, curve.upper, color=BLUE, alpha=0.22, lw=0)
        canvas.key("Estimate", line)
        canvas.key(f"{level_of(result.method)} interval at each age", band)
    axes.set_xlabel("Age")
    axes.margins(x=0.01)


def start(canvas: Canvas, result: BootstrapResult, title: str) -> None:
    canvas.heading(title, table_label(result.table, 60))
    canvas.note_sampling(result.method)
    options = result.method.model_dump()
    if options["life_table"]["closure"] == "kannisto":
        canvas.note("Rates at the oldest ages come from a fitted Kannisto curve.")
    for warning in result.warnings:
        if warning.code in ("extended", "unfinished"):
            canvas.note(warning.message.partition(" Closure")[0])
    if 0 < options["band_replicates"] < options["replicates"]:
        canvas.note(f"Values by age rest on the first {options['band_replicates']:,}.")


def _at_exact_ages(canvas: Canvas, result: BootstrapResult, column: str, title: str) -> Axes:
    start(canvas, result, title)
    [axes] = canvas.grid()
    band = result.bands[column]
    curve = Curve(floats(band.age), *limits_of(band))
    draw_band(canvas, axes, result, curve)
    axes.set_ylim(bottom=0)
    if 0 < np.nanmax(curve.upper - curve.lower, initial=0) < 0.01 * axes.get_ylim()[1]:
        canvas.note("The interval is hardly wider than the line.")
    return axes


def survivors(result: BootstrapResult, canvas: Canvas) -> None:
    axes = _at_exact_ages(canvas, result, "lx", "Survivors by age")
    axes.set_ylabel(f"Survivors, of 100,000 at age {result.bands['lx'].age[0]:g}")
    marks.thousands(axes)


def life_expectancy(result: BootstrapResult, canvas: Canvas) -> None:
    _at_exact_ages(canvas, result, "ex", "Life expectancy by age").set_ylabel("Years left to live")


def death_rates(result: BootstrapResult, canvas: Canvas) -> None:
    start(canvas, result, "Death rates by age")
    [axes] = canvas.grid()
    columns = limits_of(result.bands["mx"])
    curve = Curve(*over_groups(closed_edges(result), *columns))
    if (curve.estimate == 0).any():
        canvas.note("Ages with no deaths leave gaps.")
    gapped = np.where(curve.estimate > 0, curve.estimate, np.nan)
    draw_band(canvas, axes, result, curve._replace(estimate=gapped))
    if np.isnan(gapped).any():
        axes.plot(curve.ages, gapped, ".", color=BLUE, markersize=3)
        alone = np.isnan(np.roll(gapped, 1)) & np.isnan(np.roll(gapped, -1))
        axes.vlines(curve.ages[alone], curve.lower[alone], curve.upper[alone], BLUE, alpha=0.22)
    marks.logarithmic(axes, np.concatenate(curve[1:]))
    axes.set_ylabel("Deaths per person-year (log scale)")


def standard_error(result: BootstrapResult, canvas: Canvas) -> None:
    start(canvas, result, "Standard errors by age")
    errors = {name: floats(result.bands[name].standard_error) for name in ("ex", "dx")}
    edges = closed_edges(result)
    per_year = errors["dx"][: len(edges) - 1] / np.diff(edges)
    curves = {
        "Life expectancy, in years": [floats(result.bands["ex"].age), errors["ex"]],
        marks.PER_YEAR: over_groups(edges, per_year),
    }
    known = {title: curve for title, curve in curves.items() if np.isfinite(curve[1]).any()}
    for axes, (title, curve) in zip(canvas.panels(len(known), 3), known.items(), strict=True):
        axes.plot(*curve, color=BLUE)
        axes.set(title=title, xlabel="Age", ylabel="Standard error")
        axes.set_ylim(0, 1.08 * np.nanmax(curve[1]) or 1)
