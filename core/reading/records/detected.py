"""Tells the user how a block was read."""

from collections.abc import Iterable

from lifemode.core.ages import parse_label, show
from lifemode.core.reading.cells.grid import Grid
from lifemode.core.reading.log import Log, quoted
from lifemode.core.reading.models import DetectedColumn, DetectedSource
from lifemode.core.reading.records.blocks import Block
from lifemode.core.reading.records.captions import Facts
from lifemode.core.reading.records.columns import Column
from lifemode.core.reading.records.keys import Keys
from lifemode.core.reading.records.values import Mark
from lifemode.core.reading.vocabulary.ages import range_from_date
from lifemode.core.reading.vocabulary.measures import Term
from lifemode.core.reading.vocabulary.words import names_age_reached


def describe(
    block: Block,
    columns: list[Column],
    keys: Keys,
    terms: dict[int, Term],
    mark: Mark | None,
    log: Log,
) -> DetectedSource:
    origin, indicator = block.grid.origin, keys.known.get("indicator")
    meanings = {a.column.index: "label" for a in keys.labels + keys.extras if a.column}
    meanings |= {axis.column.index: role for role, axis in keys.known.items() if axis.column}
    meanings |= {j: "value" if indicator else term.slot for j, term in terms.items()}
    meanings |= {column.index: "sum" for column in columns if column.role == "sum"}
    if block.age_column is not None:
        meanings[block.age_column] = "age"
    for column in columns:
        is_silent = (
            column.stated
            or column.role in ("age", "year", "cohort", "sex", "population")
            or not column.header
        )
        if column.index not in meanings and column.sample and column.is_numeric and not is_silent:
            reason = "it is not a known measure; name it with columns if it is one"
            log.skip("column", f"{origin}: {quoted(column.header)}", reason)
    indicators = {term.text: term.slot for term in indicator.values} if indicator else {}
    for text in (text for text, measure in indicators.items() if measure == "ignore"):
        log.skip("rows", f"{origin}: {quoted(text)}", "it is not a known measure")
    return DetectedSource(
        file=origin.file,
        sheet=origin.sheet,
        format=origin.format,
        encoding=origin.encoding,
        separator=origin.separator,
        decimal=mark,
        layout="ages_in_columns" if block.age_column is None else "ages_in_rows",
        columns=[
            _column(column, meanings.get(column.index, "ignore"), terms.get(column.index))
            for column in columns
            if column.header or column.sample
        ],
        indicators=indicators,
    )


def _column(column: Column, meaning: str, term: Term | None) -> DetectedColumn:
    return DetectedColumn(
        column=column.index + 1,
        header=column.header,
        meaning=meaning,
        scale=term.scale if term and meaning != "value" else None,
        sex=column.sex if term else None,
        year=column.period.year if term and column.period else None,
    )


def note_inferred(
    own: Facts, titled: Facts, given: Facts, final: Facts, inferred: dict[str, str]
) -> None:
    for name, label in (("population", "population"), ("sex", "sex"), ("period", "year")):
        if getattr(own, name) is None and getattr(final, name) is not None:
            if getattr(titled, name) is not None:
                inferred[label] = "a title or the sheet's name"
            elif getattr(given, name) is None:
                inferred[label] = "the file's name"


def note_dated_ages(labels: Iterable[str], grid: Grid, log: Log) -> None:
    dated = {text: range_from_date(text) for text in labels if not parse_label(text)}
    if pairs := [f"{text} as {show(group)}" for text, group in dated.items() if group]:
        message = f"A spreadsheet turned age groups into dates; read {', '.join(pairs[:4])}."
        log.warn("ages_from_dates", message, str(grid.origin))


def note_age_reached(lines: Iterable[str], grid: Grid, log: Log) -> None:
    if any(map(names_age_reached, lines)):
        message = (
            "The file speaks of the age reached during the year, but its ages are read as "
            "completed years. That puts life expectancy and the modal age about half a year too "
            "high; prefer a table by completed age."
        )
        log.warn("ages_reached", message, str(grid.origin), severity="caution")
