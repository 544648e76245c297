"""Where the records of a list stand, found without parsing them.

A read needs a dozen records of hundreds. So one quick pass takes only the names and sizes, and the
Structs parse a record when it is asked for. The pass knows sound records alone, and leaves every
other to the Structs at once. A test holds the two equal, on damaged lists too.
"""

from __future__ import annotations

import io
import math
from collections.abc import Iterator, Sequence
from typing import Any, TypeAlias

from c3dschema.structs._parsing.base import Fields
from c3dschema.structs.numbers import Numbers
from c3dschema.structs.records import MAX_DIMENSIONS, ParameterType

Values: TypeAlias = tuple[int, Sequence[int], bytes]
"""A parameter's type, dimensions and data."""

_SIGNED = [*range(128), *range(-128, 0)]
_MAGNITUDES = [abs(number) for number in _SIGNED]
_USUAL_TYPES = (ParameterType.CHAR, ParameterType.INT, ParameterType.FLOAT)
"""Not BYTE, which is rare, and is what a text's type becomes when it loses its sign."""
_ELEMENT_SIZES = [abs(code) if code in _USUAL_TYPES else 0 for code in _SIGNED]


class Outline:
    """The records in `window`, in order. Each list has an entry for every record."""

    def __init__(
        self, numbers: Numbers, window: bytes, parse_group: Any, parse_parameter: Any
    ) -> None:
        self._window = window
        self._parse_group, self._parse_parameter = parse_group, parse_parameter
        self._is_big_endian = numbers.byte_order == ">"
        self.starts: list[int] = []
        self.group_ids: list[int] = []
        self.names: list[bytes] = []
        self.descriptions: list[bytes] = []
        self.unusual: dict[int, Fields] = {}
        """Those that `skim` left to the Structs, by position. No other has any fault."""
        self.is_regular = True
        """Whether every offset leads to the end of its record's contents."""
        self._parsed: dict[int, Fields] = {}

    def skim(self, start: int, most: int) -> int:
        """Take in the sound records from `start` on, and return where they stop."""
        window, size_of_window = self._window, len(self._window)
        low, high = (1, 0) if self._is_big_endian else (0, 1)
        starts, group_ids = self.starts, self.group_ids
        names, descriptions = self.names, self.descriptions
        try:
            for _ in range(most):
                name_length, group_id = _MAGNITUDES[window[start]], _SIGNED[window[start + 1]]
                offset_at = start + 2 + name_length
                if not name_length or not group_id:
                    break
                if group_id < 0:
                    description_at = offset_at + 2
                else:
                    size, count = _ELEMENT_SIZES[window[offset_at + 2]], window[offset_at + 3]
                    if not size:
                        break
                    if count == 1:
                        size *= window[offset_at + 4]
                    elif count == 2:
                        size *= window[offset_at + 4] * window[offset_at + 5]
                    elif count:
                        size *= math.prod(window[offset_at + 4 : offset_at + 4 + count])
                        if not size or count > MAX_DIMENSIONS:
                            break
                    description_at = offset_at + 4 + count + size
                stop = description_at + 1 + window[description_at]
                offset = window[offset_at + low] + 256 * window[offset_at + high]
                if stop != offset_at + offset or stop > size_of_window:
                    break
                starts.append(start)
                group_ids.append(group_id)
                names.append(window[start + 2 : offset_at])
                descriptions.append(window[description_at + 1 : stop])
                start = stop
        except IndexError:
            pass  # The window ends within this record.
        return start

    def add(self, start: int, record: Fields) -> None:
        """Take in a record that `skim` stopped at."""
        self.unusual[len(self.starts)] = self._parsed[len(self.starts)] = record
        self.starts.append(start)
        self.group_ids.append(record["group_id"])
        self.names.append(record["name"])
        self.descriptions.append(record.get("description", b""))

    def values(self, position: int) -> Values:
        """Those of a parameter that `skim` took in, in a fifth of the time of its whole record."""
        window = self._window
        type_at = self.starts[position] + 4 + len(self.names[position])
        data_at = type_at + 2 + window[type_at + 1]
        dimensions = window[type_at + 2 : data_at]
        size = _ELEMENT_SIZES[window[type_at]] * math.prod(dimensions)
        return _SIGNED[window[type_at]], dimensions, window[data_at : data_at + size]

    def __len__(self) -> int:
        return len(self.starts)

    def __getitem__(self, position: int) -> Fields:
        """The record at a position from 0."""
        record = self._parsed.get(position)
        if record is None:
            # Threads may share a trial, so each parse has a stream of its own. It copies nothing.
            stream = io.BytesIO(self._window)
            stream.seek(self.starts[position])
            parse = self._parse_group if self.group_ids[position] < 0 else self._parse_parameter
            record = self._parsed[position] = parse(stream)
        return record

    def __iter__(self) -> Iterator[Fields]:
        return map(self.__getitem__, range(len(self.starts)))
