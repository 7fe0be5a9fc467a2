"""Options that say how a life table is built and how indicators are read from it."""

from typing import Annotated, Literal

from pydantic import AfterValidator, BaseModel, ConfigDict, Field

from lifemode.core.ages import OLDEST
from lifemode.core.fitting.laws import check_base_law
from lifemode.core.standards import Standard


class Options(BaseModel):
    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)


class LifeTableOptions(Options):
    infant_rule: Literal["andreev_kingkade", "coale_demeny"] = Field(
        "andreev_kingkade",
        title="Timing of infant deaths",
        description="How early in their first year infants die.",
    )
    ax_rule: Literal["midpoint", "greville", "constant_hazard"] = Field(
        "midpoint",
        title="Timing of deaths in a group",
        description="Where in a later age group its deaths fall.",
    )
    closure: Literal["pool", "kannisto", "none"] = Field(
        "pool",
        title="The oldest ages",
        description="How the table ends: sparse ages pooled, a fitted curve, or as given.",
    )
    open_age: int | None = Field(
        None, ge=1, le=OLDEST, description="Where the open interval starts, such as 85 for 85+."
    )


class ListingOptions(LifeTableOptions):
    age_groups: Literal["given", "abridged", "single"] = Field(
        "given", description="`abridged` is 0, 1-4, 5-9 and so on; `single` is by single years."
    )
    radix: float = Field(
        100_000, ge=1e-6, le=1e12, description="The number alive at the first age."
    )


def _ascending(ages: list[int]) -> list[int]:
    if ages[0] >= ages[1]:
        raise ValueError("give the first age, then a later last age")
    return ages


def _a_share(interest: float) -> float:
    if interest > 0.5:
        raise ValueError(
            f"interest is a share up to 0.5: for {interest:g}%, give {interest / 100:g}"
        )
    return interest


class Asymmetry(Options):
    law: Annotated[str, Field(max_length=60), AfterValidator(check_base_law)] = "gompertz"
    age: int | None = Field(None, ge=1, le=120, description="K; profiled if absent.")


class IndicatorOptions(Options):
    age_scale: Literal["exact", "completed"] = Field(
        "exact", description="`completed` takes half a year off every mode but the empirical one."
    )
    normal_window: int = Field(
        5, ge=1, le=60, description="`mode_normal` starts this many years below the peak."
    )
    kernel_window: int = Field(
        20, ge=1, le=100, description="`mode_kernel` starts this many years below the peak."
    )
    kernel_adjust: float = Field(1.7, ge=0.1, le=10, description="Multiplies the bandwidth.")
    fit_ages: Annotated[
        list[Annotated[int, Field(ge=1, le=130)]],
        Field(min_length=2, max_length=2, description="The first and last age that laws fit."),
        AfterValidator(_ascending),
    ] = Field(default=[60, 99])
    standard: Standard = Field(
        "esp2013",
        description="The population that `dsr` is standardised to: European 2013, WHO, US 2000, "
        "or your own, as `ages` with `weights` or as a weight for each of the table's age groups.",
    )
    interest: Annotated[float, Field(ge=-0.05), AfterValidator(_a_share)] | None = Field(
        None, description="For annuities and assurances: 0.03 is 3% a year."
    )
    asymmetry: Asymmetry = Field(
        default_factory=lambda: Asymmetry(), description="What the `asymmetric` law builds on."
    )
