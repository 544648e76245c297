"""Paths, bytes and streams as sources."""

from __future__ import annotations

import io
import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any, NoReturn, TypeAlias, TypeVar

from c3dschema._document.files import File, Glance, Stream
from c3dschema._document.sources import Memory, Source
from c3dschema._errors import C3DError, access_error
from c3dschema._system.watch import open_to_read

Readable: TypeAlias = str | os.PathLike[str] | bytes | bytearray | memoryview | IO[bytes]
_Result = TypeVar("_Result")
_THREADED_BYTES = 4 << 20
"""From here on, numpy's large pages and several threads read faster than one call."""


@contextmanager
def opened(readable: Readable) -> Iterator[Source]:
    """The bytes of `readable`, read when asked for if it can seek.

    A file is closed when the block ends, unless a trial holds it by then.
    """
    source = _source_of(readable, lazy=True)
    try:
        yield source
    finally:
        for file in source.files:
            file.let_go()


def at_a_glance(path: Path, work: Callable[[Source], _Result]) -> _Result:
    """What `work` makes of a file's bytes, of which it reads few, and keeps none."""
    try:
        stream = _open(path)
    except (OSError, ValueError) as error:
        _raise_for(path, error)
    try:
        with stream:
            if not stream.seekable():
                return work(Memory(stream.readall()))
            return work(Glance(stream, os.fstat(stream.fileno()).st_size))
    except OSError as error:
        _raise_for(path, error)


def bytes_of(readable: Readable) -> Source:
    """The bytes of `readable`, in memory."""
    return _source_of(readable, lazy=False)


def _source_of(readable: Readable, *, lazy: bool) -> Source:
    if isinstance(readable, bytes | bytearray | memoryview):
        return Memory(bytes(readable))
    try:
        if isinstance(readable, str | os.PathLike):
            return _of_path(readable, lazy)
        return _of_stream(readable, lazy)
    except (OSError, ValueError, EOFError) as error:
        _raise_for(readable, error)


def _raise_for(readable: Readable, error: Exception) -> NoReturn:
    if isinstance(error, C3DError):
        raise error
    if isinstance(error, OSError):
        raise access_error("read", readable, error) from error
    raise C3DError(f"cannot read {readable!r}: {error}") from error


def _open(path: str | os.PathLike[str]) -> io.FileIO:
    try:
        return open_to_read(path)
    except (IsADirectoryError, PermissionError):
        if Path(path).is_dir():
            raise C3DError(f"{path} is a folder, not a C3D file") from None
        raise


def _of_path(path: str | os.PathLike[str], lazy: bool) -> Source:
    stream, is_held = _open(path), False
    try:
        # A device such as /dev/zero states a size of 0, and has no end to read up to.
        size = os.fstat(stream.fileno()).st_size
        if 0 < size < _THREADED_BYTES and not lazy:
            data = stream.read(size + 1)
            return Memory(data if len(data) == size else data + stream.readall())
        if not stream.seekable():
            return Memory(stream.readall())
        file = File(stream, path)
        is_held = lazy
        return file if lazy else Memory(file.read(0, file.size))
    finally:
        if not is_held:
            stream.close()


def _of_stream(stream: Any, lazy: bool) -> Source:
    if not hasattr(stream, "read"):
        raise C3DError(f"expected a path, bytes or a binary stream, not {type(stream).__name__}")
    if isinstance(stream, io.TextIOBase):
        raise C3DError("the stream is in text mode: open the file with 'rb'")
    if lazy and hasattr(stream, "seekable") and stream.seekable():
        source = Stream(stream, getattr(stream, "name", "the stream"))
        source.watch()
        return source
    return Memory(bytes(stream.read()))
