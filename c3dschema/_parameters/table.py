"""Records looked up by name, with their values decoded on demand."""

from __future__ import annotations

import copy
import math
from collections.abc import Collection, Sequence
from functools import lru_cache
from itertools import accumulate
from typing import Any

import numpy as np
from numpy.typing import NDArray

from c3dschema._parameters.text import decode_lines, decode_text
from c3dschema._standard import (
    GROUP_MISSPELLINGS,
    PARAMETER_MISSPELLINGS,
    Role,
    entry_for,
    keys_where,
    meaning_of,
)
from c3dschema.structs import Numbers, ParameterType
from c3dschema.structs._parsing.base import Fields
from c3dschema.structs.parameters import decode_elements, first_value
from c3dschema.structs.records import MAX_DIMENSIONS, record_size

MAX_ENTRIES = 255
"""The most that one dimension holds. Longer lists go on in NAME2, NAME3 and so on."""
MAX_PARTS = 257
"""The records of one list: enough for 65,535 entries."""
MAX_EMPTY_ENTRIES = 1024
"""The most entries of no bytes that a record may declare."""

_CHAR = ParameterType.CHAR
"""Looking up a member of an enum is slow enough to matter here."""
_TRIAL_PAIR = {
    key.partition(":")[2] for key in keys_where(lambda p: p.role is Role.LAYOUT, "TRIAL")
}
"""They give a group that has lost its record away as TRIAL."""


def name_of(record: Fields) -> str:
    """A record's name as it is looked up."""
    return _looked_up(record["name"])


@lru_cache(maxsize=4096)
def _looked_up(name: bytes) -> str:
    return decode_text(name).upper()


@lru_cache(maxsize=4096)
def _key(group: str, name: bytes) -> str:
    return f"{group}:{decode_text(name).upper()}"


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


class ParameterTable:
    """The records of one parameter section. Keys are `GROUP:NAME` in upper case.

    Records are never changed in place, so copies of a table share them. The typed getters treat
    a parameter that is unreadable, or of the wrong kind, as absent.
    """

    def __init__(self, numbers: Numbers, records: Sequence[Fields], start: int, size: int) -> None:
        self.numbers = numbers
        self.records = list(records)
        self.start = start
        """Offset of the first record in the file."""
        self.size = size
        """Bytes in all records."""
        self.has_sound_offsets = False
        """True if parsing found them so, or an edit has made sure of it."""
        self._index()

    def _index(self) -> None:
        self.group_names: dict[int, str] = {}
        self._forget()
        groups: dict[str, list[int]] = {}
        names = self.group_names
        for position, record in enumerate(self.records):
            if record["group_id"] <= 0:
                groups.setdefault(name := name_of(record), []).append(position)
                names.setdefault(-record["group_id"], name)
        self.groups = {name: tuple(places) for name, places in groups.items()}
        """Positions of each group's records; none for a group that only orphans imply."""
        positions: dict[str, tuple[int, ...]] = {}
        repeats: dict[str, list[int]] = {}
        for position, record in enumerate(self.records):
            if (group_id := record["group_id"]) > 0:
                if group_id not in names:
                    self._name_lost_group(group_id)
                if (key := _key(names[group_id], record["name"])) in positions:
                    repeats.setdefault(key, []).append(position)
                else:
                    positions[key] = (position,)
        for key, later in repeats.items():
            positions[key] += tuple(later)
        self.positions = positions

    def _name_lost_group(self, group_id: int) -> None:
        members = {name_of(record) for record in self.records if record["group_id"] == group_id}
        name = "TRIAL" if members & _TRIAL_PAIR else f"GROUP_{group_id}"
        self.group_names[group_id] = name
        self.groups.setdefault(name, ())

    def _forget(self) -> None:
        """Drop what was worked out from the records."""
        self._offsets: list[int] | None = None
        self._reals: dict[str, float | None] = {}

    def copy(self) -> ParameterTable:
        other = copy.copy(self)
        other.records, other.positions = self.records.copy(), self.positions.copy()
        other.groups, other.group_names = self.groups.copy(), self.group_names.copy()
        other._forget()
        return other

    def append(self, record: Fields) -> None:
        """Add a group, or a parameter of a group that is there."""
        name, group_id = name_of(record), record["group_id"]
        if group_id < 0:
            self.group_names.setdefault(-group_id, name)
        index = self.groups if group_id < 0 else self.positions
        key = name if group_id < 0 else f"{self.group_names[group_id]}:{name}"
        index[key] = (*index.get(key, ()), len(self.records))
        self.records.append(record)
        self.size += record_size(record)
        self._forget()

    def replace(self, position: int, record: Fields) -> None:
        """Swap in a record of the same name and group."""
        self.size += record_size(record) - record_size(self.records[position])
        self.records[position] = record
        self._forget()

    def remove(self, positions: Collection[int]) -> None:
        self.size -= sum(record_size(self.records[position]) for position in positions)
        self.records = [record for at, record in enumerate(self.records) if at not in positions]
        self._index()

    def record_offset(self, position: int) -> int:
        if self._offsets is None:
            self._offsets = list(accumulate(map(record_size, self.records), initial=0))
        return self.start + self._offsets[position]

    def offset(self, key: str) -> int:
        """Where a parameter's record starts; if it is absent, its group's, or the first."""
        positions = self.positions.get(self.spelling(key)) or self.groups.get(key.partition(":")[0])
        return self.record_offset(positions[0]) if positions else self.start

    def group_spelling(self, group: str) -> str:
        """The name under which this file holds a standard group."""
        if group in self.groups or group not in GROUP_MISSPELLINGS:
            return group
        return next((g for g in GROUP_MISSPELLINGS[group] if g in self.groups), group)

    def spelling(self, key: str) -> str:
        """The key under which this file holds a standard parameter."""
        if key in self.positions:
            return key
        if PARAMETER_MISSPELLINGS.get(key) in self.positions:
            return PARAMETER_MISSPELLINGS[key]
        group, _, name = key.partition(":")
        return f"{self.group_spelling(group)}:{name}"

    def __contains__(self, key: str) -> bool:
        return self.spelling(key) in self.positions

    def record(self, key: str) -> Fields | None:
        """The first readable record of this name."""
        for position in self.positions.get(key) or self.positions.get(self.spelling(key), ()):
            if why_unreadable(record := self.records[position]) is None:
                return record
        return None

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
        return self._elements(key, record).reshape(tuple(record["dimensions"]), order="F")

    def _elements(self, key: str, record: Fields) -> NDArray[Any]:
        values = decode_elements(self.numbers, record["type"], record["data"])
        if record["type"] != ParameterType.FLOAT and self.is_unsigned(key):
            return values.view(f"u{values.itemsize}")
        return values

    def values(self, key: str) -> NDArray[np.float64]:
        """All the numbers of a parameter and its continuations, flat, in stored order."""
        parts = [
            self._elements(key, record)
            for record in self.parts(key).values()
            if record["type"] != _CHAR
        ]
        if not parts:
            return np.zeros(0)
        with np.errstate(invalid="ignore"):
            return (np.concatenate(parts) if parts[1:] else parts[0]).astype(np.float64)

    def numbers_in(self, key: str) -> list[float]:
        """`values` as a list, which is quicker."""
        numbers: list[float] = []
        for record in self.parts(key).values():
            if record["type"] != _CHAR:
                numbers += map(float, self._elements(key, record).tolist())
        return numbers

    def real(self, key: str) -> float | None:
        """A parameter's first number, if it is finite."""
        if key not in self._reals:
            self._reals[key] = self._first_number(key)
        return self._reals[key]

    def _first_number(self, key: str) -> float | None:
        record = self.record(key)
        if record is None or record["type"] == _CHAR or not record["data"]:
            return None
        type, data = record["type"], record["data"]
        value = first_value(self.numbers, type, data, unsigned=False)
        if value < 0 and self.is_unsigned(key):
            value = first_value(self.numbers, type, data, unsigned=True)
        return value if math.isfinite(value) else None

    def count(self, key: str) -> int | None:
        """A parameter's first number as a count, whatever type it is stored in."""
        value = self.real(key)
        return round(value) if value is not None and 0 <= value < 2**32 else None

    def strings(self, key: str) -> list[str]:
        """All the texts of a parameter and its continuations, flat, in stored order."""
        return [line for record in self.parts(key).values() for line in lines_of(record)]

    def string_count(self, key: str) -> int:
        """`len(strings(key))`, without decoding them."""
        texts = (r for r in self.parts(key).values() if r["type"] == _CHAR)
        return sum(math.prod(entry_shape(record)) for record in texts)

    def text(self, key: str) -> str:
        """A parameter's first text, or an empty one."""
        record = self.record(key)
        if record is None or not is_text(record):
            return ""
        return decode_text(record["data"][: text_width(record)])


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
