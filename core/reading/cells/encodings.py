"""Bytes to text."""

import codecs
import re
from contextlib import suppress

from lifemode.core.reading.log import Log, quoted
from lifemode.core.reading.models import ReadError
from lifemode.core.words import known_words

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_WESTERN = ("cp1252", "mac_roman", "cp850")
_OTHER_SCRIPTS = ("cp932", "cp949", "gb18030", "cp950", "cp1251", "cp1253", "cp1255", "cp1256")
_HEADER_LINES = 20
_TELLING_WORDS = re.compile(
    "âge|décès|année|féminin|mortalité|région|männ|bevölk|überleb|año|población|país|ålder|kön|døde"
)
_CODE_PAGE = re.compile("cp|iso8859|mac|koi8|euc|gb|big5|shift_jis")
_START = 16_000


def start_of(content: bytes) -> str:
    """Enough of a file to tell its format by: as text if it is marked as such, else as Latin-1."""
    start = content[:_START].decode(_evident(content) or "latin-1", errors="replace")
    return start.lstrip("\ufeff")


def decode(
    content: bytes, stated: str | None, name: str, log: Log, declared: str | None = None
) -> tuple[str, str]:
    """The text and its encoding. `declared` is the one that the file names, which may be wrong."""
    encoding = stated or _evident(content) or _guess(content, declared, name, log)
    try:
        text = content.decode(encoding)
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        raise ReadError(
            f"{name}, line {line}: the byte {content[error.start]:#04x} is not {encoding}; "
            "set encoding to the file's own, such as cp1252",
            {"encoding": None if stated else "cp1252"},
        ) from None
    except (LookupError, ValueError):
        message = f"encoding {quoted(encoding)} is not known; try utf-8 or cp1252, or leave it out"
        raise ReadError(message, {"encoding": None}) from None
    return text.lstrip("\ufeff"), encoding


def _evident(content: bytes) -> str | None:
    return next((codec for mark, codec in _MARKS if content.startswith(mark)), _wide(content))


def _wide(content: bytes) -> str | None:
    """UTF-16 without its mark: every other byte of a table of numbers is zero."""
    even, odd = content[0:400:2], content[1:400:2]
    for high, low, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if high.count(0) > len(high) / 2 and not low.count(0):
            return encoding
    return None


def _guess(content: bytes, declared: str | None, name: str, log: Log) -> str:
    sample = b" ".join(dict.fromkeys(_accented_words(content)))
    text = sample.decode(errors="replace")
    if "\ufffd" not in text or sum(c > "\x7f" for c in text) > 2 * text.count("\ufffd"):
        return "utf-8"
    with suppress(LookupError, ValueError):
        if declared and _CODE_PAGE.match(encoding := codecs.lookup(declared).name):
            content.decode(encoding)
            return encoding
    encoding = _by_known_words(content) or _code_page(sample)
    log.warn(
        "encoding_assumed",
        f"The text is not UTF-8 and was read as {encoding}. If names look wrong, set encoding.",
        name,
    )
    return encoding


def _accented_words(content: bytes) -> list[bytes]:
    if content.isascii():
        return []
    words = (match[0] for match in re.finditer(rb"[A-Za-z\x80-\xff]+", content))
    distinct = dict.fromkeys(word for word in words if not word.isascii())
    return list(distinct)[:2000]


def _by_known_words(content: bytes) -> str | None:
    """A header of a few words is too short for a detector, but they are the words of tables."""
    lines = [line for line in content[:_START].splitlines()[:_HEADER_LINES] if not line.isascii()]
    found = {}
    for encoding in _OTHER_SCRIPTS:
        with suppress(UnicodeDecodeError):
            found[encoding] = len(known_words(b"\n".join(lines).decode(encoding)))
    for encoding in sorted(found, key=lambda name: -found[name]):
        with suppress(UnicodeDecodeError):
            if found[encoding] > 1 and content.decode(encoding):
                return encoding
    return None


def _code_page(sample: bytes) -> str:
    """Detectors need more text than a table has, so they decide only for other alphabets."""
    if len(re.findall(rb"[\x80-\xff]", sample)) > len(re.findall(rb"[A-Za-z]", sample)) + 2:
        from charset_normalizer import from_bytes

        best = from_bytes(sample).best()
        if best and not best.encoding.startswith("utf"):
            return best.encoding

    def fit(encoding: str) -> int:
        text = sample.decode(encoding, errors="replace").lower()
        return -1 if "\ufffd" in text else len(_TELLING_WORDS.findall(text))

    return max(_WESTERN, key=fit)
