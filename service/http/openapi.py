"""Completes FastAPI's OpenAPI document with what the routes and middleware do by hand."""

from typing import Any

from fastapi import FastAPI

from lifemode.core.analyses.kind import Choice
from lifemode.core.analyses.registry import FOR_ONE_TABLE
from lifemode.service.http.jobs.job_requests import BY_KIND
from lifemode.service.http.problems import ProblemDocument
from lifemode.service.http.routes.questions import QuestionRequest
from lifemode.service.http.routes.tables import PoolRequest

_REFERENCE = "#/components/schemas/{model}"


def complete(app: FastAPI) -> dict[str, Any]:
    if app.openapi_schema:
        return app.openapi_schema
    document = FastAPI.openapi(app)
    schemas = document["components"]["schemas"]
    for model in (ProblemDocument, PoolRequest, QuestionRequest, Choice):
        schema = model.model_json_schema(ref_template=_REFERENCE)
        schemas.update(schema.pop("$defs", {}))
        schemas[model.__name__] = schema
    schemas["JobRequest"] = _job_request(schemas)
    document["components"]["securitySchemes"] = {"apiKey": {"type": "http", "scheme": "bearer"}}
    for path, operations in document["paths"].items():
        for operation in operations.values():
            if path.startswith("/v1/"):
                # The empty entry is a service that runs without keys.
                operation["security"] = [{"apiKey": []}, {}]
    examples = {kind: {"value": schemas[m.__name__]["examples"][0]} for kind, m in BY_KIND.items()}
    body = document["paths"]["/v1/jobs"]["post"]["requestBody"]
    body["content"]["application/json"]["examples"] = examples
    return document


def _job_request(schemas: dict[str, Any]) -> dict[str, Any]:
    """Only the default may leave out its `kind`."""
    for kind, model in BY_KIND.items():
        if kind != FOR_ONE_TABLE.name:
            schemas[model.__name__].setdefault("required", []).append("kind")
    return {"oneOf": [{"$ref": _REFERENCE.format(model=m.__name__)} for m in BY_KIND.values()]}
