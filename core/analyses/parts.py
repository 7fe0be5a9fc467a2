"""The pieces that an analysis is cut into, so that any number of workers can share it."""

import io
import json
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from operator import attrgetter
from typing import Any

import numpy as np
from pydantic import BaseModel, Field

from lifemode.core.arrays import Floats
from lifemode.core.results import EstimateRow, Result, StoredDistribution, TableFacts, TableInfo
from lifemode.core.table import Table
from lifemode.core.version import VERSION

Loader = Callable[[Sequence[int]], list[tuple[str | None, Table]]]
"""Gives the id and the table at each of these positions in the job's list of tables."""

Tick = Callable[[float], None]
"""Called between blocks with the share of the part that is done. It may raise to stop the work."""


def share_of(tick: Tick, done: int, steps: int) -> Tick:
    """The tick for the next of several equal steps."""
    return lambda share: tick((done + share) / steps)


_at_pauses: ContextVar[Callable[[], None]] = ContextVar("at_pauses", default=lambda: None)


def pause() -> None:
    """In place of a tick, in a long loop that does not know its share of the work."""
    _at_pauses.get()()


@contextmanager
def at_pauses(call: Callable[[], None]) -> Iterator[None]:
    token = _at_pauses.set(call)
    try:
        yield
    finally:
        _at_pauses.reset(token)


class TableOutline(TableInfo):
    """All that planning needs to know of a table."""

    age_groups: int


_IDENTITY = [name for name in TableInfo.model_fields if name != "table_id"]
_identity_of = attrgetter(*_IDENTITY)


def _identity(table: Table) -> dict[str, Any]:
    return dict(zip(_IDENTITY, _identity_of(table), strict=True))


def describe(table: Table, table_id: str | None) -> TableFacts:
    deaths, exposure = (sum(c) if c else None for c in (table.deaths, table.exposure))
    return TableFacts(table_id=table_id, deaths=deaths, exposure=exposure, **_identity(table))


def outline(table: Table, table_id: str | None = None) -> TableOutline:
    return TableOutline(table_id=table_id, age_groups=len(table.ages), **_identity(table))


class Part(BaseModel):
    """Some blocks of replicates of some tables."""

    units: list[list[int]]
    """Positions of tables. The tables of one unit are pooled."""
    first_block: int
    last_block: int
    """Exclusive."""
    cost: float
    """Roughly the seconds that it takes on one core; depends on the request alone."""
    tempo: bool = False
    """Whether the tables span several years, so that its tempo is needed."""
    tempo_ends: list[int] = []
    """The units whose tempo needs more replicates than the job draws."""
    keep_replicates: bool = True
    step: str = ""
    """Which of its kind's steps it is, if there are several."""
    needs: list[int] = []
    """The numbers of earlier parts that it waits for."""
    consumes: bool = False
    """Whether their pieces are of no more use once it is done."""
    earlier: Any = Field((), exclude=True)
    """Their pieces, to be read once and in order. Whoever runs the part puts them here."""

    def given(self, kept: dict[int, "Piece"]) -> "Part":
        """With the pieces that it needs. Those that it consumes leave `kept`."""
        take = kept.pop if self.consumes else kept.__getitem__
        return self.model_copy(update={"earlier": [take(number) for number in self.needs]})


@dataclass
class Replicates:
    """One table's simulated values: a row for each indicator, NaN where it was undefined."""

    position: int
    table: TableInfo
    indicators: list[str]
    values: Floats


@dataclass(kw_only=True)
class Rows:
    """What is stored beside a result. Rows are final, whether a part gives them or the end does."""

    estimates: list[EstimateRow] = field(default_factory=list)
    distributions: list[StoredDistribution] = field(default_factory=list)
    replicates: list[Replicates] = field(default_factory=list)

    def prepend(self, earlier: "Rows") -> None:
        self.estimates[:0] = earlier.estimates
        self.distributions[:0] = earlier.distributions
        self.replicates[:0] = earlier.replicates


@dataclass
class Piece(Rows):
    """What one part gives. `to_bytes` holds what `finish` needs, and leaves out the rows."""

    data: dict[str, Any] = field(default_factory=dict)
    arrays: dict[str, Floats] = field(default_factory=dict)
    release: str | None = None
    """Of lifemode when it was saved, if it says. A job may be finished by a later one."""

    def to_bytes(self) -> bytes:
        text = json.dumps(self.data, default=lambda model: model.model_dump(mode="json"))
        members: dict[str, Any] = {f"array:{name}": a for name, a in self.arrays.items()}
        buffer = io.BytesIO()
        members |= {"data": np.frombuffer(text.encode(), dtype=np.uint8), "release": VERSION}
        np.savez(buffer, **members)
        return buffer.getvalue()

    @classmethod
    def from_bytes(cls, content: bytes) -> "Piece":
        with np.load(io.BytesIO(content), allow_pickle=False) as saved:
            arrays = {n.removeprefix("array:"): saved[n] for n in saved.files if ":" in n}
            release = str(saved["release"]) if "release" in saved else None
            return cls(json.loads(saved["data"].tobytes()), arrays, release)


@dataclass
class Outcome(Rows):
    """A finished analysis. Its rows follow those of the pieces."""

    result: Result
    more: Callable[[], Iterable[EstimateRow]] = tuple
    """Makes further estimates as they are stored, if there are too many to hold at once."""
