"""What is asked, and what is answered."""

from typing import Literal

from pydantic import Field

from lifemode.core.options import DEFAULT_INDICATORS, Indicators, Sampling
from lifemode.core.results import AgeStructure, Record, Result, Summary, TableInfo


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


class FittedCurve(Record):
    """The curve whose top is a mode, over the single years that it is fitted to."""

    age: list[float] = Field(description="At last birthday.")
    deaths: list[float] = Field(description="The life table's, of 100,000.")
    fitted: list[float]


class BootstrapResult(Result):
    kind: Literal["bootstrap"] = "bootstrap"
    table: TableInfo
    indicators: dict[str, Summary]
    bands: dict[str, Band] = Field(description="By column: mx, ax, qx, lx, dx, Lx, Tx and ex.")
    curves: dict[str, FittedCurve] = Field(
        default_factory=dict, description="Of mode_normal and mode_kernel."
    )
    age_structure: AgeStructure | None = Field(None, description="If the table has exposure.")
