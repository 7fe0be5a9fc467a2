"""Completes FastAPI's OpenAPI document with what the routes and middleware do by hand."""

from typing import Any

from fastapi import FastAPI

from lifemode.core.analyses.kind import Choice
from lifemode.core.analyses.registry import FOR_ONE_TABLE, KINDS
from lifemode.service.http.jobs.job_requests import BY_KIND
from lifemode.service.http.middleware.suffixes import SUFFIXES, has_formats
from lifemode.service.http.openapi import generators
from lifemode.service.http.openapi.generators import SCHEMAS, Node
from lifemode.service.http.problems import ProblemDocument
from lifemode.service.http.routes.questions import QuestionRequest
from lifemode.service.http.routes.tables import PoolRequest
from lifemode.service.http.views import JobEvent

_SIGNED_WITH = {
    "webhook-id": "The same at each attempt for one job.",
    "webhook-timestamp": "Of this attempt, in seconds since 1970.",
    "webhook-signature": "`v1,` and an HMAC-SHA256 in base64 for each secret, between spaces.",
}


def complete(app: FastAPI) -> dict[str, Any]:
    if app.openapi_schema:
        return app.openapi_schema
    document = FastAPI.openapi(app)
    schemas = document["components"]["schemas"]
    for model in (ProblemDocument, PoolRequest, QuestionRequest, Choice, JobEvent):
        schema = model.model_json_schema(ref_template=SCHEMAS + "{model}")
        for name, found in [*schema.pop("$defs", {}).items(), (model.__name__, schema)]:
            schemas.setdefault(name, found)
    _describe_jobs(document)
    document["webhooks"] = {"job.ended": {"post": _callback()}}
    document["paths"] = _with_files(document["paths"])
    document["components"]["securitySchemes"] = {"apiKey": {"type": "http", "scheme": "bearer"}}
    for path, operations in document["paths"].items():
        for operation in operations.values():
            if path.startswith("/v1/"):
                # The empty entry is a service that runs without keys.
                operation["security"] = [{"apiKey": []}, {}]
    generators.accommodate(document)
    return document


def _describe_jobs(document: Node) -> None:
    """Only a request of the default kind may leave out its `kind`."""
    schemas = document["components"]["schemas"]
    requests = {kind: model.__name__ for kind, model in BY_KIND.items()}
    named = [name for kind, name in requests.items() if kind != FOR_ONE_TABLE.name]
    for name in (*named, *(kind.result.__name__ for kind in KINDS.values())):
        schemas[name].setdefault("required", []).append("kind")
    mapping = {kind: SCHEMAS + name for kind, name in requests.items()}
    schemas["JobRequest"] = {
        # Under oneOf, openapi-typescript would require the discriminator of every member.
        "anyOf": [{"$ref": reference} for reference in mapping.values()],
        "discriminator": {"propertyName": "kind", "mapping": mapping},
    }
    echoed = schemas["Job"]["properties"]["request"]
    echoed["anyOf"] = [{"$ref": f"{SCHEMAS}JobRequest"}, {"type": "null"}]
    examples = {kind: {"value": schemas[name]["examples"][0]} for kind, name in requests.items()}
    body = document["paths"]["/v1/jobs"]["post"]["requestBody"]
    body["content"]["application/json"]["examples"] = examples


def _callback() -> Node:
    header = {"in": "header", "required": True, "schema": {"type": "string"}}
    content = {"application/json": {"schema": {"$ref": SCHEMAS + JobEvent.__name__}}}
    return {
        "operationId": "job_ended",
        "summary": "Job Ended",
        "description": "Sent to a job's `callback_url`, and signed as Standard Webhooks are.",
        "parameters": [
            {"name": name, "description": text, **header} for name, text in _SIGNED_WITH.items()
        ],
        "requestBody": {"required": True, "content": content},
        "responses": {
            "2XX": {"description": "Delivered."},
            "410": {"description": "No further attempt is made."},
            "default": {"description": "It is tried again later."},
        },
    }


def _with_files(paths: Node) -> Node:
    """Beside each route of rows, the one that `Suffixes` makes of it."""
    extended = {}
    for path, operations in paths.items():
        extended[path] = operations
        if (rows := operations.get("get")) and has_formats(rows["responses"].get("200", {})):
            extended[path + ".{format}"] = {"get": _as_file(rows)}
    return extended


def _as_file(rows: Node) -> Node:
    suffix = {"type": "string", "enum": list(SUFFIXES)}
    others = [parameter for parameter in rows["parameters"] if parameter["name"] != "format"]
    found = rows["responses"]["200"]
    content: Node = {media: {} for media in found["content"] if media != "application/json"}
    return rows | {
        "operationId": f"{rows['operationId']}_as_file",
        "summary": f"{rows['summary']} As File",
        "parameters": [
            *others,
            {"name": "format", "in": "path", "required": True, "schema": suffix},
        ],
        "responses": rows["responses"] | {"200": found | {"content": content}},
    }
