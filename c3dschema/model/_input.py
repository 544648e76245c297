"""Paths, bytes and streams as sources."""

from __future__ import annotations

import io
import os
from pathlib import Path
from typing import IO, Any, TypeAlias

from c3dschema._errors import C3DError, access_error
from c3dschema.model._sources import File, Memory, Source

Readable: TypeAlias = str | os.PathLike[str] | bytes | bytearray | memoryview | IO[bytes]
_THREADED_BYTES = 4 << 20
"""From here on, numpy's large pages and several threads read faster than one call."""


def source_of(readable: Readable, *, lazy: bool) -> Source:
    """The bytes of `readable`: read at once, or if `lazy` and it can seek, when asked for."""
    if isinstance(readable, bytes | bytearray | memoryview):
        return Memory(bytes(readable))
    try:
        if isinstance(readable, str | os.PathLike):
            return _of_path(readable, lazy)
        return _of_stream(readable, lazy)
    except C3DError:
        raise
    except OSError as error:
        raise access_error("read", readable, error) from error
    except (ValueError, EOFError) as error:
        raise C3DError(f"cannot read {readable!r}: {error}") from error


def _of_path(path: str | os.PathLike[str], lazy: bool) -> Source:
    try:
        stream = io.FileIO(path)
    except (IsADirectoryError, PermissionError):
        if Path(path).is_dir():
            raise C3DError(f"{path} is a folder, not a C3D file") from None
        raise
    is_small = not lazy and os.fstat(stream.fileno()).st_size < _THREADED_BYTES
    if is_small or not stream.seekable():
        with stream:
            return Memory(stream.readall())
    file = File(stream, path, owned=True)
    if lazy:
        return file
    with stream:
        return Memory(file.read(0, file.size))


def _of_stream(stream: Any, lazy: bool) -> Source:
    if not hasattr(stream, "read"):
        raise C3DError(f"expected a path, bytes or a binary stream, not {type(stream).__name__}")
    if isinstance(stream, io.TextIOBase):
        raise C3DError("the stream is in text mode: open the file with 'rb'")
    if lazy and hasattr(stream, "seekable") and stream.seekable():
        return File(stream, getattr(stream, "name", "the stream"), owned=False)
    return Memory(bytes(stream.read()))
