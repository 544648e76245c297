"""Group and parameter records, whole and damaged."""

from __future__ import annotations

import math
from enum import IntEnum
from functools import cache
from typing import Any

from construct import Array, Byte, Bytes, Int8sb, StreamError, Struct, abs_, stream_write, this

from c3dschema.structs._parsing.base import Field, FieldAdapter, Fields, linked
from c3dschema.structs.numbers import Numbers

MAX_DIMENSIONS = 7
_MAX_VALUE_BYTES = 1 << 17


class ParameterType(IntEnum):
    """The type of a parameter's elements. The magnitude is their size in bytes."""

    CHAR = -1
    BYTE = 1
    INT = 2
    FLOAT = 4


_TYPES = {member.value: member for member in ParameterType}


class _TypeCode(FieldAdapter):
    """A `ParameterType`, or the bare number if the format has no such type."""

    look_up = _TYPES.get

    def _decode(self, obj: int, context: Any, path: str) -> int:
        return _TYPES.get(obj, obj)

    def _emitparse(self, code: Any) -> str:
        inner: Any = self.subcon
        return f"{linked(self, code)}.look_up(stored := {inner._compileparse(code)}, stored)"

    def _encode(self, obj: int, context: Any, path: str) -> int:
        return int(obj)


class _ByteArray(Array):  # type: ignore[type-arg]
    """An array of bytes that the compiled parser takes in one read."""

    def _emitparse(self, code: Any) -> str:
        return f"ListContainer(io.read({self.count}))"


class _Elements(Field):
    """The bytes that a record's type and dimensions call for. Checked, compiled or not."""

    def _parse(self, stream: Any, context: Any, path: str) -> bytes:
        size = abs(context["type"]) * math.prod(context["dimensions"])
        data: bytes = stream.read(size) if size <= _MAX_VALUE_BYTES else b""
        if len(data) != size or len(context["dimensions"]) != context["dimension_count"]:
            raise StreamError(f"{size} bytes of values are not there", path=path)
        return data

    def _build(self, obj: bytes, stream: Any, context: Any, path: str) -> Any:
        stream_write(stream, obj, abs(context["type"]) * math.prod(context["dimensions"]), path)
        return obj


@cache
def record_head(numbers: Numbers) -> Struct:
    """How every record starts."""
    return Struct(
        "name_length" / Int8sb * "Bytes in the name; negative if locked; 0 ends the list",
        "group_id" / Int8sb * "Negative for a group; positive for a parameter of that group",
        "name" / Bytes(abs_(this.name_length)) * "The name",
        "next_offset" / numbers.uint16 * "Bytes from this field to the next record; 0 in the last",
    )


VALUES = Struct(
    "type" / _TypeCode(Int8sb) * "-1 character, 1 byte, 2 integer, 4 float",
    "dimension_count" / Byte * "Number of dimensions, up to 7; 0 for a single element",
    "dimensions" / _ByteArray(this.dimension_count, Byte) * "Their sizes; the first varies fastest",
    "data" / _Elements() * "The elements, in Fortran order",
)

DESCRIPTION = Struct(
    "description_length" / Byte * "Bytes in the description",
    "description" / Bytes(this.description_length) * "Free text",
)


@cache
def group_record(numbers: Numbers) -> Struct:
    """A record that names a group."""
    return record_head(numbers) + DESCRIPTION


@cache
def parameter_record(numbers: Numbers) -> Struct:
    """A record that holds a parameter. `parameter_values` decodes its `data`."""
    return record_head(numbers) + VALUES + DESCRIPTION


@cache
def _partial_record(numbers: Numbers, has_values: bool, has_description: bool) -> Struct:
    parts = [VALUES] * has_values + [DESCRIPTION] * has_description
    return sum(parts, record_head(numbers))


def record_struct(numbers: Numbers, record: Fields) -> Struct:
    """The Struct for the fields that a record has: a damaged one lacks values or description.

    The record's `slack`, the bytes that stand before the next record, follows them.
    """
    return _partial_record(numbers, "data" in record, "description" in record)


def link_size(record: Fields) -> int:
    """The `next_offset` that leads just past this record and its slack."""
    size = 2 + len(record["slack"])
    if "data" in record:
        size += 2 + len(record["dimensions"]) + len(record["data"])
    if "description" in record:
        size += 1 + len(record["description"])
    return size


def record_size(record: Fields) -> int:
    """Bytes in the record, with its slack."""
    return 2 + len(record["name"]) + link_size(record)
