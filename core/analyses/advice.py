"""Cautions for intervals that may not hold the truth as often as they say.

Resampling fails in three ways, and each is judged from the table itself, for any indicator: too few
deaths lie behind it; the scheme draws less variance than the deaths have; or the method has an
error of its own that is large beside chance. `benchmarks.sweep` checks that nothing else fails.
"""

from collections import defaultdict
from collections.abc import Mapping
from functools import cached_property

import numpy as np
from pydantic import BaseModel

from lifemode.core.arrays import Floats
from lifemode.core.errors import Notice
from lifemode.core.indicators import Indicator
from lifemode.core.indicators.batch import Batch, Draw
from lifemode.core.indicators.cells import binomial_dispersion
from lifemode.core.indicators.growth import growth, lowering, stationary_share
from lifemode.core.indicators.influence import Influence
from lifemode.core.indicators.old_age import opened, typical_slope
from lifemode.core.indicators.peak import open_share, peak_in_doubt
from lifemode.core.lifetable.columns import LifeTables
from lifemode.core.results import Summary
from lifemode.core.sampling.schemes import Sampler, deaths_under, exposure_under

FEWEST_DEATHS = 20
"""Of those that move the indicator most: its variance over the square of one death's effect."""
_FEWEST_FOR_A_FIT = 1000
_LEAST_VARIANCE = 0.8
_LARGEST_BIAS = 0.5
"""In standard errors. Like the share of the variance, it leaves a 95% interval covering 92%."""
_UNGROUPING_YEARS = 0.3

_INSTEAD = "The preset 'recommended' has intervals that hold."
_MESSAGES = {
    "few_deaths": (
        "low_coverage",
        "Too few deaths lie behind {names} for resampling them: the intervals can miss the truth "
        f"much more often than they say. {_INSTEAD}",
    ),
    "thin_draws": (
        "low_coverage",
        "This method lets deaths vary less than they do at the ages behind {names}, so the "
        "intervals are too narrow. Scheme 'poisson' or 'posterior' does not.",
    ),
    "assumed_ages": (
        "assumed_age_structure",
        "total_population is spread over the ages as the life table spreads it. Where the real "
        "population has fewer people, as a growing one has at old ages, the intervals of {names} "
        "are too narrow, by a third or more. Give exposure by age.",
    ),
    "smoothing": (
        "biased_mode",
        "The smoothing in {names} can move it from the true mode by more than chance does, and the "
        "interval leaves that out. For the mode itself, use `mode` under scheme 'posterior'.",
    ),
    "law": (
        "assumes_law",
        "The intervals of {names} hold only if the law is true. For a mode that assumes no law, "
        "use `mode` under scheme 'posterior'.",
    ),
    "groups": (
        "ungrouping_error",
        "Reading {names} from age groups has an error of its own, {size}, which the intervals "
        "leave out. Single years of age, or scheme 'posterior', avoid it.",
    ),
    "open": (
        "open_interval_bias",
        "How the last ages are closed gives {names} an error, {size}, which the intervals leave "
        "out. Counts to a later age, or scheme 'posterior', avoid it.",
    ),
}


class Doubts(BaseModel):
    """What a method may leave out of one indicator's interval."""

    weaknesses: list[str] = []
    """Why the replicates may not show how far chance moves it."""
    biases: dict[str, float] = {}
    """The errors that more deaths would not shrink, by cause."""
    unknown: float = 0
    """The error from the unknown ages within groups, in standard errors."""
    one_death: float = 0
    """The most that one more death would change a resampled indicator, with its sign."""
    cut_short: bool = False
    """Whether a table with few deaths ends so soon that its replicates' peaks cannot stray up."""


class Review:
    """Of one table under one scheme."""

    def __init__(self, influence: Influence, sampler: Sampler) -> None:
        self._influence, self._sampler = influence, sampler
        self._observed = influence.observed
        self._schedule = schedule = influence.observed.schedule
        self._mx = np.nan_to_num(schedule.mx)
        self._grouped = bool((np.diff(schedule.edges[:-1])[-3:] > 1).any())

    def doubts(self, indicator: Indicator, estimate: float, *, chiang: bool) -> Doubts:
        family, table, found = indicator.family, self._schedule.table, Doubts()
        if table.total_population and table.exposure is None and not table.cohort_size:
            found.weaknesses.append("assumed_ages")
        if family.offset:
            found.biases["law" if family.fitted else "smoothing"] = family.offset
        if chiang or not (self._sampler.smoothed or family.modelled):
            self._check_chance(indicator, found, chiang=chiang)
            if not family.fitted:
                self._check_groups(indicator, estimate, found)
        return found

    def _check_chance(self, indicator: Indicator, found: Doubts, *, chiang: bool) -> None:
        schedule, family, tables = self._schedule, indicator.family, self._schedule.on_data_grid
        people = np.where(schedule.exposure > 0, schedule.exposure, np.inf)
        assumed = exposure_under(schedule, self._sampler)
        assumed = np.where(assumed > 0, assumed, np.inf)
        if family.direct:
            slopes = self._influence.slopes(indicator)
            found.one_death = float(max(slopes / assumed, key=abs))
            few = slopes**2 / assumed @ self._mx < FEWEST_DEATHS * found.one_death**2
        else:  # Peaks and fits answer to the rates at which most adults die.
            slopes = np.nan_to_num(tables.Lx * tables.dx)[:, 0] / np.diff(schedule.edges)
            few = deaths_under(schedule, self._sampler).sum() < _FEWEST_FOR_A_FIT
        dispersion = self._sampler.dispersion
        if chiang:
            dispersion = binomial_dispersion(tables) if schedule.tail is None else 1
        real = slopes**2 / people @ self._mx
        found.weaknesses += ["few_deaths"] * bool(few)
        if slopes**2 / assumed @ (self._mx * dispersion) < _LEAST_VARIANCE * real:
            found.weaknesses.append("thin_draws")
        if few and family.jumps and not family.fitted:
            found.cut_short = peak_in_doubt(self._observed.tables)
        if real > 0 and not family.fitted:
            found.unknown = float(np.linalg.norm(slopes * self._mx * self._blur) / np.sqrt(real))

    def _check_groups(self, indicator: Indicator, estimate: float, found: Doubts) -> None:
        """Reads the indicator again from a finer table, in which it has no such error."""
        family = indicator.family
        # A peak's window ends ten years above it, where about a tenth of adults are left.
        clear = family.jumps and open_share(self._schedule.on_data_grid) < 0.1
        if self._grouped and (family.exact_age or family.discrete):
            found.biases["groups"] = _UNGROUPING_YEARS
        elif not (family.discrete or family.offset or clear or self._schedule.unfinished):
            as_given, corrected = indicator(self._by_group if family.of_group else self._finer)
            by_groups = abs(estimate - as_given) > abs(as_given - corrected)
            cause = "groups" if self._grouped and by_groups and not self._schedule.tail else "open"
            found.biases[cause] = float(np.nan_to_num(estimate - corrected))

    @cached_property
    def _blur(self) -> Floats:
        """The relative error of each rate. Half of the open interval's is corrected for."""
        blur = lowering(self._schedule) * np.sqrt(np.mean(growth(self._schedule) ** 2))
        return np.append(blur[:-1], blur[-1] / 2)

    def _batch(self, tables: LifeTables) -> Batch:
        draw = self._observed.draw
        twice = Draw(tables, np.repeat(draw.mx, 2, axis=1), draw.exposure)
        return Batch(self._schedule, self._observed.options, twice, self._observed)

    @cached_property
    def _finer(self) -> Batch:
        """The table by single years to the end of life: as given, and with its open interval
        corrected for growth."""
        single = self._schedule.by_single_years(self._schedule.on_data_grid)
        qx, ax = (np.repeat(column, 2, axis=1) for column in (single.qx, single.ax))
        ax[-1, 1] *= stationary_share(self._schedule)
        tables = LifeTables.from_probabilities(single.edges, qx, ax)
        return self._batch(opened(tables, ax[-1], typical_slope(tables)))

    @cached_property
    def _by_group(self) -> Batch:
        """The same, in the table's own age groups."""
        fine = self._finer.tables
        ages, rows, _ = np.intersect1d(fine.ages, self._observed.tables.ages, return_indices=True)
        died, lived = (np.add.reduceat(column, rows) for column in (fine.dx, fine.Lx))
        lived[:-1] -= np.diff(ages)[:, None] * fine.lx[rows[1:]]
        ax, edges = np.where(died > 0, lived / died, 0), np.append(ages, np.inf)
        return self._batch(LifeTables.from_probabilities(edges, died / fine.lx[rows], ax))


def cautions(doubts: Mapping[str, Doubts], summaries: Mapping[str, Summary]) -> list[Notice]:
    """One for each cause, naming its indicators. An indicator is named for its first cause."""
    sizes: dict[str, dict[str, float]] = defaultdict(dict)
    for name, summary in summaries.items():
        doubt, error = doubts[name], summary.standard_error
        if error is None:
            continue
        cause, bias = max(doubt.biases.items(), key=lambda x: abs(x[1]), default=("groups", 0))
        size = float(np.hypot(bias, doubt.unknown * error))
        if doubt.weaknesses or size > max(_LARGEST_BIAS * error, 1e-9):
            sizes[next(iter(doubt.weaknesses), cause)][name] = size
    found = []
    for cause, (code, text) in _MESSAGES.items():
        if names := list(sizes[cause]):
            about = f"about {sizes[cause][names[0]]:.2g}" + f" in {names[0]}" * (len(names) > 1)
            listed = ", ".join(names[:8]) + f" and {len(names) - 8} more" * (len(names) > 8)
            message = text.format(names=listed, size=about)
            found.append(Notice(code=code, message=message, indicators=names))
    return found
