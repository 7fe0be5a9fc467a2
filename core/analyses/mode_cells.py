"""The expected deaths by age behind a mode distribution: which basis, and which method."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from lifemode.core.ages import OLD_AGE
from lifemode.core.analyses.simulation import with_size
from lifemode.core.arrays import Floats
from lifemode.core.errors import InputError, Notice
from lifemode.core.indicators.peak import (
    ADULT_AGE,
    OLD_PEAK_AGE,
    SHARE_BEYOND_DOUBT,
    SHARE_IN_DOUBT,
    peak_in_doubt,
    too_wide,
)
from lifemode.core.lifetable.columns import LifeTables
from lifemode.core.lifetable.schedule import Schedule, prepare
from lifemode.core.lifetable.ungroup import spread
from lifemode.core.options import Common, DistributionChoices
from lifemode.core.sampling.schemes import require_size
from lifemode.core.smoothing.model import Model
from lifemode.core.table import Table, source_of

_EXACT_UP_TO = 50_000
"""Deaths up to which `auto` is exact."""
_EXACT_LIMIT = 10_000_000
_SHARPER_THAN_GROUPS = 500_000
"""Deaths from which chance moves the peak by under a year."""
_CURVES, _DRAWN = 40, 2000
"""The posterior curves that stand for all: evenly spaced among those drawn, in order of mode."""


@dataclass
class Cells:
    """Expected deaths by closed single year of age, ready for any method."""

    ages: Floats
    means: Floats
    in_open: float
    basis: str
    open_age: float
    method: str = ""
    warnings: list[Notice] = field(default_factory=list)
    curves: Floats | None = None
    """Where the deaths by age are not known, equally likely values of `means`, a row for each."""

    def warn(self, code: str, message: str, **more: Any) -> None:
        self.warnings.append(Notice(code=code, message=message, **more))

    @property
    def rising(self) -> bool:
        """Whether the last closed age has the most deaths."""
        return len(self.ages) > 1 and bool(self.means.argmax() == len(self.ages) - 1)

    def each(self) -> Floats:
        """A row for each curve, scaled to the same number of deaths."""
        if self.curves is None:
            return self.means[None]
        step = 5 if self.method == "exact" else 1  # It is slow, and for counts that vary much.
        curves = self.curves[step // 2 :: step, -len(self.means) :]
        return np.asarray(curves * self.means.sum() / curves.sum(axis=1, keepdims=True))

    def from_age(self, age: float) -> Floats:
        return np.where(self.ages >= age, self.means, 0)


def _observed(table: Table) -> Cells:
    deaths = table.column("deaths")
    if deaths is None:
        raise InputError("basis 'observed' needs deaths", pointer="/deaths")
    edges = table.edges[: len(deaths) + 1 - table.open_ended]
    means = spread(deaths[: len(edges) - 1, None], edges)[:, 0]
    ages = np.floor(edges[0]) + np.arange(len(means))
    cells = Cells(ages, means, deaths[-1] * table.open_ended, "observed", edges[-1])
    _note_ungrouping(cells, edges)
    return cells


def _from_life_table(table: Table, options: Common, from_age: int) -> Cells:
    schedule = prepare(with_size(table, options), options.life_table)
    deaths, starts = table.column("deaths"), table.edges[:-1]
    if deaths is None:
        require_size(schedule)
        deaths, starts = schedule.deaths, schedule.edges[:-1]
    single, curves = schedule.by_single_years(schedule.observed), None
    if not schedule.unfinished and peak_in_doubt(schedule.on_data_grid):
        single, curves = _through_the_open_interval(schedule)
    # The ages that count get the real number of deaths, spread as the life table spreads them.
    first = starts[max(int(np.searchsorted(starts, from_age, side="right")) - 1, 0)]
    dx, known = single.dx[:, 0], slice(len(single.ages) - schedule.unfinished)
    counted = dx[known][single.ages[known] >= int(first)].sum()
    dx = dx * (deaths[starts >= first].sum() / counted if counted else 0)
    cells = Cells(single.ages[:-1], dx[:-1], dx[-1], "life_table", single.open_age)
    cells.warnings += schedule.warnings
    if curves is None:
        _note_ungrouping(cells, schedule.observed.ages)
        return cells
    cells.curves, end = curves, schedule.edges[-2]
    beyond = cells.ages[cells.from_age(ADULT_AGE).argmax()] >= end
    cells.warn(
        "peak_in_open_interval",
        f"The peak of deaths {'lies' if beyond else 'may lie'} in {end:g}+, so the probabilities "
        "are averaged over smoothed curves that go on through it as other populations' do.",
        severity="caution" if beyond and end < OLD_AGE else "note",
    )
    return cells


def _through_the_open_interval(schedule: Schedule) -> tuple[LifeTables, Floats]:
    """The smoothed table by single years, and the deaths on curves that the data leave possible."""
    model = Model(schedule)
    drawn = model.posterior.draw(np.random.default_rng(0), _DRAWN)
    step = _DRAWN // _CURVES
    chosen = drawn.mode(max(int(schedule.edges[0]), ADULT_AGE)).argsort()[step // 2 :: step]
    curves = model.by_years(drawn.smooth_mx[:, chosen]).dx[:-1].T
    return model.by_years(model.posterior.centre.smooth_mx), curves


def _note_ungrouping(cells: Cells, edges: Floats) -> None:
    if (np.diff(edges) > 1).any():
        sharp = cells.means.sum() > _SHARPER_THAN_GROUPS
        cells.warn(
            "ungrouped",
            "The age groups were ungrouped to single years along a smooth curve. The probabilities "
            "say how the peak of such a curve's counts would vary."
            + " They leave out that the curve's own peak can be a year off."
            * bool(sharp),
            severity="caution" if sharp else "note",
        )


def prepare_cells(table: Table, options: Common, choices: DistributionChoices) -> Cells:
    """Chooses the basis and the method. Raises `InputError` if there is nothing to compute."""
    if table.deaths is not None and not any(table.deaths):
        raise InputError("the table has no deaths, so no age has the most", pointer="/deaths")
    basis = choices.basis or ("life_table" if source_of(table) else "observed")
    if basis == "observed":
        cells = _observed(table)
    else:
        cells = _from_life_table(table, options, choices.from_age)
    _compare_bases(cells, table, options)
    wanted = cells.ages >= choices.from_age
    cells.ages, cells.means = cells.ages[wanted], cells.means[wanted]
    total = cells.means.sum()
    if not total > 0.5:
        raise InputError(f"there are no deaths in the closed ages from {choices.from_age} on")
    group = int(np.searchsorted(table.edges, cells.ages[cells.means.argmax()], side="right")) - 1
    width = np.diff(table.edges)[min(max(group, 0), len(table.ages) - 1)]
    if cells.curves is None and (reason := too_wide(width)):
        raise InputError(reason, pointer=f"/ages/{group}", age=table.edges[group])
    cells.method = choices.method
    if choices.method == "auto":
        most = _EXACT_UP_TO // len(cells.each())
        cells.method = "exact" if total <= most else "gaussian"
    if cells.method == "exact" and total > _EXACT_LIMIT:
        raise InputError(f"method 'exact' takes up to {_EXACT_LIMIT:,} deaths; use 'gaussian'")
    if cells.method != "gaussian":
        cells.means = cells.means * round(total) / total
    elif cells.means.max() < 25:
        cells.warn("few_deaths", "The normal approximation is poor for so few deaths; use 'exact'.")
    _check_the_end(cells, table)
    return cells


def _check_the_end(cells: Cells, table: Table) -> None:
    """Probabilities among the closed ages say nothing if a later age may have more deaths."""
    share = cells.in_open / (cells.in_open + cells.means.sum())
    message = f"peak of deaths may lie at {cells.open_age:g} or above, where the single ages end"
    hidden = share > SHARE_BEYOND_DOUBT and cells.ages[0] <= OLD_PEAK_AGE
    if hidden or (cells.rising and (share > SHARE_IN_DOUBT or not table.open_ended)):
        advice = "give later ages"
        if cells.basis == "observed":
            advice += ", or exposure and basis 'life_table'"
        raise InputError(f"the {message}; {advice}", pointer=f"/ages/{len(table.ages) - 1}")
    if cells.rising or share > SHARE_IN_DOUBT:
        cells.warn("peak_in_open_interval", f"The {message}; those are left out.")


def _compare_bases(cells: Cells, table: Table, options: Common) -> None:
    """Raw deaths follow the sizes of cohorts, and may peak far from the life table's."""
    if table.deaths is None or source_of(table) is None:
        return
    try:
        raw = cells if cells.basis == "observed" else _observed(table)
        built = _from_life_table(table, options, ADULT_AGE) if raw is cells else cells
    except InputError:
        return
    if raw.rising or not (raw.from_age(ADULT_AGE).any() and built.from_age(ADULT_AGE).any()):
        return
    first, second = (c.ages[c.from_age(ADULT_AGE).argmax()] for c in (raw, built))
    if abs(first - second) > 2:
        cells.warn(
            "bases_differ",
            f"The observed deaths peak at {first:g} and the life table's at {second:g}. Observed "
            f"deaths follow cohort sizes as well as mortality. The basis is {cells.basis!r}.",
        )
