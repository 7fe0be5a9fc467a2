"""Bytes that may be many, and their way between the gateway and a child."""

import io
import pickle
import weakref
from collections.abc import Iterable, Iterator
from multiprocessing.connection import Connection
from tempfile import SpooledTemporaryFile
from typing import IO, Any

SMALL = 2**18
_CHUNK = 2**18


class Spool:
    """In memory while they are few, and then in a file with no name, which no crash can leave."""

    def __init__(self, chunks: Iterable[bytes] = ()) -> None:
        self.file: IO[bytes] = SpooledTemporaryFile(SMALL)  # noqa: SIM115
        self.size = 0
        self._close = weakref.finalize(self, self.file.close)
        for chunk in chunks:
            self.write(chunk)

    @property
    def is_large(self) -> bool:
        return self.size > SMALL

    def write(self, chunk: bytes) -> None:
        if self.size + len(chunk) > SMALL:
            self.file.fileno()  # Moves it to disk first, which spares a copy in memory.
        self.size += self.file.write(chunk)

    def read(self) -> bytes:
        self.file.seek(0)
        return self.file.read()

    def chunks(self) -> Iterator[bytes]:
        self.file.seek(0)
        while chunk := self.file.read(_CHUNK):
            yield chunk

    def close(self) -> None:
        self._close()


def send(pipe: Connection, value: object) -> None:
    """The value's pickle, and then each spool in it, a chunk at a time."""
    pickler = _Pickler(pickled := io.BytesIO())
    pickler.spools = []
    pickler.dump(value)
    pipe.send_bytes(pickled.getvalue())
    for spool in pickler.spools:
        for chunk in spool.chunks():
            pipe.send_bytes(chunk)
        pipe.send_bytes(b"")


def receive(pipe: Connection) -> Any:
    unpickler = _Unpickler(io.BytesIO(pipe.recv_bytes()))
    unpickler.spools = []
    value = unpickler.load()
    for spool in unpickler.spools:
        while chunk := pipe.recv_bytes():
            spool.write(chunk)
    return value


class _Pickler(pickle.Pickler):
    spools: list[Spool]

    def persistent_id(self, value: object) -> str | None:
        if not isinstance(value, Spool):
            return None
        self.spools.append(value)
        return "spool"


class _Unpickler(pickle.Unpickler):
    spools: list[Spool]

    def persistent_load(self, name: str) -> Spool:
        self.spools.append(Spool())
        return self.spools[-1]
