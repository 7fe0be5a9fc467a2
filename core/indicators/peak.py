"""The adult peak of the deaths curve, from which every mode but the fitted ones starts."""

from dataclasses import dataclass

import numpy as np

from lifemode.core.arrays import Bools, Floats, Ints, pick
from lifemode.core.errors import Unavailable
from lifemode.core.indicators.batch import Batch, shared
from lifemode.core.lifetable.columns import LifeTables

ADULT_AGE = 10
OLD_PEAK_AGE = 50
"""A peak before this age comes from war, an epidemic or chance, not from ageing."""
# In real tables, 30 to 40% of adults outlive the mode.
SHARE_BEYOND_DOUBT = 0.45
SHARE_IN_DOUBT = 0.25
_WIDEST_GROUP = 10


@dataclass(frozen=True)
class Peak:
    ages: Floats
    """Closed single ages."""
    deaths: Floats
    row: Ints
    """The first row with the most deaths."""
    age: Floats
    """The mean of the ages with the most deaths."""

    def window(self, years_below: int) -> tuple[Floats, Floats, Bools]:
        """The ages and deaths that any replicate's window takes in, and which are in each one's."""
        start = self.age - years_below
        first = int(np.searchsorted(self.ages, np.fmin.reduce(start, initial=self.ages[-1])))
        return self.ages[first:], self.deaths[first:], self.ages[first:, None] >= start


def too_wide(width: float) -> str | None:
    """Why a peak in a closed age group of this width gives no mode, if it does not."""
    if _WIDEST_GROUP < width < np.inf:
        return f"the peak lies in an age group {width:g} years wide, too wide to place it"
    return None


@shared
def highest(batch: Batch, from_age: int = ADULT_AGE) -> Peak:
    single = batch.single
    first = int(np.searchsorted(single.ages, from_age))
    ages, deaths = single.ages[first:-1], single.dx[first:-1]
    batch.require(len(ages) >= 3, f"the table has under three closed years from age {from_age}")
    most = deaths.max(axis=0)
    batch.require(most > 0, f"nobody dies in the closed ages from {from_age} on")
    # Counts that tie can differ in their last bits once they have been through q and l.
    tied = deaths >= most * (1 - 1e-10)
    rows = np.flatnonzero(tied.any(axis=1))
    span = slice(rows[0], rows[-1] + 1) if rows.size else slice(0, 1)
    age = np.where(most > 0, ages[span] @ tied[span] / tied[span].sum(axis=0), np.nan)
    return Peak(ages, deaths, span.start + tied[span].argmax(axis=0), age)


def open_share(tables: LifeTables) -> float:
    """Of the adults, those who reach the open interval."""
    first = min(int(np.searchsorted(tables.ages, ADULT_AGE)), len(tables.widths))
    return float(tables.lx[-1, 0] / tables.lx[first, 0])


def peak_in_doubt(tables: LifeTables) -> bool:
    return open_share(tables) > SHARE_IN_DOUBT


@shared
def peak(batch: Batch) -> Peak:
    """The highest point, if it can be told from the ends of the table."""
    batch = batch.reading("years")
    found = highest(batch)
    if batch.parent is not None:
        return found
    single, schedule = batch.single, batch.schedule
    share = open_share(single)
    beyond = found.row[0] == len(found.ages) - 1 or share > SHARE_BEYOND_DOUBT
    where = f"the open interval, {single.open_age:g}+, which {share:.0%} of adults reach"
    if schedule.unfinished:
        where = f"the ages from {single.open_age:g}, where the data stop"
    advice = f"the peak of deaths may lie in {where}; `closure: kannisto` extends the table"
    if beyond or share > SHARE_IN_DOUBT:
        batch.warn("peak_in_open_interval", f"T{advice[1:]}.")
    batch.require(not beyond, advice)
    batch.require(
        found.row[0] > 0 or found.ages[0] == ADULT_AGE,
        f"deaths are highest at the table's first age, {found.ages[0]:g}; the peak may be earlier",
    )
    group = int(np.searchsorted(batch.tables.ages, found.age[0], side="right")) - 1
    if reason := too_wide(batch.tables.widths[group, 0]):
        raise Unavailable(reason)
    if schedule.tail and (
        found.age[0] >= schedule.edges[-2] or peak_in_doubt(schedule.on_data_grid)
    ):
        batch.warn("peak_extrapolated", "The peak of deaths may lie among the extrapolated ages.")
    if found.age[0] < OLD_PEAK_AGE:
        batch.warn(
            "early_peak",
            f"Adult deaths are highest at age {found.age[0]:g}, and the empirical, normal, kernel "
            "and Kannisto modes follow that peak. For old age, use mode_hazard or a law's mode.",
        )
    if single is not batch.tables:
        batch.warn(
            "ungrouped", "Modes are read from the table after ungrouping it to single years."
        )
    return found


def mode_empirical(batch: Batch) -> Floats:
    return peak(batch).age


def mode_kannisto(batch: Batch) -> Floats:
    found = peak(batch)
    row = found.row + len(batch.single.widths) - len(found.ages)
    before, at, after = (pick(batch.single.dx[:-1], row + k) for k in (-1, 0, 1))
    batch.require(at >= before, "deaths fall from childhood on, with no adult peak above age 10")
    share = np.where(at >= before, (at - before) / (2 * at - before - after), np.nan)
    return np.asarray(found.ages[found.row] + share)
