"""The options of each kind of analysis: a job request less its tables."""

import secrets
from typing import Annotated, Literal

from pydantic import AfterValidator, Field

from lifemode.core.fitting.laws import check_law
from lifemode.core.indicators import check_indicator
from lifemode.core.table import Size, Year
from lifemode.core.tuning import IndicatorOptions, LifeTableOptions, Options

SchemeName = Literal["period", "poisson", "cohort", "stationary", "posterior", "none"]
IntervalType = Literal["percentile", "basic", "normal", "bc", "chiang"]
Level = Annotated[float, Field(ge=0.01, le=0.9999, description="The level of the intervals.")]
Replicates = Annotated[int, Field(ge=2, le=100_000_000, strict=True)]
SIMULATED_TABLES = 100_000
DEFAULT_INDICATORS = ("e0", "e65", "mode_empirical", "mode_normal", "mode_kernel")


def _distinct(names: list[str]) -> list[str]:
    return list(dict.fromkeys(names))


Indicators = Annotated[
    list[Annotated[str, Field(max_length=60), AfterValidator(check_indicator)]],
    Field(min_length=1, max_length=300, description="Names from the indicator catalogue."),
    AfterValidator(_distinct),
]
Laws = Annotated[
    list[Annotated[str, Field(max_length=60), AfterValidator(check_law)]],
    Field(min_length=1, max_length=50),
    AfterValidator(_distinct),
]


class Common(Options):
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


class BootstrapOptions(Sampling):
    kind: Literal["bootstrap"] = "bootstrap"
    indicators: Indicators = Field(default=list(DEFAULT_INDICATORS))


class ComparisonOptions(Sampling):
    kind: Literal["comparison"] = "comparison"
    indicators: Indicators = Field(default=list(DEFAULT_INDICATORS))


class DistributionChoices(Options):
    basis: Literal["life_table", "observed"] | None = Field(
        None, description="By default `life_table`, or `observed` for deaths alone."
    )
    method: Literal["auto", "gaussian", "exact", "simulation"] = "auto"
    from_age: int = Field(10, ge=0, le=120)


class ModeDistributionOptions(Common, DistributionChoices):
    kind: Literal["mode_distribution"] = "mode_distribution"
    replicates: Replicates = Field(SIMULATED_TABLES, description="Tables drawn by `simulation`.")


class ModelFitOptions(Sampling):
    kind: Literal["model_fit"] = "model_fit"
    laws: Laws | None = Field(None, description="Names from the law catalogue; all by default.")


class ScenarioOptions(Sampling):
    kind: Literal["scenario"] = "scenario"
    decline: float = Field(ge=-2, le=2, description="b: the hazard at the mode falls by exp(-b).")
    decline_slope: float = Field(
        0, ge=-0.05, le=0.05, description="The change in b per year of age."
    )
    alpha: Annotated[float, Field(ge=-2, le=1.9)] | Literal["table"] = Field(
        0.8, description="α of the first-order formulas; `table` takes the table's `alpha_star`."
    )


class SeriesOptions(Sampling):
    kind: Literal["series"] = "series"
    indicators: Indicators = Field(default=list(DEFAULT_INDICATORS))
    mode_distribution: DistributionChoices | bool = Field(
        False, description="Also store each table's mode distribution."
    )
    pool_years: int = Field(1, ge=1, le=100, description="Pool blocks of this many years.")
    pooling: Literal["sum", "mean"] = "sum"
    breaks: list[Year] = Field(
        default_factory=list, max_length=20, description="Years at which a new trend starts."
    )
    project_to: Year | None = Field(None, description="Project the last trend to this year.")


AnyOptions = (
    BootstrapOptions
    | ComparisonOptions
    | ModeDistributionOptions
    | ModelFitOptions
    | ScenarioOptions
    | SeriesOptions
)


def draw_seed() -> int:
    """Small enough to survive JavaScript, R and spreadsheets."""
    return secrets.randbelow(2**31 - 1)
