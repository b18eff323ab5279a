"""Compressed files, unpacked in memory and within the limits."""

import bz2
import gzip
import io
import lzma
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import IO, Any

from cpue_core.base.errors import InputError
from cpue_core.intake import limits

_STREAMS: dict[bytes, Callable[..., Any]] = {b"\x1f\x8b": gzip.open, b"\xfd7zXZ\0": lzma.open}
_STREAMS |= {b"BZh%d1AY" % level: bz2.open for level in range(1, 10)}
_CHUNK, _HELD = 2**22, 2**27


@contextmanager
def archive_errors(name: str) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except (
        OSError,
        EOFError,
        ValueError,
        OverflowError,
        RuntimeError,
        zlib.error,
        lzma.LZMAError,
        zipfile.BadZipFile,
    ) as error:
        why = "is protected by a password" if "password" in str(error) else "is damaged or incomplete"
        raise InputError(f"{name} {why}, and cannot be unpacked. Get a fresh copy, or save it uncompressed.") from None


def _read(name: str, opener: Callable[[], IO[bytes]]) -> bytes:
    """Past 128 MB the rest is only measured, and read a second time if it keeps within the limits."""
    chunks, size, lines, is_text = [], 0, 0, True
    with archive_errors(name):
        with opener() as stream:
            while chunk := stream.read(_CHUNK):
                is_text = is_text and (size > 0 or b"\0" not in chunk) and not (size == 0 and chunk.startswith(b"<"))
                size, lines = size + len(chunk), lines + (chunk.count(b"\n") if is_text else 0)
                limits.check_unpacked(name, size)
                limits.check_shape(name, rows=lines - 1000)
                if size <= _HELD:
                    chunks += [chunk]
        if size <= _HELD:
            return b"".join(chunks)
        del chunks
        with opener() as stream:
            return stream.read(size)


def decompressed(name: str, content: bytes) -> bytes:
    """The content of a gzip, bzip2 or xz file; any other file as it is."""
    for _ in range(2):  # A compressed R file may have been gzipped again.
        opener = next((opener for magic, opener in _STREAMS.items() if content.startswith(magic)), None)
        if opener is not None:
            content = _read(name, lambda opener=opener, packed=content: opener(io.BytesIO(packed)))  # type: ignore[misc]
    return content


def is_zip(content: bytes) -> bool:
    return content.startswith((b"PK\x03\x04", b"PK\x05\x06"))


class Archive:
    """A zip file. Members are only ever read into memory, so their names cannot lead anywhere."""

    def __init__(self, name: str, content: bytes) -> None:
        self.name = name
        with archive_errors(name):
            self._zip = zipfile.ZipFile(io.BytesIO(content))
        members = [item for item in self._zip.infolist() if not item.filename.endswith("/")]
        limits.check_unpacked(name, sum(item.file_size for item in members))
        hidden = ("__MACOSX", ".", "~$")
        parts = {item.filename: item.filename.replace("\\", "/").split("/") for item in members if item.file_size}
        self.every_member = list(parts)
        self.members = [
            name for name, path in parts.items() if path[0] != hidden[0] and not path[-1].startswith(hidden)
        ]

    def read(self, member: str) -> bytes:
        return _read(self.name, lambda: self._zip.open(member))

    def chunks(self, member: str) -> Iterator[bytes]:
        with archive_errors(self.name), self._zip.open(member) as stream:
            while chunk := stream.read(_CHUNK):
                yield chunk
