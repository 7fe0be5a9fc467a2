"""What is asked, and what is answered."""

from collections.abc import Callable, Sequence
from typing import Annotated, Any, Literal, Self

from pydantic import Discriminator, Field, Tag, model_validator

from lifemode.core.options import Indicators, Sampling, SchemeName
from lifemode.core.presets import examined, within_ages
from lifemode.core.results import EstimateRow, Record, Result, Skipped, TableInfo
from lifemode.core.table import Table, Text

WHOLE = "whole"
Verdict = Literal["higher", "similar", "lower"]


def _form(reference: Any) -> str:
    return "name" if isinstance(reference, str) else "table"


class AreasOptions(Sampling):
    table_options = ("reference",)

    kind: Literal["areas"] = "areas"
    scheme: SchemeName | None = Field(
        "posterior", description="How each area's own estimate and interval are made."
    )
    indicators: Indicators = Field(default=["e0", "e65"])
    reference: Annotated[
        Annotated[Text, Tag("name")] | Annotated[Table, Tag("table")], Discriminator(_form)
    ] = Field(
        WHOLE,
        description="What each area is compared with: `whole`, the sum of the areas; the name of "
        "one of the job's populations; or a table or its id.",
    )
    within_reference: bool | None = Field(
        None,
        description="Whether a given reference holds the areas' own deaths. By default, only if "
        "it is their sum.",
    )
    borrow: bool = Field(
        True,
        title="Borrow strength",
        description="Steady each area's estimate with what the others show.",
    )
    order_by: Text | None = Field(
        None,
        title="Deprivation label",
        description="A label that ranks the areas by deprivation, for the slope index.",
    )
    order: Literal["ascending", "descending"] | Annotated[list[Text], Field(max_length=20)] = Field(
        "ascending",
        description="Whether that label's numbers rise or fall from the most deprived; or its "
        "values, from the most deprived.",
    )

    @model_validator(mode="after")
    def _settle_scheme(self) -> Self:
        """Chiang's interval is for the unsmoothed table."""
        if self.interval == "chiang" and "scheme" not in self.model_fields_set:
            self.scheme = "period"
        self.scheme = self.scheme or "posterior"
        return self

    def settle(self, tables: Callable[[Sequence[int]], Sequence[Table]], count: int) -> Self:
        """The usual indicators too are fitted to the tables' ages."""
        settled = super().settle(tables, count)
        if self.preset or "indicators" in self.model_fields_set:
            return settled
        kept = within_ages(self.indicators, tables(examined(count)), self.life_table.open_age)
        return settled.model_copy(update={"indicators": kept})


class AreaRow(EstimateRow):
    """`estimate` borrows strength from the other areas, unless `borrow` is false."""

    direct: float | None = Field(None, description="From the area's own deaths.")
    direct_lower: float | None = None
    direct_upper: float | None = None
    reference: float | None = None
    difference: float | None = Field(None, description="`direct` minus `reference`.")
    difference_lower: float | None = None
    difference_upper: float | None = None
    p_value: float | None = None
    p_adjusted: float | None = Field(
        None, description="For all the job's rows (Benjamini–Hochberg)."
    )
    verdict: Verdict | None = None
    rank: int | None = Field(
        None, description="Of `estimate`, in its sex and period; 1 is highest."
    )
    rank_lower: int | None = None
    rank_upper: int | None = None
    expected_deaths: float | None = Field(None, description="At the reference's rates.")
    chance_error: float | None = Field(
        None, description="The standard deviation that chance alone gives `difference`."
    )


class Group(Record):
    """The areas that share a place in the order, taken together."""

    label: str
    areas: int
    deaths: float
    exposure: float
    position: float = Field(description="The share of all people who are more deprived.")
    estimate: float | None
    lower: float | None
    upper: float | None


class Inequality(Record):
    sii: float | None = Field(None, description="The slope index: least minus most deprived.")
    sii_standard_error: float | None = None
    sii_lower: float | None = None
    sii_upper: float | None = None
    p_value: float | None = None
    rii: float | None = Field(None, description="The relative index: least over most deprived.")
    rii_lower: float | None = None
    rii_upper: float | None = None
    most_deprived: float | None = Field(None, description="The line's value at that end.")
    least_deprived: float | None = None
    groups: list[Group]
    reason: str | None = None


class Overview(TableInfo):
    """One indicator in the areas of one sex and period. `population` names the reference."""

    indicator: str
    reference: float | None
    reference_lower: float | None
    reference_upper: float | None
    reason: str | None = None
    within_reference: bool
    areas: int
    higher: int = 0
    similar: int = 0
    lower: int = 0
    deaths: float = Field(description="Of all the areas.")
    exposure: float
    inequality: Inequality | None = None


class AreasResult(Result):
    kind: Literal["areas"] = "areas"
    table_count: int
    overviews: list[Overview]
    skipped: list[Skipped]
