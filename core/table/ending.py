"""Whether a last age that is only a number, such as 85, holds all later ages."""

import math
from collections.abc import Mapping
from functools import lru_cache

import numpy as np

from lifemode.core.ages import OLD_AGE, OLDEST
from lifemode.core.arrays import Floats
from lifemode.core.table.draft import Draft
from lifemode.core.table.evidence import Evidence
from lifemode.core.table.standard import AGES, TYPICAL, reference, survival

SURE = 4.5
"""The log odds at which the numbers overrule the usual reading: 90 to 1."""
_LIKELY = 2.0
_IMMATERIAL_AGE = 99
"""So few reach it that the two readings give the same table."""
_PRIOR_DEATHS = 5
_ADULT = 40
_ALIKE_AGE = 115
_RISE = 1.2
"""Rates that rise less with age are too far from the typical schedule to be judged by it."""


def shown_open(columns: Mapping[str, Floats]) -> bool | None:
    """What a published table's last row says of itself, if it says anything."""
    if "Lx" in columns and "Tx" in columns and columns["Lx"][-1] == columns["Tx"][-1] > 0:
        return True
    if "qx" in columns:
        return bool(columns["qx"][-1] > 1 - 1e-6)
    if "lx" in columns and "dx" in columns:
        return bool(columns["dx"][-1] >= 0.9 * columns["lx"][-1])
    return None


def settle_end(draft: Draft, evidence: Evidence | None) -> None:
    if draft.end is not None:
        return
    columns, age = draft.columns, draft.starts[-1]
    source = evidence.source if evidence else None
    is_open = None if source in (None, "deaths") else shown_open(columns)
    if is_open is None and source == "mx" and columns.get("ex", [0])[-1] > 0:
        is_open = bool(abs(columns["mx"][-1] * columns["ex"][-1] - 1) < 0.05)
    if is_open is None and evidence and source in ("deaths", "mx"):
        odds = math.inf if _stops_young(evidence) else odds_of_stopping(evidence)
        # Open groups start at round ages; and a cohort may stop because it is still alive.
        odds += (3 if age % 5 == 4 else 0) + (2 if draft.fields["perspective"] == "cohort" else 0)
        is_open = not odds > SURE
        if not is_open:
            draft.note(
                "last_age_closed",
                f"The last age, {age:g}, is read as one more group and not as {age:g} and over, "
                "for which its numbers are too low. If it is open, set open_ended to true.",
                {"open_ended": True},
            )
        elif odds > (_LIKELY if age >= OLD_AGE else -_LIKELY):
            draft.caution(
                "open_age_assumed",
                f"The last age, {age:g}, is read as {age:g} and over, though its numbers do not "
                "show that. Set open_ended to false if older people are left out, or else to true.",
                {"open_ended": False},
                {"open_ended": True},
            )
    draft.end = age + draft.last_width if is_open is False else math.inf


def _stops_young(evidence: Evidence) -> bool:
    """Whether a young last age has too few deaths for an open group, in which all must die."""
    _, starts, _, deaths, exposure, _ = evidence
    most = (math.sqrt(deaths[-1]) + 2) ** 2
    return bool(len(starts) > 4 and starts[-1] < _ADULT and exposure[-1] > OLDEST * most)


def odds_of_stopping(evidence: Evidence) -> float:
    """The log odds that the last row is one more group like the others, and not an open one.

    The typical schedule, at the level of the rows before, says what rate and exposure to expect
    under each reading. NaN where it cannot say.
    """
    _, starts, widths, deaths, exposure, is_counted = evidence
    age, width = starts[-1], widths[-1]
    if not 20 <= age < _IMMATERIAL_AGE or not _rises(evidence):
        return math.nan
    before = slice(min(int(np.searchsorted(starts, age - 5)), len(starts) - 2), -1)
    typical = reference((*starts.tolist(), age + width)).typical
    seen, expected = deaths[before].sum(), exposure[before] @ typical[before]
    if not (expected > 0 and exposure[-1] > 0 and exposure[-2] > 0):
        return math.nan
    overall = (deaths[:-1].sum() + 1) / (exposure[:-1] @ typical[:-1] + 1)
    level = (seen + _PRIOR_DEATHS) / (expected + _PRIOR_DEATHS / overall)
    rates, lived = _expected(starts[-2], age, width, round(math.log(level) * 25) / 25)
    noise = 1 / (seen + 1) + 1 / (rates[0] * exposure[-1] + 1) + _roughness(evidence)
    odds = _odds((deaths[-1] + 0.5) / exposure[-1], rates, noise + 0.06**2 * width)
    if is_counted:
        noise = 1 / exposure[-1] + 1 / exposure[-2] + 0.3**2
        odds += _odds(exposure[-1] / exposure[-2], lived, noise)
    return odds


@lru_cache(maxsize=4096)
def _expected(
    before: float, age: float, width: float, log_level: float
) -> tuple[list[float], list[float]]:
    """The last row's rate, and its exposure over that of the row before: if closed, and if open."""
    ages, typical = AGES[before <= AGES], TYPICAL[before <= AGES]
    # Populations differ less and less with age.
    fading = np.clip((_ALIKE_AGE - ages) / (_ALIKE_AGE - age + 2.5), 0, 1)
    hazard = np.minimum(np.exp(log_level * fading) * typical, 3)
    alive, last = survival(hazard) + 1e-300, ages >= age
    readings = (last & (ages < age + width), last)
    return (
        [np.average(hazard[steps], weights=alive[steps]) for steps in readings],
        [alive[steps].sum() / alive[~last].sum() for steps in readings],
    )


def _rises(evidence: Evidence) -> bool:
    _, starts, _, deaths, exposure, _ = evidence
    first = min(int(np.searchsorted(starts, starts[-1] - 30)), len(starts) - 2)
    younger, older = slice(first, half := (first + len(starts)) // 2), slice(half, None)
    return bool(
        deaths[older].sum() * exposure[younger].sum()
        > _RISE * deaths[younger].sum() * exposure[older].sum()
    )


def _roughness(evidence: Evidence) -> float:
    """The variance of log rates about a line, for rates whose size is not known."""
    if evidence.is_counted:
        return 0.0
    bends = np.diff(np.log(evidence.deaths / evidence.exposure)[-9:-1], 2)
    return float(np.nan_to_num(np.mean(bends**2) / 6, nan=0.3, posinf=0.3)) if bends.size else 0.0


def _odds(seen: float, expected: list[float], variance: float) -> float:
    """For the first of two values. A value beyond either is no better a sign than that value."""
    first, second = (math.log(max(value, 1e-300)) for value in expected)
    found = min(max(math.log(seen), min(first, second)), max(first, second))
    return float(((found - second) ** 2 - (found - first) ** 2) / (2 * variance))
