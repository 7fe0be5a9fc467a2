"""The options that several kinds of analysis share."""

import secrets
from collections.abc import Callable, Sequence
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import AfterValidator, Field, ModelWrapValidatorHandler, model_validator

from lifemode.core.indicators import check_indicator
from lifemode.core.presets import PRESETS, PresetName, examined, within_ages
from lifemode.core.table import Size, Table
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
    table_options: ClassVar[tuple[str, ...]] = ()
    """Options in which the service replaces a stored table's id by the table."""

    kind: str
    preset: PresetName | None = Field(
        None,
        description="The recommended methods, or a paper's. It fills in only what is left out.",
    )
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

    @model_validator(mode="wrap")
    @classmethod
    def _fill_in(cls, given: Any, validate: ModelWrapValidatorHandler[Self]) -> Self:
        if not isinstance(given, dict):
            return validate(given)
        name = given.get("preset", cls.model_fields["preset"].default)
        preset = next((found for key, found in PRESETS.items() if key == name), {})
        filled = {k: v for k, v in preset.items() if k in cls.model_fields and given.get(k) is None}
        options = validate(given | filled)
        options.model_fields_set.difference_update(filled)
        return options

    def settle(self, tables: Callable[[Sequence[int]], Sequence[Table]], count: int) -> Self:
        """With a seed, and with the preset fitted to the tables, which are fetched by position."""
        settled: dict[str, Any] = {"seed": draw_seed() if self.seed is None else self.seed}
        named = getattr(self, "indicators", None)
        if self.preset == "recommended" and named and "indicators" not in self.model_fields_set:
            settled["indicators"] = within_ages(
                named, tables(examined(count)), self.life_table.open_age
            )
        return self.model_copy(update=settled)


class Sampling(Common, IndicatorOptions):
    replicates: Replicates = Field(1000, description="How many life tables are simulated.")
    scheme: SchemeName | None = Field(
        None,
        description="By default `cohort` with a cohort size and otherwise `period`. "
        "`none` gives estimates with no intervals, and needs no sample size.",
    )
    interval: IntervalType = Field(
        "percentile", title="Type of interval", description="How the limits are found."
    )


class DistributionChoices(Options):
    basis: Literal["life_table", "observed"] | None = Field(
        None,
        title="Deaths to go by",
        description="By default `life_table`, or `observed` for deaths alone.",
    )
    method: Literal["auto", "gaussian", "exact", "simulation"] = Field(
        "auto",
        title="How to compute it",
        description="How the probability of each age is computed.",
    )
    from_age: int = Field(
        10, ge=0, le=120, title="Youngest age", description="The youngest age that can be the mode."
    )


def draw_seed() -> int:
    """Small enough to survive JavaScript, R and spreadsheets."""
    return secrets.randbelow(2**31 - 1)
