"""Job requests: the core's options, and the tables to use them on."""

from typing import Annotated, Any, Self

from pydantic import (
    BaseModel,
    Field,
    PlainSerializer,
    PlainValidator,
    ValidationError,
    ValidationInfo,
    create_model,
    model_validator,
)
from pydantic_core import PydanticCustomError, from_json

from lifemode.core.analyses.kind import Kind
from lifemode.core.analyses.registry import FOR_ONE_TABLE, KINDS
from lifemode.core.table import Sex, Table, Text, Year
from lifemode.runtime.settings import Settings
from lifemode.service.http import bodies
from lifemode.service.http.jobs.job_tables import JobTable
from lifemode.service.http.large_json import opened
from lifemode.service.http.problems import Fault, invalid
from lifemode.store.tables import Selection

Id = Annotated[str, Field(max_length=60)]
_MOST_BAD_TABLES = 100
_CALLBACK_URL = Field(
    None,
    max_length=2000,
    description="Gets a signed POST when the job ends. The operator must have listed its host.",
)


def _id_or_table(value: Any, info: ValidationInfo) -> str | JobTable:
    """A table is kept as its JSON, which takes a fraction of the memory."""
    if isinstance(value := opened(value), dict):
        faults = info.context if isinstance(info.context, list) else []
        if len(faults) >= _MOST_BAD_TABLES or sum(faults) > bodies.TOO_MANY_TO_LOCATE:
            return ""  # The request is refused already, and more faults would only cost memory.
        try:
            return JobTable.inline(Table.model_validate(value))
        except ValidationError as error:
            faults.append(error.error_count())
            raise
    if isinstance(value, str):
        return value
    raise PydanticCustomError("table", "give a stored table's id, or a table as an object")


def _as_sent(value: str | JobTable) -> Any:
    return value if isinstance(value, str) else from_json(value.content or b"")


TableOrId = Annotated[
    str | Table,
    PlainValidator(_id_or_table, json_schema_input_type=Table | Id),
    PlainSerializer(_as_sent),
]


class _Selected(BaseModel):
    tables: Annotated[list[TableOrId], Field(min_length=1)] | None = None
    import_id: Id | None = None
    population: Text | None = Field(None, description="Keep only this population's tables.")
    sex: Sex | None = None
    year: Year | None = None
    year_from: Year | None = None
    year_to: Year | None = Field(None, description="Inclusive.")

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if (self.tables is None) == (self.import_id is None):
            raise ValueError("give either tables or import_id")
        return self

    @property
    def selection(self) -> Selection:
        return Selection(self.population, self.sex, self.year, self.year_from, self.year_to)


def _request_model(kind: Kind) -> type[BaseModel]:
    fields: dict[str, Any] = {}
    if kind.takes == "table":
        fields["table"] = (TableOrId, Field(description="A stored table's id, or a table inline."))
    if kind.takes == "tables":
        fields["tables"] = (list[TableOrId], Field(min_length=2, max_length=kind.most_tables))
    fields["callback_url"] = (str | None, _CALLBACK_URL)
    selected = kind.takes == "selection"
    bases: Any = (_Selected, kind.options) if selected else kind.options
    return create_model(
        kind.options.__name__.replace("Options", "Request"),
        __base__=bases,
        __doc__=kind.summary + " Give `tables` or `import_id`." * selected,
        __cls_kwargs__={"json_schema_extra": {"examples": [{"kind": kind.name, **kind.example}]}},
        **fields,
    )


BY_KIND = {name: _request_model(kind) for name, kind in KINDS.items()}
NOT_OPTIONS = {"table", "tables", "import_id", "callback_url", *Selection.__dataclass_fields__}


def validate(body: dict[str, Any], settings: Settings) -> Any:
    """The kind's options, with the fields that name its tables."""
    kind = body.get("kind", FOR_ONE_TABLE.name)
    if not isinstance(kind, str) or kind not in BY_KIND:
        raise invalid(Fault(pointer="/kind", detail=f"the kinds are {', '.join(BY_KIND)}"))
    bodies.check_table_size(body.get("table"), settings, "/table")
    if isinstance(listed := body.get("tables"), list):
        bodies.check_table_count(listed, settings)
        for position, table in enumerate(listed):
            bodies.check_table_size(opened(table), settings, f"/tables/{position}")
    return bodies.validate(BY_KIND[kind], body, context=[])
