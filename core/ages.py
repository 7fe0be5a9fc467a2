"""Age labels: 5, "5", "1-4", "<1" and "90+"."""

import math
import re
from functools import lru_cache
from typing import NamedTuple

OLDEST = 130

_NUMBER = r"([0-9]{1,3}(?:\.[0-9]{1,12})?)"
_LABEL = re.compile(rf"{_NUMBER}\s*(?:(\+)|[-–]\s*([0-9]{{1,3}}))?|<\s*([0-9]{{1,3}})")


class AgeGroup(NamedTuple):
    start: float
    end: float | None
    """Exclusive; infinite for an open group, None where the label does not say."""


@lru_cache(maxsize=4096)
def parse_age(label: float | str) -> AgeGroup:
    group = _parse_text(label) if isinstance(label, str) else AgeGroup(label, None)
    if not 0 <= group.start <= OLDEST:
        raise ValueError(f"{label!r} is not an age from 0 to {OLDEST}")
    if group.start > 1 and group.start != int(group.start):
        raise ValueError(
            f"{label!r} is not a whole age; give the age at which each group starts, "
            "not its midpoint"
        )
    if group.end is not None and group.end <= group.start:
        raise ValueError(f"the age group {label!r} ends before it starts")
    if group.end is not None and OLDEST + 1 < group.end < math.inf:
        raise ValueError(f"{label!r} ends after age {OLDEST}; write an open group as '85+'")
    return AgeGroup(float(group.start), group.end)


def _parse_text(label: str) -> AgeGroup:
    match = _LABEL.fullmatch(label.strip())
    if not match:
        raise ValueError(f"{label[:40]!r} is not an age; write it like 5, '1-4', '<1' or '90+'")
    start, plus, last, below = match.groups()
    if below:
        return AgeGroup(0, int(below))
    if plus:
        return AgeGroup(float(start), math.inf)
    return AgeGroup(float(start), int(last) + 1 if last else None)
