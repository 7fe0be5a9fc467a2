"""Standard populations, and the rates and ratios that are standardised by age."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import BaseModel, ConfigDict, Field, model_validator

from lifemode.core.arrays import Floats
from lifemode.core.errors import Unavailable

PER = 100_000
FEWEST_DEATHS = 10

Weights = Annotated[
    list[Annotated[float, Field(ge=0, le=1e12)]], Field(min_length=1, max_length=150)
]


class Population(BaseModel):
    """A standard population, at any scale. The last age group is open."""

    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)

    ages: list[Annotated[int, Field(ge=0, le=130)]] = Field(description="Where each group starts.")
    weights: Weights

    @model_validator(mode="after")
    def _check(self) -> Self:
        if len(self.ages) != len(self.weights):
            raise ValueError(f"there are {len(self.ages)} ages, but {len(self.weights)} weights")
        if any(a >= b for a, b in pairwise(self.ages)):
            raise ValueError("give the ages in rising order, each once")
        return self


Standard = Literal["esp2013", "who", "us2000"] | Weights | Population

_TITLES = {
    "esp2013": "the European Standard Population of 2013",
    "who": "the WHO World Standard Population",
    "us2000": "the US standard population of 2000",
}
# fmt: off
_STANDARDS = {
    "esp2013": Population(ages=list(range(0, 95, 5)), weights=[
        5000, 5500, 5500, 5500, 6000, 6000, 6500, 7000, 7000, 7000,
        7000, 6500, 6000, 5500, 5000, 4000, 2500, 1500, 1000,
    ]),
    "who": Population(ages=list(range(0, 90, 5)), weights=[
        8860, 8690, 8600, 8470, 8220, 7930, 7610, 7150, 6590,
        6040, 5370, 4550, 3720, 2960, 2210, 1520, 910, 635,
    ]),
    "us2000": Population(ages=[0, 1, *range(5, 90, 5)], weights=[
        13818, 55317, 72533, 73032, 72169, 66478, 64529, 71044, 80762, 81851,
        72118, 62716, 48454, 38793, 34264, 31773, 26999, 17842, 15508,
    ]),
}
# fmt: on


def groups_of(standard: Standard, edges: Floats) -> tuple[Floats, Floats]:
    """The edges that a table shares with the standard, and the weights between, per 100,000."""
    if isinstance(standard, list):
        if len(standard) != len(edges) - 1:
            raise Unavailable(
                f"the standard has {len(standard)} weights and the table {len(edges) - 1} age "
                "groups; give the standard's ages with its weights"
            )
        own, weights = edges, standard
    else:
        population = _STANDARDS[standard] if isinstance(standard, str) else standard
        own, weights = np.array([*population.ages, np.inf]), population.weights
    shared = np.intersect1d(own, edges)
    between = np.diff(np.cumsum([0, *weights])[own.searchsorted(shared)])
    if not between.any():
        raise Unavailable("the standard has no people in the table's age groups")
    return shared, between * (PER / between.sum())


def regrouped(standard: Standard, edges: Floats, other: Floats) -> Standard:
    """For the tables of two grids: it gives rates that can be compared. Bare weights are for the
    first. A standard that does not suit them is left as it is, to be refused where it is used."""
    try:
        own, weights = groups_of(standard, edges)
    except Unavailable:
        return standard
    shared = np.intersect1d(own, other)
    if len(shared) < 2 or (shared[shared < np.inf] % 1).any():
        return standard
    ages = shared[shared < np.inf].astype(int).tolist()
    return Population(ages=ages, weights=[*summed(weights, own, shared), 0][: len(ages)])


def summed(counts: Floats, edges: Floats, wider: Floats) -> Floats:
    """Counts by age, along the last axis, in the wider groups whose edges are among theirs."""
    rows = edges.searchsorted(wider)
    return np.add.reduceat(counts[..., : rows[-1]], rows[:-1], axis=-1)


def count_limits(count: Floats, level: float) -> Floats:
    """Of a Poisson mean: exact below 10, and Byar's from there."""
    from scipy.special import gammaincinv, ndtri

    tail, z = (1 - level) / 2, ndtri((1 + level) / 2)
    both = np.array([np.maximum(count, 1), count + 1])
    byar = both * (1 - 1 / (9 * both) + np.array([[-z], [z]]) / (3 * np.sqrt(both))) ** 3
    exact = [np.where(count > 0, gammaincinv(count, tail), 0), gammaincinv(count + 1, 1 - tail)]
    return np.where(count < FEWEST_DEATHS, exact, byar)


def standardised_rates(
    standard: Standard, edges: Floats, deaths: Floats, exposure: Floats, level: float
) -> Floats:
    """For tables × ages, the rows: rate, standard error, and Dobson's lower and upper limits.

    An age group with no people adds nothing. With under 10 deaths all four are NaN.
    """
    shared, weights = groups_of(standard, edges)
    deaths, exposure = summed(deaths, edges, shared), summed(exposure, edges, shared)
    each = np.divide(weights, exposure, out=np.zeros_like(exposure), where=exposure > 0)
    total = deaths @ (weights > 0)
    total = np.where(total < FEWEST_DEATHS, np.nan, total)
    rate, error = np.vecdot(each, deaths), np.sqrt(np.vecdot(each**2, deaths))
    limits = np.maximum(rate + error / np.sqrt(total) * (count_limits(total, level) - total), 0)
    return np.where(np.isnan(total), np.nan, [rate, error, *limits])


def mortality_ratios(deaths: Floats, expected: Floats, level: float) -> Floats:
    """The same four rows, for observed over expected deaths. NaN where none are expected."""
    counts = np.array([deaths, np.sqrt(deaths), *count_limits(deaths, level)])
    return np.asarray(counts / np.where(expected > 0, expected, np.nan))


def in_words(indicators: Sequence[str], standard: object) -> Iterator[str]:
    """For the methods paragraph."""
    if "dsr" in indicators:
        title = _TITLES.get(str(standard), "the given standard population")
        yield (
            f"Death rates were standardised directly to {title}; a table's own rate has Dobson's "
            "interval."
        )
    if "smr" in indicators:
        yield "An observed mortality ratio has Byar's interval, or the exact one below 10 deaths."
