"""The parameter section: four bytes, then a list of group and parameter records."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import cache
from typing import Any

import numpy as np
from construct import Byte, Bytes, Int8sb, Struct
from numpy.typing import NDArray

from c3dschema.structs._parsing.base import Field, FieldAdapter
from c3dschema.structs._parsing.compiled import parse_compiled
from c3dschema.structs._parsing.walker import RecordList
from c3dschema.structs.numbers import Numbers
from c3dschema.structs.records import ParameterType, group_record, parameter_record

__all__ = [
    "PROLOGUE",
    "ParameterType",
    "group_record",
    "parameter_record",
    "parameter_section",
    "parameter_values",
]

PROLOGUE = Struct(
    "first_block" / Byte * "1 in a parameter-only file; otherwise ignored",
    "key" / Byte * "0x50 in a parameter-only file; otherwise ignored",
    "block_count" / Byte * "Blocks in the section; often wrong",
    "processor" / Byte * "84 Intel, 85 DEC, 86 MIPS",
)


@cache
def parameter_section(numbers: Numbers) -> Struct:
    """The section up to its last record. A zero byte after that, if any, is padding."""
    return PROLOGUE + Struct(
        "records" / RecordList(numbers) * "Groups and parameters, in any order"
    )


@cache
def _element_dtype(numbers: Numbers, type: int) -> np.dtype[Any]:
    if type == ParameterType.FLOAT:
        return numbers.float_dtype
    return np.dtype("S1" if type == ParameterType.CHAR else f"{numbers.byte_order}i{type:d}")


@cache
def _element(numbers: Numbers, type: int, unsigned: bool) -> Struct:
    fields: dict[int, tuple[Any, Any]] = {
        ParameterType.BYTE: (Int8sb, Byte),
        ParameterType.INT: (numbers.int16, numbers.uint16),
        ParameterType.FLOAT: (numbers.float32, numbers.float32),
    }
    return Struct("value" / fields[type][unsigned])


def first_value(numbers: Numbers, type: int, data: bytes, unsigned: bool) -> float:
    """The first number in a record's `data`, without the cost of an array."""
    return float(parse_compiled(_element(numbers, type, unsigned), data)["value"])


def decode_values(
    numbers: Numbers, type: int, dimensions: Sequence[int], data: bytes
) -> NDArray[Any]:
    stored = np.frombuffer(data, _element_dtype(numbers, type))
    return numbers.decode(stored).reshape(tuple(dimensions), order="F")


class _Values(FieldAdapter):
    def __init__(self, numbers: Numbers, type: ParameterType, dimensions: Sequence[int]) -> None:
        super().__init__(Bytes(abs(type) * math.prod(dimensions)))
        self._declared = numbers, type, dimensions

    def _decode(self, obj: bytes, context: Any, path: str) -> NDArray[Any]:
        return decode_values(*self._declared, obj)

    def _encode(self, obj: Any, context: Any, path: str) -> bytes:
        numbers, type, _ = self._declared
        native = {ParameterType.CHAR: "S1", ParameterType.FLOAT: "f4"}.get(type, f"i{type:d}")
        return numbers.encode(np.asarray(obj, native).ravel(order="F")).tobytes()


def parameter_values(numbers: Numbers, type: ParameterType, dimensions: Sequence[int]) -> Field:
    """A record's `data` as an array of the declared shape."""
    return _Values(numbers, type, dimensions)
