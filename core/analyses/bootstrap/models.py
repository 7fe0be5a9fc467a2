"""What is asked, and what is answered."""

from typing import Literal

from pydantic import Field

from lifemode.core.options import DEFAULT_INDICATORS, Indicators, Sampling
from lifemode.core.results import Record, Result, Summary, TableInfo


class BootstrapOptions(Sampling):
    kind: Literal["bootstrap"] = "bootstrap"
    indicators: Indicators = Field(default=list(DEFAULT_INDICATORS))


class Band(Record):
    """One life-table column by age."""

    age: list[float]
    estimate: list[float | None]
    standard_error: list[float | None]
    lower: list[float | None]
    median: list[float | None]
    upper: list[float | None]


class BootstrapResult(Result):
    kind: Literal["bootstrap"] = "bootstrap"
    table: TableInfo
    indicators: dict[str, Summary]
    bands: dict[str, Band] = Field(description="By column: mx, ax, qx, lx, dx, Lx, Tx and ex.")
