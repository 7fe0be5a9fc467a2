"""Cuts a large JSON body into pieces that can be parsed one at a time.

Parsed, JSON takes up to thirty times its size. So values are counted on the bytes, before anything
is built, and a job's inline tables stay as bytes until each is needed.
"""

from functools import lru_cache
from typing import Any, NoReturn

import numpy as np
from pydantic_core import from_json

from lifemode.runtime.settings import Settings
from lifemode.service.http.problems import Fault, Problem, invalid, past_limit

# A table of 150 ages with every column has under 3,000, and a job's options some hundreds.
MOST_VALUES = 200_000
"""In a body, apart from its list of tables; and in each of those."""

_STEPS = bytes((byte in b"[{") + 255 * (byte in b"]}") for byte in range(256))
_BEGINS_A_VALUE = bytes(byte in b"[{," for byte in range(256))
_BLANKS = bytes(byte if byte == ord("\n") else ord(" ") for byte in range(256))

_Span = tuple[int, int]


class Unparsed:
    """An entry of a body's `tables`."""

    __slots__ = ("content",)

    def __init__(self, content: bytes) -> None:
        self.content = content


def opened(value: Any) -> Any:
    return _parse_last(value) if isinstance(value, Unparsed) else value


@lru_cache(maxsize=1)
def _parse_last(value: Unparsed) -> Any:
    return from_json(value.content, allow_inf_nan=True)


def too_deep(settings: Settings) -> Problem:
    return past_limit(settings, "max_json_depth", "the JSON is nested too deeply")


def parse(content: bytes, settings: Settings) -> Any:
    """Raises ValueError as a parser would."""
    spans, sizes = _third_level(content, settings)
    try:
        for start, end in spans:
            from_json(content[start:end], allow_inf_nan=True)
    except ValueError:
        _fail_in_place(content, [span for span in spans if span != (start, end)])
    # In the frame, each container of the third level is replaced by a list of its number.
    edges = [0, *(edge for span in spans for edge in span), len(content)]
    between = [content[start:end] for start, end in zip(edges[::2], edges[1::2], strict=True)]
    frame = b"".join(b"%b[%d]" % (text, i) for i, text in enumerate(between[:-1])) + between[-1]
    try:
        body = from_json(frame, allow_inf_nan=True)
    except ValueError:
        _fail_in_place(content, spans)
    built = 0
    for name, holder in body.items() if isinstance(body, dict) else ():
        for key in _keys(holder):
            if isinstance(holder[key], list):
                [number] = holder[key]
                holder[key] = Unparsed(content[slice(*spans[number])])
                if name != "tables" or isinstance(holder, dict):
                    if (built := built + sizes[number]) > MOST_VALUES:
                        raise _too_many(settings)
                    holder[key] = opened(holder[key])
    return body


def _keys(holder: Any) -> list[Any]:
    if isinstance(holder, list):
        return list(range(len(holder)))
    return list(holder) if isinstance(holder, dict) else []


def _third_level(content: bytes, settings: Settings) -> tuple[list[_Span], list[int]]:
    """Where each container lies that is inside two others, and how many values it holds."""
    marks = _without_strings(content)
    depth = np.frombuffer(marks.translate(_STEPS), np.int8).cumsum(dtype=np.int8)
    if depth.max() > settings.max_json_depth:  # To overflow, it must first pass any limit.
        raise too_deep(settings)
    crossings = np.diff(depth > 2, append=False)
    del depth
    in_frame = settings.max_tables + MOST_VALUES
    if np.count_nonzero(crossings) > 2 * in_frame:
        raise _too_many(settings)
    spans = [(a + 1, b + 2) for a, b in np.flatnonzero(crossings).reshape(-1, 2).tolist()]
    values = marks.translate(_BEGINS_A_VALUE)
    sizes = [values.count(1, start, end) for start, end in spans]
    if max(sizes, default=0) > MOST_VALUES or values.count(1) - sum(sizes) > in_frame:
        raise _too_many(settings)
    return spans, sizes


def _without_strings(content: bytes) -> bytes:
    """As long as the content."""
    plain = np.frombuffer(content.replace(b"\\\\", b"  ").replace(b'\\"', b"  "), np.uint8)
    return bytes((plain * ~np.logical_xor.accumulate(plain == ord('"'))).data)


def _fail_in_place(content: bytes, skipped: list[_Span]) -> NoReturn:
    """Parses it with these pieces blanked, so that the error has its true line and column."""
    blanked = bytearray(content)
    for start, end in skipped:
        blanked[start:end] = b"0" + content[start + 1 : end].translate(_BLANKS)
    from_json(blanked, allow_inf_nan=True)
    raise ValueError("its brackets do not match")


def _too_many(settings: Settings) -> Problem:
    detail = (
        f"the body has more values than any request needs: it may list {settings.max_tables:,} "
        f"tables (LIFEMODE_MAX_TABLES), and have {MOST_VALUES:,} values in each and besides"
    )
    return invalid(Fault(pointer="", detail=detail))
