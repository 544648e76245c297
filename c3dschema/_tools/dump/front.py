"""The fields of the header and of the parameter section."""

from __future__ import annotations

import math
import re
from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate, groupby
from typing import Any, NamedTuple

import numpy as np

from c3dschema._parameters.table import (
    ParameterTable,
    entry_shape,
    lines_of,
    name_of,
    why_unreadable,
)
from c3dschema._parameters.text import decode_text
from c3dschema._standard import describe
from c3dschema._tools.dump.range import ByteRange, MappedRegion, RangeKind, overlapping
from c3dschema.structs import ParameterType
from c3dschema.structs._parsing.base import Field, Fields
from c3dschema.structs._parsing.spans import Span, field_spans
from c3dschema.structs.records import record_size, record_struct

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
