"""What is asked, and what is answered."""

from typing import Literal

from pydantic import Field

from lifemode.core.options import DEFAULT_INDICATORS, Indicators, Sampling
from lifemode.core.results import Distribution, Record, Result, Summary, TableInfo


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
    probability_positive: float | None = None
    p_value: float | None = Field(None, description="Two-sided, from the simulated differences.")
    p_one_sided: float | None = None
    p_adjusted: float | None = Field(None, description="Holm's, over all of the job's rows.")
    z: float | None = None
    z_lower: float | None = Field(None, description="Critical values, from centred replicates.")
    z_upper: float | None = None
    p_value_z: float | None = None
    significant: bool | None = Field(None, description="The z test's verdict, unadjusted.")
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


class ComparedTable(TableInfo):
    indicators: dict[str, Summary]
    scheme: str
    open_age: float
    cohort_size: float | None


class ComparisonResult(Result):
    kind: Literal["comparison"] = "comparison"
    tables: list[ComparedTable]
    comparisons: list[Comparison]
    decompositions: list[Decomposition]
