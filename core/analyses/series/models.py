"""What is asked, and what is answered."""

from typing import Literal

from pydantic import Field

from lifemode.core.analyses.backtests import Backtest, YearValue
from lifemode.core.options import DEFAULT_INDICATORS, DistributionChoices, Indicators, Sampling
from lifemode.core.results import Record, Result, Skipped
from lifemode.core.table import Year

LONGEST_PROJECTION = 200


class SeriesOptions(Sampling):
    kind: Literal["series"] = "series"
    indicators: Indicators = Field(default=list(DEFAULT_INDICATORS))
    mode_distribution: DistributionChoices | bool = Field(
        False, description="Also store each table's mode distribution."
    )
    pool_years: int = Field(
        1, ge=1, le=100, title="Years to pool", description="Pool blocks of this many years."
    )
    pooling: Literal["sum", "mean"] = Field(
        "sum", description="`sum` adds a block's counts; `mean` keeps one average year's."
    )
    breaks: list[Year] = Field(
        default_factory=list,
        max_length=20,
        title="Breaks in the trend",
        description="Years at which a new trend starts.",
    )
    project_to: Year | None = Field(
        None, description="Project each indicator from its present level to this year."
    )


class Line(Record):
    """A straight line through the years from `start` to `end`. Slopes are per year."""

    start: float
    end: float
    points: int
    slope: float | None = None
    standard_error: float | None = None
    lower: float | None = None
    upper: float | None = None
    p_value: float | None = None
    value_at_start: float | None = None
    value_at_end: float | None = None
    scatter: float | None = Field(None, description="Standard deviation about the line.")
    autocorrelation: float | None = None
    reason: str | None = None


class Trend(Line):
    population: str | None
    labels: dict[str, str] = Field(default_factory=dict)
    sex: str | None
    perspective: str
    indicator: str


class GapTrend(Line):
    verdict: Literal["closing", "widening", "unclear"]


class SexGap(Record):
    """Women minus men."""

    population: str | None
    labels: dict[str, str] = Field(default_factory=dict)
    perspective: str
    indicator: str
    gaps: list[YearValue]
    trends: list[GapTrend]
    closing: bool | None = Field(description="In the last segment; null where it is unclear.")


class Tempo(Record):
    population: str | None
    labels: dict[str, str] = Field(default_factory=dict)
    sex: str | None
    start: float
    end: float
    r: float
    standard_error: float | None
    lower: float | None
    upper: float | None
    cohort_hazard_ratio: float = Field(description="1 − 0.83·r")


class Spread(Record):
    mean: float
    standard_deviation: float | None


class FormulaError(Record):
    """How well 0.74/μ(M) stands for SD(M+), over all the populations of one sex and segment."""

    sex: str | None
    perspective: str
    start: float
    end: float
    tables: int
    mode: Spread | None = Field(description="If `mode_hazard` is among the indicators.")
    sd_above_mode: Spread
    sd_above_mode_approx: Spread
    mean_absolute_error: float
    mean_relative_error: float = Field(description="Absolute, as a share of SD(M+).")


class Projection(Record):
    population: str | None
    labels: dict[str, str] = Field(default_factory=dict)
    sex: str | None
    perspective: str
    indicator: str
    points: list[YearValue]
    backtest: Backtest | None = None
    reason: str | None = Field(None, description="Why there are no points, or no backtest.")


class SeriesResult(Result):
    kind: Literal["series"] = "series"
    table_count: int = Field(description="Tables analysed, after pooling.")
    trends: list[Trend]
    sex_gaps: list[SexGap]
    tempo: list[Tempo]
    projections: list[Projection]
    skipped: list[Skipped]
    formula_errors: list[FormulaError] = Field(
        default_factory=list, description="Given with `sd_above_mode` and `sd_above_mode_approx`."
    )
