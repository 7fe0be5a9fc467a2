"""Numbers as people write them, and the marks that stand for none."""

import math
import re
import unicodedata

from lifemode.core.words import SUPERSCRIPTS

_NEITHER = (math.nan, math.nan)
_PLAIN = re.compile(r"[0-9]+(\.[0-9]+)?")
_FLAG = r"[a-z]{1,3}|[*†‡#%‰]{1,3}|[0-9]\)|\([a-z0-9 ]{1,12}\)|\[[a-z0-9 ]{1,12}\]"
_FLAGGED = re.compile(rf"([-+]?[0-9.,' ]*[0-9][.,]?(?:e[-+]?[0-9]+)?)( ?(?:{_FLAG}))?")
# Statistical offices' status letters. Others, such as the k of 12k, may change the value.
_STATUS = re.compile(r" [bcdefnprsuz]{1,3}|[epr]| ?[*†‡#%‰(\[].*| [0-9]\)")
_MISSING = re.compile(
    r"[-–—.…:*/x_?†‡ ]*|: ?[a-z]{1,3}|[fc]|n[./]? ?[adp]\.?|nan|null|none|<na>|#[a-z/0]+[!?]?"
    r"|\[[a-z]{1,3}\]|[<≤] ?[0-9]+ ?[*†‡]*|\.\.[cs]|missing|suppressed|confidential"
    r"|unreliable|not (applicable|available)"
)


def _style(decimal: str, thousands: str) -> re.Pattern[str]:
    whole = rf"[1-9][0-9]{{0,2}}(?:[{thousands}' ][0-9]{{3}})+|[0-9]*"
    whole += r"|[1-9][0-9]?(?:,[0-9]{2})+,[0-9]{3}" * (thousands == ",")  # Lakhs and crores.
    return re.compile(rf"[-+]?(?:{whole})(?:[{decimal}](?:[0-9]{{3}} )*[0-9]*)?(?:e[-+]?[0-9]+)?")


_ERROR = re.compile(r"#(?!n/?[avd]$)[\w/¡¿]+[!?]?|err:[0-9]+|#{3,}")
_STYLES = (
    (_style(".", ","), str.maketrans("", "", ",' ")),
    (_style(",", "."), str.maketrans(",", ".", ".' ")),
)


def readings(cell: str | float) -> tuple[float, float]:
    """The value if the decimal mark is a point, and if it is a comma; NaN where it is none."""
    if not isinstance(cell, str):
        return (cell, cell)
    if len(cell) > 40:
        return _NEITHER
    if (plain := _PLAIN.fullmatch(cell)) and len(plain[1] or "") != len(".000"):
        return (float(cell), math.nan if plain[1] else float(cell))
    text = unicodedata.normalize("NFKC", SUPERSCRIPTS.sub("", cell)).lower().strip()
    if not text.isascii():  # The digits and marks of other scripts.
        text = re.sub(r"\d", lambda digit: str(int(digit[0])), text).replace("٫", ".")
    match = _FLAGGED.fullmatch(text.replace("−", "-").replace("’", "'"))
    if not match or (match[2] and not _STATUS.fullmatch(match[2])):
        return _NEITHER
    point, comma = (
        float(match[1].translate(bare)) if style.fullmatch(match[1]) else math.nan
        for style, bare in _STYLES
    )
    return point, comma


def is_number(text: str) -> bool:
    return not all(map(math.isnan, readings(text)))


def is_missing(text: str) -> bool:
    return bool(_MISSING.fullmatch(text.lower())) or is_error(text)


def is_error(text: str) -> bool:
    """What a spreadsheet shows for a formula that fails. Its #N/A is meant as missing."""
    return bool(_ERROR.fullmatch(text.lower()))


def is_dash(text: str) -> bool:
    """In official tables a dash is a count of nothing."""
    return text in ("-", "–", "—")
