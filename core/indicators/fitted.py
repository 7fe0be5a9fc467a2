"""Indicators that come from a fitted law or P-spline."""

import numpy as np

from lifemode.core.arrays import Floats, pick
from lifemode.core.errors import Unavailable
from lifemode.core.fitting.curves import Counts, Curve, LawCurve, fit_asymmetric, fit_law
from lifemode.core.fitting.laws import LAWS
from lifemode.core.fitting.pspline import fit_pspline
from lifemode.core.indicators import lifespan, old_age
from lifemode.core.indicators.batch import Batch, shared
from lifemode.core.indicators.growth import stationary_share
from lifemode.core.indicators.peak import ADULT_AGE
from lifemode.core.lifetable.columns import RADIX, LifeTables
from lifemode.core.lifetable.ungroup import without_midpoint_error

_LAST_AGE = 150
_FITTED_FROM = 90
"""The open age from which a table's own ages say more of its tail than other populations do."""
_UNSEEN_ERROR = ((60, 75, 85, 90, 95, 105), (3.1, 1.8, 1.5, 0.75, 0.35, 0))
"""By open age, how far `max_age` lies from that of the same table to 110+: the root mean square
over 99 tables of the Human Mortality Database. Replicates carry this error too."""
_KNOT_MARGIN = 5
"""Years at each end of the fit ages in which a knot is not looked for."""
_POOR_FITS = (
    "Several laws fit badly. Their intervals leave out that error, and are too narrow. The kind "
    "model_fit gives each law's deviance."
)
_NO_MAXIMUM = (
    "the fit did not converge: the likelihood has no maximum, as when there are too few deaths, "
    "or the law cannot take these rates"
)


def _rates(batch: Batch) -> Floats:
    """Of the closed groups. For wide groups given as q, l or d, without the midpoint's error."""
    schedule, mx = batch.schedule, batch.draw.mx[:-1]
    if schedule.source in ("deaths", "mx") or schedule.rule.options.ax_rule != "midpoint":
        return mx
    tables = schedule.on_data_grid
    by_midpoint = (tables.widths > 1) & (tables.ax[:-1] == tables.widths / 2)
    return np.where(by_midpoint, without_midpoint_error(tables.widths, mx), mx)


def _counts(batch: Batch, first: float, last: float, fewest: int) -> Counts:
    """The closed groups within these ages that have exposure."""
    edges, draw = batch.schedule.edges, batch.draw
    rows = (edges[:-1] >= first) & (edges[1:] <= last + 1) & (batch.schedule.exposure > 0)
    rows[-1] = False
    ages = f"from {first:g}" + (f" to {last:g}" if last < np.inf else " on")
    batch.require(
        rows.sum() >= fewest,
        f"the fit needs {fewest} closed age groups {ages}, and the table has {rows.sum()}",
    )
    deaths = (_rates(batch) * draw.exposure[:-1])[rows[:-1]]
    batch.require(deaths.any(), f"there are no deaths in the closed ages {ages}")
    return Counts(edges[:-1][rows], np.diff(edges)[rows], deaths, draw.exposure[rows])


@shared
def _law(batch: Batch, name: str) -> LawCurve:
    first, last = batch.options.fit_ages
    counts = _counts(batch, first, last, LAWS[name].size)
    batch.require(
        not LAWS[name].bend or counts.midpoints[-1] > 83,
        "the law bends above age 83, and the fit ages stop before that",
    )
    batch.require(
        not LAWS[name].staged or (counts.midpoints <= 83).sum() >= LAWS[name].size - 1,
        "the law's first stage needs three age groups below 83",
    )
    found = fit_law(LAWS[name], counts, _law(batch.parent, name).theta if batch.parent else None)
    batch.require(np.isfinite(found.theta), _NO_MAXIMUM)
    return found


def _asymmetric(batch: Batch) -> LawCurve:
    chosen = batch.options.asymmetry
    base = _law(batch, chosen.law)
    starts = base.counts.starts
    first, last = base.counts.span
    knots = starts[max(base.law.size, 2) : -1]
    if chosen.age is None:
        knots = knots[(knots >= first + _KNOT_MARGIN) & (knots <= last - _KNOT_MARGIN)]
    else:
        knots = np.array([chosen.age] if len(knots) and knots[0] <= chosen.age <= knots[-1] else [])
    batch.require(len(knots) > 0, "too few fitted age groups lie on each side of the knot")
    return fit_asymmetric(base, knots)


@shared
def curve(batch: Batch, law: str) -> Curve:
    found: Curve
    if law == "pspline":
        batch.require(batch.schedule.sized, "choosing λ needs the real number of deaths")
        found = fit_pspline(_counts(batch, ADULT_AGE, np.inf, 4))
    else:
        found = _asymmetric(batch) if law == "asymmetric" else _law(batch, law)
    if batch.parent is None:
        batch.require(np.isfinite(found.deviance), _NO_MAXIMUM)
        freedom = len(found.counts.starts) - found.dimension[0]
        if batch.schedule.sized and (poor := poor_fit(law, found.deviance[0], freedom)):
            if earlier := batch.warnings.get("poor_fit"):
                batch.warnings["poor_fit"] = earlier.model_copy(update={"message": _POOR_FITS})
            batch.warn("poor_fit", poor)
    return found


def poor_fit(law: str, deviance: float, freedom: float) -> str | None:
    """The warning for a law that the data reject at the 1% level."""
    from scipy.special import chdtrc

    if freedom < 0.5 or chdtrc(freedom, deviance) >= 0.01:
        return None
    return (
        f"{law} fits badly (deviance {deviance:.1f} on {freedom:.0f} degrees of freedom). Its "
        "intervals leave out that error, and are too narrow."
    )


def law_mode(batch: Batch, law: str) -> Floats:
    found = curve(batch, law)
    low, high = found.reach
    reason = f"the fitted deaths have no peak between ages {low:.0f} and {high:.0f}"
    if law == "pspline":
        reason += "; for a later one use a law's mode, or mode_kannisto with `closure: kannisto`"
    batch.require(np.isfinite(found.mode), reason)
    first, last = found.counts.span
    if not first <= found.mode[0] <= last:
        batch.warn(
            f"mode_extrapolated:{law}",
            f"The mode of {law} lies outside the fitted ages, {first:g} to {last:g}.",
        )
    return found.mode


@shared
def _parameters(batch: Batch, law: str) -> dict[str, Floats]:
    return curve(batch, law).parameters()


def law_parameter(batch: Batch, law: str, name: str) -> Floats:
    values = _parameters(batch, law)
    if name not in values:
        raise Unavailable(f"the parameters of {law} are {', '.join(values)}")
    return values[name]


@shared
def _spliced(batch: Batch, law: str) -> LifeTables:
    """The table's own rates below the fit ages, then the curve's.

    Beyond the fit ages the hazard is not let fall, or some curves would leave people immortal.
    """
    found, tables = curve(batch, law), batch.tables
    first, last = found.counts.span
    kept = int(np.searchsorted(tables.ages, first))
    first = tables.ages[kept]
    years = np.arange(first, _LAST_AGE + 1)
    mx = found.hazard(years[:, None] + 0.5)
    for row in range(max(int(last - first), 1), len(mx)):
        mx[row] = np.fmax(mx[row], mx[row - 1])
    qx = -np.expm1(-np.clip(mx, 0, 20))
    qx[-1] = 1
    edges = np.append(years, np.inf)
    old = LifeTables.from_probabilities(edges, qx, np.full((len(years), 1), 0.5))
    columns = (np.vstack([getattr(tables, c)[:kept], getattr(old, c)]) for c in ("mx", "ax", "qx"))
    return LifeTables(np.append(tables.ages[:kept], edges), *columns)


@shared
def _law_moments(batch: Batch, law: str) -> dict[str, Floats]:
    return lifespan.moments(_spliced(batch, law), 0)


def law_measure(batch: Batch, law: str, name: str) -> Floats:
    batch.require_tail()
    if name == "median_age":
        return lifespan.quantile(_spliced(batch, law), 0, 0.5)
    if name != "max_age":
        return _law_moments(batch, law)[name]
    tables = _spliced(batch, law)
    alive = tables.lx * _cohort_size(batch) / RADIX
    row = (alive >= 1).sum(axis=0) - 1
    batch.require(row < len(tables.widths), f"the law leaves survivors at age {_LAST_AGE}")
    years = np.log(pick(alive, row)) / -np.log1p(-pick(tables.qx[:-1], row))
    return np.asarray(tables.ages[row] + years * np.diff(tables.edges)[row])


def _cohort_size(batch: Batch) -> float:
    schedule = batch.schedule
    batch.require(schedule.sized, "the last survivor's age needs the size of the cohort")
    size = schedule.table.cohort_size or schedule.stationary_births
    batch.require(size > 1, "the cohort has no more than one member")
    return size


def max_age(batch: Batch) -> Floats:
    """Solves N·l(x) = 1, with the Kannisto hazard integrated exactly."""
    batch.require_tail()
    end = batch.schedule.end
    batch.require(end > _FITTED_FROM, f"all have died by age {end:g}, so the table has no tail")
    size, single = _cohort_size(batch), old_age.as_given(batch)
    slope: Floats | float
    if single.open_age < _FITTED_FROM:
        start, slope = single.open_age, old_age.tail_slope(batch)
        level = old_age.level_at(start, single.ax[-1] * stationary_share(batch.schedule), slope)
        batch.warn(
            "tail_assumed",
            f"The table ends at {start:g}, so max_age rests on how mortality rises beyond that in "
            "other populations. Its interval allows for most of them, and not for all.",
        )
    elif found := old_age.own_curve(batch):
        start = found.counts.starts[0]
        slope = np.where(found.theta[1] > 0, found.theta[1] / 10, np.nan)
        batch.require(slope > 0, "no rising Kannisto curve fits the oldest ages")
        level = found.theta[0] + slope * (start - 80)
    else:
        raise Unavailable("a Kannisto tail needs two closed age groups")
    alive = single.lx[np.searchsorted(single.ages, start)] * size / RADIX
    batch.require(alive >= 1, f"less than one of the cohort reaches age {start:g}")
    total = np.logaddexp(0, level) + slope * np.log(alive)
    age = np.where(alive >= 1, start + (np.log(np.expm1(total)) - level) / slope, np.nan)
    if batch.survey_seed is not None:
        error = np.interp(single.open_age, *_UNSEEN_ERROR)
        age += np.random.default_rng(batch.survey_seed).normal(0, error, len(age))
    return np.minimum(age, end)
