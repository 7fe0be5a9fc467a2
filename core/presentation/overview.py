"""A result as people are shown it: the page and the report each lay this out."""

from typing import Any

from pydantic import BaseModel, Field

from lifemode.core.analyses.kind import Answer
from lifemode.core.errors import Notice
from lifemode.core.presentation.choices import message_in_words, settings_in_words
from lifemode.core.presentation.grids import Grid, grids

_LONG = 40
"""A table of more rows comes after those that sum it up."""


class PlotEntry(BaseModel):
    name: str
    title: str
    overview: bool = Field(description="False for a plot of one indicator or law, or a rare one.")
    leads: bool = Field(description="Whether it goes with the answer. If none does, the first.")


class Overview(BaseModel):
    """A result as people are shown it."""

    title: str
    subject: str
    settings: str
    findings: list[str] = Field(description="Plain sentences; the first is the answer.")
    cautions: list[Notice] = Field(description="The result's, with words in place of codes.")
    general: list[int] = Field(description="The cautions that stand beside no one table.")
    notes: list[str]
    plots: list[PlotEntry]
    tables: list[Grid]


def _place(tables: list[Grid], cautions: list[Notice]) -> list[int]:
    """Each caution is written out once, by the first open table that has a row that it concerns."""
    left = dict.fromkeys(range(len(cautions)))
    for table in tables:
        if not table.back:
            table.cautions = [i for i in left if any(i in marks for marks in table.marks)]
            left = {i: None for i in left if i not in table.cautions}
    return list(left)


def overview(answer: Answer[Any], most_rows: int, most_open: int | None = None) -> Overview:
    """Tables go to the back once `most_open` rows are in front."""
    warnings = [
        notice.model_copy(update={"message": message_in_words(notice)})
        for notice in answer.result.warnings
    ]
    cautions = [notice for notice in warnings if notice.severity == "caution"]
    tables, room = grids(answer, most_rows), most_open
    tables.sort(key=lambda table: len(table.rows) > _LONG)
    for table in tables:
        if room is not None and not table.back:
            table.back = len(table.rows) > room
            room -= len(table.rows) * (not table.back)
    return Overview(
        title=answer.kind.title,
        subject=answer.subject,
        settings=settings_in_words(answer.kind.settings(answer.result.method)),
        findings=answer.findings(),
        cautions=cautions,
        general=_place(tables, cautions),
        notes=[notice.message for notice in warnings if notice.severity == "note"],
        plots=[
            PlotEntry(**vars(plot) | {"name": name, "title": plot.title or name.capitalize()})
            for name, plot in answer.plots().items()
        ],
        tables=tables,
    )
