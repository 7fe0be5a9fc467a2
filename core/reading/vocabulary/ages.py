"""Age groups as files write them."""

import datetime
import math
import re
from functools import lru_cache

from lifemode.core.ages import OLDEST, AgeGroup
from lifemode.core.reading.vocabulary.words import TOTAL, any_of, fold, unaccented

REST = AgeGroup(math.inf, math.inf)
"""An open group that starts wherever the others end."""

_NOISE = re.compile(
    r"-(?=jahrig|year)|\([a-z]\)|\([0-9]\)$|\[[a-z0-9 ]{1,8}\]|[*†‡]|\.{2,}|\.$"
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
_OPEN = re.compile(rf"{_N} ?(?:{_ABOVE})|(?:>=|≥|ge|ab|\+) ?{_N}|\[{_N}, ?inf[)\]]")
_OVER = re.compile(rf"(?:>|gt|over|plus|mas|uber) ?{_N}")
_THROUGH = re.compile(rf"{_N} ?(?:-+|to|t|a|bis|al|t/m| ) ?{_N}")
_UP_TO = re.compile(rf"{_N} ?(?:(?:-|to|bis|a|and)? ?(?:{_BELOW})|tot) ?{_N}|\[{_N}, ?{_N}\)")
_MONTHS = (
    *("jan|ene", "feb|fev", "mar|mrz", "apr|avr|abr", "may|mai", "jun|juin", "jul|juil"),
    *("aug|aou|ago", "sep", "oct|okt", "nov", "dec|dez|dic"),
)
_UNKNOWN = any_of(
    "unk|unknown|not (?:stated|specified|known|reported)|ns|unspecified|inconnus?|non declare"
    "|unbekannt|ohne angabe|desconocid[oa]|no consta|no especificad[oa]|onbekend|ukjent|uoplyst"
)


@lru_cache(maxsize=8192)
def parse_label(text: str) -> AgeGroup | None:
    if len(text) > 60:
        return None
    text = re.sub(r"^\w+: ?(?=.)", "", text)  # SDMX: code, then label.
    text = re.sub("[‐-―−]", "-", unaccented(text).lower().replace("_", " ").replace("’", "'"))
    text = re.sub(r"\b(one|un|einem)\b", "1", text).replace("agelt", "<")
    text = re.sub(r"(?<=und )alter|(?<=oder )alter", "mehr", text)
    text = re.sub(r"(?<=[0-9])- (?=bis)|(?<=year)-(?=old)", " ", text)
    text = " ".join(_NOISE.sub(" ", text).split()).strip("'")
    group = REST if text == "open" else _group(text)
    if group and group != REST and (group.start > OLDEST or (group.end or math.inf) <= group.start):
        return None
    if group and group.end and group.end > OLDEST:  # Such as 85-999.
        return AgeGroup(group.start, math.inf)
    return group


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


def range_from_date(text: str) -> AgeGroup | None:
    """Undoes a spreadsheet's reading of 1-4, 5-9 or 10-14 as a day and month, or month and year."""
    text = unaccented(text).lower().removesuffix(" 00:00:00")
    if re.fullmatch("[345][0-9]{4}", text):
        text = str(datetime.date(1899, 12, 30) + datetime.timedelta(int(text)))
    for month, names in enumerate(_MONTHS, 1):
        text = re.sub(rf"\b(?:{names})[a-z]*", str(month), text)
    if not re.fullmatch(r"[0-9]{1,4}(?:[-./ ]{1,2}[0-9]{1,4}){1,2}\.?", text):
        return None
    parts = [int(part) for part in re.findall("[0-9]+", text)]
    if len(parts) == 2:
        pairs = [sorted(part % 100 for part in parts)]
    else:
        year = parts.pop(0 if parts[0] > 31 else 2)
        pairs = [sorted(parts), *([[max(parts), year % 100]] if 1 in parts else [])]
    ranges = (AgeGroup(a, b + 1) for a, b in pairs if 1 <= a <= 12 and 0 < b - a <= 5)
    return next(ranges, None)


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
