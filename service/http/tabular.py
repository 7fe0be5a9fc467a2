"""Answers with rows as JSON, CSV or xlsx, whole or a page at a time."""

import tempfile
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from functools import partial
from typing import IO, Any, Literal, NamedTuple
from urllib.parse import urlencode

from fastapi import Request
from pydantic import BaseModel, ConfigDict, Field
from pydantic_core import to_json
from sqlalchemy import Connection
from starlette.responses import Response, StreamingResponse

from lifemode.core.presentation import exports
from lifemode.service.http.gateway import Caller
from lifemode.service.http.problems import Fault, Problem, invalid
from lifemode.store import ids
from lifemode.store.tables import batched

Format = Literal["json", "csv", "xlsx"]
Row = Mapping[str, Any]

JSON = "application/json"
XLSX = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"
_FORMATS: dict[str, Format] = {JSON: "json", "text/csv": "csv", XLSX: "xlsx", "*/*": "json"}
RESPONSES: dict[int | str, dict[str, Any]] = {200: {"content": {"text/csv": {}, XLSX: {}}}}

_DEFAULT_PAGE = 100
_LARGEST_PAGE = 1000


class FormatQuery(BaseModel):
    model_config = ConfigDict(extra="forbid")

    format: Format | None = Field(None, description="By default as `Accept` says, or JSON.")


class PageQuery(FormatQuery):
    limit: int | None = Field(
        None,
        ge=1,
        le=_LARGEST_PAGE,
        description=f"By default {_DEFAULT_PAGE} items in JSON, and all in CSV and xlsx.",
    )
    cursor: str | None = Field(
        None, pattern=f"^{ids.PATTERN}$", description="The previous page's `next`."
    )


class Download(NamedTuple):
    name: str
    columns: Sequence[str]
    rows: Iterable[Row]
    """May be lazy: it is consumed in a thread."""
    next: str | None = None


def format_of(request: Request, query: FormatQuery) -> Format:
    if query.format:
        return query.format
    offers = []
    for entry in request.headers.get("accept", "").lower().replace(" ", "").split(","):
        media_type, _, quality = entry.partition(";q=")
        if chosen := _FORMATS.get(media_type.partition(";")[0]):
            weight = quality[:5] or "1"
            if weight.replace(".", "", 1).isdecimal() and float(weight) > 0:
                offers.append((float(weight), media_type != "*/*", chosen))
    return max(offers, key=lambda offer: offer[:2])[2] if offers else "json"


def json_response(content: str | bytes, status: int = 200, location: str | None = None) -> Response:
    return Response(content, status, {"Location": location} if location else None, JSON)


async def respond(caller: Caller, request: Request, chosen: Format, sheet: Download) -> Response:
    headers = {"Vary": "Accept"}
    if sheet.next:
        query = urlencode({**request.query_params, "cursor": sheet.next})
        headers["Link"] = f'<{request.scope["path"]}?{query}>; rel="next"'
    if chosen == "json" and isinstance(sheet.rows, list):
        content = to_json({"items": sheet.rows, "next": sheet.next})
        return Response(content, headers=headers, media_type=JSON)
    if chosen == "json":
        return StreamingResponse(_json_chunks(sheet), headers=headers, media_type=JSON)
    headers["Content-Disposition"] = f'attachment; filename="{sheet.name}.{chosen}"'
    if chosen == "csv":
        chunks = exports.csv_chunks(sheet.columns, sheet.rows)
        return StreamingResponse(chunks, headers=headers, media_type="text/csv")
    write = partial(
        exports.write_xlsx, columns=sheet.columns, rows=sheet.rows, sheet_name=sheet.name
    )
    return await respond_xlsx(caller, write, headers)


async def respond_xlsx(
    caller: Caller, write: Callable[[IO[bytes]], None], headers: dict[str, str]
) -> Response:
    file = await caller.run(lambda: _workbook(write), heavy=True)
    headers["Content-Length"] = str(file.tell())
    return StreamingResponse(_file_chunks(file), headers=headers, media_type=XLSX)


def _json_chunks(sheet: Download) -> Iterator[bytes]:
    yield b'{"items":['
    for i, batch in enumerate(batched(sheet.rows, 2000)):
        yield (b"," if i else b"") + to_json(batch)[1:-1]
    yield b'],"next":' + to_json(sheet.next) + b"}"


def too_many_rows() -> Problem:
    detail = f"{exports.TooManyRows()}; ask for CSV, or for pages with `limit`"
    return invalid(Fault(location="query", pointer="/format", detail=detail))


def _workbook(write: Callable[[IO[bytes]], None]) -> IO[bytes]:
    with ExitStack() as on_failure:
        file = on_failure.enter_context(tempfile.TemporaryFile())
        try:
            write(file)
        except exports.TooManyRows:
            raise too_many_rows() from None
        file.seek(0, 2)
        on_failure.pop_all()
    return file


def _file_chunks(file: IO[bytes]) -> Iterator[bytes]:
    with file:
        file.seek(0)
        while chunk := file.read(2**18):
            yield chunk


@dataclass(frozen=True)
class Listing:
    name: str
    columns: Sequence[str]
    fetch: Callable[[Connection, str | None, int], list[tuple[str, Row]]]
    """Takes a cursor and a limit, and gives each item beside the cursor that follows it."""
    spread: Callable[[Row], Iterable[Row]] = lambda item: [item]
    """An item's rows in CSV and xlsx."""


async def respond_paged(
    caller: Caller, request: Request, query: PageQuery, listing: Listing
) -> Response:
    def page(cursor: str | None, limit: int) -> tuple[list[Row], str | None]:
        with caller.database.read() as connection:
            found = listing.fetch(connection, cursor, limit + 1)
        following = found[limit - 1][0] if len(found) > limit else None
        return [item for _, item in found[:limit]], following

    def with_the_rest(items: list[Row], cursor: str | None) -> Iterator[Row]:
        yield from items
        while cursor:
            items, cursor = page(cursor, _LARGEST_PAGE)
            yield from items

    chosen = format_of(request, query)
    first, following = await caller.run(lambda: page(query.cursor, query.limit or _DEFAULT_PAGE))
    rows: Iterable[Row] = first
    if chosen != "json":
        if query.limit is None:
            rows, following = with_the_rest(first, following), None
        rows = (row for item in rows for row in listing.spread(item))
    sheet = Download(listing.name, listing.columns, rows, following)
    return await respond(caller, request, chosen, sheet)
