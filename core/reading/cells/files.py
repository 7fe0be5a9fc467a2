"""Files to grids. The format is told by the content, never by the name."""

import bz2
import gzip
import io
import lzma
import re
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import PurePosixPath
from typing import IO

from lifemode.core.reading.cells import (
    delimited,
    encodings,
    json_stat,
    parquet,
    pc_axis,
    workbooks,
    xtbml,
)
from lifemode.core.reading.cells.foreign import refuse_foreign
from lifemode.core.reading.cells.grid import Grid, Malformed, Origin, clean
from lifemode.core.reading.log import Log, NoTable
from lifemode.core.reading.models import Format, ReadError, ReadOptions

_DEEPEST = 3
_CHUNK = 1 << 20
_OLE = bytes.fromhex("d0cf11e0a1b11ae1")
_DAMAGE = (
    *(zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError),
    *(ValueError, OverflowError, lzma.LZMAError, MemoryError),
)
_COMPRESSED: tuple[tuple[bytes, Callable[[IO[bytes]], io.BufferedIOBase]], ...] = (
    (rb"\x1f\x8b", gzip.open),
    (rb"BZh[1-9]1AY&SY", bz2.open),
    (rb"\xfd7zXZ\0", lzma.open),
)
_Reader = Callable[[str, Origin, ReadOptions, Log], Iterator[Grid]]
_STRUCTURED: tuple[tuple[Format, re.Pattern[str], re.Pattern[str] | None, _Reader], ...] = (
    ("px", pc_axis.START, pc_axis.ENCODING, pc_axis.grids),
    ("json-stat", json_stat.START, None, json_stat.grids),
    ("xtbml", xtbml.START, xtbml.ENCODING, xtbml.grids),
)
_NAMES = {
    "px": "PC-Axis file",
    "json-stat": "JSON-stat file",
    "xtbml": "XTbML file",
    "parquet": "Parquet file",
}


def grids(
    content: bytes, origin: Origin, options: ReadOptions, log: Log, depth: int = 0
) -> Iterator[Grid]:
    log.spend("max_files", 1, origin.name)
    if depth > _DEEPEST:
        raise ReadError(f"{origin} lies within too many archives; unpack it first")
    unpack = next((opener for start, opener in _COMPRESSED if re.match(start, content)), None)
    if content.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        yield from _zip(content, origin, options, log, depth)
    elif unpack:
        inner = b"".join(_chunks(lambda: unpack(io.BytesIO(content)), origin, log))
        yield from grids(inner, origin, options, log, depth + 1)
    elif content.startswith(_OLE):
        book = replace(origin, format="xls")
        yield from _well_formed(
            workbooks.sheets(content, len(content), book, options.sheet, log), book
        )
    elif content.startswith(b"PAR1") and b"\0" in content[:_CHUNK]:
        origin = replace(origin, format="parquet")
        yield from _well_formed(parquet.grids(content, origin, log), origin)
    elif not content.strip():
        raise NoTable(f"{origin} is empty")
    else:
        yield from _text(content, origin, options, log)


def _text(content: bytes, origin: Origin, options: ReadOptions, log: Log) -> Iterator[Grid]:
    start = encodings.start_of(content)
    for kind, sign, encoding_sign, read in _STRUCTURED:
        if sign.match(start):
            declared = encoding_sign and encoding_sign.search(start)
            text, encoding = encodings.decode(
                content, options.encoding, origin.name, log, declared[1] if declared else None
            )
            origin = replace(origin, format=kind, encoding=encoding)
            yield from _well_formed(read(text, origin, options, log), origin)
            return
    if not re.search("16|32", options.encoding or ""):  # Their zeros would look like binary.
        refuse_foreign(start, origin.name)
    text, encoding = encodings.decode(content, options.encoding, origin.name, log)
    refuse_foreign(text[: len(start)], origin.name)
    if any(not re.search("[\r\n]", text[i - _CHUNK : i]) for i in range(_CHUNK, len(text), _CHUNK)):
        raise log.too_large("max_columns", f"{origin}, with a line of over a million characters,")
    if max(text.count("\n"), text.count("\r")) > log.left("max_cells"):
        raise log.too_large("max_cells", origin.name)
    rows, separator = delimited.split(text, options.separator, origin.name)
    yield Grid(replace(origin, encoding=encoding, separator=separator), rows, log)


def _well_formed(found: Iterator[Grid], origin: Origin) -> Iterator[Grid]:
    try:
        yield from found
    except Malformed as error:
        if origin.format in _NAMES:
            kind, way = _NAMES[origin.format], "or cut short, so get it again, or as CSV"
        else:
            kind, way = "workbook", "or have a password, so open it and save it again"
        raise ReadError(
            f"{origin} is not a readable {kind} ({error}); it may be damaged {way}"
        ) from None


@contextmanager
def _intact(origin: Origin) -> Iterator[None]:
    try:
        yield
    except ReadError:
        raise
    except _DAMAGE as error:
        raise ReadError(
            f"{origin} cannot be unpacked ({clean(str(error))[:100]}); it may be damaged, cut "
            "short or have a password"
        ) from None


def _chunks(
    opener: Callable[[], IO[bytes] | io.BufferedIOBase], origin: Origin, log: Log
) -> Iterator[bytes]:
    """Counts the bytes as they come, since the sizes that an archive declares may be false."""
    with _intact(origin), opener() as stream:
        while chunk := stream.read(_CHUNK):
            log.spend("max_unpacked_bytes", len(chunk), origin.name)
            yield chunk


def _member(
    archive: zipfile.ZipFile, entry: zipfile.ZipInfo, origin: Origin, log: Log
) -> Iterator[bytes]:
    # zipfile bounds what one read unpacks for these two methods only.
    if entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise ReadError(f"{origin} has an unusual compression; zip it again with the usual one")
    return _chunks(lambda: archive.open(entry), origin, log)


def _zip(
    content: bytes, origin: Origin, options: ReadOptions, log: Log, depth: int
) -> Iterator[Grid]:
    with _intact(origin):
        archive = zipfile.ZipFile(io.BytesIO(content))
    entries, names = archive.infolist(), set(archive.namelist())
    if sum(entry.file_size for entry in entries) > log.left("max_unpacked_bytes"):
        raise log.too_large("max_unpacked_bytes", origin.name)
    if len(entries) > log.left("max_files"):
        raise log.too_large("max_files", origin.name)
    is_ods = {"mimetype", "content.xml"} <= names
    if is_ods or "[Content_Types].xml" in names:
        if not is_ods and not any(name.lower().startswith("xl") for name in names):
            raise NoTable(f"{origin} is a document, not a workbook; save the table as CSV or xlsx")
        size = sum(len(part) for entry in entries for part in _member(archive, entry, origin, log))
        book = replace(origin, format="xlsb" if "xl/workbook.bin" in names else "xlsx")
        book = replace(book, format="ods") if is_ods else book
        yield from _well_formed(workbooks.sheets(content, size, book, options.sheet, log), book)
        return
    misses, is_empty = [], True
    for entry in entries:
        path = PurePosixPath(clean(entry.filename))
        if entry.filename.endswith("/") or path.name.startswith(".") or "__MACOSX" in path.parts:
            continue
        member = Origin(str(path), str(path))
        inner = b"".join(_member(archive, entry, origin, log))
        try:
            for grid in grids(inner, member, options, log, depth + 1):
                is_empty = False
                yield grid
        except NoTable as error:
            log.skip("file", member.name, error.reason(member))
            misses.append(error)
    if misses and is_empty:
        raise NoTable(f"{origin} holds no table: {misses[0].message}", *misses[0].remedies)
