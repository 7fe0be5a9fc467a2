"""Files in, tables out."""

import asyncio
import hashlib
from collections.abc import AsyncGenerator
from typing import Annotated, Any, NamedTuple

from fastapi import APIRouter, Query, Request, Response
from pydantic import Field
from sqlalchemy import Connection
from starlette.datastructures import Headers, UploadFile
from starlette.formparsers import MultiPartException, MultiPartParser

from lifemode.core.reading import ReadError, Reading, ReadLimits, ReadOptions, TooLarge, read_tables
from lifemode.core.reading.preview import Preview, preview
from lifemode.service.http import bodies, tabular
from lifemode.service.http.account import Account
from lifemode.service.http.gateway import Calling
from lifemode.service.http.heavy.spool import Spool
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
from lifemode.store import imports, tables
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


class _Upload(NamedTuple):
    body: Spool
    content_type: str


def _files(upload: _Upload) -> Files:
    if not upload.content_type.lower().startswith("multipart/form-data"):
        return [(None, upload.body.read())]
    try:
        return asyncio.run(_parts(upload))
    except MultiPartException as error:
        raise Problem(400, "bad_request", error.message) from None


async def _parts(upload: _Upload) -> Files:
    async def chunks() -> AsyncGenerator[bytes]:
        for chunk in upload.body.chunks():
            yield chunk

    headers = Headers({"content-type": upload.content_type})
    form = await MultiPartParser(headers, chunks(), max_files=ReadLimits().max_files).parse()
    files: Files = []
    try:
        for name, part in form.multi_items():
            if name != "file" or not isinstance(part, UploadFile):
                detail = (
                    f"the part {name[:60]!r} is not a file; send each file, with a file name, "
                    "as a part named 'file', and options as query parameters"
                )
                raise invalid(Fault(pointer="", detail=detail))
            name = (part.filename or "")[:200].encode(errors="replace").decode()
            files.append((name or None, await part.read()))
    finally:
        await form.close()
    if not files:
        raise invalid(Fault(pointer="/file", detail="send at least one part named 'file'"))
    return files


def _limits(account: Account) -> ReadLimits:
    settings = account.settings
    return ReadLimits(
        max_unpacked_bytes=settings.max_unpacked_bytes, max_tables=settings.max_tables
    )


def _read(account: Account, files: Files, query: ImportQuery) -> Reading:
    settings, limits = account.settings, _limits(account)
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


def _dry_run(account: Account, upload: _Upload, query: ImportQuery) -> Spool:
    reading = _read(account, _files(upload), query)
    labels = [TableLabels.model_validate(table) for table in reading.tables]
    found = DryRun(table_count=len(labels), tables=labels, **_report(reading))
    return Spool([found.model_dump_json().encode()])


def _preview(account: Account, upload: _Upload, query: ReadOptions) -> Spool:
    return Spool([preview(_files(upload), query, _limits(account)).model_dump_json().encode()])


def _import(
    account: Account, upload: _Upload, query: ImportQuery, key: str | None
) -> tuple[str, Spool]:
    files = _files(upload)
    digests = [(name, hashlib.sha256(content).hexdigest()) for name, content in files if key]
    once = Once(account, key, "import", query.model_dump(exclude_defaults=True), digests)

    def make() -> Record:
        reading, import_id = _read(account, files, query), new_id("imp")
        report = ReadingReport(**_report(reading)).model_dump_json()
        rows = tables.rows_of_import(account.owner, import_id, reading.tables)
        names = [name for name, _ in files if name]
        with once.write(import_id) as connection:
            return imports.add(
                connection, account.owner, import_id, files=names, report=report, imported=rows
            )

    row = once.run(make, imports.get)
    return row.id, Spool([import_json(row).encode()])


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
    async with caller.body() as body:
        upload = _Upload(body, request.headers.get("content-type", ""))
        if query.dry_run:
            return tabular.spooled_response(caller, await caller.offload(_dry_run, upload, query))
        import_id, content = await caller.offload(_import, upload, query, key)
    headers = {"Location": f"/v1/imports/{import_id}"}
    return tabular.spooled_response(caller, content, headers=headers, status=201)


@router.post(
    "/v1/previews",
    response_model=Preview,
    responses=documented(400, 413),
    openapi_extra={"requestBody": _BODY},
)
async def preview_files(
    caller: Calling, request: Request, query: Annotated[ReadOptions, Query()]
) -> Response:
    """The first rows and each column's meaning, even of files that an import refuses.

    Nothing is stored.
    """
    async with caller.body() as body:
        upload = _Upload(body, request.headers.get("content-type", ""))
        return tabular.spooled_response(caller, await caller.offload(_preview, upload, query))


def _fetch(connection: Connection, owner: str, cursor: str | None, limit: int) -> list[Any]:
    return [ImportSummary.item(row) for row in imports.page(connection, owner, cursor, limit)]


@router.get("/v1/imports", response_model=Page[ImportSummary], responses=tabular.RESPONSES)
async def list_imports(caller: Calling, query: Annotated[tabular.PageQuery, Query()]) -> Response:
    """Newest first."""
    listing = tabular.Listing("imports", list(ImportSummary.model_fields), _fetch)
    return await tabular.respond_paged(caller, query, listing)


@router.get("/v1/imports/{import_id}", response_model=Import, responses=documented(404))
async def get_import(caller: Calling, import_id: str) -> Response:
    row = await caller.run(lambda: caller.find("import", imports.get, import_id))
    return tabular.json_response(import_json(row))


@router.delete("/v1/imports/{import_id}", status_code=204, responses=documented(404))
async def delete_import(caller: Calling, import_id: str) -> None:
    """Deletes its tables too. Jobs that use them are unaffected."""
    await caller.run(lambda: caller.remove("import", imports.remove, import_id))
