"""Cautions for intervals that may not hold the truth as often as they say.

Resampling fails in three ways, and each is judged from the table itself, for any indicator: too few
deaths lie behind it; the scheme draws less variance than the deaths have; or the method has an
error of its own that is large beside chance. `benchmarks.sweep` checks that nothing else fails.
"""

from collections import defaultdict
from collections.abc import Callable, Mapping
from functools import cached_property

import numpy as np
from pydantic import BaseModel, Field

from lifemode.core.arrays import Floats, Ints
from lifemode.core.errors import Notice
from lifemode.core.indicators import Indicator
from lifemode.core.indicators.batch import Batch, Draw
from lifemode.core.indicators.cells import binomial_dispersion, chiang_formula
from lifemode.core.indicators.growth import blur, stationary_share, stationary_shares
from lifemode.core.indicators.influence import Influence, steps
from lifemode.core.indicators.old_age import opened, typical_slope
from lifemode.core.indicators.peak import open_share, peak_in_doubt
from lifemode.core.indicators.registry import Family
from lifemode.core.lifetable.columns import LifeTables
from lifemode.core.lifetable.many import Closed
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

    weakness: str | None = None
    """Why the replicates may not show how far chance moves it."""
    biases: dict[str, float] = Field(default_factory=dict)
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
        # The person-years that there are, and those that the scheme takes there to be.
        self._real, self._assumed = (
            np.where(exposure > 0, exposure, np.inf)
            for exposure in (schedule.exposure, exposure_under(schedule, sampler))
        )

    def doubts(self, indicator: Indicator, estimate: float, *, chiang: bool) -> Doubts:
        family, table, found = indicator.family, self._schedule.table, Doubts()
        if table.total_population and table.exposure is None and not table.cohort_size:
            found.weakness = "assumed_ages"
        if family.offset:
            law = family.fitted and "pspline" not in indicator.arguments
            found.biases["law" if law else "smoothing"] = family.offset
        if not chiang and (self._sampler.smoothed or family.modelled):
            return found
        slopes = self._influence.slopes(indicator) if family.direct else self._near_the_peak
        self._check_chance(family, slopes, found, chiang=chiang)
        error = np.sqrt(slopes**2 / self._real @ self._mx)
        if family.fitted:
            return found
        shares = slopes * self._mx / (error or np.inf)
        found.unknown = float(np.linalg.norm(shares * self._blur))
        if self._grouped and (family.exact_age or family.discrete):
            found.biases["groups"] = _UNGROUPING_YEARS
        elif self._may_be_biased(family, abs(shares[-1])):
            found.biases |= self._bias(indicator, estimate)
        return found

    @cached_property
    def _near_the_peak(self) -> Floats:
        """Stands for the slopes of a peak or a fit, which answers to the ages at which most die."""
        tables = self._schedule.on_data_grid
        return np.asarray(np.nan_to_num(tables.Lx * tables.dx)[:, 0] / np.diff(tables.edges))

    def _check_chance(self, family: Family, slopes: Floats, found: Doubts, *, chiang: bool) -> None:
        variances = slopes**2 * self._mx / self._assumed
        if family.direct:
            effects = slopes / self._assumed
            found.one_death = float(effects[np.abs(effects).argmax()])
            few = variances.sum() < FEWEST_DEATHS * found.one_death**2
        else:
            few = deaths_under(self._schedule, self._sampler).sum() < _FEWEST_FOR_A_FIT
            found.cut_short = (
                bool(few) and not family.fitted and peak_in_doubt(self._observed.tables)
            )
        dispersion = self._sampler.dispersion
        if chiang and self._schedule.tail is None:
            dispersion = binomial_dispersion(self._schedule.on_data_grid)[:, 0]
        elif chiang:
            dispersion = 1
        thin = (variances * dispersion).sum() < _LEAST_VARIANCE * slopes**2 / self._real @ self._mx
        found.weakness = found.weakness or ("few_deaths" if few else "thin_draws" if thin else None)

    def _may_be_biased(self, family: Family, open_weight: float) -> bool:
        """`open_weight` is what doubling the open interval's rate would do, in standard errors."""
        if family.discrete or family.offset or self._schedule.unfinished:
            return False
        if family.jumps:  # Its window ends ten years above the peak, where a tenth are left.
            return open_share(self._schedule.on_data_grid) > 0.1
        return self._grouped or self._schedule.tail is not None or open_weight > 2

    def _bias(self, indicator: Indicator, estimate: float) -> dict[str, float]:
        """Reads the indicator again from a finer table, in which it has no such error."""
        as_given, corrected = indicator(
            self._by_group if indicator.family.of_group else self._finer
        )
        by_groups = abs(estimate - as_given) > abs(as_given - corrected)
        cause = "groups" if self._grouped and by_groups and not self._schedule.tail else "open"
        return {cause: float(np.nan_to_num(estimate - corrected))}

    @cached_property
    def _blur(self) -> Floats:
        return blur(self._schedule.on_data_grid, self._schedule.exposure[:, None])[:, 0]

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


def chiang_doubts(closed: Closed, row: int) -> tuple[Ints, Callable[[int], Doubts]]:
    """`Review` of Chiang's interval at this row, for many tables, and with a rougher bias.

    Gives a number for each table, equal where their cautions are, and a way to a table's doubts.
    """
    tables, exposure = closed.tables, closed.exposure
    mx, later = tables.mx, tables.lx / tables.lx[row]
    step = steps(closed.deaths, exposure)
    raised = LifeTables.from_rates(tables.edges, mx + step, closed.rule)
    beyond = np.vstack([tables.widths + tables.ex[1:], np.zeros_like(mx[:1])])
    change = tables.qx * (beyond - tables.ax) - raised.qx * (beyond - raised.ax)
    slopes = np.where(exposure > 0, later * change / step, 0)[row:]
    effects = np.where(exposure[row:] > 0, slopes / exposure[row:], 0)
    variances = effects * slopes * mx[row:]
    variance = variances.sum(axis=0)
    few = variance < FEWEST_DEATHS * (effects**2).max(axis=0)
    thin = (variances * binomial_dispersion(tables)[row:]).sum(axis=0) < _LEAST_VARIANCE * variance
    unknown = np.linalg.norm(slopes * (mx * blur(tables, exposure))[row:], axis=0) / variance**0.5
    bias = (1 - stationary_shares(tables, exposure)) * later[-1] / mx[-1]
    error = chiang_formula(tables, closed.deaths)[row]
    biased = np.hypot(bias / error, unknown) > _LARGEST_BIAS
    kinds = np.select([few, thin, biased], [1, 2, 3], 0)

    def doubts(i: int) -> Doubts:
        weakness = (None, "few_deaths", "thin_draws", None)[kinds[i]]
        return Doubts(weakness=weakness, biases={"open": bias[i]}, unknown=unknown[i])

    return kinds, doubts


def cautions(doubts: Mapping[str, Doubts], summaries: Mapping[str, Summary]) -> list[Notice]:
    """One for each cause, naming its indicators. An indicator is named for its first cause."""
    sizes: dict[str, dict[str, float]] = defaultdict(dict)
    for name, summary in summaries.items():
        doubt, error = doubts[name], summary.standard_error
        if error is None:
            continue
        cause, bias = max(doubt.biases.items(), key=lambda x: abs(x[1]), default=("groups", 0))
        size = float(np.hypot(bias, doubt.unknown * error))
        if doubt.weakness or size > max(_LARGEST_BIAS * error, 1e-9):
            sizes[doubt.weakness or cause][name] = size
    found = []
    for cause, (code, text) in _MESSAGES.items():
        if names := list(sizes[cause]):
            size = float(f"{sizes[cause][names[0]]:.2g}")
            about = f"about {size:,g}" + f" in {names[0]}" * (len(names) > 1)
            listed = ", ".join(names[:8]) + f" and {len(names) - 8} more" * (len(names) > 8)
            message = text.format(names=listed, size=about)
            found.append(Notice(code=code, message=message, indicators=names))
    return found
