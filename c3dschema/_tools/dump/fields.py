"""The entries of a byte map: the fields of the header, the records, the frames and the sections."""

from __future__ import annotations

import math
import re
from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate, groupby
from typing import Any, Literal, NamedTuple, TypeAlias

import numpy as np
from construct import Array, Renamed, Struct

from c3dschema._document.document import Document
from c3dschema._document.regions import mask_extent, rotation_extent
from c3dschema._layout.facts import CAMERA_MASK, ROTATION
from c3dschema._parameters.labels import labels_of, texts
from c3dschema._parameters.table import (
    ParameterTable,
    entry_shape,
    lines_of,
    name_of,
    why_unreadable,
)
from c3dschema._parameters.text import decode_text
from c3dschema._standard import describe
from c3dschema._wording import counted
from c3dschema.structs import ParameterType, Storage
from c3dschema.structs._parsing.base import Field, Fields
from c3dschema.structs._parsing.spans import Span, field_spans
from c3dschema.structs.frames import frame
from c3dschema.structs.records import record_size, record_struct
from c3dschema.structs.sections import camera_mask_frame, rotation_frame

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


_EVENT_SLOT = re.compile(r"(header\.event_\w+)\[(\d+)\]")


@dataclass
class StructRegion(MappedRegion):
    """One Struct of fixed size, or as much of it as the file holds."""

    schema: Field
    fields: Fields

    def overview(self) -> Iterator[ByteRange]:
        for array, run in groupby(self.detail(self.start, self.stop), _unused_array):
            slots = list(run)
            if array is None:
                yield from slots
            else:
                path, values = slots[0].path.replace("]", ":]"), [slot.value for slot in slots]
                yield slots[0]._replace(stop=slots[-1].stop, path=path, value=values)

    def detail(self, start: int, stop: int) -> Iterator[ByteRange]:
        for span in field_spans(self.schema, self.fields, self.start, self.path):
            if span.start < min(stop, self.stop) and start < span.stop:
                yield self._range(span)

    def _range(self, span: Span) -> ByteRange:
        path, start, stop, value, meaning = span
        if stop > self.stop:
            meaning = f"The file ends inside this field of {stop - start} bytes"
            return ByteRange(start, self.stop, path, None, meaning, "unknown", self.section)
        kind: RangeKind = "reserved" if ".reserved" in path else "field"
        if slot := _EVENT_SLOT.fullmatch(path):
            value = decode_text(value) if isinstance(value, bytes) else value
            if int(slot[2]) >= self.fields["event_count"]:
                kind, meaning = "reserved", "Slots of the event table that are not in use"
        return ByteRange(start, stop, path, value, meaning, kind, self.section)


def _unused_array(entry: ByteRange) -> str | None:
    slot = _EVENT_SLOT.fullmatch(entry.path)
    return slot[1] if slot and entry.kind == "reserved" else None


class _Slot(NamedTuple):
    """A field of a record, without its place."""

    name: str
    path: str
    element: int | None
    size: int
    """0 for a run of bytes, which is as long as its value."""
    docs: str


def _slot(span: Span) -> _Slot:
    name, _, element = span.path.removesuffix("]").partition("[")
    size = 0 if isinstance(span.value, bytes) else span.stop - span.start
    return _Slot(name, span.path, int(element) if element else None, size, span.docs)


@dataclass
class RecordsRegion(MappedRegion):
    """Group and parameter records, end to end."""

    table: ParameterTable
    records: list[Fields]
    group_names: Mapping[int, str]
    is_brief: bool = False
    """Whether the overview has one range for a record, rather than one for each field."""

    def __post_init__(self) -> None:
        self._templates: dict[tuple[int, bool, bool], list[_Slot]] = {}

    @cached_property
    def starts(self) -> list[int]:
        """The offset of each record, and of the end."""
        return list(accumulate(map(record_size, self.records), initial=self.start))

    def index_at(self, offset: int) -> int | None:
        """The record that starts at an offset, if one does."""
        index = bisect_left(self.starts, offset)
        return index if index < len(self.records) and self.starts[index] == offset else None

    def key(self, index: int) -> str:
        """`GROUP` or `GROUP:NAME`."""
        record = self.records[index]
        if (group_id := record["group_id"]) < 0:
            return name_of(record)
        return f"{self.group_names.get(group_id, f'GROUP_{group_id}')}:{name_of(record)}"

    def overview(self) -> Iterator[ByteRange]:
        for index in range(len(self.records)):
            yield from [self.summary(index)] if self.is_brief else self.fields(index)

    def detail(self, start: int, stop: int) -> Iterator[ByteRange]:
        first = max(bisect_right(self.starts, start) - 1, 0)
        for index in range(first, min(bisect_left(self.starts, stop), len(self.records))):
            for entry in self.fields(index):
                if entry.start < stop and start < entry.stop:
                    is_list = isinstance(entry.value, list)
                    record = self.records[index]
                    yield from _entries(entry, record, start, stop) if is_list else [entry]

    def summary(self, index: int) -> ByteRange:
        place = self.starts[index], self.starts[index + 1], f"{self.path}[{index}]"
        meaning = "A group" if self.records[index]["group_id"] < 0 else "A parameter"
        return ByteRange(*place, None, meaning, "summary", self.section, self.key(index))

    def fields(self, index: int) -> Iterator[ByteRange]:
        record, key, stop = self.records[index], self.key(index), self.starts[index]
        path, section = f"{self.path}[{index}].", self.section
        for name, suffix, element, fixed_size, meaning in self._template(record):
            value, kind = record[name] if element is None else record[name][element], self.kind
            if not (size := fixed_size or len(value)):
                continue
            if name == "data":
                value, meaning, kind = self._data(index, key, meaning)
            elif name == "slack":
                meaning, kind = _slack(record)
            elif not fixed_size:
                value = decode_text(value)
                meaning = (name == "name" and record["group_id"] < 0 and describe(key)) or meaning
            if self.kind == "slack":
                meaning = f"Past the end of the list, so not read. {meaning}"
            start, stop = stop, stop + size
            yield ByteRange(start, stop, path + suffix, value, meaning, kind, section, key)

    def _template(self, record: Fields) -> list[_Slot]:
        """The fields of all records like this one. Walking the Struct for each would be slow."""
        likeness = len(record.get("dimensions", ())), "data" in record, "description" in record
        if likeness not in self._templates:
            # Fields of no bytes have no span, so each run of bytes is given one.
            filled = {name: b"." if isinstance(v, bytes) else v for name, v in record.items()}
            spans = field_spans(record_struct(self.table.numbers, record), filled, 0)
            self._templates[likeness] = [*map(_slot, spans), _Slot("slack", "slack", None, 0, "")]
        return self._templates[likeness]

    def _data(self, index: int, key: str, docs: str) -> tuple[Any, str, RangeKind]:
        if reason := why_unreadable(self.records[index]):
            return self.records[index]["data"], f"Cannot be read: {reason}", "unknown"
        return self.value(index), describe(key) or docs, self.kind

    def value(self, index: int) -> Any:
        """The number or text of a readable record, or the list of them in stored order."""
        record = self.records[index]
        if record["type"] == ParameterType.CHAR:
            values = lines_of(record)
        else:
            values = self.table.array(self.key(index), record).ravel("F").tolist()
        return values if entry_shape(record) else values[0]


def _slack(record: Fields) -> tuple[str, RangeKind]:
    if "description" in record:
        return "Unused bytes before the next record", "slack"
    return "The rest of a damaged record", "unknown"


def _entries(data: ByteRange, record: Fields, start: int, stop: int) -> Iterator[ByteRange]:
    """The numbers or texts of a record that overlap `[start:stop]`, indexed as in its value."""
    shape = entry_shape(record)
    size = data.size // math.prod(shape)
    for flat in overlapping(data.start, size, len(data.value), start, stop):
        index = ", ".join(map(str, np.unravel_index(flat, shape, order="F")))
        low = data.start + flat * size
        path, value = f"{data.path}[{index}]", data.value[flat]
        yield data._replace(start=low, stop=low + size, path=path, value=value)


GROUPS = {"points": "POINT", "analog": "ANALOG", "masks": CAMERA_MASK, "rotations": ROTATION}
"""The group whose LABELS name the last axis of each array."""


class Member(NamedTuple):
    """One array of a frame's Struct."""

    name: str
    start: int
    """From the start of the frame."""
    shape: tuple[int, ...]
    item: Field
    item_size: int
    docs: str
    labels: list[str]


@dataclass
class FramesRegion(MappedRegion):
    """One Struct for each frame. Only the items that are asked for are read and parsed."""

    document: Document
    schema: Struct

    @cached_property
    def frame_size(self) -> int:
        return self.schema.sizeof()

    @cached_property
    def members(self) -> list[Member]:
        members, start = [], 0
        named: Any
        for named in self.schema.subcons:
            item: Any = named
            shape: list[Any] = []
            while isinstance(item, Renamed | Array):
                shape += [item.count] if isinstance(item, Array) else []
                item = item.subcon
            if size := named.sizeof():
                labels = labels_of(self.document.table, GROUPS[named.name], shape[-1])
                place = named.name, start, tuple(shape)
                members.append(Member(*place, item, item.sizeof(), named.docs, labels))
            start += size
        return members

    def detail(self, start: int, stop: int) -> Iterator[ByteRange]:
        layout = self.document.layout
        for index in overlapping(self.start, self.frame_size, layout.frame_count, start, stop):
            number = layout.first_frame + index
            time = f", at {(number - 1) / layout.point_rate:g} s" if layout.point_rate else ""
            owner = f"frame index {index} (number {number}{time})"
            for member in self.members:
                first = self.start + index * self.frame_size + member.start
                path = f"{self.path}[{index}].{member.name}"
                for span, meaning in self._items(member, first, path, start, stop):
                    if span.start < stop and start < span.stop:
                        place = span.start, span.stop, span.path
                        yield ByteRange(*place, span.value, meaning, "field", self.section, owner)

    def _items(
        self, member: Member, first: int, path: str, start: int, stop: int
    ) -> Iterator[tuple[Span, str]]:
        size, explain = member.item_size, self._explainers[member.name]
        chosen = overlapping(first, size, math.prod(member.shape), start, stop)
        data = self.document.source.peek(first + chosen.start * size, first + chosen.stop * size)
        for position, flat in enumerate(chosen):
            item = member.item.parse(data[position * size : (position + 1) * size])
            indices = np.unravel_index(flat, member.shape)
            item_path, entry = path + "".join(f"[{i}]" for i in indices), int(indices[-1])
            spans = field_spans(member.item, item, first + flat * size, item_path, member.docs)
            for part, span in enumerate(spans):
                yield span, f"{member.labels[entry]}: {explain(item, entry, part) or span.docs}"

    @cached_property
    def _explainers(self) -> dict[str, Callable[[Any, int, int], str]]:
        """Functions that explain a field, from its item, that item's index and its position."""
        encoding, table = self.document.encoding, self.document.table
        length, units = (
            table.text("POINT:UNITS"),
            texts(table, "ANALOG:UNITS", encoding.channel_count),
        )
        step = encoding.point_scale if encoding.storage == Storage.INT else 1

        def point(item: Any, entry: int, part: int) -> str:
            if part < len(item.xyz):
                measure = f"{'XYZ'[part]} = {item.xyz[part] * step:g} {length}".strip()
                return measure if item.valid else f"{measure}, in a gap"
            if not item.valid:
                return "a gap"
            if item.residual is None:
                return "valid, with no residual"
            residual = f"residual {item.residual * encoding.point_scale:g} {length}".strip()
            return f"{_cameras(item.cameras)}; {residual if item.residual else 'computed'}"

        def sample(stored: float, entry: int, part: int) -> str:
            gain = float(encoding.analog_gains[entry])
            return f"{(stored - encoding.analog_offsets[entry]) * gain:g} {units[entry]}".strip()

        return {
            "points": point,
            "analog": sample,
            "masks": lambda mask, entry, part: _cameras(mask),
            "rotations": lambda item, entry, part: "",
        }


def _cameras(mask: int) -> str:
    numbers = [str(bit + 1) for bit in range(mask.bit_length()) if mask >> bit & 1]
    return f"cameras {', '.join(numbers) or 'not stated'}"


def frame_struct(document: Document) -> tuple[Struct, str]:
    """The Struct of one frame, and what it holds in words."""
    encoding = document.encoding
    points, samples, channels = (
        encoding.point_count,
        encoding.samples_per_frame,
        encoding.channel_count,
    )
    numbers, storage = encoding.numbers, encoding.storage
    schema = frame(numbers, storage, points, samples, channels, unsigned=encoding.unsigned)
    parts = []
    if points:
        parts.append(counted(points, "point"))
    if channels:
        parts.append(f"{counted(samples, 'sample')} of {counted(channels, 'channel')}")
    return schema, f"{', then '.join(parts)}, as {encoding.processor} {storage}"


def section_struct(document: Document, names: tuple[str, ...]) -> tuple[Struct, str] | None:
    """The Struct of a standard section's frame. It raises `C3DError` if the section is invalid."""
    if ROTATION in names and (extent := rotation_extent(document)).size:
        schema = rotation_frame(document.table.numbers, extent.each, extent.entries)
        return schema, f"{counted(extent.each, 'sample')} of {counted(extent.entries, 'rotation')}"
    if CAMERA_MASK in names and (extent := mask_extent(document)).size:
        schema = camera_mask_frame(extent.entries, extent.each)
        return schema, f"{counted(extent.entries, 'camera mask')} of {counted(extent.each, 'byte')}"
    return None
