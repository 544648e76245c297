"""Records looked up by name, with their values decoded on demand."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from c3dschema._parameters.index import RecordIndex
from c3dschema._parameters.text import decode_lines, decode_text
from c3dschema._standard import entry_for, meaning_of
from c3dschema.structs import ParameterType
from c3dschema.structs._parsing.base import Fields
from c3dschema.structs._parsing.outline import Values
from c3dschema.structs.parameters import decode_elements, decode_first, decode_numbers
from c3dschema.structs.records import MAX_DIMENSIONS

MAX_ENTRIES = 255
"""The most that one dimension holds. Longer lists go on in NAME2, NAME3 and so on."""
MAX_PARTS = 257
"""The records of one list: enough for 65,535 entries."""
MAX_EMPTY_ENTRIES = 1024
"""The most entries of no bytes that a record may declare."""

_CHAR, _FLOAT = int(ParameterType.CHAR), int(ParameterType.FLOAT)
"""Members of an enum are slow enough to matter here."""
_NO_VALUES: Values = _CHAR, (0,), b""


def name_of(record: Fields) -> str:
    """A record's name as it is looked up."""
    return decode_text(record["name"]).upper()


def is_locked(record: Fields) -> bool:
    """A record is locked by a negative length of its name."""
    return bool(record["name_length"] < 0)


def name_length(name: bytes, *, locked: bool) -> int:
    """What a record with this name has in its first byte."""
    return -len(name) if locked else len(name)


def is_text(record: Fields) -> bool:
    return bool(record["type"] == _CHAR)


def text_width(record: Fields) -> int:
    """Bytes in each text of a record. One of no dimensions holds a single character."""
    return int(record["dimensions"][0]) if record["dimensions"] else 1


def entry_shape(record: Fields) -> tuple[int, ...]:
    """The dimensions, less the width of a text."""
    dimensions = record["dimensions"]
    return tuple(dimensions[1:] if record["type"] == _CHAR else dimensions)


def why_unreadable(record: Fields) -> str | None:
    """What keeps a parameter's values from being read, if anything."""
    if "data" not in record:
        return "its values overrun its record"
    if not isinstance(record["type"], ParameterType):
        return f"its type is {record['type']}, not -1, 1, 2 or 4"
    if len(record["dimensions"]) > MAX_DIMENSIONS:
        return f"it has {len(record['dimensions'])} dimensions, not {MAX_DIMENSIONS} or fewer"
    if not record["data"] and math.prod(filter(None, entry_shape(record))) > MAX_EMPTY_ENTRIES:
        return f"it declares more than {MAX_EMPTY_ENTRIES} entries of no bytes"
    return None


class ParameterTable(RecordIndex):
    """The values of one parameter section.

    The typed getters treat a parameter that is unreadable, or of the wrong kind, as absent.
    """

    def _forget(self) -> None:
        super()._forget()
        self._reals: dict[str, float | None] = {}
        self._lists: dict[str, list[float]] = {}

    def record(self, key: str) -> Fields | None:
        """The first readable record of this name."""
        for position in self.positions.get(key) or self.positions.get(self.spelling(key), ()):
            if why_unreadable(record := self._records[position]) is None:
                return record
        return None

    def stored(self, key: str) -> Values | None:
        """The type, dimensions and data of `record(key)`, which need not be parsed for them."""
        positions = self.positions.get(key) or self.positions.get(self.spelling(key))
        if not positions:
            return None
        if (outline := self._outline) is not None and positions[0] not in outline.unusual:
            return outline.values(positions[0])
        record = self.record(key)
        return None if record is None else _values_of(record)

    def _stored_parts(self, key: str) -> list[Values]:
        """`stored` for each of the `parts`."""
        if key not in self.positions:
            key = self.spelling(key)
        if f"{key}2" in self.positions:
            return list(map(_values_of, self.parts(key).values()))
        values = self.stored(key)
        return [] if values is None else [values]

    def parts(self, key: str) -> dict[str, Fields]:
        """A parameter's record and those that continue it, by key."""
        key = self.spelling(key)
        first = self.record(key)
        if first is None:
            return {}
        parts = {key: first}
        if f"{key}2" in self.positions and _may_go_on(key, first):
            for number in range(2, MAX_PARTS + 1):
                part = self.record(f"{key}{number}")
                if part is None or not _continues(first, part):
                    break
                parts[f"{key}{number}"] = part
        return parts

    def list_keys(self) -> list[str]:
        """The keys, without those that continue a list."""
        heads = (key for key in self.positions if f"{key}2" in self.positions)
        continuations = {part for key in heads for part in list(self.parts(key))[1:]}
        return [key for key in self.positions if key not in continuations]

    def is_unsigned(self, key: str) -> bool:
        """Whether a parameter's integers run from 0 up. No flag in the record says so."""
        if key.startswith("ANALOG:OFFSET"):
            return self.text("ANALOG:FORMAT").strip().upper() == "UNSIGNED"
        meaning = meaning_of(key)
        return meaning is not None and meaning.unsigned

    def array(self, key: str, record: Fields) -> NDArray[Any]:
        """The values of one numeric record, in their declared shape."""
        elements = self._elements(key, record["type"], record["data"])
        return elements.reshape(tuple(record["dimensions"]), order="F")

    def _elements(self, key: str, type: int, data: bytes) -> NDArray[Any]:
        values = decode_elements(self.numbers, type, data)
        if type != _FLOAT and self.is_unsigned(key):
            return values.view(f"u{values.itemsize}")
        return values

    def values(self, key: str) -> NDArray[np.float64]:
        """All the numbers of a parameter and its continuations, flat, in stored order."""
        parts = [
            self._elements(key, type, data)
            for type, _, data in self._stored_parts(key)
            if type != _CHAR
        ]
        if not parts:
            return np.zeros(0)
        with np.errstate(invalid="ignore"):
            return (np.concatenate(parts) if parts[1:] else parts[0]).astype(np.float64)

    def numbers_in(self, key: str) -> list[float]:
        """`values` as a list, which is quicker."""
        if key not in self._lists:
            numbers: list[float] = []
            for type, _, data in self._stored_parts(key):
                if type != _CHAR:
                    numbers += self._listed(key, type, data)
            self._lists[key] = numbers
        return self._lists[key].copy()

    def _listed(self, key: str, type: int, data: bytes) -> Sequence[float]:
        numbers = decode_numbers(self.numbers, type, data)
        if type != _FLOAT and min(numbers, default=0) < 0 and self.is_unsigned(key):
            return [number % 256**type for number in numbers]
        return numbers

    def real(self, key: str) -> float | None:
        """A parameter's first number, if it is finite."""
        if key in self._reals:
            return self._reals[key]
        type, _, data = self.stored(key) or _NO_VALUES
        value = None
        if data and type != _CHAR:
            value = decode_first(self.numbers, type, data)
            if value < 0 and type != _FLOAT and self.is_unsigned(key):
                value %= 256**type
        self._reals[key] = value = value if value is None or math.isfinite(value) else None
        return value

    def count(self, key: str) -> int | None:
        """A parameter's first number as a count, whatever type it is stored in."""
        value = self.real(key)
        return round(value) if value is not None and 0 <= value < 2**32 else None

    def number_count(self, key: str) -> int:
        """How many numbers the first record of a parameter holds."""
        type, _, data = self.stored(key) or _NO_VALUES
        return 0 if type == _CHAR else len(data) // type

    def strings(self, key: str, most: int | None = None) -> list[str]:
        """The texts of a parameter and its continuations, flat, in stored order, up to `most`."""
        lines: list[str] = []
        for type, dimensions, data in self._stored_parts(key):
            if type == _CHAR:
                width = dimensions[0] if dimensions else 1
                wanted = data if most is None else data[: most * width]
                lines += decode_lines(wanted, width, math.prod(dimensions[1:]))
        return lines[:most]

    def string_count(self, key: str) -> int:
        """`len(strings(key))`, without decoding them."""
        count = 0
        for type, dimensions, _ in self._stored_parts(key):
            if type == _CHAR:
                count += math.prod(dimensions[1:])
        return count

    def text(self, key: str) -> str:
        """A parameter's first text, or an empty one."""
        type, dimensions, data = self.stored(key) or _NO_VALUES
        return decode_text(data[: dimensions[0] if dimensions else 1]) if type == _CHAR else ""


def _values_of(record: Fields) -> Values:
    return record["type"], record["dimensions"], record["data"]


def lines_of(record: Fields) -> list[str]:
    """The texts of one record; none if it is numeric."""
    if record["type"] != _CHAR:
        return []
    return decode_lines(record["data"], text_width(record), math.prod(entry_shape(record)))


def _may_go_on(key: str, first: Fields) -> bool:
    entry = entry_for(key)
    # NAME2 is itself part of a list, and NAME22 does not continue it.
    is_continued = entry is not None and entry.is_continued and not key[-1].isdigit()
    return is_continued or entry_shape(first)[-1:] == (MAX_ENTRIES,)


def _continues(first: Fields, part: Fields) -> bool:
    return is_text(first) == is_text(part) and entry_shape(first)[:-1] == entry_shape(part)[:-1]


def key_named(table: ParameterTable, name: object) -> str:
    """The key for a name as a user types it: in any case, and with spaces around its parts."""
    group, colon, parameter = str(name).partition(":")
    return table.spelling(f"{group.strip()}{colon}{parameter.strip()}".upper())
