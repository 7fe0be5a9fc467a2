"""What is asked, and what is answered."""

from typing import Annotated, Any, Literal

import numpy as np
from pydantic import AfterValidator, Field

from lifemode.core.analyses.backtests import Backtest
from lifemode.core.arrays import Floats
from lifemode.core.options import Common, Indicators, Replicates
from lifemode.core.presets import PresetName
from lifemode.core.results import EstimateRow, Record, Result, Skipped
from lifemode.core.table import Table, Year
from lifemode.core.tuning import IndicatorOptions

USUAL_HORIZON = 30
LONGEST_HORIZON = 100
_PRESET = Common.model_fields["preset"].description


def table_of(edges: Floats, rates: Floats, **fields: Any) -> Table:
    """Unchecked, as a model's rates may lie beyond any that a user's table is allowed."""
    ages: list[Any] = [int(age) if age.is_integer() else age for age in edges[:-1].tolist()]
    if not (open_ended := bool(edges[-1] == np.inf)):
        ages[-1] = f"{ages[-1]}-{edges[-1] - 1:g}"
    return Table.as_stored({"ages": ages, "open_ended": open_ended, "mx": rates.tolist(), **fields})


class ForecastOptions(Common, IndicatorOptions):
    kind: Literal["forecast"] = "forecast"
    preset: PresetName | None = Field("recommended", description=_PRESET)
    to_year: Year | None = Field(
        None,
        title="Forecast to",
        description=f"The last year to forecast; by default {USUAL_HORIZON} after the data.",
    )
    model: Literal["calibrated", "lee_carter"] = Field(
        "calibrated", description="`lee_carter` is the classical model, whose intervals are narrow."
    )
    cohorts: Annotated[list[Year], AfterValidator(lambda years: sorted(set(years)))] = Field(
        default_factory=list, max_length=120, description="Years of birth to follow through life."
    )
    indicators: Indicators = Field(default=["e0", "e65", "mode"])
    replicates: Replicates = Field(1000, description="The number of simulated paths.")
    chance: bool = Field(
        True,
        title="Allow for chance",
        description="Whether `calibrated` intervals allow for chance in each future year's deaths, "
        "and so are for the figure that will be published. It matters in small populations.",
    )


class ForecastRow(EstimateRow):
    """`estimate` is of the central table. The four percentiles are of the paths."""

    p10: float | None = None
    p25: float | None = None
    p75: float | None = None
    p90: float | None = None


class Rates(Record):
    """The central death rates of one year or cohort, with their limits in the first 1,000 paths."""

    year: int
    perspective: Literal["period", "cohort"]
    ages: list[float] = Field(description="The start of each group; the last is open.")
    mx: list[float]
    lower: list[float]
    upper: list[float]


class Past(Record):
    years: list[float] = Field(description="The middle of each period.")
    values: dict[str, list[float | None]] = Field(description="By indicator.")


class LeeCarterFit(Record):
    """ln m = a + b·k, with Σb = 1 and Σk = 0."""

    ages: list[float]
    a: list[float]
    b: list[float]
    k: list[float] = Field(description="For each of the past years.")
    deviance: float
    drift: float
    step: float = Field(description="The standard deviation of a year's change in k.")


class Subject(Record):
    population: str | None
    labels: dict[str, str]
    sex: str | None


class Forecast(Subject):
    """Of one sex of one population."""

    first_year: int
    last_year: int = Field(description="Of the data.")
    past: Past = Field(description="By each year's own deaths, smoothed over age if `calibrated`.")
    shocks: list[float] = Field(description="The past years that were taken for passing shocks.")
    stalled_since: float | None = Field(
        None, description="From when progress has been under half of what `calibrated` expects."
    )
    rates: list[Rates]
    backtests: dict[str, Backtest] = Field(description="By indicator; none for a short history.")
    lee_carter: LeeCarterFit | None = None

    def table(self, rates: Rates) -> Table:
        """It has no sample size, as its uncertainty is not that of sampling."""
        return table_of(
            np.append(rates.ages, np.inf),
            np.array(rates.mx),
            population=self.population,
            sex=self.sex,
            year=rates.year,
            perspective=rates.perspective,
            labels=dict(list(self.labels.items())[:31]) | {"forecast": f"from {self.last_year}"},
        )


class Gap(Record):
    """Women minus men."""

    population: str | None
    labels: dict[str, str]
    year: int
    indicator: str
    estimate: float
    lower: float | None
    upper: float | None


class ForecastResult(Result):
    kind: Literal["forecast"] = "forecast"
    forecasts: list[Forecast]
    sex_gaps: list[Gap] = Field(description="Under `calibrated`, which forecasts the sexes as one.")
    skipped: list[Skipped]
