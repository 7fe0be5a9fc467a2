"""Errors as RFC 9457 problem documents."""

from collections.abc import Mapping, Sequence
from http import HTTPStatus
from typing import Any, Literal

from pydantic import BaseModel, ConfigDict, Field
from starlette.responses import Response

from lifemode.runtime.settings import Settings

MEDIA_TYPE = "application/problem+json"
MOST_FAULTS = 200
_LONGEST = 5000
"""Of a detail or a pointer, which may quote a request."""


class Fault(BaseModel):
    pointer: str = Field(description="A JSON pointer into the body, or `/name` of a parameter.")
    detail: str
    age: int | float | None = Field(None, description="The age at fault, if there is one.")
    location: Literal["body", "query", "header", "path"] = "body"
    remedies: list[dict[str, Any]] | None = Field(
        None,
        description="Choices that settle it: options of an import, or fields of a table.",
    )

    def __str__(self) -> str:
        return f"{self.pointer}: {self.detail}" if self.pointer else self.detail


class Limit(BaseModel):
    name: str = Field(description="The setting that holds the limit.")
    value: int | float


class ProblemDocument(BaseModel):
    model_config = ConfigDict(
        json_schema_extra={
            "examples": [
                {
                    "type": "urn:lifemode:problem:invalid_request",
                    "title": "Unprocessable Content",
                    "status": 422,
                    "code": "invalid_request",
                    "detail": "/deaths/3: deaths at age 75 is negative (-2)",
                    "errors": [
                        {
                            "pointer": "/deaths/3",
                            "detail": "deaths at age 75 is negative (-2)",
                            "age": 75,
                            "location": "body",
                        }
                    ],
                }
            ]
        }
    )

    type: str
    title: str
    status: int
    code: str = Field(description="A stable name for programs; `type` ends with it.")
    detail: str
    errors: list[Fault] | None = None
    limit: Limit | None = None


class Problem(Exception):
    def __init__(
        self,
        status: int,
        code: str,
        detail: str,
        *,
        errors: Sequence[Fault] = (),
        limit: Limit | None = None,
        headers: Mapping[str, str] | None = None,
    ) -> None:
        super().__init__(detail)
        self.headers = headers
        self.document = ProblemDocument(
            type=f"urn:lifemode:problem:{code}",
            title=_TITLES.get(status) or HTTPStatus(status).phrase,
            status=status,
            code=code,
            detail=detail[:_LONGEST],
            errors=[_shortened(fault) for fault in errors] or None,
            limit=limit,
        )

    def __reduce__(self) -> tuple[Any, ...]:
        """A child sends it to the gateway."""
        return Problem, (self.document.status, self.document.code, self.document.detail), vars(self)

    def response(self) -> Response:
        content = self.document.model_dump_json(exclude_none=True)
        return Response(content, self.document.status, self.headers, MEDIA_TYPE)


# Python renamed the first two in 3.13. The last is only ever seen in logs and metrics.
_TITLES = {413: "Content Too Large", 422: "Unprocessable Content", 499: "Client Closed Request"}


def _shortened(fault: Fault) -> Fault:
    cut = {"pointer": fault.pointer[:_LONGEST], "detail": fault.detail[:_LONGEST]}
    return fault.model_copy(update=cut)


def invalid(*faults: Fault) -> Problem:
    detail = str(faults[0]) + (f" (and {len(faults) - 1} more)" if len(faults) > 1 else "")
    return Problem(422, "invalid_request", detail, errors=faults[:MOST_FAULTS])


def not_found(what: str, identifier: str) -> Problem:
    return Problem(404, "not_found", f"there is no {what} with the id {identifier[:60]!r}")


def unavailable(cause: str = "the database is not available") -> Problem:
    detail = f"{cause}; try again shortly"
    return Problem(503, "unavailable", detail, headers={"Retry-After": "2"})


def crashed(request_id: str) -> Problem:
    detail = f"a fault in lifemode; the log has it under request {request_id}"
    return Problem(500, "internal_error", detail)


def out_of_memory(what: str) -> Problem:
    detail = (
        f"the process that worked on this request {what}; ask for less at once, or give the "
        "service more memory"
    )
    return Problem(500, "out_of_memory", detail)


def client_left() -> Problem:
    return Problem(499, "client_left", "the client did not wait for the answer")


def past_limit(
    settings: Settings,
    name: str,
    what: str,
    *,
    status: int = 422,
    pointer: str = "",
    retry_after: int | None = None,
) -> Problem:
    """`name` is the setting's field, and `what` says how the request goes past it."""
    limit = Limit(name=f"LIFEMODE_{name.upper()}", value=getattr(settings, name))
    detail = f"{what}; the limit is {limit.value:,.12g} ({limit.name})"
    return Problem(
        status,
        "limit_exceeded",
        detail,
        errors=[Fault(pointer=pointer, detail=detail)] if status == 422 else (),
        limit=limit,
        headers={"Retry-After": str(retry_after)} if retry_after else None,
    )


_MEANINGS = {
    400: "The request could not be read.",
    401: "The API key is missing or wrong.",
    403: "Without API keys, the request came from another site or named an unknown host.",
    404: "The owner has no such resource.",
    409: "The resource is not in a state that allows this.",
    413: "The body, or what it unpacks to, is past a limit.",
    422: "The request is invalid or past a limit; `errors` lists each fault.",
    429: "Too many requests or queued jobs; see `Retry-After`.",
    503: "The database is not available; see `Retry-After`.",
}


def documented(*statuses: int) -> dict[int | str, dict[str, Any]]:
    """OpenAPI's entries for these statuses."""
    content = {MEDIA_TYPE: {"schema": {"$ref": "#/components/schemas/ProblemDocument"}}}
    return {status: {"description": _MEANINGS[status], "content": content} for status in statuses}
