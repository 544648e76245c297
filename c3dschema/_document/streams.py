"""Sources as the streams that `C3DFile` parses and builds, with its bulk regions left lazy."""

from __future__ import annotations

import io

from c3dschema._document.sources import Source

_HEAD_BYTES = 4 << 10


class Reader:
    """A stream over a source. A region that is deferred is a slice of it, which is not read."""

    def __init__(self, source: Source) -> None:
        self._source, self._position = source, 0
        # Parsing makes many small reads here, and each read of a file checks it for changes.
        self._head = source.peek(0, _HEAD_BYTES)

    def tell(self) -> int:
        return self._position

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        origins = {io.SEEK_SET: 0, io.SEEK_CUR: self._position, io.SEEK_END: self._source.size}
        self._position = origins[whence] + offset
        return self._position

    def read(self, size: int) -> bytes:
        start, stop = self._position, self._position + size
        data = self._head[start:stop]
        if stop > len(self._head):
            data += self._source.peek(start + len(data), stop)
        self._position += len(data)
        return data

    def defer_reading(self, size: int) -> Source:
        start = min(self._position, self._source.size)
        self._position = min(start + size, self._source.size)
        return self._source.slice(start, self._position)


class Collector(io.BytesIO):
    """A stream that keeps what is built as a list of pieces: built bytes, and deferred sources."""

    def __init__(self) -> None:
        super().__init__()
        self.pieces: list[bytes | Source] = []

    def defer_writing(self, source: Source) -> None:
        self.pieces += [self.getvalue(), source]
        self.seek(0)
        self.truncate()
