"""The whole state of a trial. An edit makes a new one, so a refused edit changes nothing."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cached_property
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from c3dschema._errors import C3DError
from c3dschema.arrays._blocks import map_blocks
from c3dschema.arrays._dtypes import Octets, Records, as_records, frame_dtype
from c3dschema.layout import Finding
from c3dschema.layout._evidence import PROLOGUE_SIZE, Evidence
from c3dschema.layout._record_findings import record_findings
from c3dschema.layout._settle import settle
from c3dschema.layout._table import Table
from c3dschema.model._sources import Memory, Reader, Source
from c3dschema.structs import BLOCK
from c3dschema.structs._base import Fields
from c3dschema.structs._chain import build_unchecked, read_records
from c3dschema.structs._compiled import parse_compiled
from c3dschema.structs._places import locate
from c3dschema.structs.header import header as header_struct
from c3dschema.structs.parameters import PROLOGUE

_Result = TypeVar("_Result")


class Document:
    """The parsed header and records, the other bytes of the file, and what they mean.

    `source` spans the whole file, but its bytes under the header and the records are never read:
    those are built from their fields.
    """

    def __init__(
        self,
        header_start: int,
        header: Fields | None,
        prologue: Fields,
        table: Table,
        source: Source,
    ) -> None:
        self.header, self.prologue, self.table, self.source = header, prologue, table, source
        self.evidence = Evidence(header_start, header, prologue, table, source.size, source.peek)
        self.layout, self.layout_findings = settle(self.evidence)
        self.encoding = self.layout.encoding
        self._memos: dict[str, Any] = {}

    @classmethod
    def parse(cls, source: Source) -> Document:
        """Take the steps of `C3DFile` that come before the frames, and leave those unread."""
        stream = Reader(source)
        places = locate(stream)
        start = stream.seek(places.parameters + PROLOGUE_SIZE)
        prologue = parse_compiled(PROLOGUE, source.peek(places.parameters, start))
        records = read_records(places.numbers, stream, places.frames)
        table = Table(places.numbers, records, start, stream.tell() - start)
        header_start = places.parameters if places.header is None else places.header
        return cls(header_start, places.header_fields, prologue, table, source)

    @cached_property
    def findings(self) -> list[Finding]:
        return [*record_findings(self.evidence, self.layout), *self.layout_findings]

    @cached_property
    def frames(self) -> Source:
        return self.source.slice(self.layout.frames_start, self.layout.frames_stop)

    def records(self, start: int, stop: int) -> Records:
        """The stored frames between two indices."""
        size = self.encoding.frame_size
        data = self.frames.read(start * size, stop * size)
        return as_records(data, frame_dtype(self.encoding), stop - start)

    def scan(self, work: Callable[[Records, slice], _Result]) -> list[_Result]:
        """Call `work` on each block of stored frames, with their indices."""
        size = self.encoding.frame_size
        return map_blocks(
            lambda start, stop: work(self.records(start, stop), slice(start, stop)),
            self.layout.frame_count if size else 0,
            size,
        )

    def cached(self, name: str, compute: Callable[[], NDArray[Any]]) -> NDArray[Any]:
        """A read-only array that is computed on first use."""
        return self.memo(name, lambda: read_only(compute()))

    def memo(self, name: str, compute: Callable[[], _Result]) -> _Result:
        """Anything that follows from the document, computed on first use."""
        if name not in self._memos:
            self._memos[name] = compute()
        return self._memos[name]  # type: ignore[no-any-return]

    def is_cached(self, name: str) -> bool:
        return name in self._memos

    def times(self, samples_per_frame: int) -> NDArray[np.float64]:
        """Seconds from frame 1 of the recording, for each of so many samples a frame."""
        layout = self.layout
        count = layout.frame_count * samples_per_frame
        if not count:
            return np.zeros(0)
        if not layout.point_rate:
            raise C3DError("the file has no rate, so no times: set POINT:RATE")
        start = (layout.first_frame - 1) * samples_per_frame
        samples = np.arange(start, start + count, dtype=np.int64)
        return samples / (layout.point_rate * samples_per_frame)

    def pieces(self) -> Iterator[bytes | Octets]:
        """The file, in order."""
        evidence, numbers = self.evidence, self.table.numbers
        yield bytes(evidence.header_start)
        if self.header is not None:
            yield header_struct(numbers).build(self.header)
            after_header = evidence.header_start + BLOCK
            yield from self.source.slice(after_header, evidence.parameters_start).chunks()
        yield PROLOGUE.build(self.prologue)
        yield build_unchecked(numbers, self.table.records)
        yield from self.source.slice(evidence.records_stop, self.source.size).chunks()

    def to_bytes(self) -> bytes:
        return b"".join(memoryview(piece) for piece in self.pieces())  # type: ignore[arg-type]

    def __reduce__(self) -> tuple[Any, ...]:
        return _restore, (self.to_bytes(),)

    def with_source(self, source: Source) -> Document:
        """The same document over other bytes, with the arrays that are already decoded."""
        other = Document.__new__(Document)
        vars(other).update(vars(self))
        other.source, other.evidence = source, replace(self.evidence, peek=source.peek)
        other._memos = {k: v for k, v in self._memos.items() if isinstance(v, np.ndarray)}
        vars(other).pop("frames", None)
        return other


def _restore(data: bytes) -> Document:
    """Pickles of plates name this function."""
    return Document.parse(Memory(data))


def read_only(array: NDArray[Any]) -> NDArray[Any]:
    array.flags.writeable = False
    return array
