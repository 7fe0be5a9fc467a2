"""Files to labelled tables: `reader` leads them through `cells`, `records` and `tables`."""

from lifemode.core.reading.models import (
    Detected,
    DetectedColumn,
    DetectedSource,
    ReadError,
    Reading,
    ReadingNotice,
    ReadLimits,
    ReadOptions,
    Skipped,
    TooLarge,
)
from lifemode.core.reading.reader import read_tables

__all__ = [
    "Detected",
    "DetectedColumn",
    "DetectedSource",
    "ReadError",
    "ReadLimits",
    "ReadOptions",
    "Reading",
    "ReadingNotice",
    "Skipped",
    "TooLarge",
    "read_tables",
]
