"""Age groups as only files write them."""

import datetime
import re

from lifemode.core.ages import AgeGroup, parse_label
from lifemode.core.words import unaccented

UNKNOWN = AgeGroup(-1.0, None)
"""The age of those whose age is not known."""

_SCIENTIFIC = re.compile(r"[0-9](?:\.[0-9]+)?[eE]\+?0*[0-2]")
_MONTHS = (
    *("jan|ene", "feb|fev", "mar|mrz", "apr|avr|abr", "may|mai", "jun|juin", "jul|juil"),
    *("aug|aou|ago", "sep", "oct|okt", "nov", "dec|dez|dic"),
)


def age_in_cell(text: str) -> AgeGroup | None:
    """Also of a number in scientific notation, as some programs write them all."""
    return parse_label(f"{float(text):g}" if _SCIENTIFIC.fullmatch(text) else text)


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
