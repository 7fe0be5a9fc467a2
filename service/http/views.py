"""The resources as clients see them."""

from datetime import datetime
from functools import reduce
from operator import or_
from typing import TYPE_CHECKING, Annotated, Any, Generic, Literal, TypeVar

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, PlainSerializer
from pydantic_core import from_json

from lifemode.core.analyses.registry import KINDS, any_of
from lifemode.core.presentation.sheets import Column
from lifemode.core.reading import Detected, ReadingNotice, Skipped
from lifemode.core.results import StoredDistribution
from lifemode.core.table import Sex, Table
from lifemode.service.http.jobs.job_requests import BY_KIND
from lifemode.store import callbacks
from lifemode.store.jobs import Status
from lifemode.store.sql import Record
from lifemode.worker.failures import JobError

T = TypeVar("T")

if TYPE_CHECKING:
    Kind = str
    AnyRequest = Any
    AnyResult = Any
else:
    Kind = Literal[*KINDS]
    AnyRequest = reduce(or_, BY_KIND.values())
    AnyResult = any_of("result")

# With a fixed number of digits, times also sort as text.
Time = Annotated[datetime, PlainSerializer(lambda time: f"{time:%Y-%m-%dT%H:%M:%S.%fZ}")]
_STORED_AS_JSON = BeforeValidator(lambda text: from_json(text) if isinstance(text, str) else text)


class _FromRow(BaseModel):
    model_config = ConfigDict(from_attributes=True)

    @classmethod
    def item(cls, row: Record) -> tuple[str, dict[str, Any]]:
        """A listing's item, beside its cursor."""
        return row.id, cls.model_validate(row).model_dump()


class Page(BaseModel, Generic[T]):
    items: list[T]
    next: str | None = Field(description="The `cursor` of the next page; null on the last.")


class TableIdentity(_FromRow):
    id: str
    import_id: str | None
    created_at: Time


class TableLabels(_FromRow):
    population: str | None
    sex: Sex | None
    year: int | None
    year_end: int | None
    perspective: Literal["period", "cohort"]
    labels: Annotated[dict[str, str], _STORED_AS_JSON]


class TableSummary(TableLabels, TableIdentity):
    """A table without its numbers."""

    age_groups: int


class StoredTable(Table, TableIdentity):
    """A table as it was given, sorted by age. Fields that were not given are left out."""

    model_config = ConfigDict(json_schema_extra=None)


def table_json(row: Record) -> str:
    return f"{TableIdentity.model_validate(row).model_dump_json()[:-1]},{row.content[1:]}"


class ImportSummary(_FromRow):
    id: str
    created_at: Time
    table_count: int
    files: Annotated[list[str], _STORED_AS_JSON] = Field(description="The names that were sent.")


class ReadingReport(BaseModel):
    detected: Detected
    skipped: list[Skipped]
    warnings: list[ReadingNotice]


class Import(ReadingReport, ImportSummary):
    """Its tables are at `/v1/tables?import_id=`."""


def import_json(row: Record) -> str:
    return f"{ImportSummary.model_validate(row).model_dump_json()[:-1]},{row.report[1:]}"


class DryRun(ReadingReport):
    """What an import would give. Nothing was stored."""

    id: None = None
    table_count: int
    tables: list[TableLabels]


class JobSummary(_FromRow):
    """A job without its request and result."""

    id: str
    kind: Kind
    status: Status
    title: str = Field(description="The populations, sexes and years of its tables.")
    progress: float = Field(description="From 0 to 1.")
    error: Annotated[JobError | None, _STORED_AS_JSON]
    created_at: Time
    started_at: Time | None
    finished_at: Time | None


class JobEvent(BaseModel):
    """What a callback sends."""

    type: Literal["job.succeeded", "job.failed", "job.cancelled"]
    timestamp: Time = Field(description="When the job ended.")
    data: JobSummary


class Callback(BaseModel):
    url: str
    status: callbacks.Status = Field(description="`waiting` until the job ends.")
    attempts: int
    last_attempt_at: Time | None
    next_attempt_at: Time | None
    last_error: str | None


class Job(JobSummary):
    callback: Callback | None = Field(description="How far its delivery has come.")
    request: AnyRequest | None = Field(
        description="With every default, and the seed if it was drawn. Null only if omitted."
    )
    result: AnyResult | None


Omissible = Literal["request", "result", "bands"]


class ReplicateRow(BaseModel):
    """One replicate of one table, with a field for each indicator: null where it was undefined."""

    model_config = ConfigDict(extra="allow")
    __pydantic_extra__: dict[str, float | None]

    position: int = Field(description="The table's place in the job, from 0.")
    table_id: str | None
    population: str | None
    sex: str | None
    year: int | None
    year_end: int | None
    replicate: int = Field(description="From 1.")
    perspective: str | None = None
    labels: dict[str, str] | None = None


class BandRow(BaseModel):
    column: str
    age: float
    estimate: float | None
    standard_error: float | None
    lower: float | None
    median: float | None
    upper: float | None


class SheetEntry(BaseModel):
    name: str
    title: str
    columns: list[Column]


class JobDistribution(StoredDistribution):
    job_id: str
