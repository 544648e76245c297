"""Compressed files: how much is unpacked, and gzip."""

from __future__ import annotations

import io
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import PurePath
from typing import IO, BinaryIO, TypeVar, cast

from c3dschema._errors import C3DError

GZIP_SIGNATURE = b"\x1f\x8b\x08"
GZIP_SUFFIX = ".gz"
UNPACKING_LIMIT = 1 << 30
"""Unpacked bytes are held in memory, and a megabyte of zeros unpacks to a thousand."""
_CHUNK_BYTES = 1 << 20
_Path = TypeVar("_Path", bound=PurePath)


def has_gzip_name(path: PurePath) -> bool:
    return path.suffix.lower() == GZIP_SUFFIX


def unpacked_name(path: _Path) -> _Path:
    """`walk.c3d` for `walk.c3d.gz`. Any other name stays."""
    return path.with_suffix("") if has_gzip_name(path) else path


def check_within_limit(size: int, name: object) -> None:
    if size > UNPACKING_LIMIT:
        raise C3DError(
            f"{name} holds more than the {UNPACKING_LIMIT >> 20:,} MiB that are unpacked or "
            "fetched into memory: unpack it to a local file first"
        )


def read_within_limit(stream: IO[bytes] | io.BufferedIOBase, name: object) -> bytes:
    """All of a stream, whatever size it claims to have."""
    whole = io.BytesIO()
    while chunk := stream.read(_CHUNK_BYTES):
        check_within_limit(whole.tell() + len(chunk), name)
        whole.write(chunk)
    return whole.getvalue()


@contextmanager
def foreign_errors_named(name: object) -> Iterator[None]:
    """Each decompressor and each remote file system raises errors of its own classes."""
    try:
        yield
    except (C3DError, MemoryError, FileNotFoundError, Warning):
        raise
    except Exception as error:
        raise C3DError(f"cannot read {name}: {str(error) or type(error).__name__}") from error


def gunzipped(packed: bytes, name: object) -> bytes:
    import gzip

    with foreign_errors_named(name), gzip.GzipFile(fileobj=io.BytesIO(packed)) as stream:
        return read_within_limit(stream, name)


@contextmanager
def gzipping(target: BinaryIO) -> Iterator[BinaryIO]:
    """The header gets no name and no time, so that equal contents give equal files."""
    import gzip

    with gzip.GzipFile("", "wb", compresslevel=6, fileobj=target, mtime=0) as stream:
        yield cast("BinaryIO", stream)
