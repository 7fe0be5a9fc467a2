"""What is asked, and what is answered."""

from typing import Annotated, Literal

from pydantic import AfterValidator, Field

from lifemode.core.errors import Notice
from lifemode.core.fitting.laws import check_law
from lifemode.core.options import Sampling, distinct
from lifemode.core.results import Interval, Record, Result, Summary, TableInfo

Laws = Annotated[
    list[Annotated[str, Field(max_length=60), AfterValidator(check_law)]],
    Field(min_length=1, max_length=50),
    AfterValidator(distinct),
]


class ModelFitOptions(Sampling):
    kind: Literal["model_fit"] = "model_fit"
    laws: Laws | None = Field(None, description="Names from the law catalogue; all by default.")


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
