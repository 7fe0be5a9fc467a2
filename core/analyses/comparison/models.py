"""What is asked, and what is answered."""

from typing import Literal

from pydantic import Field

from lifemode.core.options import DEFAULT_INDICATORS, Indicators, Sampling
from lifemode.core.results import (
    AgeStructure,
    Distribution,
    Interval,
    Record,
    Result,
    Summary,
    TableInfo,
)


class ComparisonOptions(Sampling):
    kind: Literal["comparison"] = "comparison"
    indicators: Indicators = Field(default=list(DEFAULT_INDICATORS))


class Comparison(Record):
    first: int
    second: int
    indicator: str
    difference: float | None = Field(None, description="First minus second.")
    standard_error: float | None = None
    lower: float | None = None
    upper: float | None = None
    interval: str | None = Field(None, description="The type of interval that was used.")
    probability_positive: float | None = None
    p_value: float | None = Field(
        None, description="Two-sided: the least 1 − level at which the interval leaves out 0."
    )
    p_one_sided: float | None = None
    p_adjusted: float | None = Field(None, description="Holm's, over all of the job's rows.")
    z: float | None = None
    z_lower: float | None = Field(
        None, description="Critical values, from the replicates; null for a peak's indicators."
    )
    z_upper: float | None = None
    p_value_z: float | None = None
    significant: bool | None = Field(
        None, description="Whether the interval leaves out 0; not adjusted for other rows."
    )
    valid_replicates: int | None = None
    distribution: Distribution | None = None
    reason: str | None = None


class Contribution(Record):
    age: float
    width: float | None
    contribution: float | None
    standard_error: float | None
    lower: float | None
    upper: float | None


class Decomposition(Record):
    first: int
    second: int
    indicator: str
    difference: float
    ages: list[Contribution]


class Decline(Record):
    """How mortality fell at the earlier table's mode M: μ became μ·exp(−b − b′(x − M))."""

    before: int = Field(description="The earlier table, or else the first.")
    after: int
    years: float | None = Field(description="Between the tables' periods, if they differ.")
    decline: Interval = Field(description="b.")
    decline_slope: Interval = Field(description="b′, the change in b per year of age.")
    yearly_decline: Interval
    yearly_decline_slope: Interval
    mode_change: Interval
    mode_change_first_order: Interval = Field(description="What b and b′ foretell, at α = 0.8.")
    sd_above_mode_change: Interval
    sd_above_mode_change_first_order: Interval


class ComparedTable(TableInfo):
    indicators: dict[str, Summary]
    scheme: str
    open_age: float
    cohort_size: float | None
    age_structure: AgeStructure | None = None


class ComparisonResult(Result):
    kind: Literal["comparison"] = "comparison"
    tables: list[ComparedTable]
    comparisons: list[Comparison]
    decompositions: list[Decomposition]
    declines: list[Decline] = Field(
        default_factory=list, description="Given with any indicator of the hazard at the mode."
    )
