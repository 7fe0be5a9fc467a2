"""The types of a table's fields. Each takes what people write, and holds one plain form."""

import math
from contextlib import suppress
from decimal import Decimal
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import (
    BeforeValidator,
    Field,
    GetPydanticSchema,
    Strict,
    ValidationError,
    ValidatorFunctionWrapHandler,
    WithJsonSchema,
    WrapValidator,
    model_validator,
)
from pydantic_core import PydanticCustomError, core_schema, to_json

from lifemode.core.errors import Notice
from lifemode.core.words import Sex, sexes_among

MAX_AGE_GROUPS = 150
LARGEST = 1e12
SMALLEST = 1e-30
SOURCES = ("deaths", "mx", "qx", "lx", "dx")
EXPOSURES = ("exposure", "initial_exposure", "population_start", "population_end")
PUBLISHED = ("ax", "Lx", "Tx", "ex")
COLUMNS = (*SOURCES, *EXPOSURES, *PUBLISHED, "prevalence", "survey_size")

_PRINTABLE = r"^[^\x00-\x08\x0a-\x1f\x7f]*$"
_MOST_DETAIL = 2000
_NATIVE = {float, int, str, type(None)}

Text = Annotated[str, Field(max_length=200, pattern=_PRINTABLE)]
Year = Annotated[int, Field(ge=0, le=9999, strict=True)]
Size = Annotated[float, Field(ge=1, le=LARGEST, allow_inf_nan=False, strict=True)]
Remedy = dict[Text, bool | int | float | Text]
"""Fields that, added to the table, settle a fault or a doubt."""


class TableNotice(Notice):
    """What was done to a table as it was made, or what is in doubt about it."""

    code: Text
    message: str = Field(max_length=2000, pattern=_PRINTABLE)
    remedies: list[Remedy] = Field(
        default_factory=list,
        max_length=8,
        description="Fields that would settle it, each a choice.",
    )

    @model_validator(mode="after")
    def _is_brief(self) -> Self:
        """A table's size is then bounded, as a job's limits assume."""
        if len(to_json((self.indicators, self.tables, self.remedies))) > _MOST_DETAIL:
            raise ValueError(f"its indicators, tables and remedies pass {_MOST_DETAIL:,} bytes")
        return self


def native(value: Any) -> Any:
    """A scalar of NumPy, pandas or a database driver as Python's own."""
    if isinstance(value, np.generic):
        return value.item()
    if isinstance(value, Decimal):
        return float(value)
    return None if type(value).__name__ == "NAType" else value


def plain(value: Any) -> Any:
    """An array or a series as a list. In those, NaN is the only way to write a blank."""
    if hasattr(value, "tolist") or hasattr(value, "to_list"):
        value = value.tolist() if hasattr(value, "tolist") else value.to_list()
        if isinstance(value, list):
            with suppress(TypeError):
                if type(total := sum(value)) in _NATIVE and total == total:
                    return value
            return [None if v != v else v for v in map(native, value)]
    if isinstance(value, list | tuple) and not set(map(type, value)) <= _NATIVE:
        return [native(v) for v in value]
    return native(value)


def _ages(value: Any) -> Any:
    """pandas' intervals print as labels."""
    ages = plain(value)
    if isinstance(ages, list) and not set(map(type, ages)) <= _NATIVE:
        return [str(age) if hasattr(age, "closed") else age for age in ages]
    return ages


def _label(value: Any) -> Any:
    """An area's code, or a quintile, may be a number."""
    value = native(value)
    if type(value) is float and not math.isfinite(value):
        return None if math.isnan(value) else value
    return f"{value:.15g}" if type(value) is float else str(value) if type(value) is int else value


def _sex(value: Any) -> Any:
    value = native(value)
    if value is None or value in ("female", "male", "total"):
        return value
    if isinstance(value, str) and (found := sexes_among([value[:200]], certain=True)):
        return found[value[:200]]
    raise PydanticCustomError("table", "give 'female', 'male' or 'total', or a word for one")


def _year(value: Any) -> Any:
    value = native(value)
    if isinstance(value, str):
        with suppress(ValueError):
            value = float(value)
    return int(value) if type(value) is float and value.is_integer() else value


def _either(expected: str) -> WrapValidator:
    """One fault at the field's own pointer, in place of one for each member of a union."""

    def validate(value: Any, handler: ValidatorFunctionWrapHandler) -> Any:
        try:
            return handler(plain(value))
        except ValidationError:
            raise PydanticCustomError("table", expected) from None

    return WrapValidator(validate)


def _one_of(expected: str, *choices: Any) -> GetPydanticSchema:
    """As `_either`, without a call to Python for each cell."""
    return GetPydanticSchema(
        lambda _, handler: core_schema.union_schema(
            [handler.generate_schema(choice) for choice in choices],
            custom_error_type="table",
            custom_error_message=expected,
        )
    )


def _taking(cell: Any) -> GetPydanticSchema:
    """A column takes more than it holds once the table is made."""
    return GetPydanticSchema(lambda _, handler: handler.generate_schema(list[cell]))


# The range of a number is checked with the whole table, so that a fault can name its age.
_Number = Annotated[float, Strict(), Field(json_schema_extra={"minimum": 0})]
_Short = Annotated[str, Field(max_length=60)]
_Count = Annotated[
    Any, _one_of("Input should be a valid number, or a suppressed count like '<5'", _Number, _Short)
]
_Age = Annotated[
    Any,
    _one_of(
        "an age is a number, or a label like '1-4' or '90+'",
        *(Annotated[int, Strict()], Annotated[float, Strict()], _Short),
    ),
]
_SIZED = Field(max_length=MAX_AGE_GROUPS)

Ages = Annotated[
    list[int | float | str],
    _taking(_Age),
    Field(min_length=2, max_length=MAX_AGE_GROUPS),
    BeforeValidator(_ages),
]
Column = Annotated[list[float], _taking(_Number | None), _SIZED, BeforeValidator(plain)]
Deaths = Annotated[list[float], _taking(_Count | None), _SIZED, BeforeValidator(plain)]
Sparse = Annotated[list[_Number | None], _SIZED, BeforeValidator(plain)]
SurveySize = Annotated[Size | Column, _either("give one total, or a number for each age")]
Amount = Annotated[
    float, Field(ge=0, le=LARGEST, allow_inf_nan=False, strict=True), BeforeValidator(native)
]
Factor = Annotated[
    float, Field(ge=1e-6, le=1e9, allow_inf_nan=False, strict=True), BeforeValidator(native)
]
AnySize = Annotated[Size, BeforeValidator(native)]
Suppressed = Annotated[
    Literal["middle", "lowest", "highest"] | Amount,
    _either("give 'middle', 'lowest', 'highest' or a number"),
]
_TEXT_OR_NUMBER = {"type": "string", "maxLength": 200, "pattern": _PRINTABLE}, {"type": "number"}
Label = Annotated[Text, BeforeValidator(_label), WithJsonSchema({"anyOf": [*_TEXT_OR_NUMBER]})]
Name = Annotated[
    Text | None,
    BeforeValidator(_label),
    WithJsonSchema({"anyOf": [*_TEXT_OR_NUMBER, {"type": "null"}]}),
]
AnySex = Annotated[
    Sex,
    BeforeValidator(_sex),
    WithJsonSchema({"type": "string", "examples": ["female", "male", "total"]}),
]
AnyYear = Annotated[
    Year,
    BeforeValidator(_year),
    WithJsonSchema(
        {"anyOf": [{"type": "integer", "minimum": 0, "maximum": 9999}, {"type": "string"}]}
    ),
]
