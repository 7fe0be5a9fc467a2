"""Bytes to text."""

import codecs
import re

from charset_normalizer import from_bytes

from lifemode.core.reading.log import Log, NoTable, quoted
from lifemode.core.reading.models import ReadError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_WESTERN = ("cp1252", "mac_roman", "cp850")
_TELLING_WORDS = re.compile(
    "âge|décès|année|féminin|mortalité|région|männ|bevölk|überleb|año|población|país|ålder|kön|døde"
)
_NOT_TABLES = (
    (re.compile(r"%PDF"), "a PDF document"),
    (re.compile(r"\s*<(\?xml|!doctype|html|table|head|meta)", re.I), "an HTML or XML document"),
    (re.compile(r'\s*(\[\s*)?\{\s*"'), "a JSON document"),
    (re.compile(r".{0,2000}?[\x00-\x08]{2}", re.S), "not text"),
)


def decode(content: bytes, encoding: str | None, name: str, log: Log) -> tuple[str, str]:
    """The text and its encoding."""
    marked = next((codec for mark, codec in _MARKS if content.startswith(mark)), None)
    stated = encoding or marked or _wide(content)
    if stated is None:
        _refuse_other_formats(content[:4000].decode("latin-1"), name)
    encoding = stated or _guess(content, name, log)
    try:
        text = content.decode(encoding)
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        raise ReadError(
            f"{name}, line {line}: the byte {content[error.start]:#04x} is not {encoding}; "
            "set encoding to the file's own, such as cp1252"
        ) from None
    except (LookupError, ValueError):
        raise ReadError(f"encoding {quoted(encoding)} is not known; try utf-8 or cp1252") from None
    _refuse_other_formats(text[:4000], name)
    return text.lstrip("\ufeff"), encoding


def _refuse_other_formats(start: str, name: str) -> None:
    for pattern, kind in _NOT_TABLES:
        if pattern.match(start):
            raise NoTable(f"{name} is {kind}; save the table as CSV, TSV, xlsx, xls or ods")


def _wide(content: bytes) -> str | None:
    """UTF-16 without its mark: every other byte of a table of numbers is zero."""
    even, odd = content[0:400:2], content[1:400:2]
    for high, low, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if high.count(0) > len(high) / 2 and not low.count(0):
            return encoding
    return None


def _guess(content: bytes, name: str, log: Log) -> str:
    sample = b" ".join(dict.fromkeys(_accented_words(content)))
    text = sample.decode(errors="replace")
    if "\ufffd" not in text or sum(c > "\x7f" for c in text) > 2 * text.count("\ufffd"):
        return "utf-8"
    encoding = _code_page(sample)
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


def _code_page(sample: bytes) -> str:
    """Detectors need more text than a table has, so they decide only for other alphabets."""
    if len(re.findall(rb"[\x80-\xff]", sample)) > len(re.findall(rb"[A-Za-z]", sample)) + 2:
        best = from_bytes(sample).best()
        if best and not best.encoding.startswith("utf"):
            return best.encoding

    def fit(encoding: str) -> int:
        text = sample.decode(encoding, errors="replace").lower()
        return -1 if "\ufffd" in text else len(_TELLING_WORDS.findall(text))

    return max(_WESTERN, key=fit)
