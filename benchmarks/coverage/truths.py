"""Known mortality, on a grid so fine that its indicators owe nothing to lifemode's formulas."""

from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np
from scipy.integrate import cumulative_trapezoid
from scipy.interpolate import make_smoothing_spline

from lifemode.core import Table, pool

PER_YEAR = 200
AGES = np.arange(130 * PER_YEAR + 1) / PER_YEAR
SINGLE = tuple(range(101))
ABRIDGED = (0, 1, *range(5, 95, 5))


@dataclass(frozen=True)
class Truth:
    name: str
    hazard: np.ndarray
    structure: np.ndarray | None = None
    """People by exact age, at any scale. Stationary if absent."""
    sex: str | None = None

    @cached_property
    def survivors(self):
        return np.exp(-cumulative_trapezoid(self.hazard, AGES, initial=0))

    def value(self, indicator):
        """The true adult mode, or e<x>."""
        survivors = self.survivors
        if indicator.startswith("mode"):
            density = self.hazard * survivors
            i = int(np.where(AGES >= 10, density, 0).argmax())
            before, at, after = density[i - 1 : i + 2]
            return AGES[i] + (after - before) / (2 * (2 * at - before - after)) / PER_YEAR
        i = int(indicator[1:]) * PER_YEAR
        return np.trapezoid(survivors[i:], AGES[i:]) / survivors[i]

    def expected(self, starts, *, births=None, population=None):
        """Deaths and exposure in groups from `starts`, of a cohort or of a whole population."""
        people = self.survivors if births or self.structure is None else self.structure
        people = people * (births or population / np.trapezoid(people, AGES))
        edges = [*(np.array(starts) * PER_YEAR), len(AGES) - 1]
        return tuple(
            np.diff(cumulative_trapezoid(y, AGES, initial=0)[edges])
            for y in (people * self.hazard, people)
        )

    def table(self, starts, rng=None, **size):
        """With a generator the deaths are Poisson; without one they are their expected values."""
        deaths, exposure = self.expected(starts, **size)
        deaths = deaths if rng is None else rng.poisson(deaths)
        return Table(ages=list(starts), deaths=deaths, exposure=exposure, sex=self.sex)


def gompertz(mode=90.0, slope=0.14):
    return Truth("Gompertz", slope * np.exp(slope * (AGES - mode)))


def mixture(weight):
    """Patricio and Vazquez-Castillo's benchmark: ages at death from two Gompertz laws."""
    parts = [(weight, gompertz(90)), (1 - weight, gompertz(65))]
    survivors = sum(share * part.survivors for share, part in parts)
    deaths = sum(share * part.survivors * part.hazard for share, part in parts)
    return Truth(f"w = {weight:g}", deaths / survivors)


def modern():
    """Infant deaths, an accident hump and a logistic old age, in a population that grew."""
    old = 2e-5 * np.exp(0.1 * AGES)
    hump = 4e-4 * np.exp(-(((AGES - 24) / 8) ** 2))
    hazard = 0.025 * np.exp(-7 * AGES) + 4e-4 * np.exp(-AGES / 3) + 6e-5 + hump + old / (1 + old)
    return Truth("model", hazard, Truth("", hazard).survivors * np.exp(-0.005 * AGES))


def heaped(deaths, share):
    """Deaths by single years from 0, with this share rounded to the nearest five from 23 on."""
    ages = np.arange(len(deaths))
    rounded = np.where(ages >= 23, np.minimum((ages + 2) // 5 * 5, ages[-1]), ages)
    return (1 - share) * deaths + share * np.bincount(rounded, deaths, len(deaths))


REAL = (
    ("japan", 2000, "female"),
    ("switzerland", 2000, "male"),
    ("FRATNP", 1970, "male"),
    ("CZE", 2005, "male"),
    ("NOR", 1990, "female"),
)


@cache
def real(source, first_year, sex):
    """Ten years of a country's counts under a smoothing spline, with its own age structure."""
    from tests.reference import counts

    table = pool([counts(source, year, sex) for year in range(first_year, first_year + 10)])
    deaths, exposure = table.column("deaths")[:101], table.column("exposure")[:101]
    x, log_rates = np.arange(101) + 0.5, np.log(deaths / exposure)
    # Nearly equal weights by age, so that the curve keeps the shape of the youngest ages.
    curve = make_smoothing_spline(
        x[1:], log_rates[1:], lam=np.float64(20), w=np.where(x[1:] < 25, 10, 1)
    )
    top = np.minimum(AGES, x[-1])
    hazard = np.exp(curve(top) + 0.04 * (AGES - top))
    hazard += np.exp(log_rates[0]) * 7 * np.exp(-7 * AGES)
    survivors = Truth("", hazard).survivors
    ratio = np.log(exposure / np.interp(x, AGES, survivors))
    structure = survivors * np.exp(np.interp(AGES, x, ratio))
    return Truth(f"{source} {sex} {first_year}s", hazard, structure, sex)
