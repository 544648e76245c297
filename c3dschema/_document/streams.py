"""Sources as the streams that `C3DFile` parses and builds, with its bulk regions left lazy."""

from __future__ import annotations

import io
from typing import Any

from c3dschema._document.sources import Memory, Source

_HEAD_BYTES = 4 << 10


def reader_of(source: Source) -> Any:
    """A stream over a source. A region that is deferred is not read, and parses as its offsets."""
    whole = source.whole if isinstance(source, Memory) else None
    return _Reader(source) if whole is None else _BytesReader(whole)


class _BytesReader(io.BytesIO):
    """Far quicker than `_Reader`. It shares the bytes that it is given."""

    def defer_reading(self, size: int) -> range:
        start = self.tell()
        return range(start, self.seek(start + size))


class _Reader:
    def __init__(self, source: Source) -> None:
        self._source, self._position = source, 0
        # Parsing makes many small reads here, and each read of a file checks it for changes.
        self._head = source.peek(0, _HEAD_BYTES)

    def tell(self) -> int:
        return self._position

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        self._position = (0, self._position, self._source.size)[whence] + offset
        return self._position

    def read(self, size: int) -> bytes:
        start, stop = self._position, self._position + size
        data = self._head[start:stop]
        if stop > len(self._head):
            data += self._source.peek(start + len(data), stop)
        self._position += len(data)
        return data

    def defer_reading(self, size: int) -> range:
        start = self._position
        self._position += size
        return range(start, self._position)


class Collector(io.BytesIO):
    """A stream that keeps what is built as a list of pieces: built bytes, and deferred sources."""

    def __init__(self) -> None:
        super().__init__()
        self.pieces: list[bytes | Source] = []

    def defer_writing(self, source: Source) -> None:
        self.pieces += [self.getvalue(), source]
        self.seek(0)
        self.truncate()
