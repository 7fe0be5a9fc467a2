"""The observed population beside the stationary one whose births the probabilistic table takes."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from lifemode.core.analyses.simulation import Simulation
from lifemode.core.lifetable.columns import RADIX
from lifemode.core.presentation.figures import Plot, marks
from lifemode.core.presentation.figures.canvas import BLUE, MOST_PANELS, RED, Canvas
from lifemode.core.presentation.sheets import IDENTITY, Sheet, column
from lifemode.core.presentation.wording import tell_apart
from lifemode.core.results import AgeStructure, Method, TableInfo

Tables = Sequence[tuple[TableInfo, AgeStructure | None]]


def age_structure(simulation: Simulation) -> AgeStructure | None:
    schedule = simulation.schedule
    if schedule.table.exposure is None or len(schedule.mx) < 2:
        return None
    births, lived = schedule.stationary_births, schedule.on_data_grid.Lx[:, 0]
    return AgeStructure(
        age=schedule.edges[:-1].tolist(),
        observed=schedule.exposure.tolist(),
        stationary=np.nan_to_num(lived * births / RADIX).tolist(),
        births=births,
    )


def sheet(tables: Tables) -> Sheet:
    columns = [*IDENTITY, column("age", "Age", "number")]
    columns += [
        column(name, name.title(), "number", unit="person-years", precision=0)
        for name in ("observed", "stationary")
    ]
    rows = (
        vars(table) | {"age": age, "observed": observed, "stationary": stationary}
        for table, found in tables
        if found
        for age, observed, stationary in zip(
            found.age, found.observed, found.stationary, strict=True
        )
    )
    title = "The observed and the stationary population"
    return Sheet("age_structure", title, columns, rows, place="download")


def _draw(tables: Sequence[tuple[TableInfo, AgeStructure]], canvas: Canvas) -> None:
    shared, labels = tell_apart([table for table, _ in tables])
    canvas.heading("The observed and the stationary population", shared)
    canvas.note_left_out(MOST_PANELS, len(tables), "tables")
    panels = canvas.panels(min(len(tables), MOST_PANELS), 2.4)
    for axes, label, (_, found) in zip(panels, labels, tables, strict=False):
        widths = np.diff(found.age)
        observed, stationary = (
            np.array(c[:-1]) / widths for c in (found.observed, found.stationary)
        )
        shape = axes.stairs(observed, found.age, fill=True, color=BLUE, alpha=0.35)
        canvas.key("Observed", shape)
        line = axes.stairs(stationary, found.age, baseline=None, color=RED, linewidth=1.3)
        canvas.key("The nearest stationary population", line)
        start = "births" if found.age[0] == 0 else f"reach {found.age[0]:g}"
        name = f"{label}\n" * (len(tables) > 1)
        axes.set(title=f"{name}{found.births:,.0f} {start}", xlabel="Age")
        axes.margins(x=0.01)
        marks.thousands(axes)
    panels[0].set_ylabel("Person-years per year of age")
    canvas.note("The open age group is not drawn.")


def plots(tables: Tables, method: Method) -> dict[str, Plot]:
    """An overview shows it only where the scheme rests on it."""
    known = [(table, found) for table, found in tables if found]
    plot = Plot(
        partial(_draw, known), overview=method.scheme == "stationary", title="The age structure"
    )
    return {"age_structure": plot} if known else {}
