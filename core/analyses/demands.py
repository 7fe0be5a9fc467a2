"""What a job will take, known from its request alone, so that limits can refuse it in advance."""

from collections.abc import Sequence
from functools import cache
from typing import Literal, NamedTuple, get_args, get_origin

from pydantic import BaseModel
from pydantic_core import to_json

from lifemode.core.analyses.notices import MOST_BYTES
from lifemode.core.results import Skipped, TableInfo

Measure = Literal["seconds", "values", "result_bytes"]

NUMBER = 21
"""The bytes of a number in JSON, with its comma."""
HISTOGRAM = 80 * NUMBER
_BYTES: dict[object, int] = {float: NUMBER, int: 6, bool: 6}
_WORD, _REASON, _REASON_TO_SKIP = 12, 40, 160
_METHOD, _WARNINGS_OF_A_TABLE = 1500, 4000
_SECONDS_PER_BYTE = 5e-8
"""To build a result, write it as text and store it."""


class Demand(NamedTuple):
    """One thing that makes a job large."""

    what: str
    """Such as '9,000 projections'."""
    remedy: str
    """Such as 'lower project_to'."""
    pointer: str
    """To the option that the remedy names first."""
    seconds: float = 0
    values: int = 0
    result_bytes: int = 0

    @property
    def advice(self) -> str:
        return f"the largest share is for {self.what}, so {self.remedy}"


class Work(NamedTuple):
    """A job's needs in three measures, each the sum over its demands.

    To refuse a job for one of them, say `work.largest(measure).advice` and point to that demand's
    `pointer`.
    """

    demands: Sequence[Demand] = ()

    @property
    def seconds(self) -> float:
        """Roughly, on one core, with the finishing."""
        return sum(d.seconds + d.result_bytes * _SECONDS_PER_BYTE for d in self.demands)

    @property
    def values(self) -> int:
        """The numbers, of 8 bytes each, that must be in memory together."""
        return sum(demand.values for demand in self.demands)

    @property
    def result_bytes(self) -> int:
        """The most that the stored `result` takes as JSON, with the names that it repeats."""
        return sum(demand.result_bytes for demand in self.demands)

    def largest(self, measure: Measure) -> Demand:
        return max(self.demands, key=lambda demand: getattr(Work([demand]), measure))


@cache
def bytes_of(model: type[BaseModel]) -> int:
    """Of one record, with its lists empty and a short name."""
    total = 2
    for name, field in model.model_fields.items():
        holder = get_origin(field.annotation) in (list, dict)
        held = next(iter(() if holder else get_args(field.annotation)), field.annotation)
        if isinstance(held, type) and issubclass(held, BaseModel):
            size = bytes_of(held)
        else:
            size = 3 if holder else _REASON if name == "reason" else _BYTES.get(held, _WORD)
        total += len(name) + 3 + size
    return total


def name_bytes(table: TableInfo) -> int:
    """What a record of this table takes beyond `bytes_of`."""
    return len(to_json((table.population, table.labels)))


def skipped_bytes(table: TableInfo) -> int:
    return bytes_of(Skipped) + name_bytes(table) + _REASON_TO_SKIP


def skipping(size: int) -> Demand:
    what = "the tables that may have to be listed as skipped"
    return Demand(what, "take fewer tables, or shorten their labels", "/tables", result_bytes=size)


def remarks(tables: int, indicators: int) -> Demand:
    """What every result has."""
    warnings = min(tables * (_WARNINGS_OF_A_TABLE + 200 * indicators), 2 * MOST_BYTES)
    size = _METHOD + 20 * indicators + warnings
    return Demand("the method and the warnings", "take fewer tables", "/tables", result_bytes=size)
