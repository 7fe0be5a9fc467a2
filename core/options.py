"""The options that several kinds of analysis share."""

import secrets
from typing import Annotated, Literal

from pydantic import AfterValidator, Field

from lifemode.core.indicators import check_indicator
from lifemode.core.table import Size
from lifemode.core.tuning import IndicatorOptions, LifeTableOptions, Options

SchemeName = Literal["period", "poisson", "cohort", "stationary", "posterior", "none"]
IntervalType = Literal["percentile", "basic", "normal", "bc", "chiang"]
Level = Annotated[float, Field(ge=0.01, le=0.9999, description="The level of the intervals.")]
Replicates = Annotated[int, Field(ge=2, le=100_000_000, strict=True)]
SIMULATED_TABLES = 100_000
DEFAULT_INDICATORS = ("e0", "e65", "mode_empirical", "mode_normal", "mode_kernel")


def distinct(names: list[str]) -> list[str]:
    return list(dict.fromkeys(names))


Indicators = Annotated[
    list[Annotated[str, Field(max_length=60), AfterValidator(check_indicator)]],
    Field(min_length=1, max_length=300, description="Names from the indicator catalogue."),
    AfterValidator(distinct),
]


class Common(Options):
    kind: str
    seed: int | None = Field(
        None, ge=0, le=2**63 - 1, strict=True, description="Drawn and reported if absent."
    )
    level: Level = 0.95
    life_table: LifeTableOptions = Field(default_factory=LifeTableOptions)
    cohort_size: Size | None = Field(
        None, description="A sample size for tables that have none: the real number at first age."
    )
    total_population: Size | None = Field(
        None, description="A sample size for tables that have none: the population of all ages."
    )


class Sampling(Common, IndicatorOptions):
    replicates: Replicates = 1000
    scheme: SchemeName | None = Field(
        None,
        description="By default `cohort` with a cohort size and otherwise `period`. "
        "`none` gives estimates with no intervals, and needs no sample size.",
    )
    interval: IntervalType = "percentile"


class DistributionChoices(Options):
    basis: Literal["life_table", "observed"] | None = Field(
        None, description="By default `life_table`, or `observed` for deaths alone."
    )
    method: Literal["auto", "gaussian", "exact", "simulation"] = "auto"
    from_age: int = Field(10, ge=0, le=120)


def draw_seed() -> int:
    """Small enough to survive JavaScript, R and spreadsheets."""
    return secrets.randbelow(2**31 - 1)
