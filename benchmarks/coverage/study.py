"""One cell of the study: many data sets from one truth, each given to one method."""

import warnings
import zlib
from dataclasses import dataclass

import numpy as np

from benchmarks.coverage.truths import Truth
from lifemode.core import InputError, Table
from lifemode.core.analyses.bootstrap.models import BootstrapOptions
from lifemode.core.analyses.parts import Part
from lifemode.core.analyses.simulation import Simulation
from lifemode.core.analyses.summaries import Simulated
from lifemode.core.arrays import keep_freed_memory
from lifemode.core.indicators import resolve

_ONE_BLOCK = Part(units=[[0]], first_block=0, last_block=1, cost=0)


@dataclass(frozen=True)
class Cell:
    study: str
    truth: Truth
    starts: tuple
    unit: str
    """What `size` counts: `births` or `population`."""
    size: int
    method: str
    """A scheme, or `chiang`."""
    indicators: tuple
    data_sets: int
    replicates: int = 1000


def _intervals(cell, table, seed):
    """Estimate, lower and upper for each indicator, as the service would report them."""
    how = {"interval": "chiang"} if cell.method == "chiang" else {"scheme": cell.method}
    replicates = 2 if cell.method == "chiang" else cell.replicates
    options = BootstrapOptions(seed=seed, replicates=replicates, fit_ages=[40, 109], **how)
    try:
        simulation = Simulation(table, options, [resolve(name) for name in cell.indicators])
    except InputError:
        return np.full((len(cell.indicators), 3), np.nan)
    values = simulation.run(_ONE_BLOCK, lambda _: None)
    summaries = Simulated(simulation.head(), values).summaries(options, detail=False)
    return np.array([[s.estimate, s.lower, s.upper] for s in summaries.values()], dtype=float)


def run(cell):
    """A row for each indicator. Every method sees the same data sets; no interval is a miss."""
    keep_freed_memory()
    key = f"{cell.truth.name} {len(cell.starts)} {cell.size}"
    rng = np.random.default_rng(zlib.crc32(key.encode()))
    deaths, exposure = cell.truth.expected(cell.starts, **{cell.unit: cell.size})
    fixed = {"ages": list(cell.starts), "exposure": exposure, "sex": cell.truth.sex}
    if cell.method == "cohort":  # A cohort as large as the deaths that were seen.
        fixed["cohort_size"] = float(deaths.sum())
    with np.errstate(all="ignore"), warnings.catch_warnings(action="ignore"):
        tables = (Table(deaths=rng.poisson(deaths), **fixed) for _ in range(cell.data_sets))
        found = np.array([_intervals(cell, table, seed) for seed, table in enumerate(tables)])
        return [
            _row(cell, name, deaths.sum(), *found[:, i].T) for i, name in enumerate(cell.indicators)
        ]


def _row(cell, indicator, deaths, estimate, lower, upper):
    if indicator == "mode_empirical":  # An age at last birthday stands for the whole year.
        estimate, upper = estimate + 0.5, upper + 1
    truth = cell.truth.value(indicator)
    return {
        "study": cell.study,
        "truth": cell.truth.name,
        "ages": "abridged" if len(cell.starts) < 30 else f"single from {cell.starts[0]}",
        "size": cell.size,
        "deaths": round(deaths),
        "method": cell.method,
        "indicator": indicator,
        "data_sets": cell.data_sets,
        "coverage": round(float(np.mean((lower <= truth) & (truth <= upper))), 3),
        "no_interval": round(float(np.isnan(lower).mean()), 3),
        "width": round(float(np.nanmean(upper - lower)), 3),
        "bias": round(float(np.nanmean(estimate - truth)), 3),
        "rmse": round(float(np.sqrt(np.nanmean((estimate - truth) ** 2))), 3),
    }
