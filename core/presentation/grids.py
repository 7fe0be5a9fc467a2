"""Sheets as tables of text, which the report, the terminal and the page each lay out."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice
from typing import Any

from pydantic import BaseModel, Field

from lifemode.core.analyses.kind import Answer
from lifemode.core.errors import Notice
from lifemode.core.fitting.laws import law_title
from lifemode.core.indicators.registry import law_mode_name
from lifemode.core.presentation import wording
from lifemode.core.presentation.sheets import IDENTITY, Column, Role, Row, Sheet
from lifemode.core.presentation.wording import MISSING

_NUMERIC = ("integer", "number", "share", "p")
_EMPTY = ("", MISSING, wording.UNNAMED)
_PARTS: tuple[Role, ...] = ("lower", "upper", "error")


class Grid(BaseModel):
    name: str = Field(description="Of its sheet.")
    title: str
    columns: list[str]
    rows: list[list[str]]
    numeric: list[int] = Field(description="The positions of the columns that hold numbers.")
    notes: list[int] = Field(description="The positions of the columns that hold remarks.")
    note: str
    back: bool = Field(description="Whether it is for looking things up.")
    marks: list[list[int]] = Field(description="For each row, the cautions that concern it.")
    cautions: list[int] = Field([], description="Those to write out beside it.")
    whole: bool = Field(description="False if it has only the sheet's first rows.")


def _written(value: Any, column: Column, *, codes: bool) -> str:
    if value is None:
        return MISSING * (column.type in _NUMERIC)
    match column.type:
        case "indicator" if not codes:
            return wording.indicator_title(value)
        case "law" if not codes:
            return law_title(value)
        case "boolean":
            return "yes" if value else "no"
        case "integer":
            return f"{value:g}"
        case "p":
            return wording.p_value(value)
        case "share":
            return f"{value:.{column.precision or 0}%}"
        case "number":
            return wording.numbers(value, decimals=column.precision)[0]
    # That no intervals were asked for is said once, and not on every row.
    return "" if str(value).endswith("the scheme is 'none'") else str(value)


def _spread(row: Row, parts: dict[Role, Column]) -> float | None:
    lower, upper, error = (row.get(parts[r].name) if r in parts else None for r in _PARTS)
    return error if error or lower is None or upper is None else (upper - lower) / 4


def _finest(rows: Sequence[Row], columns: Sequence[Column]) -> dict[object, float]:
    """The least error in each column, by indicator, so that like numbers get like digits."""
    found: dict[object, float] = {}
    for column in columns:
        parts = {c.role: c for c in columns if c.of == column.name}
        for row in rows if parts else ():
            if spread := _spread(row, parts):
                key = column.name, row.get("indicator"), row.get("quantity")
                found[key] = min(found.get(key, spread), spread)
    return found


def _cells(
    row: Row, columns: Sequence[Column], level: str, finest: dict[object, float], *, codes: bool
) -> Iterator[tuple[str, str, Column]]:
    """Each cell, after its heading. A value's limits are written together, and to its digits."""
    for column in columns:
        parts = {c.role: c for c in columns if c.of == column.name}
        if column.role == "identity" and column.name == "population":
            heading = "Table" if column == IDENTITY[0] else column.title
            yield heading, row.get("table") or wording.table_label(row), column
        elif parts:
            lower, upper, error = (row.get(parts[r].name) if r in parts else None for r in _PARTS)
            least = finest.get((column.name, row.get("indicator"), row.get("quantity")), 0)
            spread = max(least, (_spread(row, parts) or 0) / 4) or None
            value, low, high = wording.numbers(
                row.get(column.name), lower, upper, error=spread, decimals=column.precision
            )
            yield column.title, value, column
            yield (
                f"{level} interval",
                MISSING if MISSING in (low, high) else f"{low} to {high}",
                column,
            )
            yield (
                "Std. error",
                f"{error:#.2g}" if error and error < 1 else wording.number(error),
                column,
            )
        elif column.role in ("value", "note"):
            yield column.title, _written(row.get(column.name), column, codes=codes), column


def _told_apart(estimates: Iterable[Row]) -> list[Row]:
    """Tables with the same name, or none, are numbered as the plots number them."""
    rows, by_indicator = list(estimates), defaultdict(list)
    for row in rows:
        by_indicator[row["indicator"]].append(row)
    names = {key: iter(wording.full_names(alike)) for key, alike in by_indicator.items()}
    return [{"table": next(names[row["indicator"]]), **row} for row in rows]


def _concerns(notice: Notice, row: Row, *, one_table: bool) -> bool:
    """False for a caution about the whole result, which belongs to no row more than another."""
    named = row.get("indicator") or (row.get("law") and law_mode_name(row["law"]))
    staged = f"{row.get('stage')}.{named}".replace(" ", "_")
    if notice.indicators and {named, staged}.isdisjoint(notice.indicators):
        return False
    if one_table or not notice.tables:
        return bool(notice.indicators)
    names = {row.get(key) for key in ("table", "first_table", "second_table")}
    listed = not (names | {wording.table_label(row)}).isdisjoint(notice.tables)
    return listed or notice.code in (row.get("warnings") or "").split()


def grid(
    sheet: Sheet, answer: Answer[Any], most: int | None = None, *, codes: bool = False
) -> Grid:
    """A column that is empty in every row is left out. `codes` leaves indicators their names."""
    one_table, level = answer.kind.takes == "table", wording.level_of(answer.result.method)
    columns = [c for c in sheet.columns if not (one_table and c.role == "identity")]
    shown = filter(sheet.shows, sheet.rows)
    first = (_told_apart if sheet.name == "estimates" else list)(islice(shown, most))
    finest = _finest(first, columns)
    rows = [list(_cells(row, columns, level, finest, codes=codes)) for row in first]
    cautions = [notice for notice in answer.result.warnings if notice.severity == "caution"]
    filled = [cells for cells in zip(*rows, strict=True) if any(c[1] not in _EMPTY for c in cells)]
    return Grid(
        name=sheet.name,
        title=sheet.title,
        columns=[cells[0][0] for cells in filled],
        rows=[[text for _, text, _ in row] for row in zip(*filled, strict=True)],
        numeric=[i for i, cells in enumerate(filled) if cells[0][2].type in _NUMERIC],
        notes=[i for i, cells in enumerate(filled) if cells[0][2].role == "note"],
        note=sheet.note,
        back=sheet.place == "back",
        marks=[
            [i for i, c in enumerate(cautions) if _concerns(c, row, one_table=one_table)]
            for row in first
        ],
        whole=next(shown, None) is None,
    )


def grids(answer: Answer[Any], most: int | None = None, *, codes: bool = False) -> list[Grid]:
    """Of the sheets that people are shown, and that have rows."""
    sheets = (sheet for sheet in answer.sheets().values() if sheet.place != "download")
    return [found for s in sheets if (found := grid(s, answer, most, codes=codes)).rows]
