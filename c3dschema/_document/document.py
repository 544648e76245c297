"""The whole state of a trial. An edit makes a new one, so a refused edit changes nothing."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from c3dschema._arrays.dtypes import StoredFrames, as_frames, frame_dtype
from c3dschema._document.columns import Columns, column_dtype
from c3dschema._errors import C3DError
from c3dschema._io.blocks import Octets, map_blocks
from c3dschema._io.sources import Joined, Memory, Source, reader_of
from c3dschema._layout.damage.evidence import Correction, as_stored
from c3dschema._layout.damage.search import doubts, losses, search, shows_damage
from c3dschema._layout.facts import PROLOGUE_SIZE, FileFacts
from c3dschema._layout.settle import settle
from c3dschema._parameters.table import ParameterTable
from c3dschema.layout import Finding
from c3dschema.structs import BLOCK
from c3dschema.structs._parsing.base import Fields
from c3dschema.structs._parsing.offsets import numbers_for
from c3dschema.structs.file import FRONT

if TYPE_CHECKING:
    from c3dschema._layout.readers import Failure

_Result = TypeVar("_Result")
_MOST_CORRECTIONS = 8


class Document:
    """The parsed header and records, the other bytes of the file, and what they mean.

    `source` spans the whole file, but its bytes under the header and the records are never read:
    those are built from their fields.
    """

    corrections: tuple[Correction, ...] = ()
    """Where the fields differ from the file that was read. An edited document has none."""
    doubted_fields: tuple[Correction, ...] = ()
    """The fields that look wrong in a file that was read, and were not corrected."""

    _uncorrected: ParameterTable | None = None
    """The records without the `corrections`, if there are any."""

    def __init__(
        self,
        header_start: int,
        header: Fields | None,
        prologue: Fields,
        table: ParameterTable,
        source: Source,
    ) -> None:
        self.header, self.prologue, self.table, self.source = header, prologue, table, source
        self.facts = FileFacts(header_start, header, prologue, table, source.size, source.peek)
        self.layout, self.layout_findings = settle(self.facts)
        self.encoding = self.layout.encoding
        self.frame_dtype = frame_dtype(self.encoding)
        self._memos: dict[str, Any] = {}

    @classmethod
    def parse(cls, source: Source) -> Document:
        """Parse a file up to its frames. A provably damaged field is read with its right value."""
        document = stored = cls._parse_as_it_stands(source)
        corrections: dict[int, Correction] = {}
        for _ in range(_MOST_CORRECTIONS):
            if not shows_damage(document.facts, document.layout):
                break
            found = tuple(search(document.facts, document.layout))
            if (correction := next((each for each in found if each.is_proven), None)) is None:
                document.doubted_fields = found
                break
            start, stop = correction.offset, correction.offset + len(correction.right)
            # A field may be corrected twice: first for its sign, then for its value.
            corrections[start] = correction._replace(stored=source.peek(start, stop))
            before, after = (
                document.source.slice(0, start),
                document.source.slice(stop, source.size),
            )
            document = cls._parse_as_it_stands(Joined([before, Memory(correction.right), after]))
        if corrections:
            document = document.with_source(source)
            document.corrections, document._uncorrected = tuple(corrections.values()), stored.table
        return document

    @classmethod
    def _parse_as_it_stands(cls, source: Source) -> Document:
        stream = reader_of(source)
        front = FRONT.parse_stream(stream)
        header, section = front["header"], front["parameters"]
        header_start = len(front["leading_zeros"])
        header_stop = header_start + (0 if header is None else BLOCK)
        records_start = header_stop + len(front["before_parameters"]) + PROLOGUE_SIZE
        records, numbers = section.pop("records"), numbers_for(section["processor"])
        table = ParameterTable(numbers, records, records_start, stream.tell() - records_start)
        return cls(header_start, header, section, table, source)

    @cached_property
    def damage_findings(self) -> list[Finding]:
        """The fields that were corrected, and what is doubtful or lost."""
        fields = [each.finding for each in (*self.corrections, *self.doubted_fields)]
        return [*fields, *doubts(self.facts, self.layout), *losses(self.facts)]

    @cached_property
    def findings(self) -> list[Finding]:
        from c3dschema._layout.readers import with_programs
        from c3dschema._layout.record_findings import record_findings

        irregular = record_findings(self.facts, self.layout)
        found = [*self.damage_findings, *irregular, *self.layout_findings]
        return found and list(with_programs(found, self.failures))

    @cached_property
    def failures(self) -> list[Failure]:
        """Why other programs refuse or misread the file. They make no corrections."""
        from c3dschema._layout.readers import blame_rest_on, failures_of

        found = failures_of(self.facts, self.layout)
        if self._uncorrected is None:
            return found
        uncorrected = failures_of(self.facts._replace(table=self._uncorrected), self.layout)
        return blame_rest_on("field-damaged", uncorrected, found)

    @cached_property
    def frames(self) -> Source:
        return self.source.slice(self.layout.frames_start, self.layout.frames_stop)

    @cached_property
    def columns(self) -> Columns:
        """The frames by point and by channel."""
        encoding, word_size = self.encoding, self.frame_dtype["analog"].base.itemsize
        counts = encoding.point_count, encoding.samples_per_frame, encoding.channel_count
        return Columns.over(self.frames, column_dtype(word_size, *counts), self.layout.frame_count)

    def stored_points(self, indices: Sequence[int]) -> StoredFrames:
        """(indices, frames) point records, in a new array."""
        stored = self.columns.take("points", indices)[..., 0]
        return stored.view(self.frame_dtype["points"].base)

    def stored_channels(self, indices: Sequence[int]) -> NDArray[Any]:
        """(indices, frames, samples) stored numbers, in a new array."""
        return self.columns.take("analog", indices).view(self.frame_dtype["analog"].base)

    def stored_frames(self, start: int, stop: int) -> StoredFrames:
        """The stored frames between two indices."""
        dtype, first = self.frame_dtype, self.layout.frames_start
        data = self.source.read(first + start * dtype.itemsize, first + stop * dtype.itemsize)
        return as_frames(data, dtype, stop - start)

    def scan(self, work: Callable[[StoredFrames, slice], _Result]) -> list[_Result]:
        """Call `work` on each block of stored frames, with their indices."""
        size = self.frame_dtype.itemsize
        return map_blocks(
            lambda start, stop: work(self.stored_frames(start, stop), slice(start, stop)),
            self.layout.frame_count if size else 0,
            size,
        )

    def memo(self, name: str, compute: Callable[[], _Result]) -> _Result:
        """Anything that follows from the document, computed on first use. An array is read-only."""
        if name not in self._memos:
            value = compute()
            self._memos[name] = for_sharing(value) if isinstance(value, np.ndarray) else value
        return self._memos[name]  # type: ignore[no-any-return]

    def has_memo(self, name: str) -> bool:
        return name in self._memos

    def required_rate(self) -> float:
        """Frames a second, for work that needs a rate."""
        if not self.layout.point_rate:
            raise C3DError("the file has no rate, so no times: set POINT:RATE")
        return self.layout.point_rate

    def times(self, samples_per_frame: int, frames: range | None = None) -> NDArray[np.float64]:
        """Seconds from frame 1 of the recording to each sample, of some frames or of all."""
        frames = range(self.layout.frame_count) if frames is None else frames
        if not frames or not samples_per_frame:
            return np.zeros(0)
        start = (self.layout.first_frame - 1 + frames.start) * samples_per_frame
        samples = np.arange(start, start + len(frames) * samples_per_frame, dtype=np.int64)
        return samples / (self.required_rate() * samples_per_frame)

    def current_source(self) -> Source:
        """The file as it would be written. `source` is stale under fields that were edited."""
        facts, source = self.facts, self.source
        header_stop = facts.header_start + (0 if self.header is None else BLOCK)
        fields = {
            "leading_zeros": bytes(facts.header_start),
            "header": self.header,
            "before_parameters": source.peek(header_stop, facts.parameters_start),
            "parameters": {**self.prologue, "records": self.table.records},
        }
        front = as_stored(FRONT.build(fields), self.corrections)
        return Joined([Memory(front), source.slice(facts.records_stop, source.size)])

    def pieces(self) -> Iterator[Octets]:
        """The file, in order, a few megabytes at a time."""
        return self.current_source().chunks()

    def to_bytes(self) -> bytes:
        return b"".join(piece.data for piece in self.pieces())

    def __reduce__(self) -> tuple[Any, ...]:
        return _restore, (self.to_bytes(),)

    def with_source(self, source: Source) -> Document:
        """The same document over other bytes, with the arrays that are already decoded."""
        other = Document.__new__(Document)
        vars(other).update(vars(self))
        other.source, other.facts = source, self.facts._replace(peek=source.peek)
        other._memos = {k: v for k, v in self._memos.items() if isinstance(v, np.ndarray)}
        for name in ("frames", "columns"):
            vars(other).pop(name, None)
        return other


def _restore(data: bytes) -> Document:
    """Pickles name this function, so it has to stay here under this name."""
    return Document.parse(Memory(data))


def read_only(array: NDArray[Any]) -> NDArray[Any]:
    array.setflags(write=False)
    return array


def for_sharing(array: NDArray[Any]) -> NDArray[Any]:
    """A view that `setflags` cannot make writable, for values that copies of a trial share."""
    owner: object = array
    while isinstance(owner, np.ndarray):
        owner = read_only(owner).base
    return array.view()
