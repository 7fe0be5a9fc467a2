"""How sure can we be of a life table?

    result = lifemode.estimate(frame)  # a pandas or polars frame, a path, a dict or a Table
    result.to_frame()
    result.plot()

`areas` sets many areas against the whole, `forecast` looks ahead, and `read` gives the tables.
"""

from typing import TYPE_CHECKING

from lifemode import core

if TYPE_CHECKING:
    from lifemode.core import *  # noqa: F403
else:
    __all__ = core.__all__

    def __getattr__(name: str) -> object:
        if name == "__version__":
            from lifemode.core.version import VERSION

            return VERSION
        if name not in __all__:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(core, name)

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})
