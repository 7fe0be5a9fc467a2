"""Answers with rows as JSON, CSV or xlsx, whole or a page at a time.

A long download is made in batches, each in a turn of its own, so a slow client holds no process.
"""

from collections.abc import AsyncIterator, Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import IO, Any, Literal, NamedTuple
from urllib.parse import urlencode

from fastapi import Request
from pydantic import BaseModel, ConfigDict, Field
from pydantic_core import to_json
from sqlalchemy import Connection
from starlette.concurrency import iterate_in_threadpool
from starlette.responses import Response, StreamingResponse

from lifemode.core.presentation import exports
from lifemode.service.http.account import Account
from lifemode.service.http.gateway import Caller
from lifemode.service.http.heavy import heavy_if
from lifemode.service.http.heavy.spool import Spool
from lifemode.service.http.problems import Fault, Problem, invalid
from lifemode.store import ids
from lifemode.store.tables import batched

Format = Literal["json", "csv", "xlsx"]
Row = Mapping[str, Any]

JSON = "application/json"
XLSX = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"
_FORMATS: dict[str, Format] = {JSON: "json", "text/csv": "csv", XLSX: "xlsx", "*/*": "json"}
_MEDIA_TYPES = {"json": JSON, "csv": "text/csv", "xlsx": XLSX}
RESPONSES: dict[int | str, dict[str, Any]] = {200: {"content": {"text/csv": {}, XLSX: {}}}}

_DEFAULT_PAGE = 100
_LARGEST_PAGE = 1000
_LIGHT_PAGE = 200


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


class Batch(NamedTuple):
    rows: Iterable[Row]
    """May be lazy."""
    rest: "Source | None" = None


Source = Callable[[Account], Batch]
"""Like all that a child may be given, it must be possible to pickle."""


class Download(NamedTuple):
    name: str
    columns: Sequence[str]
    first: Batch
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


def spooled_response(
    caller: Caller,
    content: Spool,
    media_type: str = JSON,
    headers: Mapping[str, str] | None = None,
    status: int = 200,
) -> Response:
    if not content.is_large:
        return Response(content.read(), status, headers, media_type)
    # What a POST has done must be told, whatever else its owner has under way.
    caller.hold(content, may_refuse=caller.request.method == "GET")
    headers = {**(headers or {}), "Content-Length": str(content.size)}
    return StreamingResponse(content.chunks(), status, headers, media_type)


async def respond(
    caller: Caller, query: FormatQuery, prepare: Callable[[Account], Download]
) -> Response:
    request = caller.request
    chosen = format_of(request, query)
    sheet, content = await (caller.offload if chosen == "xlsx" else caller.attempt)(
        _begin, prepare, chosen
    )
    headers = {"Vary": "Accept"}
    if sheet.next:
        following = urlencode({**request.query_params, "cursor": sheet.next})
        headers["Link"] = f'<{request.scope["path"]}?{following}>; rel="next"'
    if chosen != "json":
        headers["Content-Disposition"] = f'attachment; filename="{sheet.name}.{chosen}"'
    if sheet.first.rest is None:
        return spooled_response(caller, content, _MEDIA_TYPES[chosen], headers)
    caller.hold(content)
    chunks = _batches(caller, sheet, chosen, content)
    return StreamingResponse(chunks, headers=headers, media_type=_MEDIA_TYPES[chosen])


async def _batches(
    caller: Caller, sheet: Download, chosen: Format, content: Spool
) -> AsyncIterator[bytes]:
    while True:
        async for chunk in iterate_in_threadpool(content.chunks()):
            yield chunk
        caller.release(content)
        if sheet.first.rest is None:
            return
        sheet, content = await caller.in_child(partial(_go_on, sheet, chosen))
        caller.hold(content, may_refuse=False)


def _begin(
    account: Account, prepare: Callable[[Account], Download], chosen: Format
) -> tuple[Download, Spool]:
    sheet = prepare(account)
    if chosen != "xlsx":
        return _encoded(sheet, chosen, first=True)
    rows = _all_rows(account, sheet.first)
    content = workbook(lambda file: exports.write_xlsx(file, sheet.columns, rows, sheet.name))
    return sheet._replace(first=Batch(())), content


def _go_on(sheet: Download, chosen: Format, account: Account) -> tuple[Download, Spool]:
    assert sheet.first.rest
    return _encoded(sheet._replace(first=sheet.first.rest(account)), chosen, first=False)


def _encoded(sheet: Download, chosen: Format, *, first: bool) -> tuple[Download, Spool]:
    """What is left of the download, and the bytes of its batch."""
    rows, rest = sheet.first
    if chosen == "csv":
        content = Spool(exports.csv_chunks(sheet.columns, rows, header=first))
    else:
        content = Spool([b'{"items":['] * first)
        for i, some in enumerate(batched(rows, 2000)):
            content.write(b"," * bool(i or not first) + to_json(some)[1:-1])
        if rest is None:
            content.write(b'],"next":' + to_json(sheet.next) + b"}")
    return sheet._replace(first=Batch((), rest)), content


def _all_rows(account: Account, batch: Batch) -> Iterator[Row]:
    yield from batch.rows
    while batch.rest:
        batch = batch.rest(account)
        yield from batch.rows


def too_many_rows() -> Problem:
    detail = f"{exports.TooManyRows()}; ask for CSV, or for pages with `limit`"
    return invalid(Fault(location="query", pointer="/format", detail=detail))


def workbook(write: Callable[[IO[bytes]], None]) -> Spool:
    content = Spool()
    try:
        write(content.file)
    except exports.TooManyRows:
        raise too_many_rows() from None
    content.size = content.file.seek(0, 2)
    return content


def _alone(item: Row) -> Iterable[Row]:
    return [item]


@dataclass(frozen=True)
class Listing:
    name: str
    columns: Sequence[str]
    fetch: Callable[[Connection, str, str | None, int], list[tuple[str, Row]]]
    """Takes an owner, a cursor and a limit. Gives each item beside the cursor that follows it."""
    spread: Callable[[Row], Iterable[Row]] = _alone
    """An item's rows in CSV and xlsx."""


async def respond_paged(caller: Caller, query: PageQuery, listing: Listing) -> Response:
    as_json = format_of(caller.request, query) == "json"
    return await respond(caller, query, partial(_listed, listing, query, as_json))


def _listed(listing: Listing, query: PageQuery, as_json: bool, account: Account) -> Download:
    if not as_json and query.limit is None:
        whole = _from_cursor(listing, query.cursor, _DEFAULT_PAGE, account)
        return Download(listing.name, listing.columns, whole)
    items, following = _page(listing, query.cursor, query.limit or _DEFAULT_PAGE, account)
    rows = items if as_json else _spread(listing, items)
    return Download(listing.name, listing.columns, Batch(rows), following)


def _from_cursor(listing: Listing, cursor: str | None, limit: int, account: Account) -> Batch:
    items, following = _page(listing, cursor, limit, account)
    rest = partial(_from_cursor, listing, following, _LARGEST_PAGE) if following else None
    return Batch(_spread(listing, items), rest)


def _page(
    listing: Listing, cursor: str | None, limit: int, account: Account
) -> tuple[list[Row], str | None]:
    with account.database.read() as connection:
        found = listing.fetch(connection, account.owner, cursor, min(limit, _LIGHT_PAGE) + 1)
        if limit > _LIGHT_PAGE and len(found) > _LIGHT_PAGE:
            heavy_if(True)
            found += listing.fetch(connection, account.owner, found[-1][0], limit - _LIGHT_PAGE)
    following = found[limit - 1][0] if len(found) > limit else None
    return [item for _, item in found[:limit]], following


def _spread(listing: Listing, items: list[Row]) -> Iterator[Row]:
    return (row for item in items for row in listing.spread(item))
