"""Files in, tables out."""

import hashlib
from typing import Annotated, Any

from fastapi import APIRouter, Query, Request, Response
from pydantic import Field
from sqlalchemy import Connection
from starlette.datastructures import UploadFile

from lifemode.core.reading import ReadError, Reading, ReadLimits, ReadOptions, TooLarge, read_tables
from lifemode.core.reading.preview import Preview, preview
from lifemode.service.http import bodies, tabular
from lifemode.service.http.gateway import Caller, Calling
from lifemode.service.http.idempotency import IdempotencyKey, Once
from lifemode.service.http.problems import Fault, Problem, documented, invalid, past_limit
from lifemode.service.http.views import (
    DryRun,
    Import,
    ImportSummary,
    Page,
    ReadingReport,
    TableLabels,
    import_json,
)
from lifemode.store import imports
from lifemode.store.ids import new_id
from lifemode.store.sql import Record

router = APIRouter(tags=["imports"])

Files = list[tuple[str | None, bytes]]

_BINARY = {"type": "string", "format": "binary"}
_FORM = {
    "type": "object",
    "properties": {"file": {"type": "array", "items": _BINARY, "minItems": 1}},
    "required": ["file"],
}
_BODY = {
    "required": True,
    "description": "One or more `file` parts, or one file as the raw body with any content type.",
    "content": {
        "multipart/form-data": {"schema": _FORM},
        "application/octet-stream": {"schema": _BINARY},
    },
}


class ImportQuery(ReadOptions):
    dry_run: bool = Field(False, description="Report what would be imported, and store nothing.")


async def _files(request: Request) -> Files:
    if not request.headers.get("content-type", "").lower().startswith("multipart/form-data"):
        return [(None, await request.body())]
    files: Files = []
    async with request.form(max_files=ReadLimits().max_files) as form:
        for name, part in form.multi_items():
            if name != "file" or not isinstance(part, UploadFile):
                detail = (
                    f"the part {name[:60]!r} is not a file; send each file, with a file name, "
                    "as a part named 'file', and options as query parameters"
                )
                raise invalid(Fault(pointer="", detail=detail))
            name = (part.filename or "")[:200].encode(errors="replace").decode()
            files.append((name or None, await part.read()))
    if not files:
        raise invalid(Fault(pointer="/file", detail="send at least one part named 'file'"))
    return files


def _limits(caller: Caller) -> ReadLimits:
    settings = caller.settings
    return ReadLimits(
        max_unpacked_bytes=settings.max_unpacked_bytes, max_tables=settings.max_tables
    )


def _read(caller: Caller, files: Files, query: ImportQuery) -> Reading:
    settings, limits = caller.settings, _limits(caller)
    try:
        reading = read_tables(files, ReadOptions(**query.model_dump(exclude={"dry_run"})), limits)
    except TooLarge as error:
        for name in ("max_unpacked_bytes", "max_tables"):
            if f"limit {name} " in error.message:
                raise past_limit(settings, name, "the files hold too much", status=413) from None
        raise Problem(413, "limit_exceeded", error.message) from None
    except ReadError as error:
        fault = Fault(
            pointer="", detail=error.message, age=error.age, remedies=error.remedies or None
        )
        raise Problem(422, "unreadable_file", error.message, errors=[fault]) from None
    bodies.check_age_groups(max((len(t.ages) for t in reading.tables), default=0), settings, "")
    return reading


def _report(reading: Reading) -> dict[str, Any]:
    return {name: getattr(reading, name) for name in ReadingReport.model_fields}


def _dry_run(caller: Caller, files: Files, query: ImportQuery) -> str:
    reading = _read(caller, files, query)
    labels = [TableLabels.model_validate(table) for table in reading.tables]
    return DryRun(table_count=len(labels), tables=labels, **_report(reading)).model_dump_json()


def _import(caller: Caller, files: Files, query: ImportQuery, key: str | None) -> Record:
    digests = [(name, hashlib.sha256(content).hexdigest()) for name, content in files if key]
    once = Once(caller, key, "import", query.model_dump(exclude_defaults=True), digests)

    def make() -> Record:
        reading, import_id = _read(caller, files, query), new_id("imp")
        with once.write(import_id) as connection:
            return imports.add(
                connection,
                caller.owner,
                import_id,
                files=[name for name, _ in files if name],
                report=ReadingReport(**_report(reading)).model_dump_json(),
                imported=reading.tables,
            )

    return once.run(make, imports.get)


@router.post(
    "/v1/imports",
    status_code=201,
    response_model=Import,
    responses={200: {"model": DryRun, "description": "A dry run."}, **documented(400, 409, 413)},
    openapi_extra={"requestBody": _BODY},
)
async def create_import(
    caller: Calling,
    request: Request,
    query: Annotated[ImportQuery, Query()],
    key: IdempotencyKey = None,
) -> Response:
    """Turns text files, workbooks or a zip of them into tables: all, or none."""
    files = await _files(request)
    if query.dry_run:
        report = await caller.run(lambda: _dry_run(caller, files, query), heavy=True)
        return tabular.json_response(report)
    row = await caller.run(lambda: _import(caller, files, query, key), heavy=True)
    return tabular.json_response(import_json(row), 201, f"/v1/imports/{row.id}")


@router.post("/v1/previews", responses=documented(400, 413), openapi_extra={"requestBody": _BODY})
async def preview_files(
    caller: Calling, request: Request, query: Annotated[ReadOptions, Query()]
) -> Preview:
    """The first rows and each column's meaning, even of files that an import refuses.

    Nothing is stored.
    """
    files = await _files(request)
    return await caller.run(lambda: preview(files, query, _limits(caller)), heavy=True)


@router.get("/v1/imports", response_model=Page[ImportSummary], responses=tabular.RESPONSES)
async def list_imports(
    caller: Calling, request: Request, query: Annotated[tabular.PageQuery, Query()]
) -> Response:
    """Newest first."""

    def fetch(connection: Connection, cursor: str | None, limit: int) -> list[Any]:
        rows = imports.page(connection, caller.owner, cursor, limit)
        return [ImportSummary.item(row) for row in rows]

    listing = tabular.Listing("imports", list(ImportSummary.model_fields), fetch)
    return await tabular.respond_paged(caller, request, query, listing)


@router.get("/v1/imports/{import_id}", response_model=Import, responses=documented(404))
async def get_import(caller: Calling, import_id: str) -> Response:
    row = await caller.run(lambda: caller.find("import", imports.get, import_id))
    return tabular.json_response(import_json(row))


@router.delete("/v1/imports/{import_id}", status_code=204, responses=documented(404))
async def delete_import(caller: Calling, import_id: str) -> None:
    """Deletes its tables too. Jobs that use them are unaffected."""
    await caller.run(lambda: caller.remove("import", imports.remove, import_id))
