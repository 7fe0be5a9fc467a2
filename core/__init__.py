"""lifemode as a library. The names listed here are public; every other module is internal.

Each is imported when it is first used, so that a command loads only what it needs.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from lifemode.core.analyses.areas.function import areas as areas
    from lifemode.core.analyses.bootstrap.function import bootstrap as bootstrap
    from lifemode.core.analyses.comparison.function import compare as compare
    from lifemode.core.analyses.forecast.function import forecast as forecast
    from lifemode.core.analyses.mode_distribution.function import (
        mode_distribution as mode_distribution,
    )
    from lifemode.core.analyses.model_fit.function import model_fit as model_fit
    from lifemode.core.analyses.scenario.function import scenario as scenario
    from lifemode.core.analyses.series.function import series as series
    from lifemode.core.errors import InputError as InputError
    from lifemode.core.example import example_table as example_table
    from lifemode.core.library.estimating import estimate as estimate
    from lifemode.core.library.listing import life_table as life_table
    from lifemode.core.library.reading import read as read
    from lifemode.core.pooling import pool as pool
    from lifemode.core.reading import ReadOptions as ReadOptions
    from lifemode.core.reading import read_tables as read_tables
    from lifemode.core.table import Table as Table

_HOMES = {
    "InputError": "errors",
    "ReadOptions": "reading",
    "Table": "table",
    "areas": "analyses.areas.function",
    "bootstrap": "analyses.bootstrap.function",
    "compare": "analyses.comparison.function",
    "estimate": "library.estimating",
    "example_table": "example",
    "forecast": "analyses.forecast.function",
    "life_table": "library.listing",
    "mode_distribution": "analyses.mode_distribution.function",
    "model_fit": "analyses.model_fit.function",
    "pool": "pooling",
    "read": "library.reading",
    "read_tables": "reading",
    "scenario": "analyses.scenario.function",
    "series": "analyses.series.function",
}

if not TYPE_CHECKING:  # A type checker would take any name for a real one.
    __all__ = list(_HOMES)

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)

    def __dir__() -> list[str]:
        return sorted({*globals(), *_HOMES})
