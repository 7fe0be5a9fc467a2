"""Job requests: the core's options, and the tables to use them on."""

from typing import Annotated, Any, Self

from pydantic import (
    BaseModel,
    ConfigDict,
    Field,
    PlainSerializer,
    PlainValidator,
    ValidationError,
    ValidationInfo,
    model_validator,
)
from pydantic.config import JsonDict
from pydantic_core import PydanticCustomError

from lifemode.core import options
from lifemode.core.analyses import MAX_COMPARED
from lifemode.core.table import Sex, Table, Text, Year
from lifemode.service import bodies
from lifemode.service.problems import Fault, invalid
from lifemode.store.tables import Selection
from lifemode.worker.settings import Settings

Id = Annotated[str, Field(max_length=60)]
_MOST_BAD_TABLES = 100


def _id_or_table(value: Any, info: ValidationInfo) -> str | Table:
    if isinstance(value, dict):
        bad = info.context if isinstance(info.context, list) else []
        if len(bad) >= _MOST_BAD_TABLES:
            return ""  # The request is refused already, and more faults would only cost memory.
        try:
            return Table.model_validate(value)
        except ValidationError:
            bad.append(value)
            raise
    if isinstance(value, str):
        return value
    raise PydanticCustomError("table", "give a stored table's id, or a table as an object")


def _as_sent(value: str | Table) -> Any:
    return value if isinstance(value, str) else value.model_dump(exclude_none=True)


TableOrId = Annotated[
    str | Table,
    PlainValidator(_id_or_table, json_schema_input_type=Table | Id),
    PlainSerializer(_as_sent),
]

_TABLE: Any = Table.model_json_schema()["examples"][0]
_OTHER_TABLE = {**_TABLE, "sex": "male", "deaths": [170, 240, 350, 420, 500, 480, 330, 170]}
_LATER_TABLE = {**_TABLE, "year": 2021, "deaths": [100, 155, 240, 320, 430, 515, 435, 195]}


def _example(**request: Any) -> ConfigDict:
    extra: JsonDict = {"examples": [request]}
    return ConfigDict(json_schema_extra=extra)


class _OneTable(BaseModel):
    table: TableOrId = Field(description="A stored table's id, or a table inline.")


class BootstrapRequest(options.BootstrapOptions, _OneTable):
    """Intervals for indicators, and bands for the whole life table."""

    model_config = _example(kind="bootstrap", table=_TABLE, indicators=["e65", "mode_kernel"])


class ModeDistributionRequest(options.ModeDistributionOptions, _OneTable):
    """The probability that each age is the modal one."""

    model_config = _example(kind="mode_distribution", table=_TABLE)


class ModelFitRequest(options.ModelFitOptions, _OneTable):
    """Laws of mortality, side by side."""

    model_config = _example(kind="model_fit", table=_TABLE, laws=["gompertz", "kannisto"])


class ScenarioRequest(options.ScenarioOptions, _OneTable):
    """The mode and compression after a decline in mortality."""

    model_config = _example(kind="scenario", table=_TABLE, decline=0.2)


class ComparisonRequest(options.ComparisonOptions):
    """Differences between tables, with tests."""

    model_config = _example(kind="comparison", tables=[_TABLE, _OTHER_TABLE], indicators=["e65"])

    tables: list[TableOrId] = Field(min_length=2, max_length=MAX_COMPARED)


class SeriesRequest(options.SeriesOptions):
    """Indicators over many tables, with trends. Give `tables` or `import_id`."""

    model_config = _example(kind="series", tables=[_TABLE, _LATER_TABLE], indicators=["e65"])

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


AnyRequest = (
    BootstrapRequest
    | ComparisonRequest
    | ModeDistributionRequest
    | ModelFitRequest
    | ScenarioRequest
    | SeriesRequest
)
BY_KIND: dict[str, type[AnyRequest]] = {
    "bootstrap": BootstrapRequest,
    "mode_distribution": ModeDistributionRequest,
    "comparison": ComparisonRequest,
    "model_fit": ModelFitRequest,
    "scenario": ScenarioRequest,
    "series": SeriesRequest,
}
TABLE_FIELDS = {"table", "tables", "import_id", *Selection.__dataclass_fields__}


def validate(body: dict[str, Any], settings: Settings) -> AnyRequest:
    kind = body.get("kind", "bootstrap")
    if not isinstance(kind, str) or kind not in BY_KIND:
        raise invalid(Fault(pointer="/kind", detail=f"the kinds are {', '.join(BY_KIND)}"))
    bodies.check_table_size(body.get("table"), settings, "/table")
    if isinstance(listed := body.get("tables"), list):
        bodies.check_table_count(listed, settings)
        for position, table in enumerate(listed):
            bodies.check_table_size(table, settings, f"/tables/{position}")
    return bodies.validate(BY_KIND[kind], body, context=[])
