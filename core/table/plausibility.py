"""Is this human mortality? Each bound leaves room for chance, so small areas pass."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from lifemode.core.ages import OLD_AGE
from lifemode.core.table.draft import Fault
from lifemode.core.table.ending import SURE, odds_of_stopping
from lifemode.core.table.evidence import Evidence
from lifemode.core.table.fields import Remedy, TableNotice
from lifemode.core.table.standard import reference

CODE = "implausible"

_BANDS = (0, 1, 15, 40, 60, OLD_AGE, 100)
_INFANT, _CHILD, _YOUNG, _MIDDLE, _ELDERLY, _OLD = range(6)
_CHANCE = 3.5
"""Standard deviations."""
_BELOW_LOWEST = {(_ELDERLY, _OLD): 0.5, (_OLD,): 0.5, (_INFANT, _CHILD): 0.3}
"""Shares of the lowest national rates, which leave room for insured lives and for forecasts."""
_ALL_BELOW_LOWEST = 0.3
_SEEN_BELOW_LOWEST, _LAST_SEEN = 0.8, 2030
"""Counts from birth, up to that year, are neither. That share gives an e0 of about 90."""
_HIGHEST_LEVEL = {_YOUNG: 150, _MIDDLE: 25, _ELDERLY: 8}
"""Times the typical rates: beyond the men of France in 1915, and Iceland in 1843."""
_OLD_LEVELS = (1.15, 2.4)
"""From age 80: a level that is always allowed, as in an area of care homes, and the highest."""
_EPIDEMIC = 6
_MANY_GROUPS = 8
_COULD_BE = 1.3
"""Times the lowest national rates: mortality that many populations have."""


class _Bands:
    """Deaths and what is expected of them, summed over bands of age."""

    def __init__(self, evidence: Evidence, *, is_open: bool) -> None:
        _, starts, widths, deaths, exposure, _ = evidence
        typical, lowest, _ = reference(
            (*starts.tolist(), math.inf if is_open else starts[-1] + widths[-1])
        )
        band = np.searchsorted(_BANDS, starts, side="right") - 1
        self.deaths, self.exposure, self.typical, self.lowest = (
            np.bincount(band, values, len(_BANDS)).tolist()
            for values in (deaths, exposure, exposure * typical, exposure * lowest)
        )
        self.first = float(starts[0])

    def rate(self, *bands: int) -> float:
        exposure = _over(self.exposure, bands)
        return _over(self.deaths, bands) / exposure if exposure else math.nan

    def level(self, *bands: int, chance: float = 0) -> float:
        """Deaths as a multiple of the typical, moved by so many standard deviations."""
        typical = _over(self.typical, bands)
        return _moved(_over(self.deaths, bands), chance) / typical if typical else math.nan

    def is_below(self, bands: tuple[int, ...], share: float) -> bool:
        return _moved(_over(self.deaths, bands), _CHANCE) < share * _over(self.lowest, bands)

    def ages(self, bands: tuple[int, ...]) -> str:
        start = max(_BANDS[bands[0]], self.first)
        return f"from age {start:g}" if _OLD in bands else f"below age {_BANDS[bands[-1] + 1]}"


def _over(values: list[float], bands: tuple[int, ...]) -> float:
    return sum(map(values.__getitem__, bands))


def _moved(deaths: float, deviations: float) -> float:
    """The square root of a Poisson count has a standard deviation of one half."""
    return max(math.sqrt(deaths) + deviations / 2, 0) ** 2


def review(
    evidence: Evidence, fields: Mapping[str, Any], *, is_open: bool
) -> tuple[list[Fault], list[TableNotice]]:
    """What cannot be, and what is unlikely. A stated `exposure_scale` of 1 allows the first."""
    bands = _Bands(evidence, is_open=is_open)
    is_counts = evidence.source == "deaths"
    faults = list(_impossible(bands)) if is_counts and fields["exposure_scale"] != 1 else []
    found = _not_ages(evidence) or _too_high(bands, fields, is_counts=is_counts)
    is_seen = is_counts and bands.first == 0 and (fields["year"] or 0) <= _LAST_SEEN
    can_stop_short = is_open and evidence.source in ("deaths", "mx")
    if not found and can_stop_short and odds_of_stopping(evidence) > 2 * SURE:
        as_closed = _Bands(evidence, is_open=False)
        found = _too_low(as_closed, is_counts=is_counts, is_seen=is_seen)
        found = found or _stops_short(evidence.starts[-1])
    found = found or _too_low(bands, is_counts=is_counts, is_seen=is_seen)
    return faults, [found] if found else []


def could_be_of_years(evidence: Evidence, years: int, *, is_open: bool) -> bool:
    """Whether mortality would still be ordinary, were the exposure only that of one year."""
    bands = _Bands(evidence._replace(exposure=evidence.exposure * years), is_open=is_open)
    old = (_ELDERLY, _OLD)
    return _over(bands.deaths, old) > _COULD_BE * _over(bands.lowest, old)


def _impossible(bands: _Bands) -> Iterator[Fault]:
    """Wars and epidemics kill the young, but leave the old with rates far below 1.5."""
    everyone, working = tuple(range(_OLD + 1)), (_YOUNG, _MIDDLE)
    for chosen, least_deaths, rate in (
        (everyone, 50, 3),
        ((_CHILD, *working), 20, 1),
        (working, 50, math.inf if bands.rate(_ELDERLY, _OLD) < 1.5 else 0.15),
    ):
        deaths, exposure = _over(bands.deaths, chosen), _over(bands.exposure, chosen)
        if deaths > max(least_deaths, rate * exposure if exposure else math.inf):
            scale = _likely_unit(bands)
            yield Fault(
                ("exposure",),
                f"there are {deaths:,.0f} deaths {bands.ages(chosen)} in an exposure of "
                f"{exposure:,.0f}; set exposure_scale={scale} if that is in units of {scale:,}, "
                "or to 1 if it is right; or the two may be swapped",
                remedies=({"exposure_scale": scale}, {"exposure_scale": 1}),
            )
            return


def _likely_unit(bands: _Bands) -> int:
    level = bands.level(*range(_OLD + 1))
    return 100 if level < 200 else 1000 if level < 30_000 else 100_000 if level < 2e5 else 1_000_000


def _caution(message: str, *remedies: Remedy) -> TableNotice:
    return TableNotice(code=CODE, message=message, severity="caution", remedies=[*remedies])


def _oldest_allowed(bands: _Bands) -> float:
    """The highest level from age 80 that goes with the table's level at younger ages.

    Populations differ far less in old age than in youth, so a factor on every age shows there.
    The curves lie a twentieth above the highest of the tables behind `standard`.
    """
    young = bands.level(_INFANT, _CHILD, _YOUNG, _MIDDLE, _ELDERLY, chance=2)
    infant = bands.level(_INFANT, chance=2)
    if young > _EPIDEMIC:
        return young
    limits = [limit for limit in (1.5 * young**0.35, 1.75 * infant**0.15) if limit > 0]
    return max(min([_OLD_LEVELS[1], *limits]), _OLD_LEVELS[0])


def _too_high(bands: _Bands, fields: Mapping[str, Any], *, is_counts: bool) -> TableNotice | None:
    limits = _HIGHEST_LEVEL | {_OLD: _oldest_allowed(bands)}
    over = [band for band, limit in limits.items() if bands.level(band, chance=-_CHANCE) > limit]
    level = bands.level(*range(_OLD + 1))
    settled = "exposure_years" if is_counts and level < 15 else "exposure_scale"
    if not over or (over == [_OLD] and fields[settled if is_counts else "rate_scale"] == 1):
        return None
    start = f"Mortality {bands.ages((over[-1],))} is higher than any population's"
    start += (
        " that is like this one at younger ages." if over == [_OLD] and level < _EPIDEMIC else "."
    )
    if not is_counts:
        return _caution(
            f"{start} If the rates are per 100, set rate_scale to that. Check too that they are "
            "for one year, and that probabilities for wide groups are not given as mx.",
            {"rate_scale": 100},
        )
    if level >= 15:
        scale = _likely_unit(bands)
        advice = f"If the exposure is in units of {scale:,}, set exposure_scale={scale}."
        return _caution(f"{start} {advice}", {"exposure_scale": scale})
    span = fields["year_end"] - fields["year"] + 1 if fields["year_end"] else 0
    years = span if span > 1 else max(round(bands.level(over[-1]) / 0.7), 2)
    return _caution(
        f"{start} If these are the deaths of several years over one year's population, set "
        f"exposure_years to their number ({'here' if span > 1 else 'perhaps'} {years}). Check too "
        "that deaths and exposure are of the same people; if all is right, set it to 1.",
        {"exposure_years": years},
    )


def _not_ages(evidence: Evidence) -> TableNotice | None:
    """Groups that are given by their middles, or numbered from 1."""
    _, starts, widths, deaths, exposure, _ = evidence
    if len(starts) < _MANY_GROUPS:
        return None
    if (starts[-_MANY_GROUPS:-1] % 5 == 2).all() and (widths[-_MANY_GROUPS:-2] == 5).all():
        kind = "the middles of five-year groups"
    elif starts[-1] < 25 and _moved(deaths[-2], -_CHANCE) > 0.03 * exposure[-2] > 0:
        rise = deaths[-2] * exposure[2:5].sum() / (exposure[-2] * (deaths[2:5].sum() + 1))
        if not rise > 20:
            return None
        kind = "the numbers of age groups, since mortality rises as it does in old age"
    else:
        return None
    return _caution(
        f"The ages {starts[0]:g} to {starts[-1]:g} look like {kind}. If so, give the age at which "
        "each group starts; for a file, age_labels can say it."
    )


def _stops_short(age: float) -> TableNotice:
    return _caution(
        f"The death rate at {age:g} and over is too low for an open group, and puts life "
        f"expectancy too high. If older people are left out, label that group {age:g} and set "
        "open_ended to false. Otherwise the deaths may be of one cause, or incomplete.",
        {"open_ended": False},
    )


def _too_low(bands: _Bands, *, is_counts: bool, is_seen: bool) -> TableNotice | None:
    limits = {tuple(range(_OLD + 1)): _ALL_BELOW_LOWEST} | _BELOW_LOWEST
    if is_seen:
        limits[_ELDERLY, _OLD] = _SEEN_BELOW_LOWEST
    low = next((chosen for chosen, share in limits.items() if bands.is_below(chosen, share)), None)
    if low is None:
        return None
    advice = (
        "If the exposure covers more years than the deaths, or is in months, set exposure_scale to "
        "the share of it that applies, such as 0.2."
        if is_counts
        else "Check too that the rates were not divided by their scale twice."
    )
    return _caution(
        f"Mortality {bands.ages(low)} is far lower than any population's, so these cannot be all "
        "of the deaths: they may be of one cause, or of part of the year or of the people. A life "
        f"table needs deaths of all causes. {advice}"
    )
