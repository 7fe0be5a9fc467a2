"""A result as named tidy tables, from which every output is drawn."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal

from pydantic import BaseModel, ConfigDict, Field

from lifemode.core.results import EstimateRow

Row = Mapping[str, Any]
Type = Literal["text", "indicator", "law", "labels", "boolean", "integer", "number", "share", "p"]
Role = Literal["value", "lower", "upper", "error", "identity", "note", "hidden"]


class Column(BaseModel):
    model_config = ConfigDict(frozen=True)

    name: str
    title: str
    type: Type = Field("text", description="`share` and `p` are numbers from 0 to 1.")
    unit: str | None = Field(
        None, description="Null if it has none, or that of the row's indicator."
    )
    precision: int | None = Field(None, description="Decimals; null where they suit each value.")
    role: Role = Field("value", description="How people are shown it. Downloads hold every column.")
    of: str | None = Field(None, description="The column whose limit or standard error this is.")


@dataclass(frozen=True)
class Sheet:
    name: str
    title: str
    columns: Sequence[Column]
    rows: Iterable[Row]
    """Read once. A row's `table`, if it has one, is the name that people see for its identity."""
    note: str = ""
    place: Literal["front", "back", "download"] = "front"
    """The back of a report is for looking things up."""
    shows: Callable[[Row], bool] = lambda row: True
    """Which rows people are shown."""


def column(name: str, title: str, type: Type = "text", **more: Any) -> Column:
    return Column(name=name, title=title, type=type, **more)


def hidden(name: str, title: str, type: Type = "number", **more: Any) -> Column:
    return column(name, title, type, role="hidden", **more)


def interval(
    name: str, title: str, prefix: str = "", *, error: bool = True, **more: Any
) -> list[Column]:
    """A value with its limits, which are named `lower` and `upper` after the prefix."""
    parts = {"standard_error": "standard error"} if error else {}
    parts |= {"lower": "lower limit", "upper": "upper limit"}
    return [column(name, title, "number", **more)] + [
        column(
            prefix + part,
            f"{title}, {words}" if prefix else words.capitalize(),
            "number",
            role=part.removeprefix("standard_"),
            of=name,
            **more,
        )
        for part, words in parts.items()
    ]


IDENTITY = [
    column("population", "Population", role="identity"),
    column("labels", "Labels", "labels", role="identity"),
    column("sex", "Sex", role="identity"),
    column("year", "Year", "integer", role="identity"),
    column("year_end", "Last year", "integer", role="identity"),
    column("perspective", "Perspective", role="identity"),
]
UNDATED = [c for c in IDENTITY if c.type != "integer"]
INDICATOR = column("indicator", "Indicator", "indicator")
NOTE = column("reason", "Note", role="note")
P_VALUE = column("p_value", "p", "p")


def estimates(rows: Iterable[Row | EstimateRow], more: Sequence[Column] = (), **how: Any) -> Sheet:
    """The sheet that every kind has. `more` are the columns that its rows add."""
    columns = [
        *IDENTITY,
        INDICATOR,
        *interval("estimate", "Estimate"),
        column("observed", "Unsmoothed", "number"),
        *more,
        NOTE,
        hidden("deaths", "Deaths", precision=0),
        hidden("exposure", "Exposure", unit="person-years", precision=0),
        hidden("valid_replicates", "Valid replicates", "integer"),
        hidden("warnings", "Warnings", "text"),
        hidden("table_id", "Table's id", "text"),
    ]
    tidy = (vars(row) if isinstance(row, EstimateRow) else row for row in rows)
    return Sheet("estimates", how.pop("title", "Estimates"), columns, tidy, **how)


def skipped(tables: Iterable[BaseModel]) -> Sheet:
    return Sheet("skipped", "Tables left out", [*IDENTITY, NOTE], map(vars, tables))


def definitions(found: Iterable[tuple[str, str, str]]) -> Sheet:
    """Of each, the name, the title and the definition."""
    columns = [
        hidden("name", "Name in requests", "text"),
        column("title", "Name"),
        column("definition", "Definition"),
    ]
    rows = ({"name": name, "title": title, "definition": text} for name, title, text in found)
    return Sheet("definitions", "Definitions", columns, rows, place="back")
