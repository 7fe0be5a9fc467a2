"""The combinations, and what becomes of each indicator in each of their data sets."""

import zlib
from dataclasses import dataclass
from functools import cache
from itertools import product

import numpy as np

from benchmarks.coverage.truths import AGES, REAL, modern, real
from lifemode.core import InputError, Table, bootstrap
from lifemode.core.analyses.bootstrap.models import BootstrapOptions
from lifemode.core.analyses.parts import Part
from lifemode.core.analyses.simulation import Simulation
from lifemode.core.analyses.summaries import Simulated
from lifemode.core.indicators import resolve
from lifemode.core.indicators.registry import FAMILIES

COVERS, MISSES, CAUTIONED, REFUSED = range(4)
INTERVALS = ("percentile", "basic", "normal", "bc", "chiang")
GROUPINGS = {
    "single years to 110+": tuple(range(111)),
    "single years to 90+": tuple(range(91)),
    "five years to 100+": (0, 1, *range(5, 101, 5)),
    "five years to 85+": (0, 1, *range(5, 86, 5)),
}
SIZES = (10_000, 150_000, 2_000_000, 25_000_000)
INDICATORS = (
    *(family.example or family.name for family in FAMILIES if not family.fitted),
    *("e65", "e80", "q60", "q90", "m80", "l80", "d80"),
    *("max_age", "mode_gompertz", "gompertz.c", "gompertz.sd"),
)
"""Every family, with one law for all: they share their fit, their intervals and their cautions."""
_ILL, _RESPONDENTS = 0.2, 1e12
"""So many that the prevalence is exact."""
_INTEREST = 0.03
_FINE = tuple(range(121))
_ONE_BLOCK = Part(units=[[0]], first_block=0, last_block=1, cost=0)


@dataclass(frozen=True)
class Cell:
    scheme: str
    closure: str
    grouping: str
    size: int


def cells():
    schemes = ("period", "poisson", "cohort", "stationary", "posterior")
    closures = ("pool", "kannisto", "none")
    return [Cell(*chosen) for chosen in product(schemes, closures, GROUPINGS, SIZES)]


@cache
def truths():
    return [modern(), *(real(*source) for source in REAL)]


@cache
def _expected(truth, starts, size, cohort):
    """A cohort has as many births as a stationary population of that size."""
    people = {"births": size / 80} if cohort else {"population": size}
    return truths()[truth].expected(starts, **people)


def _table(truth, starts, size, cohort, rng=None):
    deaths, exposure = _expected(truth, starts, size, cohort)
    return Table(
        ages=list(starts),
        deaths=deaths if rng is None else rng.poisson(deaths),
        exposure=exposure,
        sex=truths()[truth].sex,
        prevalence=[_ILL] * len(starts),
        survey_size=[_RESPONDENTS] * len(starts),
        cohort_size=size / 80 if cohort else None,
    )


@cache
def _without_chance(truth, starts, size, cohort, names):
    table, closure = _table(truth, starts, size, cohort), {"closure": "none"}
    found = bootstrap(
        table, indicators=list(names), scheme="none", life_table=closure, interest=_INTEREST
    )
    return {name: summary.estimate for name, summary in found.indicators.items()}


@cache
def _group(truth, start, end):
    survivors = 1e5 * truths()[truth].survivors
    inside = (start <= AGES) & (end >= AGES)
    alive, lived = survivors[inside], np.trapezoid(survivors[inside], AGES[inside])
    died = alive[0] - (alive[-1] if end < np.inf else 0)
    ax = (lived - (end - start) * alive[-1]) / died if 1 < end - start < np.inf else 0.5
    return {"a": ax, "q": died / alive[0], "m": died / lived, "d": died, "L": lived}


@cache
def _mode(truth):
    return truths()[truth].value("mode")


def _true_value(truth, cell, indicator, edges, names):
    """A mode's truth is the peak of the true deaths, and a law's is its fit to the expected ones.
    The others are read from the true rates by single years to the end of life."""
    name, cohort = indicator.name, cell.scheme == "cohort"
    if name.startswith("mode"):
        return _mode(truth)
    if indicator.family.of_group:
        start = float(name[1:])
        return _group(truth, start, edges[np.searchsorted(edges, start, "right")])[name[0]]
    # The posterior fits a law to single years; a standard's groups are always the table's.
    grouped = name == "dsr" or ("." in name and cell.scheme != "posterior")
    starts = GROUPINGS[cell.grouping] if grouped else _FINE
    return _without_chance(truth, starts, cell.size, cohort, names)[name]


def _outcomes(truth, cell, table, seed, names, replicates):
    found = np.full((len(INTERVALS), len(names)), REFUSED)
    chosen = {"scheme": cell.scheme, "life_table": {"closure": cell.closure}, "interest": _INTEREST}
    drawn = BootstrapOptions(seed=seed, replicates=replicates, **chosen)
    indicators = [resolve(name) for name in names]
    try:
        simulation = Simulation(table, drawn, indicators)
    except InputError:
        return found
    values, head = simulation.run(_ONE_BLOCK, lambda _: None), simulation.head()
    edges = simulation.centre.tables.edges
    for row, interval in enumerate(INTERVALS):
        options = drawn.model_copy(update={"interval": interval})
        if interval == "chiang":  # The same replicates, with Chiang's errors for e(x).
            wanted = [i for i in indicators if i.family.name == "e<x>"]
            own = Simulation(table, options, wanted).head()
            head = head.model_copy(update={"points": head.points | own.points})
        simulated = Simulated(head, values)
        summaries = simulated.summaries(options, detail=False)
        cautions = [n for n in simulated.warnings(summaries, options) if n.severity == "caution"]
        for column, (indicator, summary) in enumerate(
            zip(indicators, summaries.values(), strict=True)
        ):
            if summary.lower is None:
                continue
            if any(indicator.name in (n.indicators or names) for n in cautions):
                found[row, column] = CAUTIONED
                continue
            value = _true_value(truth, cell, indicator, edges, names)
            if value is not None:
                # An age at last birthday stands for the whole year.
                upper = summary.upper + indicator.family.discrete
                found[row, column] = COVERS if summary.lower <= value <= upper else MISSES
    return found


@np.errstate(all="ignore")
def run(cell, data_sets, names=INDICATORS, replicates=300):
    """Outcomes by data set, interval and indicator. The truths take turns."""
    rng = np.random.default_rng(zlib.crc32(repr(cell).encode()))
    found = []
    for seed in range(data_sets):
        truth = seed % len(truths())
        table = _table(truth, GROUPINGS[cell.grouping], cell.size, cell.scheme == "cohort", rng)
        found.append(_outcomes(truth, cell, table, seed, names, replicates))
    return np.array(found)
