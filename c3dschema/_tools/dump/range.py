"""The entries of a byte map, and the regions that make them."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple, TypeAlias

RangeKind: TypeAlias = Literal["field", "summary", "reserved", "padding", "slack", "unknown"]


class ByteRange(NamedTuple):
    """The bytes `[start:stop]` of a file, and what they are.

    Attributes
    ----------
    start, stop
        Offsets from 0. `stop` is not included.
    path
        The field, as the Structs name it: `header.scale`, `frames[3].points[0].xyz[2]`.
    value
        The stored number, text, list or bytes; None for a summary and for bytes of no field.
    meaning
        What the field is for, in words.
    kind
        Whether the bytes are in use, or padding, slack, reserved or unknown.
    section
        "header", "parameters", "frames", a section's name, or "unknown".
    owner
        The group, parameter or frame that the field is part of.
    """

    start: int
    stop: int
    path: str
    value: Any
    meaning: str
    kind: RangeKind
    section: str
    owner: str = ""

    @property
    def size(self) -> int:
        """Bytes in the range."""
        return self.stop - self.start


@dataclass
class MappedRegion:
    """Bytes that have no fields. Subclasses know the fields of theirs."""

    start: int
    stop: int
    section: str
    path: str
    kind: RangeKind
    meaning: str

    def whole(self) -> ByteRange:
        place = self.start, self.stop, self.path
        return ByteRange(*place, None, self.meaning, self.kind, self.section)

    def overview(self) -> Iterator[ByteRange]:
        """Ranges that cover the region, with what is long or repeats in one piece."""
        yield self.whole()

    def detail(self, start: int, stop: int) -> Iterator[ByteRange]:
        """The finest ranges that overlap `[start:stop]`."""
        return (each for each in self.overview() if each.start < stop and start < each.stop)


def overlapping(first: int, size: int, count: int, start: int, stop: int) -> range:
    """Which of `count` items of `size` bytes, from offset `first` on, overlap `[start:stop]`."""
    return range(max((start - first) // size, 0), min(-((first - stop) // size), count))
