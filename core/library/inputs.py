"""From whatever holds tables to the tables: frames, paths, dicts, tables, or several."""

import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Protocol, TypeAlias

from lifemode.core.errors import InputError, Notice
from lifemode.core.presentation.wording import counted, plain, table_label
from lifemode.core.reading import Detected, Reading, ReadOptions, Skipped, read_tables
from lifemode.core.reading.cells import frames
from lifemode.core.reading.cells.frames import Frame
from lifemode.core.reading.cells.grid import Cell, clean
from lifemode.core.reading.vocabulary.measures import term_of
from lifemode.core.table import Table


class DataFrame(Protocol):
    @property
    def columns(self) -> Any: ...


Data: TypeAlias = DataFrame | str | os.PathLike[str] | Mapping[str, Any] | Table | Iterable[Any]
Meanings: TypeAlias = Mapping[Any, Any] | Sequence[str]
_Source = tuple[str | None, bytes | Frame]

_FIELD_OF = {"population": "population", "sex": "sex", "year": "year", "cohort": "year"}
_MOST_SHOWN = 6


@dataclass(frozen=True)
class Provenance:
    """What a frame of results takes over from the frame of data."""

    backend: str | None = None
    keys: dict[str, str] = field(default_factory=dict)
    """The field of a table that each column in `by` became, unless it became a label."""
    cells: dict[str, dict[str, Cell]] = field(default_factory=dict)
    """The values in each of those columns, by the text that a table keeps of them."""


class Tables(list[Table]):
    """A list of tables, with the reader's `warnings`, what it `skipped` and what it `detected`."""

    def __init__(self, tables: Iterable[Table] = ()) -> None:
        super().__init__(tables)
        self.warnings: list[Notice] = []
        self.skipped: list[Skipped] = []
        self.detected = Detected(sources=[])
        self.provenance = Provenance()

    @property
    def tables(self) -> list[Table]:
        """As a `Reading` has them."""
        return list(self)

    def __repr__(self) -> str:
        lines = [counted(len(self), "table"), *(f"  {table_label(t)}" for t in self[:_MOST_SHOWN])]
        lines += ["  …"] * (len(self) > _MOST_SHOWN)
        lines += [f"{w.severity.title()}: {w.message}" for w in self.warnings[:_MOST_SHOWN]]
        return "\n".join(map(plain, lines))

    def _take_notes(self, reading: "Reading | Tables") -> None:
        self.warnings += reading.warnings
        self.skipped += reading.skipped
        self.detected.sources += reading.detected.sources


def _is_table(given: Mapping[Any, Any]) -> bool:
    """The fields of one table, as opposed to columns, which may hold many."""
    varies = any(frames.is_column(given.get(name)) for name in _FIELD_OF)
    strange = [value for name, value in given.items() if name not in Table.model_fields]
    return "ages" in given and not varies and not any(map(frames.is_column, strange))


def _is_row(given: object) -> bool:
    return isinstance(given, Mapping) and not any(map(frames.is_column, given.values()))


def _by_measure(given: Mapping[Any, Any]) -> Sequence[_Source]:
    """Frames of ages by years do not say what they count. A key says it, as a file's name does."""
    if not all(hasattr(v, "columns") and term_of(str(name)) for name, v in given.items()):
        return []
    found = [(str(name), frames.of_native(value)) for name, value in given.items()]
    return [(name, frame) for name, frame in found if frame] * all(frame for _, frame in found)


def _items(data: Any, found: Tables) -> Iterator[Table | _Source]:
    if isinstance(data, Table):
        yield data
    elif isinstance(data, Tables | Reading):
        found._take_notes(data)
        found.provenance = getattr(data, "provenance", found.provenance)
        yield from data.tables
    elif isinstance(data, str | os.PathLike):
        path = Path(data).expanduser()
        yield path.name.encode(errors="replace").decode(), path.read_bytes()
    elif isinstance(data, bytes):
        yield None, data
    elif type(data).__name__.endswith("GroupBy"):
        raise InputError("give the frame itself, and name its groups with by=[…]")
    elif isinstance(data, Mapping) and (named := _by_measure(data)):
        yield from named
    elif isinstance(data, Mapping):
        if any(isinstance(v, Table) or hasattr(v, "columns") for v in data.values()):
            raise InputError(
                "a dict holds columns, or frames by measure such as 'deaths'; give other frames "
                "or tables as a list"
            )
        yield Table(**data) if _is_table(data) else (None, frames.of_columns(data))
    elif isinstance(data, list | tuple) and data and all(map(_is_row, data)):
        yield None, frames.of_rows(data)
    elif not isinstance(data, list | tuple) and (frame := frames.of_native(data)):
        found.provenance = Provenance(type(data).__module__.partition(".")[0])
        yield None, frame
    elif hasattr(data, "read"):
        content, name = data.read(), getattr(data, "name", None)
        name = Path(name).name if isinstance(name, str) else None
        yield name, content.encode() if isinstance(content, str) else content
    elif isinstance(data, Iterable) and not hasattr(data, "dtype"):
        for item in data:
            yield from _items(item, found)
    else:
        raise InputError(
            f"{type(data).__name__} holds no table; give a data frame, a path, a dict of columns, "
            "a Table, or a list of these"
        )


def entries(meanings: Meanings | None) -> list[str]:
    """As the reader takes them: {"ignore": ["a", "b"]} is ignore=a and ignore=b."""
    if not isinstance(meanings, Mapping):
        return [meanings] if isinstance(meanings, str) else list(meanings or ())
    named = {m: v if frames.is_column(v) else [v] for m, v in meanings.items()}
    return [f"{meaning}={name}" for meaning, names in named.items() for name in names]


def gather(data: Data, options: ReadOptions | None = None, by: Sequence[str] = ()) -> Tables:
    """Files and frames are read together, so that one may hold the deaths and one the exposures."""
    found = Tables()
    items = list(_items(data, found))
    sources = [item for item in items if not isinstance(item, Table)]
    found += [item for item in items if isinstance(item, Table)]
    if sources:
        reading = read_tables(sources, options, by=by)
        first = next(i for i, item in enumerate(items) if not isinstance(item, Table))
        found[first:first] = reading.tables
        found._take_notes(reading)
        if by:
            found.provenance = _provenance(found, sources, by)
            found.warnings += _further_keys(reading, by)
    elif not found:
        raise InputError("the data hold no table")
    elif by or (options and (options.columns or options.sheet)):
        raise InputError("by, columns and sheet are for frames and files, and these are tables")
    return found


def _provenance(found: Tables, sources: list[_Source], by: Sequence[str]) -> Provenance:
    named = {name.casefold() for name in by}
    keys = {
        column.header: _FIELD_OF[column.meaning]
        for source in found.detected.sources
        for column in source.columns
        if column.header.casefold() in named and column.meaning in _FIELD_OF
    }
    cells: dict[str, dict[str, Cell]] = {}
    for frame in (content for _, content in sources if isinstance(content, Frame)):
        for name, column in zip(map(str, frame.header[-1]), frame.columns, strict=True):
            if name.casefold() in named:
                texts = {clean(c) if isinstance(c, str) else f"{c:.15g}": c for c in set(column)}
                cells.setdefault(name, {}).update(texts)
    return Provenance(found.provenance.backend, keys, cells)


def _further_keys(reading: Reading, by: Sequence[str]) -> list[Notice]:
    """Counts are never added unasked, so `by` may give more tables than its user expects."""
    meanings = {c.header: c.meaning for source in reading.detected.sources for c in source.columns}
    named = {name.casefold() for name in by}

    def value(table: Table, header: str) -> object:
        own = _FIELD_OF.get(meanings[header])
        return getattr(table, own) if own else table.labels.get(header)

    seen: dict[object, Table] = {}
    further: dict[str, None] = {}
    for table in reading.tables:
        key = tuple(value(table, header) for header in meanings if header.casefold() in named)
        other = seen.setdefault(key, table)
        further |= {h: None for h in meanings if value(table, h) != value(other, h)}
    message = (
        f"The tables are also told apart by {', '.join(further)}. To add the counts up instead, "
        f"give columns={{'sum': {list(further)}}}."
    )
    return [Notice(code="further_keys", message=message, severity="note")] if further else []
