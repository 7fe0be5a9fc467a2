"""What the reader takes and what it gives back."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Annotated, Any, Literal

from pydantic import BaseModel, ConfigDict, Field

from lifemode.core.ages import OLDEST
from lifemode.core.errors import InputError, Notice
from lifemode.core.table import LARGEST, Sex, Table, Text

Remedy = Mapping[str, Any]
"""Options to read the same files with again, in place of those of the same names."""


class ReadError(InputError):
    """A refusal. The message names the place, the cause and the way out.

    Each of the `remedies` is one such way. There are none if the files must change.
    """

    def __init__(self, message: str, *remedies: Remedy, age: float | None = None) -> None:
        super().__init__(message, age=age)
        self.remedies = [dict(remedy) for remedy in remedies]


class ReadingNotice(Notice):
    remedies: list[dict[str, Any]] = Field(
        default_factory=list, description="Choices of options to import the same files with again."
    )


class TooLarge(ReadError):
    """The files pass one of the `ReadLimits`, which the message names."""


Format = Literal[
    "text", "xlsx", "xlsb", "xls", "ods", "px", "json-stat", "xtbml", "parquet", "frame"
]
_Size = Annotated[float, Field(ge=1, le=LARGEST, allow_inf_nan=False)]
_Factor = Annotated[float, Field(ge=1e-6, le=LARGEST, allow_inf_nan=False)]
_Count = Annotated[float, Field(ge=0, le=10_000, allow_inf_nan=False)]


class ReadOptions(BaseModel):
    """What the files do not say, or say ambiguously. Most files need none of these."""

    model_config = ConfigDict(extra="forbid")

    population: Text | None = Field(None, description="The area's name, for files that lack one.")
    sex: Sex | None = Field(None, description="The sex, for files that lack one.")
    year: int | None = Field(None, ge=0, le=9999, description="The year, for files that lack one.")
    sheet: Text | None = Field(
        None, description="Read only this sheet of a workbook: its name, or its position from 1."
    )
    encoding: Text | None = Field(None, description="A text file's encoding, such as cp1252.")
    separator: str | None = Field(
        None,
        pattern=r'^([^\x00-\x08\x0a-\x1f"]|comma|semicolon|tab|pipe|space)$',
        description="What separates cells: one character, or comma, semicolon, tab, pipe or space.",
    )
    decimal: Literal[".", ",", "point", "comma"] | None = Field(
        None, description="The decimal mark."
    )
    rate_scale: _Size | None = Field(
        None, description="What mx and qx are per: 1, 100, 1000 or 100000."
    )
    exposure_scale: _Factor | None = Field(
        None, description="The unit of the population: 1, or 1000 if it is in thousands."
    )
    exposure_years: _Factor | None = Field(
        None, description="The years that the deaths cover, if the population is of one year."
    )
    unknown_age: Literal["omit", "spread"] | None = Field(
        None, description="Whether deaths of unknown age are left out (the default), or spread."
    )
    suppressed: Literal["middle", "lowest", "highest"] | _Count | None = Field(
        None,
        description="What a count like <5 counts as: the middle of its range (the default), the "
        "lowest, the highest, or a number, which also stands for deaths that are blank or marked.",
    )
    open_age: int | None = Field(
        None, ge=1, le=OLDEST, description="Close each table with an open group from this age."
    )
    open_ended: bool | None = Field(
        None, description="Whether the last age group holds all later ages."
    )
    perspective: Literal["period", "cohort"] | None = Field(
        None, description="Whether the years are calendar years (period) or years of birth."
    )
    cohort_size: _Size | None = Field(
        None, description="The real number alive at the first age, for every table."
    )
    total_population: _Size | None = Field(
        None, description="The size of the population behind every table."
    )
    columns: list[Text] = Field(
        default_factory=list,
        max_length=200,
        description=(
            "What columns mean, each as meaning=column, such as deaths=Décès. A column is its "
            "header, its number from 1 or its letter. Meanings: age, year, year_end, cohort, sex, "
            "population (the area), deaths, exposure, mx, qx, px, lx, dx, ax, Lx, Tx, ex, "
            "prevalence, survey_size, initial_exposure, population_start, population_end, "
            "indicator, value, label, sum (a key to add the counts over) and ignore."
        ),
    )
    age_labels: list[Text] = Field(
        default_factory=list,
        max_length=200,
        description=(
            "What age labels mean, each as meaning=label, such as 0=Infant or 85+=Oldest. A "
            "meaning is an age, unknown or ignore. The counts of labels with one meaning are added."
        ),
    )
    sex_codes: list[Text] = Field(
        default_factory=list,
        max_length=200,
        description="What codes or words for the sexes mean, each as sex=code, such as female=0.",
    )
    measure: Literal["deaths", "exposure", "mx", "qx", "lx", "dx"] | None = Field(
        None, description="What the numbers are, in a file whose headers and title do not say."
    )
    skip_invalid: bool = Field(
        False,
        description="Skip and list the tables that have a fault, instead of refusing the files.",
    )


class ReadLimits(BaseModel):
    """Bounds on one reading, over all of its files."""

    model_config = ConfigDict(extra="forbid", frozen=True)

    max_unpacked_bytes: int = Field(500_000_000, ge=1, description="Of all zips and workbooks.")
    max_files: int = Field(5_000, ge=1, description="Files, members of zips and sheets.")
    max_cells: int = Field(30_000_000, ge=1, description="Rows times columns, empty cells too.")
    max_columns: int = Field(20_000, ge=1, description="Of one sheet or text file.")
    max_tables: int = Field(50_000, ge=1)


class DetectedColumn(BaseModel):
    column: int = Field(description="The position, from 1.")
    header: str
    meaning: str = Field(description="A meaning as the option `columns` names it.")
    scale: float | None = Field(None, description="What a rate is per, or a count's unit.")
    sex: Sex | None = None
    year: int | None = None


class DetectedSource(BaseModel):
    """How one text file or one sheet was read."""

    file: str | None
    sheet: str | None = None
    format: Format
    encoding: str | None = None
    separator: str | None = None
    decimal: Literal[".", ","] | None = None
    layout: Literal["ages_in_rows", "ages_in_columns"]
    columns: list[DetectedColumn]
    indicators: dict[str, str] = Field(
        default_factory=dict, description="The meaning of each indicator that is named in rows."
    )
    inferred: dict[str, str] = Field(
        default_factory=dict,
        description="Labels, and the scale of rates, that no column gave, with where each is from.",
    )


class Detected(BaseModel):
    sources: list[DetectedSource]


class Skipped(BaseModel):
    kind: Literal["file", "sheet", "column", "rows", "table"]
    what: str
    reason: str


@dataclass(frozen=True)
class Reading:
    tables: list[Table]
    detected: Detected
    skipped: list[Skipped]
    warnings: list[ReadingNotice]
