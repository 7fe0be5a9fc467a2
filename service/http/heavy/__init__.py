"""Heavy work runs in child processes, where it holds neither the gateway's GIL nor its memory.

Work is a module-level function of an `Account`, with arguments and a value that can be pickled.
Work of unknown size is begun in a thread, and says with `heavy_if` that it needs a child.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_in_gateway = ContextVar("in_gateway", default=False)


class TooHeavy(Exception):
    """The work is to be begun again in a child."""


def heavy_if(large: bool) -> None:
    """Call it before anything is stored. In a child it does nothing."""
    if large and _in_gateway.get():
        raise TooHeavy


@contextmanager
def only_light() -> Iterator[None]:
    token = _in_gateway.set(True)
    try:
        yield
    finally:
        _in_gateway.reset(token)
