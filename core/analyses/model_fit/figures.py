"""Fitted laws against the observed rates."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from lifemode.core.analyses.kind import Answer
from lifemode.core.analyses.model_fit.models import LawFit, ModelFitResult
from lifemode.core.arrays import Floats
from lifemode.core.fitting.laws import law_title
from lifemode.core.presentation.figures import Plot, marks, with_singles
from lifemode.core.presentation.figures.canvas import (
    BLUE,
    COLOURS,
    GREY,
    INK,
    MARKERS,
    Axes,
    Canvas,
)
from lifemode.core.presentation.figures.marks import floats
from lifemode.core.presentation.wording import table_label

_MOST_CURVES = 4
_STYLES = ("-", "--", "-.", ":")
_BAND = "The shaded band, ±2, holds about 95% of the residuals of a law that is true."


def best_first(result: ModelFitResult) -> list[str]:
    """The laws that converged: the ranked ones, then the others."""
    fitted = [law for law, fit in result.laws.items() if fit.residuals]
    return [law for law in dict.fromkeys([*result.ranking, *fitted]) if law in fitted]


def _label(result: ModelFitResult, law: str) -> str:
    if law not in result.ranking or len(result.ranking) == 1:
        return law_title(law)
    behind = (result.laws[law].aic or 0) - (result.laws[result.ranking[0]].aic or 0)
    return f"{law_title(law)} (ΔAIC {behind:z,.1f})"


def _ages(fit: LawFit) -> Floats:
    return floats(r.age + r.width / 2 for r in fit.residuals)


def _start(canvas: Canvas, result: ModelFitResult, title: str) -> None:
    canvas.heading(title, table_label(result.table, 60))
    if len(result.ranking) > 1:
        canvas.note("ΔAIC is how far a law is behind the best; under 2 is about as good.")
    if failed := [law for law, fit in result.laws.items() if not fit.converged]:
        canvas.note(f"No fit: {', '.join(map(law_title, failed))}.")


def _residual_frame(axes: Axes) -> None:
    axes.axhspan(-2, 2, color="#f0f0f0", zorder=0, linewidth=0)
    axes.axhline(0, color=GREY, linewidth=0.7)


def rates(result: ModelFitResult, laws: Sequence[str], canvas: Canvas) -> None:
    _start(canvas, result, "Observed and fitted death rates")
    canvas.note_left_out(_MOST_CURVES, len(laws), "laws by AIC", "Each has a plot of its own.")
    canvas.note(_BAND)
    above, below = canvas.grid(2, 1, 4.6, sharex=True, height_ratios=(5, 2))
    fits = {law: result.laws[law] for law in laws[:_MOST_CURVES]}
    seen = {r.age + r.width / 2: r.observed for fit in fits.values() for r in fit.residuals}
    observed = floats(rate or None for rate in seen.values())
    [dots] = above.plot(
        list(seen), observed, "o", color=INK, mfc="white", ms=3.5, mew=0.8, zorder=3
    )
    canvas.key("Observed", dots)
    if np.isnan(observed).any():
        canvas.note("Ages with no deaths have no point on the log scale.")
    for i, (law, fit) in enumerate(fits.items()):
        fitted, left = ([getattr(r, f) for r in fit.residuals] for f in ("fitted", "residual"))
        [line] = above.plot(_ages(fit), fitted, _STYLES[i], color=COLOURS[i])
        below.plot(_ages(fit), left, MARKERS[i], color=COLOURS[i], markersize=2.5, alpha=0.8)
        canvas.key(_label(result, law), line)
    marks.logarithmic(above, observed)
    above.set_ylabel("Deaths per person-year (log scale)")
    below.set(xlabel="Age", ylabel="Deviance residual")
    _residual_frame(below)


def residuals(result: ModelFitResult, canvas: Canvas) -> None:
    _start(canvas, result, "Deviance residuals of each law, best first")
    canvas.note(_BAND)
    laws = best_first(result)
    for axes, law in zip(canvas.panels(len(laws), 1.35), laws, strict=True):
        fit = result.laws[law]
        axes.plot(_ages(fit), [r.residual for r in fit.residuals], "o", color=BLUE, markersize=2)
        axes.set_title(_label(result, law), size=7)
        axes.tick_params(labelsize=7)
        _residual_frame(axes)
    for axes in canvas.figure.axes[-3:]:
        axes.set_xlabel("Age")


def modes(result: ModelFitResult, canvas: Canvas) -> None:
    _start(canvas, result, "The modal age at death under each law")
    canvas.note_sampling(result.method)
    laws = list(dict.fromkeys([*best_first(result), *result.laws]))
    [axes] = canvas.grid(height=marks.forest_height(len(laws)))
    found = [result.laws[law].mode for law in laws]
    marks.forest(
        axes, [_label(result, law) for law in laws], [(m.estimate, m.lower, m.upper) for m in found]
    )
    axes.set_xlabel("Age")
    if all(mode.estimate is None for mode in found):
        axes.set_xticks([])


def plots(answer: Answer[ModelFitResult]) -> dict[str, Plot]:
    result = answer.result
    fitted = best_first(result)
    plots = with_singles("laws", "Fitted death rates", rates, result, fitted, law_title)
    if fitted:
        plots["residuals"] = Plot(partial(residuals, result), title="Residuals of each law")
    return plots | {"modes": Plot(partial(modes, result), title="The mode under each law")}
