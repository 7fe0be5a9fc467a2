"""A mortality table, and the steps by which one is made."""

import math
from functools import lru_cache
from typing import Any, Literal, Self

import numpy as np
from pydantic import BaseModel, ConfigDict, Field, model_validator

from lifemode.core.ages import parse_age
from lifemode.core.arrays import Floats, finite_list
from lifemode.core.errors import Notice
from lifemode.core.table import checks, plausibility
from lifemode.core.table.blanks import settle_blanks
from lifemode.core.table.draft import refuse
from lifemode.core.table.ending import settle_end
from lifemode.core.table.evidence import Evidence, evidence_in, source_among
from lifemode.core.table.fields import (
    COLUMNS,
    SOURCES,
    Ages,
    Amount,
    AnySex,
    AnySize,
    AnyYear,
    Column,
    Deaths,
    Factor,
    Label,
    Name,
    Sparse,
    Suppressed,
    SurveySize,
    TableNotice,
    Text,
)
from lifemode.core.table.rows import read_rows
from lifemode.core.table.series import pair_by_index
from lifemode.core.table.units import to_plain_units
from lifemode.core.words import period_in

_MOST_WARNINGS = 30


class Table(BaseModel):
    """Ages and one source of mortality: `deaths`, `mx`, `qx`, `lx` or `dx`.

    Of several sources, the first in that order is used. The table holds its rows sorted by age and
    in plain units, with `exposure` in person-years, and `warnings` says what that took.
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

    population: Name = None
    sex: AnySex | None = Field(
        None, description="`female`, `male` or `total`, or a word for one, such as 'F' or 'Men'."
    )
    year: AnyYear | None = Field(
        None, description="The period's first year, or the year of birth; or a span, '2017-2019'."
    )
    year_end: AnyYear | None = Field(None, description="The last year, if there are several.")
    perspective: Literal["period", "cohort"] = "period"
    labels: dict[Text, Label] = Field(default_factory=dict, max_length=32)
    ages: Ages = Field(
        description="The start of each group, or labels like '<1', '1-4', '[5,10)' and '90+'."
    )
    open_ended: bool = Field(
        True,
        description="Whether the last group holds all later ages. If this is left out it does, "
        "unless its label or its numbers show otherwise.",
    )
    deaths: Deaths | None = Field(None, description="A count may be suppressed, like '<5'.")
    exposure: Column | None = Field(None, description="Person-years, or the mid-year population.")
    mx: Column | None = Field(None, description="Deaths per person-year.")
    qx: Column | None = Field(None, description="Probabilities of dying.")
    lx: Column | None = Field(None, description="Survivors, at any radix.")
    dx: Column | None = Field(None, description="Life-table deaths, at any radix.")
    ax: Sparse | None = Field(
        None,
        description="Years lived in a group by those who die in it, or their share of the group; "
        "null leaves it to a rule.",
    )
    Lx: Sparse | None = Field(None, description="Published person-years, at the radix of `lx`.")
    Tx: Sparse | None = Field(None, description="Published years left, at the radix of `lx`.")
    ex: Sparse | None = Field(None, description="Published life expectancy; closes the table.")
    cohort_size: AnySize | None = Field(None, description="The real number alive at the first age.")
    total_population: AnySize | None = Field(None, description="Spread over ages as L.")
    prevalence: Sparse | None = Field(None, description="The share in ill health, from 0 to 1.")
    survey_size: SurveySize | None = Field(
        None, description="Respondents behind `prevalence`: by age, or one total for all ages."
    )
    initial_exposure: Column | None = Field(
        None, description="In place of `exposure`: lives at the start of each year of age."
    )
    population_start: Column | None = Field(
        None, description="In place of `exposure`: the population on the period's 1 January."
    )
    population_end: Column | None = Field(
        None, description="That on its 31 December. Averaged with `population_start`."
    )
    exposure_scale: Factor | None = Field(
        None, description="The unit of the exposure: 1000 for thousands. 1 says that it is right."
    )
    exposure_years: Factor | None = Field(
        None, description="The years that the deaths cover, if the exposure is of one year."
    )
    rate_scale: Factor | None = Field(None, description="What `mx` and `qx` are per, such as 1000.")
    deaths_unknown_age: Amount | None = Field(None, description="Deaths that are in no age group.")
    unknown_age: Literal["omit", "spread"] | None = Field(
        None, description="Whether those are left out (the default), or spread as the others are."
    )
    suppressed: Suppressed | None = Field(
        None,
        description="What a count like '<5' counts as: the `middle` of its range (the default), "
        "the `lowest`, the `highest`, or a number, which also stands for blank deaths.",
    )
    warnings: list[TableNotice] | None = Field(
        None,
        max_length=_MOST_WARNINGS,
        description="Set by lifemode: what it did to the numbers, and what it doubts about them.",
    )

    @model_validator(mode="before")
    @classmethod
    def _gather(cls, given: Any) -> Any:
        if not isinstance(given, dict):
            return given
        year = given.get("year")
        if isinstance(year, str) and (period := period_in(year[:60])):
            given = given | {"year": period.year, "year_end": given.get("year_end") or period.end}
        return pair_by_index(given)

    @model_validator(mode="after")
    def _settle(self) -> Self:
        fields = self.__dict__
        stated_open = self.open_ended if "open_ended" in self.model_fields_set else None
        with np.errstate(all="ignore"):
            draft = read_rows(fields, stated_open)
            refuse(checks.check_companions(fields))
            settle_blanks(draft)
            to_plain_units(draft)
            refuse(checks.check_values(draft))
            evidence = evidence_in(draft.columns, draft.starts, draft.widths, self.cohort_size)
            settle_end(draft, evidence)
            self.ages, self.open_ended = draft.ages, bool(draft.end == math.inf)
            if evidence:
                faults, doubts = plausibility.review(evidence, fields, is_open=self.open_ended)
                refuse(fault._replace(location=(draft.exposure_name,)) for fault in faults)
                draft.warnings += doubts
        for name in COLUMNS:
            if isinstance(fields[name], list) or name in draft.columns:
                fields[name] = finite_list(draft.columns[name]) if name in draft.columns else None
        # A table that is sent again keeps the record of what was done, and is judged afresh.
        earlier = [notice for notice in self.warnings or () if notice.code != plausibility.CODE]
        by_code = {notice.code: notice for notice in (*earlier, *draft.warnings)}
        fields["warnings"] = [*by_code.values()][-_MOST_WARNINGS:] or None
        return self

    @classmethod
    def as_stored(cls, fields: dict[str, Any]) -> "Table":
        """Not validated again: a table that one release accepted stays readable in the next."""
        warnings = [TableNotice.model_construct(**w) for w in fields.get("warnings") or ()]
        fields = fields | {"warnings": warnings or None}
        return cls.model_construct(**fields)

    @property
    def edges(self) -> Floats:
        """The start of each group, then the end of the last (infinite if it is open)."""
        starts = _starts(tuple(self.ages))
        end = math.inf if self.open_ended else parse_age(self.ages[-1]).end
        if end is None or (end == math.inf and not self.open_ended):
            end = math.ceil(2 * starts[-1] - starts[-2])
        return np.array([*starts, end], dtype=float)

    def column(self, name: str) -> Floats | None:
        """A column as an array, with NaN for null."""
        values = getattr(self, name)
        return np.array(values, dtype=float) if isinstance(values, list) else None


@lru_cache(maxsize=64)
def _starts(labels: tuple[float | str, ...]) -> tuple[float, ...]:
    return tuple(parse_age(label).start for label in labels)


def source_of(table: Table) -> str | None:
    """The column that gives the rates, or None for deaths alone."""
    return source_among(table.__dict__)


def evidence_of(table: Table) -> Evidence | None:
    columns = {n: v for n in (*SOURCES, "exposure") if (v := table.column(n)) is not None}
    edges = table.edges
    widths = np.diff(edges)
    widths[-1] = math.ceil(widths[-2]) if table.open_ended else widths[-1]
    return evidence_in(columns, edges[:-1], widths, table.cohort_size)


def notices_of(table: Table) -> list[Notice]:
    """The table's warnings, for a result. It is judged afresh: an old release may have made it."""
    found = [notice for notice in table.warnings or () if notice.code != plausibility.CODE]
    if evidence := evidence_of(table):
        found += plausibility.review(evidence, table.__dict__, is_open=table.open_ended)[1]
    return [Notice(**notice.model_dump(exclude={"remedies"})) for notice in found]
