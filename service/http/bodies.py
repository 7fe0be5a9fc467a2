"""Reads JSON bodies. A large one is read in a child."""

from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError
from pydantic_core import from_json

from lifemode.runtime.settings import Settings
from lifemode.service.http import large_json
from lifemode.service.http.heavy import heavy_if
from lifemode.service.http.heavy.spool import Spool
from lifemode.service.http.problems import Fault, invalid, locating, past_limit

Model = TypeVar("Model", bound=BaseModel)

TOO_MANY_TO_LOCATE = 100_000
_LIGHT_BYTES = 2**17
_LIGHT_FAULTS = 500
LIGHT_TABLES = 100


def parse(sent: Spool, settings: Settings) -> dict[str, Any]:
    """NaN and Infinity get through, so that validation can refuse them by pointer and age."""
    heavy_if(sent.size > _LIGHT_BYTES)
    content, too_deep = sent.read().removeprefix(b"\xef\xbb\xbf"), False
    try:
        if sent.size > _LIGHT_BYTES:
            body = large_json.parse(content, settings)
        else:
            body = from_json(content, allow_inf_nan=True)
            too_deep = _deeper_than(body, settings.max_json_depth)
    except ValueError as error:
        if not (too_deep := "recursion limit" in str(error)):
            raise invalid(Fault(pointer="", detail=f"the body is not JSON: {error}")) from None
    if too_deep:
        raise large_json.too_deep(settings)
    if not isinstance(body, dict):
        raise invalid(Fault(pointer="", detail="the body must be a JSON object"))
    return body


def _deeper_than(body: Any, limit: int) -> bool:
    level = [body] if type(body) in (dict, list) else []
    for _ in range(limit):
        level = [
            child
            for node in level
            for child in (node.values() if type(node) is dict else node)
            if type(child) in (dict, list)
        ]
        if not level:
            return False
    return True


def validate(model: type[Model], body: dict[str, Any], context: Any = None) -> Model:
    try:
        return model.model_validate(body, context=context)
    except ValidationError as error:
        if (count := error.error_count()) > TOO_MANY_TO_LOCATE:
            raise invalid(Fault(pointer="", detail=f"the body has {count:,} faults")) from None
        heavy_if(count > _LIGHT_FAULTS)
        errors = error.errors(include_url=False, include_input=False)
        raise invalid(*locating.body_faults(errors, body)) from None


def check_age_groups(count: int, settings: Settings, pointer: str) -> None:
    if count > settings.max_age_groups:
        what = f"the table has {count} age groups"
        raise past_limit(settings, "max_age_groups", what, pointer=pointer)


def check_table_size(table: Any, settings: Settings, pointer: str = "") -> None:
    """Before validation, whose own bound on the ages does not name the setting."""
    if isinstance(table, dict) and isinstance(table.get("ages"), list):
        check_age_groups(len(table["ages"]), settings, f"{pointer}/ages")


def check_table_count(tables: Any, settings: Settings, pointer: str = "/tables") -> None:
    if isinstance(tables, list) and len(tables) > settings.max_tables:
        raise past_limit(settings, "max_tables", "there are too many tables", pointer=pointer)
    heavy_if(isinstance(tables, list) and len(tables) > LIGHT_TABLES)


def schema_of(model: type[BaseModel] | str) -> dict[str, Any]:
    """OpenAPI's entry for a body that the route reads itself."""
    name = model if isinstance(model, str) else model.__name__
    content = {"application/json": {"schema": {"$ref": f"#/components/schemas/{name}"}}}
    return {"requestBody": {"required": True, "content": content}}
