"""The deaths and exposure that a curve is fitted to: a table's own, before any pooling."""

from dataclasses import dataclass

import numpy as np

from lifemode.core.arrays import Floats
from lifemode.core.lifetable.columns import RADIX
from lifemode.core.lifetable.rates import Rates, read_rates
from lifemode.core.lifetable.schedule import Schedule

_FEWEST_BIRTHS, _MOST_BIRTHS = 100, 1e6


@dataclass(frozen=True)
class Counts:
    """On the grid of `rates`. A group whose rate is unknown has no exposure."""

    rates: Rates
    deaths: Floats
    exposure: Floats

    @property
    def parts(self) -> int:
        """The number of groups that are parts of the first year."""
        edges = self.rates.edges
        return 0 if (edges[:2] % 1 == 0).all() else int((edges < 1).sum())

    def in_whole_years(self) -> tuple[Floats, Floats, Floats]:
        """Starts, deaths and exposure. The first year's parts are joined by their hazards."""
        edges, parts = self.rates.edges, self.parts
        if not parts:
            return edges[:-1], self.deaths, self.exposure
        deaths = self.deaths[:parts].sum()
        hazard = np.diff(edges)[:parts] @ self.rates.mx[:parts]
        exposure = deaths / hazard if deaths > 0 else self.exposure[:parts].sum()
        return (
            np.append(0, edges[parts:-1]),
            np.append(deaths, self.deaths[parts:]),
            np.append(exposure, self.exposure[parts:]),
        )

    def infant_rates(self, hazard: Floats, rng: np.random.Generator | None) -> Floats:
        """The first year's hazard shared among its parts, by Jeffreys's posterior or its mean."""
        parts = self.parts
        widths = np.diff(self.rates.edges)[:parts, None]
        deaths, exposure = self.deaths[:parts, None] + 0.5, self.exposure[:parts, None]
        if rng is not None:
            deaths = rng.gamma(deaths, size=(parts, len(hazard)))
        rates = deaths / (exposure if exposure.all() else widths)
        return np.asarray(rates * hazard / (widths * rates).sum(axis=0))


def read_counts(schedule: Schedule, births: float | None = None) -> Counts:
    """With `births`, those of a cohort of that size, whatever the table's own exposure."""
    rates = read_rates(schedule.table, schedule.rule.options)
    if rates.end < np.inf:
        rates.mx[-1] = np.nan  # That the table ends there says nothing of the curve.
    if rates.exposure is not None and rates.deaths is not None and births is None:
        exposure = np.where(np.isnan(rates.mx), 0, rates.exposure)
        deaths = np.where(np.isnan(rates.mx), 0, rates.deaths)
        exposed = np.flatnonzero(exposure > 0)
        # Deaths in a group with no exposure are those of people counted in the one before.
        home = exposed[np.maximum(exposed.searchsorted(np.arange(len(exposure)), "right") - 1, 0)]
        return Counts(rates, np.bincount(home, deaths, len(exposure)).astype(float), exposure)
    lived = rates.life_table().Lx[:, 0] / RADIX
    # Published rates of zero at the last ages stand for no data.
    known = np.isfinite(lived) & (np.nancumsum(rates.mx[::-1])[::-1] > 0)
    lived, mx = np.where(known, lived, 0), np.where(known, rates.mx, 0)
    if births is None:
        births = schedule.stationary_births if schedule.sized else _apparent_births(rates, lived)
    return Counts(rates, births * lived * mx, births * lived)


def _apparent_births(rates: Rates, lived: Floats) -> float:
    """The size of a cohort whose rates would be as ragged as these.

    √m has the variance 1/4E, and a third difference has 20 times that.
    """
    rows = np.flatnonzero((rates.edges[:-2] >= 40) & (rates.edges[:-2] < 95) & (lived[:-1] > 0))
    if len(rows) < 6:
        return RADIX
    ragged = np.diff(np.sqrt(rates.mx[rows]), 3) ** 2 * lived[rows[2:-1]]
    return float(np.clip(5 / np.maximum(ragged.mean(), 1e-30), _FEWEST_BIRTHS, _MOST_BIRTHS))
