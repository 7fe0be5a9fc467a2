"""Brings the columns to plain units: person-years, rates per person, and `ax` in years."""

import math

import numpy as np

from lifemode.core.arrays import Floats
from lifemode.core.table.draft import Draft, Fault, refuse
from lifemode.core.table.standard import reference

_DATES = {"population_start": "1 January", "population_end": "31 December"}
_MOST_DIE = 0.8
_NOTABLE_SHARE = 0.005
"""Of all deaths. Leaving out so many raises life expectancy by about 0.05 years."""


def to_plain_units(draft: Draft) -> None:
    """Each option is cleared once it is applied, so that the table can be sent again as it is."""
    _unknown_ages(draft)
    _rate_scale(draft)
    _ax_in_years(draft)
    _person_years(draft)


def _take(draft: Draft, name: str) -> float:
    """A factor of 1 stays, since it says that the numbers are right as they are."""
    factor: float = draft.fields[name] or 1
    if factor != 1:
        draft.fields[name] = None
    return factor


def _unknown_ages(draft: Draft) -> None:
    unknown = draft.fields["deaths_unknown_age"]
    if not unknown:
        return
    deaths = draft.columns.get("deaths")
    if deaths is None:
        message = "deaths_unknown_age needs deaths; give them, or leave it out"
        return refuse([Fault(("deaths_unknown_age",), message)])
    share = unknown / (unknown + deaths.sum())
    counted = f"Deaths of unknown age ({unknown:,.10g}, or {100 * share:.2g}% of all)"
    if draft.fields["unknown_age"] == "spread" and share < 1:
        draft.columns["deaths"] = deaths * (1 + unknown / deaths.sum())
        draft.fields["deaths_unknown_age"] = None
        draft.note("unknown_age", f"{counted} are spread over the ages in proportion to deaths.")
    else:
        say = draft.caution if share > _NOTABLE_SHARE else draft.note
        say(
            "unknown_age",
            f"{counted} are left out, which puts mortality that much too low. To share them out, "
            "set unknown_age to 'spread'.",
            {"unknown_age": "spread"},
        )


def _rate_scale(draft: Draft) -> None:
    scale = _take(draft, "rate_scale")
    if scale != 1:
        for name in ("mx", "qx"):
            if name in draft.columns:
                draft.columns[name] = draft.columns[name] / scale
        if draft.columns.keys() & {"mx", "qx"}:
            draft.note("rate_scale", f"The rates are read as per {scale:,.10g}.")


def ax_is_fraction(ax: Floats, starts: Floats, widths: Floats) -> bool:
    """Chiang's a is a share of the group. In years, that of a wide group is rarely below 1."""
    telling = ((widths >= 2) & (starts >= 1) & (ax > 0))[:-1]
    if (later := telling & (starts[:-1] >= 5)).sum() > 2:  # That of 1-4 may be from a formula.
        telling = later
    shares, years = ax[:-1][telling], (ax * widths)[:-1][telling]
    return bool(shares.size and shares.max() < 1 and years.max() >= 1)


def ax_from_fraction(ax: Floats, widths: Floats, *, is_open: bool) -> Floats:
    """An open group has no width, so its share means nothing."""
    years = np.where(ax <= 1, ax * widths, ax)
    if is_open:
        years[-1] = ax[-1] if ax[-1] > 1 else np.nan
    return years


def _ax_in_years(draft: Draft) -> None:
    ax = draft.columns.get("ax")
    if ax is not None and ax_is_fraction(ax, draft.starts, draft.widths):
        is_open = draft.end in (None, math.inf)
        draft.columns["ax"] = ax_from_fraction(ax, draft.widths, is_open=is_open)
        message = "ax is read as a fraction of each age group, since it is always below 1."
        draft.note("ax_as_fraction", message)


def _person_years(draft: Draft) -> None:
    columns, fields = draft.columns, draft.fields
    dated = [name for name in _DATES if name in columns]
    given = [name for name in ("exposure", "initial_exposure", *dated[:1]) if name in columns]
    if len(given) > 1:
        refuse([Fault((given[1],), f"give {given[0]} or {given[1]}, not both")])
    if not given:
        return
    span = 1 + (fields["year_end"] or 0) - fields["year"] if fields["year_end"] else 1
    # A head count covers no time, and takes that of the deaths. An exposure says its own.
    implied = span if dated and not fields["exposure_years"] else 1
    scale, years = _take(draft, "exposure_scale"), _take(draft, "exposure_years") * implied
    if dated:
        exposure = np.mean([columns.pop(name) for name in dated], axis=0)
        _note_dates(draft, dated)
    else:
        exposure = columns.pop(given[0])
    exposure = exposure * (scale * years)
    if scale != 1:
        draft.note("exposure_scale", f"The exposure is read in units of {scale:,.10g}.")
    if years != 1:
        message = f"The population is multiplied by {years:g}, the years that the deaths cover."
        advice = " If they are one year's, or a yearly mean, set exposure_years to 1."
        draft.note("exposure_years", message + advice * (implied != 1))
    columns["exposure"] = _central(draft, exposure) if "initial_exposure" in given else exposure


def _note_dates(draft: Draft, dated: list[str]) -> None:
    if len(dated) == 2:
        message = "The exposure is the mean of the populations at the period's start and end."
        draft.note("exposure_averaged", message)
    else:
        [other] = _DATES.keys() - dated
        draft.caution(
            "exposure_not_mid_year",
            f"The population of {_DATES[dated[0]]} is used as the exposure. Where the old are "
            "growing in number, that moves life expectancy by a tenth of a year or two. Give "
            f"{other} too, to use their mean.",
        )


def _central(draft: Draft, initial: Floats) -> Floats:
    """Initial exposure counts those who die for the rest of their year of age as well."""
    columns, widths = draft.columns, draft.widths
    deaths = columns.get("deaths")
    if deaths is None and "qx" in columns and (widths == 1).all():
        deaths = columns["qx"] * initial
    if deaths is None:
        message = "initial_exposure needs deaths, or qx by single years; else give exposure"
        refuse([Fault(("initial_exposure",), message)])
        raise AssertionError
    refuse(
        draft.fault(
            "exposure",
            row,
            f"at age {draft.starts[row]:g}, {deaths[row]:g} die of {initial[row]:g} lives; set "
            "exposure_scale if the lives are in thousands, or give person-years as exposure",
        )
        for row in np.flatnonzero(deaths > 2 * initial)[:1]
    )
    # Where each row is the last less its deaths, the rows are those who enter each group.
    if not (deaths[:-1].any() and np.allclose(initial[1:], (initial - deaths)[:-1], 0, 0.51)):
        widths = np.minimum(widths, 1)
    ax = columns.get("ax", np.full_like(widths, np.nan))
    lived = np.where((ax <= widths) & (widths == draft.widths), ax, widths / 2)
    q = deaths / initial
    steep = (widths > 1) & np.isnan(ax) & (q > _MOST_DIE) & (q < 1)
    lived[steep] = (widths * (1 - 1 / q - 1 / np.log1p(-q)))[steep]  # As under a constant hazard.
    if draft.starts[0] == 0 and draft.widths[0] == 1 and np.isnan(ax[0]):
        lived[0] = min(0.14 + deaths[0] / max(initial[0], 1), 0.3)
    message = (
        "The initial exposure is turned into person-years, by taking off the time after death."
    )
    draft.note("initial_exposure", message)
    exposure: Floats = np.maximum(widths * initial - (widths - lived) * deaths, lived * deaths)
    if draft.end in (None, math.inf) and 0 < initial[-1] <= deaths[-1] and np.isnan(ax[-1]):
        exposure[-1] = max(exposure[-1], deaths[-1] * _years_left(draft.starts, deaths, exposure))
    return exposure


def _years_left(starts: Floats, deaths: Floats, exposure: Floats) -> float:
    """All who enter an open group die in it, which says nothing of when. The ages before do."""
    typical = reference((*starts.tolist(), math.inf)).typical
    before = slice(min(int(np.searchsorted(starts, starts[-1] - 5)), len(starts) - 2), -1)
    level = (deaths[before].sum() + 1) / (exposure[before] @ typical[before] + 1)
    return float(1 / (level * typical[-1]))
