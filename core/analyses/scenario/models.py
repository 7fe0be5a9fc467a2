"""What is asked, and what is answered."""

from typing import Annotated, Literal

from pydantic import Field

from lifemode.core.options import Sampling
from lifemode.core.results import Interval, Record, Result, TableInfo


class ScenarioOptions(Sampling):
    kind: Literal["scenario"] = "scenario"
    decline: float = Field(
        ge=-2,
        le=2,
        description="b: the hazard at the mode is multiplied by exp(-b), so 0.2 is a fall of 18%.",
    )
    decline_slope: float = Field(
        0, ge=-0.05, le=0.05, description="The change in b per year of age."
    )
    alpha: Annotated[float, Field(ge=-2, le=1.9)] | Literal["table"] = Field(
        0.8, description="α of the first-order formulas; `table` takes the table's `alpha_star`."
    )


class Compression(Record):
    mode: Interval
    hazard_at_mode: Interval
    sd_above_mode: Interval


class ExpectancyChange(Record):
    before: Interval
    after: Interval
    change: Interval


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
    life_expectancy: dict[str, ExpectancyChange] = Field(
        default_factory=dict, description="Of e0 and e65."
    )
