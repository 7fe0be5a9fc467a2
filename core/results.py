"""What each kind of analysis returns. A number that is not known is None, never NaN."""

from typing import Literal

from pydantic import BaseModel, ConfigDict, Field

from lifemode.core.errors import Notice


class Record(BaseModel):
    model_config = ConfigDict(allow_inf_nan=False)


class TableInfo(Record):
    """Which table a number belongs to. `table_id` is None for a block of pooled years."""

    table_id: str | None = None
    population: str | None = None
    sex: str | None = None
    year: int | None = None
    year_end: int | None = None
    perspective: str = "period"


class Method(Record):
    """Every resolved option under its request name, beside the facts below."""

    model_config = ConfigDict(extra="allow")

    version: str
    seed: int | None = None
    scheme: str | None = None
    open_age: float | None = Field(None, description="Where the open interval starts.")
    cohort_size: float | None = Field(None, description="Births, under `cohort` and `stationary`.")


class Interval(Record):
    estimate: float | None = None
    standard_error: float | None = None
    lower: float | None = None
    upper: float | None = None
    reason: str | None = Field(None, description="Why a value is null.")


class Distribution(Record):
    """A histogram. Where it is `discrete`, `values` are exact; otherwise they are bin centres."""

    discrete: bool
    values: list[float]
    probabilities: list[float]
    bin_width: float | None = None


class Summary(Interval):
    bias: float | None = None
    interval: str | None = Field(None, description="The type of interval that was used.")
    lower_mc_error: float | None = Field(None, description="Monte Carlo error of the lower limit.")
    upper_mc_error: float | None = None
    valid_replicates: int | None = None
    distribution: Distribution | None = None
    observed: float | None = Field(
        None, description="The unsmoothed value, where `posterior` smooths the estimate."
    )


class Band(Record):
    """One life-table column by age."""

    age: list[float]
    estimate: list[float | None]
    standard_error: list[float | None]
    lower: list[float | None]
    median: list[float | None]
    upper: list[float | None]


class EstimateRow(Record):
    """One number in tidy form. Every kind of analysis gives these."""

    table_id: str | None = None
    population: str | None = None
    sex: str | None = None
    year: int | None = None
    indicator: str
    estimate: float | None = None
    standard_error: float | None = None
    lower: float | None = None
    upper: float | None = None
    year_end: int | None = None
    valid_replicates: int | None = None
    reason: str | None = None
    warnings: str | None = Field(
        None, description="In a series, the codes of this table's warnings, between spaces."
    )


class LifeTableRow(Record):
    age: int | float
    width: int | float | None = Field(description="Null for the open interval.")
    mx: float
    ax: float
    qx: float
    lx: float
    dx: float
    Lx: float
    Tx: float | None = Field(description="Null, like ex, for a cohort that is still alive.")
    ex: float | None


class LifeTableMethod(Record):
    infant_rule: str
    ax_rule: str
    closure: str
    open_age: float
    source: str = Field(description="The column that the rates came from.")
    radix: int
    version: str


class LifeTableResult(Record):
    rows: list[LifeTableRow]
    method: LifeTableMethod
    warnings: list[Notice]


class Result(Record):
    method: Method
    warnings: list[Notice]


class BootstrapResult(Result):
    kind: Literal["bootstrap"] = "bootstrap"
    table: TableInfo
    indicators: dict[str, Summary]
    bands: dict[str, Band] = Field(description="By column: mx, ax, qx, lx, dx, Lx, Tx and ex.")


class AgeProbability(Record):
    age: int
    probability: float
    cumulative: float


class ModeProbabilities(Record):
    ages: list[AgeProbability]
    most_probable: int
    lower: int
    upper: int
    credible_set: list[int] = Field(description="The fewest ages that hold the level.")
    mean: float
    standard_deviation: float
    deaths: float = Field(description="N, the number of deaths behind the distribution.")


class ModeDistributionResult(Result, ModeProbabilities):
    kind: Literal["mode_distribution"] = "mode_distribution"
    table: TableInfo


class StoredDistribution(ModeProbabilities, TableInfo):
    """A mode distribution with its labels, kept so that many years can be fetched together."""

    basis: str
    method: str
    from_age: int
    level: float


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


class Residual(Record):
    age: float
    width: float
    observed: float | None = Field(description="The observed death rate.")
    fitted: float
    residual: float = Field(description="The deviance residual.")


class LawFit(Record):
    converged: bool
    reason: str | None = Field(None, description="Why the fit failed.")
    parameters: dict[str, Interval] = Field(default_factory=dict)
    deviance: float | None = None
    degrees_of_freedom: float | None = None
    p_value: float | None = Field(None, description="Of the deviance, were the law true.")
    aic: float | None = None
    bic: float | None = None
    valid_replicates: int | None = None
    mode: Interval
    moments: dict[str, Interval] = Field(
        default_factory=dict, description="mean_age, sd, skewness and kurtosis of age at death."
    )
    median_age: Interval
    max_age: Interval
    residuals: list[Residual] = Field(default_factory=list)
    warnings: list[Notice] = Field(default_factory=list)


class ModelFitResult(Result):
    kind: Literal["model_fit"] = "model_fit"
    table: TableInfo
    laws: dict[str, LawFit]
    ranking: list[str] = Field(description="The laws that converged, best AIC first.")
    indicators: dict[str, Summary] = Field(description="The table's own, for comparison.")


class Compression(Record):
    mode: Interval
    hazard_at_mode: Interval
    sd_above_mode: Interval


class DeathsCurves(Record):
    age: list[float]
    before: list[float]
    after: list[float]


class ScenarioResult(Result):
    kind: Literal["scenario"] = "scenario"
    table: TableInfo
    alpha: float | None
    before: Compression
    after: Compression = Field(description="Read from the changed table.")
    first_order: Compression = Field(description="`after`, by the first-order formulas.")
    deaths: DeathsCurves | None = Field(description="dx by single year, before and after.")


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
    sex: str | None
    perspective: str
    indicator: str


class YearValue(Record):
    year: float = Field(description="The middle of the period: 1993 for 1991 to 1995.")
    estimate: float
    lower: float | None
    upper: float | None


class GapTrend(Line):
    verdict: Literal["closing", "widening", "unclear"]


class SexGap(Record):
    """Women minus men."""

    population: str | None
    perspective: str
    indicator: str
    gaps: list[YearValue]
    trends: list[GapTrend]
    closing: bool | None = Field(description="In the last segment; null where it is unclear.")


class Tempo(Record):
    population: str | None
    sex: str | None
    start: float
    end: float
    r: float
    standard_error: float | None
    lower: float | None
    upper: float | None
    cohort_hazard_ratio: float = Field(description="1 − 0.83·r")


class BacktestPoint(YearValue):
    observed: float


class Backtest(Record):
    fitted_to: float = Field(description="The last year that the trial fit saw.")
    points: list[BacktestPoint]
    mean_absolute_error: float
    coverage: float = Field(description="The share of held-out years inside their interval.")


class Projection(Record):
    population: str | None
    sex: str | None
    perspective: str
    indicator: str
    points: list[YearValue]
    backtest: Backtest | None = None
    reason: str | None = Field(None, description="Why there are no points, or no backtest.")


class Skipped(TableInfo):
    reason: str


class SeriesResult(Result):
    kind: Literal["series"] = "series"
    table_count: int = Field(description="Tables analysed, after pooling.")
    trends: list[Trend]
    sex_gaps: list[SexGap]
    tempo: list[Tempo]
    projections: list[Projection]
    skipped: list[Skipped]


AnyResult = (
    BootstrapResult
    | ComparisonResult
    | ModeDistributionResult
    | ModelFitResult
    | ScenarioResult
    | SeriesResult
)
