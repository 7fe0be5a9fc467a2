"""What an age label means: 5, "1-4", "<1", "[65,70)", "85 years and over"."""

import math
import re
from collections.abc import Iterable, Sequence
from functools import lru_cache
from typing import NamedTuple

from lifemode.core.words import TOTAL, any_of, fold, unaccented

OLDEST = 149
"""Actuaries' tables run on past any age that has been reached."""
OLD_AGE = 80
"""From this age a lack of exposure ends the table; before it, it is a fault in the data."""
_BEYOND_LIFE = 130


class AgeGroup(NamedTuple):
    start: float
    end: float | None
    """Exclusive; infinite for an open group, None where the label does not say."""


REST = AgeGroup(math.inf, math.inf)
"""An open group that starts wherever the others end."""

_PLAIN = re.compile(
    r"([0-9]{1,3}(?:\.[0-9]{1,12})?)\s*(?:(\+)|[-–]\s*([0-9]{1,3}))?|<\s*([0-9]{1,3})"
)
_NOISE = re.compile(
    r"-(?=jahrig|year)|\([a-z]\)|\([0-9]\)$|\[[a-z0-9 ]{1,8}\]|[*†‡]|\.{2,}|\.$|\.0+(?=[,)\]])"
    r"|(?<![a-z])(?:years?|yrs?|y|olds?|of"
    r"|aged?s?|ans?|jahren?|jahr|j|jahrige|alter|anos?|edad|anni|ar|aar|jaar|de|d'|von|from|x"
    r"|revolus?)(?![a-z])"
)
_N = "([0-9]{1,3})"
_BELOW = r"<|lt|under|less than|below|younger than|moins|unter|menos|menor(?:es)?|jonger dan"
_ABOVE = (
    r"\+|-|plus|p|ge|(?:and|or|&|et|ou|und|u\.|oder|o|e|en|og|och|eller)? ?"
    r"(?:over|older|above|more|up|plus|\+|mehr|alter|alteren?|aelter|daruber|mas|mais|piu|oltre"
    r"|ouder|meer|derover|mer|aldre|eldre)"
)
_SINGLE = re.compile(r"([0-9]{1,3}(?:[.,][0-9]{1,12})?)")
_UNDER = re.compile(rf"(?:{_BELOW}) ?{_N}")
_OPEN = re.compile(rf"{_N} ?(?:{_ABOVE})|(?:>=|≥|ge|ab|\+) ?{_N}|\[{_N} ?[,;] ?(?:inf|∞)[)\]\[]")
_OVER = re.compile(rf"(?:>|gt|over|plus|mas|uber) ?{_N}")
_THROUGH = re.compile(rf"{_N} ?(?:-+|to|t|a|bis|al|t/m| ) ?{_N}|\[{_N} ?[,;] ?{_N} ?\]")
_FIRST_YEAR = re.compile(rf"(?:0 (?:to |a |bis )?11|(?:0 to )?(?:{_BELOW}) 12) months")
_CODE = re.compile(r"^(?:\w+: ?|(?:[0-9]{1,2}|[a-tA-T])[.)] (?=[0-9<>]))(?=.)")
"""Before a label: its code in SDMX, or a number or letter that keeps the labels in order."""
_UP_TO = re.compile(
    rf"{_N} ?(?:(?:-|to|bis|a|and)? ?(?:{_BELOW})|tot) ?{_N}|\[{_N} ?[,;] ?{_N} ?[)\[]"
)
_UNKNOWN = any_of(
    "unk|unknown|not (?:stated|specified|known|reported)|ns|unspecified|inconnus?|non declare"
    "|unbekannt|ohne angabe|desconocid[oa]|no consta|no especificad[oa]|onbekend|ukjent|uoplyst"
)


@lru_cache(maxsize=4096)
def parse_age(label: float | str) -> AgeGroup:
    """One of a table's ages, or a `ValueError` that says what is wrong with it."""
    group = AgeGroup(label, None) if not isinstance(label, str) else plain_age(label)
    if isinstance(label, str) and (group is None or (group.end or 0) > _BEYOND_LIFE + 1):
        group = parse_label(label) or group
    if group is None or group == REST:
        raise ValueError(f"{label!r} is not an age; write it like 5, '1-4', '<1' or '90+'")
    if not 0 <= group.start <= OLDEST:
        raise ValueError(f"{label!r} is not an age from 0 to {OLDEST}")
    if group.start > 1 and group.start != int(group.start):
        raise ValueError(
            f"{label!r} is not a whole age; give the age at which each group starts, "
            "not its midpoint"
        )
    if group.end is not None and group.end <= group.start:
        raise ValueError(f"the age group {label!r} ends before it starts")
    return AgeGroup(float(group.start), group.end)


def plain_age(label: str) -> AgeGroup | None:
    """The forms in which tables keep their labels: "5", "1-4", "<1" and "90+"."""
    match = _PLAIN.fullmatch(label.strip())
    if not match:
        return None
    start, plus, last, below = match.groups()
    if below:
        return AgeGroup(0, int(below))
    if plus:
        return AgeGroup(float(start), math.inf)
    return AgeGroup(float(start), int(last) + 1 if last else None)


@lru_cache(maxsize=8192)
def parse_label(text: str) -> AgeGroup | None:
    """The age group that a text names, in any wording, if it names one."""
    if len(text) > 60:
        return None
    if "1" in text and _FIRST_YEAR.fullmatch(fold(text.replace("<", "under "))):
        return AgeGroup(0.0, 1.0)
    text = _without_noise(text)
    group = REST if text == "open" else _group(text)
    if group and group != REST and (group.start > OLDEST or (group.end or math.inf) <= group.start):
        return None
    if group and group.end and group.end > max(_BEYOND_LIFE, group.start + 10):  # Such as 85-999.
        return AgeGroup(group.start, math.inf)
    return group


def _without_noise(text: str) -> str:
    text = unaccented(_CODE.sub("", text)).lower().replace("_", " ").replace("’", "'")
    text = re.sub(r"\b(one|un|einem)\b", "1", re.sub("[‐-―−]", "-", text)).replace("agelt", "<")
    text = re.sub(r"(?<=und )alter|(?<=oder )alter", "mehr", text)
    text = re.sub(r"(?<=[0-9])- (?=bis)|(?<=year)-(?=old)", " ", text)
    return " ".join(_NOISE.sub(" ", text).split()).strip("'")


def strictly_older(labels: Iterable[str]) -> dict[str, AgeGroup]:
    """'Over 84' is 85+ where 84 or 80-84 is there too. After 80-84, 'over 85' is 85+ as well."""
    groups = {label: group for label in labels if (group := parse_label(label))}
    over = [
        t for t, g in groups.items() if g.end == math.inf and _OVER.fullmatch(_without_noise(t))
    ]
    closed = [g for g in with_true_ends([*groups.values()]) if g.end != math.inf] if over else []
    end = max((group.end or group.start + 1 for group in closed), default=None)
    return {text: AgeGroup(end, math.inf) for text in over if groups[text].start + 1 == end}


def _group(text: str) -> AgeGroup | None:
    def numbers(pattern: re.Pattern[str]) -> list[float]:
        match = pattern.fullmatch(text)
        return [float(n.replace(",", ".")) for n in match.groups() if n] if match else []

    if n := numbers(_SINGLE):
        return AgeGroup(n[0], None)
    if n := numbers(_UNDER):
        return AgeGroup(0.0, n[0])
    if n := numbers(_OPEN) or numbers(_OVER):
        return AgeGroup(n[0], math.inf)
    if n := numbers(_THROUGH):
        return AgeGroup(n[0], n[1] + 1)
    if n := numbers(_UP_TO):
        return AgeGroup(n[0], n[1])
    return None


def with_true_ends(groups: Sequence[AgeGroup]) -> list[AgeGroup]:
    """In 0-1, 1-5, 5-10, each group ends where the next starts. So does 0-1 before 1-4."""
    starts = {group.start for group in groups}
    ranges = [g for g in groups if g.end is not None and g.start + 1 < g.end < math.inf]
    touching = sum(g.end is not None and g.end - 1 in starts for g in ranges)
    singles = sum(group.end is None for group in groups)
    if not (len(ranges) > singles and touching >= len(ranges) - 1 and touching > len(ranges) / 2):
        has_infants = (0, None) in groups or (0, 1) in groups
        ranges = [AgeGroup(0, 2)] if 1 in starts and not has_infants else []
    shorter = {g: AgeGroup(g.start, g.end - 1) for g in ranges if g.end is not None}
    return [shorter.get(group, group) for group in groups]


def is_total(text: str) -> bool:
    return bool(TOTAL.search(fold(text))) or fold(text) == "t"


def is_unknown(text: str) -> bool:
    return bool(_UNKNOWN.search(fold(text))) or text in ("999", "_U")


def show(group: AgeGroup) -> str:
    if group == REST:
        return "the open group"
    if group.end == math.inf:
        return f"{group.start:g}+"
    wide = group.end is not None and group.end > group.start + 1
    return f"{group.start:g}-{group.end - 1:g}" if wide and group.end else f"{group.start:g}"


def label_of(group: AgeGroup) -> int | float | str:
    """A plain label that means just this group."""
    if group.end is None:
        return tidy(group.start)
    return f"{group.start:g}" + ("+" if group.end == math.inf else f"-{group.end - 1:g}")


def tidy(age: float) -> int | float:
    return int(age) if age == int(age) else float(age)


def listed(ages: Sequence[float]) -> str:
    shown = ", ".join(f"{age:g}" for age in ages[:8])
    return f"age {shown}" if len(ages) == 1 else f"ages {shown}{'…' * (len(ages) > 8)}"
