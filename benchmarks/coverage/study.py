"""One cell of the study: data sets from each of some truths, all given to one method."""

import warnings
import zlib
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from benchmarks.coverage.countries import left_out
from benchmarks.coverage.truths import heaped
from lifemode.core import InputError, Table
from lifemode.core.analyses.bootstrap.models import BootstrapOptions
from lifemode.core.analyses.parts import Part
from lifemode.core.analyses.simulation import Simulation
from lifemode.core.analyses.summaries import Simulated
from lifemode.core.arrays import keep_freed_memory
from lifemode.core.indicators import resolve

_ONE_BLOCK = Part(units=[[0]], first_block=0, last_block=1, cost=0)
AGES = {
    "single": tuple(range(111)),
    "to 85+": (0, 1, *range(5, 90, 5)),
    "to 90+": (0, 1, *range(5, 95, 5)),
    "single from 40": tuple(range(40, 111)),
    "single from 65": tuple(range(65, 111)),
    "65 to 90+": tuple(range(65, 95, 5)),
}


@dataclass(frozen=True)
class Cell:
    study: str
    truths: Callable[[], tuple]
    ages: str
    """A key of `AGES`."""
    size: int
    data_sets: int
    """For each truth."""
    indicators: tuple = ("e0", "e65", "mode")
    scheme: str = "posterior"
    unit: str = "population"
    """What `size` counts; or `births`."""
    heaping: float = 0
    """The share of adults' deaths that are recorded at the nearest multiple of five."""


def _analyse(cell, table, seed):
    """Estimate, lower, upper and whether cautioned, for each indicator, as the service reports."""
    options = BootstrapOptions(seed=seed, scheme=cell.scheme)
    try:
        simulation = Simulation(table, options, [resolve(name) for name in cell.indicators])
    except InputError:
        return np.full((len(cell.indicators), 4), np.nan)
    simulated = Simulated(simulation.head(), simulation.run(_ONE_BLOCK, lambda _: None))
    summaries = simulated.summaries(options, detail=False)
    notices = simulated.warnings(summaries, options)
    cautions = [notice.indicators for notice in notices if notice.severity == "caution"]
    return [
        [s.estimate, s.lower, s.upper, any(name in names or not names for names in cautions)]
        for name, s in summaries.items()
    ]


def _trials(cell, truth):
    """(data sets, indicators, the four of `_analyse`), with the first three less the truth."""
    rng = np.random.default_rng(zlib.crc32(f"{truth.name} {cell.ages} {cell.size}".encode()))
    starts = AGES[cell.ages]
    deaths, exposure = truth.expected(starts, **{cell.unit: cell.size})
    fixed = {"ages": list(starts), "exposure": exposure, "sex": truth.sex}
    counts = rng.poisson(heaped(deaths, cell.heaping), (cell.data_sets, len(starts)))
    with left_out(truth):
        tables = (Table(deaths=drawn, **fixed) for drawn in counts)
        found = [_analyse(cell, table, int(rng.integers(2**31))) for table in tables]
    return np.array(found, dtype=float) - [[truth.value(i)] * 3 + [0] for i in cell.indicators]


def run(cell):
    """A row for each indicator, and for each truth the share of its intervals that covered.

    No interval is a miss.
    """
    keep_freed_memory()
    truths = cell.truths()
    with np.errstate(all="ignore"), warnings.catch_warnings(action="ignore"):
        trials = np.array([_trials(cell, truth) for truth in truths])
        return [
            _row(cell, name, truths, *np.moveaxis(trials[:, :, i], -1, 0))
            for i, name in enumerate(cell.indicators)
        ]


def _row(cell, indicator, truths, error, lower, upper, cautioned):
    covered = (lower <= 0) & (upper >= 0)
    figures = {
        "coverage": covered.mean(),
        "no_interval": np.isnan(lower).mean(),
        "cautioned": np.mean(cautioned == 1),
        "missed_in_silence": np.mean(~covered & (cautioned == 0)),
        "width": np.nanmedian(upper - lower),
        "bias": np.nanmean(error),
        "rmse": np.sqrt(np.nanmean(error**2)),
    }
    return {
        **{name: getattr(cell, name) for name in ("study", "ages", "size", "scheme")},
        "indicator": indicator,
        "data_sets": covered.size,
        **{name: round(float(value), 3) for name, value in figures.items()},
        "by_truth": {t.name: share for t, share in zip(truths, covered.mean(axis=1), strict=True)},
    }
