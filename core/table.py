"""A mortality table as the user gives it."""

import math
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    Strict,
    ValidationError,
    ValidatorFunctionWrapHandler,
    WrapValidator,
    model_validator,
)
from pydantic_core import InitErrorDetails, PydanticCustomError

from lifemode.core import table_checks
from lifemode.core.ages import parse_age
from lifemode.core.arrays import Floats

MAX_AGE_GROUPS = 150
COLUMNS = (
    *("deaths", "exposure", "mx", "qx", "lx", "dx", "ax", "Lx", "Tx", "ex"),
    *("prevalence", "survey_size"),
)


def _plain(value: Any) -> Any:
    """Lets library users pass NumPy arrays and pandas series."""
    return value.tolist() if hasattr(value, "tolist") else value


def _either(expected: str) -> WrapValidator:
    """One fault at the field's own pointer, in place of one for each member of a union."""

    def validate(value: Any, handler: ValidatorFunctionWrapHandler) -> Any:
        try:
            return handler(_plain(value))
        except ValidationError:
            raise PydanticCustomError("table", expected) from None

    return WrapValidator(validate)


Sex = Literal["female", "male", "total"]
Text = Annotated[str, Field(max_length=200, pattern=r"^[^\x00-\x08\x0a-\x1f\x7f]*$")]
Year = Annotated[int, Field(ge=0, le=9999, strict=True)]
Size = Annotated[float, Field(ge=1, le=table_checks.LARGEST, allow_inf_nan=False, strict=True)]
# The range of a number is checked with the whole table, so that a fault can name its age.
_Number = Annotated[float, Strict(), Field(json_schema_extra={"minimum": 0})]
_Column = Annotated[list[_Number], BeforeValidator(_plain), Field(max_length=MAX_AGE_GROUPS)]
_Sparse = Annotated[list[_Number | None], BeforeValidator(_plain), Field(max_length=MAX_AGE_GROUPS)]
_Age = Annotated[
    Annotated[int, Strict()] | Annotated[float, Strict()] | Annotated[str, Field(max_length=40)],
    _either("an age is a number, or a label like '1-4' or '90+'"),
]
_SurveySize = Annotated[Size | _Column, _either("give one total, or a number for each age")]


class Table(BaseModel):
    """Ages and one source of mortality: `deaths`, `mx`, `qx`, `lx` or `dx`.

    Of several sources, the first in that order is used. Rows are sorted by age.
    """

    model_config = ConfigDict(
        extra="forbid",
        json_schema_extra={
            "examples": [
                {
                    "population": "Exampleshire",
                    "sex": "female",
                    "year": 2020,
                    "ages": [60, 65, 70, 75, 80, 85, 90, "95+"],
                    "deaths": [110, 160, 250, 330, 440, 520, 430, 190],
                    "exposure": [17000, 16000, 15000, 11000, 8000, 5000, 2300, 600],
                }
            ]
        },
    )

    population: Text | None = None
    sex: Sex | None = None
    year: Year | None = Field(None, description="The period's first year, or the year of birth.")
    year_end: Year | None = Field(None, description="The last year, if there are several.")
    perspective: Literal["period", "cohort"] = "period"
    labels: dict[Text, Text] = Field(default_factory=dict, max_length=32)
    ages: Annotated[list[_Age], BeforeValidator(_plain)] = Field(
        min_length=2,
        max_length=MAX_AGE_GROUPS,
        description="The start of each group, or labels like '<1', '1-4' and '90+'.",
    )
    open_ended: bool = Field(True, description="Whether the last group holds all later ages.")
    deaths: _Column | None = None
    exposure: _Column | None = Field(None, description="Person-years, or the mid-year population.")
    mx: _Column | None = Field(None, description="Deaths per person-year.")
    qx: _Column | None = Field(None, description="Probabilities of dying.")
    lx: _Column | None = Field(None, description="Survivors, at any radix.")
    dx: _Column | None = Field(None, description="Life-table deaths, at any radix.")
    ax: _Sparse | None = Field(
        None, description="Years lived in a group by those who die in it; null leaves it to a rule."
    )
    Lx: _Sparse | None = Field(None, description="Published person-years, at the radix of `lx`.")
    Tx: _Sparse | None = Field(None, description="Published years left, at the radix of `lx`.")
    ex: _Sparse | None = Field(None, description="Published life expectancy; closes the table.")
    cohort_size: Size | None = Field(None, description="The real number alive at the first age.")
    total_population: Size | None = Field(None, description="Spread over ages as L.")
    prevalence: _Column | None = Field(None, description="The share in ill health, from 0 to 1.")
    survey_size: _SurveySize | None = Field(
        None, description="Respondents behind `prevalence`: by age, or one total for all ages."
    )

    @model_validator(mode="after")
    def _check_and_sort(self) -> Self:
        columns = {n: v for n in COLUMNS if isinstance(v := getattr(self, n), list)}
        stated_open = self.open_ended if "open_ended" in self.model_fields_set else None
        _refuse(table_checks.check_shape(self.ages, columns, stated_open))
        starts = [parse_age(label).start for label in self.ages]
        _refuse(
            table_checks.check_values(starts, columns)
            + table_checks.check_companions(self.__dict__)
        )
        order = sorted(range(len(starts)), key=starts.__getitem__)
        if starts != sorted(starts):
            for name in ("ages", *columns):
                values = getattr(self, name)
                setattr(self, name, [values[i] for i in order])
        last = parse_age(self.ages[-1])
        if last.end is not None and last.end < math.inf:
            self.open_ended = False
        return self

    @property
    def edges(self) -> Floats:
        """The start of each group, then the end of the last (infinite if it is open)."""
        starts = [parse_age(label).start for label in self.ages]
        end = math.inf if self.open_ended else parse_age(self.ages[-1]).end
        if end is None or (end == math.inf and not self.open_ended):
            end = math.ceil(2 * starts[-1] - starts[-2])
        return np.array([*starts, end], dtype=float)

    def column(self, name: str) -> Floats | None:
        """A column as an array, with NaN for null."""
        values = getattr(self, name)
        return np.array(values, dtype=float) if isinstance(values, list) else None


def _refuse(faults: list[table_checks.Fault]) -> None:
    if not faults:
        return
    details = [
        InitErrorDetails(
            type=PydanticCustomError("table", "{cause}", {"age": f.age, "cause": f.message}),
            loc=f.location,
            input=None,
        )
        for f in faults
    ]
    raise ValidationError.from_exception_data("Table", details)
