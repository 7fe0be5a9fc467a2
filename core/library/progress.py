"""A bar that shows how far the work is, in a terminal or a notebook."""

import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager

from lifemode.core.analyses.parts import Tick

_WIDTH = 20
_SECONDS_BETWEEN = 0.2


@contextmanager
def progress_bar(title: str, wanted: bool | None = None, delay: float = 1) -> Iterator[Tick]:
    """Unless it is `wanted` or not, it appears after the delay, where someone is watching."""
    ipython = sys.modules.get("IPython")
    in_notebook = hasattr(ipython and ipython.get_ipython(), "kernel")
    stream = sys.stdout if in_notebook else sys.stderr  # A notebook paints standard error red.
    shown = bool(stream and (in_notebook or stream.isatty())) if wanted is None else wanted
    start, width = time.monotonic(), 0
    due = start + (0 if wanted else delay)

    def tick(share: float) -> None:
        nonlocal due, width
        if not shown or (now := time.monotonic()) < due:
            return
        line = f"{title} [{'#' * round(share * _WIDTH):<{_WIDTH}}] {share:.0%}"
        if share >= 0.05 and now - start >= 1:
            line += f", about {(now - start) * (1 - share) / share:,.0f} s left"
        due, width = now + _SECONDS_BETWEEN, max(width, len(line))
        print(f"\r{line:<{width}}", end="", file=stream, flush=True)

    try:
        tick(0)
        yield tick
    finally:
        if width:
            print(f"\r{'':<{width}}\r", end="", file=stream, flush=True)
