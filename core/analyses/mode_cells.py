"""The expected deaths by age behind a mode distribution: which basis, and which method."""

from dataclasses import dataclass, field

import numpy as np

from lifemode.core.analyses.simulation import with_size
from lifemode.core.arrays import Floats
from lifemode.core.errors import InputError, Notice
from lifemode.core.indicators.peak import ADULT_AGE, too_wide
from lifemode.core.lifetable.schedule import prepare
from lifemode.core.lifetable.ungroup import spread
from lifemode.core.options import Common, DistributionChoices
from lifemode.core.sampling.schemes import require_size
from lifemode.core.table import Table, source_of

_EXACT_UP_TO = 50_000
"""Deaths up to which `auto` is exact."""
_EXACT_LIMIT = 10_000_000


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

    def warn(self, code: str, message: str) -> None:
        self.warnings.append(Notice(code=code, message=message))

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
    single = schedule.by_single_years(schedule.observed)
    # The ages that count get the real number of deaths, spread as the life table spreads them.
    first = starts[max(int(np.searchsorted(starts, from_age, side="right")) - 1, 0)]
    dx, known = single.dx[:, 0], slice(len(single.ages) - schedule.unfinished)
    counted = dx[known][single.ages[known] >= int(first)].sum()
    dx = dx * (deaths[starts >= first].sum() / counted if counted else 0)
    cells = Cells(single.ages[:-1], dx[:-1], dx[-1], "life_table", single.open_age)
    cells.warnings += schedule.warnings
    _note_ungrouping(cells, schedule.observed.ages)
    return cells


def _note_ungrouping(cells: Cells, edges: Floats) -> None:
    if (np.diff(edges) > 1).any():
        cells.warn(
            "ungrouped",
            "The age groups were ungrouped to single years along a smooth curve. The probabilities "
            "say how the peak of such a curve's counts would vary.",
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
    if reason := too_wide(width):
        raise InputError(reason, pointer=f"/ages/{group}", age=table.edges[group])
    cells.method = choices.method
    if choices.method == "auto":
        cells.method = "exact" if total <= _EXACT_UP_TO else "gaussian"
    if cells.method == "exact" and total > _EXACT_LIMIT:
        raise InputError(f"method 'exact' takes up to {_EXACT_LIMIT:,} deaths; use 'gaussian'")
    if cells.method != "gaussian":
        cells.means = cells.means * round(total) / total
    elif cells.means.max() < 25:
        cells.warn("few_deaths", "The normal approximation is poor for so few deaths; use 'exact'.")
    if cells.means.argmax() == len(cells.ages) - 1 or cells.in_open > total / 3:
        cells.warn(
            "peak_in_open_interval",
            f"The peak of deaths may lie at {cells.open_age:g} or above, which is left out; on "
            "basis 'life_table', `closure: kannisto` extends the table.",
        )
    return cells


def _compare_bases(cells: Cells, table: Table, options: Common) -> None:
    """Raw deaths follow the sizes of cohorts, and may peak far from the life table's."""
    if table.deaths is None or source_of(table) is None:
        return
    try:
        raw = cells if cells.basis == "observed" else _observed(table)
        built = _from_life_table(table, options, ADULT_AGE) if raw is cells else cells
    except InputError:
        return
    if not (raw.from_age(ADULT_AGE).any() and built.from_age(ADULT_AGE).any()):
        return
    first, second = (c.ages[c.from_age(ADULT_AGE).argmax()] for c in (raw, built))
    if abs(first - second) > 2:
        cells.warn(
            "bases_differ",
            f"The observed deaths peak at {first:g} and the life table's at {second:g}. Observed "
            f"deaths follow cohort sizes as well as mortality. The basis is {cells.basis!r}.",
        )
