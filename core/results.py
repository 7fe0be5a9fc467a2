"""What the results of all analyses share. A number that is not known is None, never NaN."""

from collections.abc import Iterable, Mapping
from typing import Any

from pydantic import BaseModel, ConfigDict, Field

from lifemode.core.errors import Notice


class Record(BaseModel):
    model_config = ConfigDict(allow_inf_nan=False)


@Mapping.register
class _Row(Record):
    # pandas takes a list of mappings for rows, and any other model for a row of tuples. Iterating
    # over one still gives pairs, as it does over every model.

    def __getitem__(self, name: str) -> Any:
        return vars(self)[name]

    def __len__(self) -> int:
        return len(vars(self))

    def __contains__(self, name: object) -> bool:
        return name in vars(self)

    def get(self, name: str, default: Any = None) -> Any:
        return vars(self).get(name, default)

    def keys(self) -> Iterable[str]:
        return vars(self).keys()

    def values(self) -> Iterable[Any]:
        return vars(self).values()

    def items(self) -> Iterable[tuple[str, Any]]:
        return vars(self).items()


class TableInfo(Record):
    """Which table a number belongs to. `table_id` is None for a block of pooled years."""

    table_id: str | None = None
    population: str | None = None
    sex: str | None = None
    year: int | None = None
    year_end: int | None = None
    perspective: str = "period"
    labels: dict[str, str] = Field(default_factory=dict)


class TableFacts(TableInfo):
    deaths: float | None = None
    exposure: float | None = None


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


class AgeStructure(Record):
    """Person-years by age group, beside those of the nearest stationary population."""

    age: list[float]
    observed: list[float]
    stationary: list[float]
    births: float = Field(description="Of the stationary population, at the table's first age.")


class EstimateRow(_Row):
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
    labels: dict[str, str] = Field(default_factory=dict)
    perspective: str | None = Field(None, description="Null in jobs stored by release 0.1.0.")
    observed: float | None = Field(None, description="The raw value, if the estimate is smoothed.")
    deaths: float | None = Field(None, description="The table's, at all ages.")
    exposure: float | None = None


class LifeTableRow(_Row):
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
    Sx: float | None = Field(
        None, description="The survival ratio: L of the next group over L of this one."
    )


class LifeTableMethod(Record):
    infant_rule: str
    ax_rule: str
    closure: str
    open_age: float
    source: str = Field(description="The column that the rates came from.")
    radix: int | float
    version: str
    age_groups: str = "given"


class LifeTableResult(Record):
    rows: list[LifeTableRow]
    method: LifeTableMethod
    warnings: list[Notice]


class Result(Record):
    kind: str
    method: Method
    warnings: list[Notice]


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


class StoredDistribution(ModeProbabilities, TableInfo):
    """A mode distribution with its labels, kept so that many years can be fetched together."""

    basis: str
    method: str
    from_age: int
    level: float


class Skipped(TableInfo):
    reason: str
