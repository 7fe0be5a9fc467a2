"""The normal and kernel curves whose tops are modes, over the deaths that they smooth."""

import numpy as np

from lifemode.core.analyses.bootstrap.models import BootstrapResult, FittedCurve
from lifemode.core.analyses.simulation import Simulation
from lifemode.core.indicators.kernel_mode import kernel_curve
from lifemode.core.indicators.normal_mode import normal_curve
from lifemode.core.presentation.figures import marks
from lifemode.core.presentation.figures.canvas import BLUE, RED, Canvas
from lifemode.core.presentation.figures.marks import floats
from lifemode.core.presentation.sheets import IDENTITY, INDICATOR, Sheet, column
from lifemode.core.presentation.wording import indicator_title, table_label, with_limits

_CURVES = {"mode_normal": normal_curve, "mode_kernel": kernel_curve}


def fitted_curves(simulation: Simulation) -> dict[str, FittedCurve]:
    found = {}
    for name, point in simulation.points.items():
        if name in _CURVES and point.estimate is not None:
            batch = simulation.centre.reading("years")
            ages, fitted = _CURVES[name](batch)
            deaths = batch.single.dx[np.searchsorted(batch.single.ages, ages), 0]
            found[name] = FittedCurve(
                age=ages.tolist(), deaths=deaths.tolist(), fitted=fitted.tolist()
            )
    return found


def sheet(result: BootstrapResult) -> Sheet:
    columns = [*IDENTITY, INDICATOR, column("age", "Age", "integer")]
    columns += [column(name, name.title(), "number", precision=1) for name in ("deaths", "fitted")]
    rows = (
        vars(result.table) | {"indicator": name} | dict(zip(vars(curve), values, strict=True))
        for name, curve in result.curves.items()
        for values in zip(*vars(curve).values(), strict=True)
    )
    return Sheet("fitted_curves", "The curves behind the modes", columns, rows, place="download")


def draw(result: BootstrapResult, canvas: Canvas) -> None:
    canvas.heading("The curves fitted to the deaths", table_label(result.table, 60))
    canvas.note_sampling(result.method)
    longest = max(result.curves.values(), key=lambda curve: len(curve.age))
    panels = canvas.panels(len(result.curves), 3, sharey=True)
    for axes, (name, curve) in zip(panels, result.curves.items(), strict=True):
        ages, mode = floats(longest.age) + 0.5, result.indicators[name]
        [dots] = axes.plot(ages, longest.deaths, "o", color=BLUE, markersize=2.8)
        canvas.key("Life-table deaths", dots)
        [line] = axes.plot(floats(curve.age) + 0.5, curve.fitted, color=RED)
        canvas.key("The curve, over the ages that it is fitted to", line)
        limits = (mode.estimate, mode.lower, mode.upper)
        age, lower, upper = floats(limits) + marks.to_exact_age(name, result.method)
        canvas.key("Its mode", axes.axvline(age, color=RED, linewidth=0.8, linestyle=":"))
        if np.isfinite(lower):
            axes.axvspan(lower, upper, color=RED, alpha=0.1, linewidth=0)
        axes.set(title=f"{indicator_title(name)}\n{with_limits(*limits)}", xlabel="Age")
        marks.whole_ticks(axes)
    panels[0].set_ylim(bottom=0)
    panels[0].set_ylabel(marks.PER_YEAR)
    marks.thousands(panels[0])
