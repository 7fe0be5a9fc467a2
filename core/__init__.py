"""lifemode as a library. The names listed here are public; every other module is internal."""

from lifemode.core.errors import InputError
from lifemode.core.example import example_table
from lifemode.core.library import (
    bootstrap,
    compare,
    mode_distribution,
    model_fit,
    scenario,
    series,
)
from lifemode.core.lifetable import life_table
from lifemode.core.pooling import pool
from lifemode.core.reading import ReadOptions, read_tables
from lifemode.core.table import Table

__all__ = [
    "InputError",
    "ReadOptions",
    "Table",
    "bootstrap",
    "compare",
    "example_table",
    "life_table",
    "mode_distribution",
    "model_fit",
    "pool",
    "read_tables",
    "scenario",
    "series",
]
