"""Changes to some elements of a parameter, which leave its other stored bytes as they are."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from c3dschema._errors import C3DError, OutOfRangeError
from c3dschema._parameters import values as values
from c3dschema._parameters.editor import Editor
from c3dschema._parameters.table import entry_shape, is_text, text_width, why_unreadable


def overwrite(
    editor: Editor,
    key: str,
    positions: Sequence[int],
    entries: NDArray[Any],
    *,
    by_character: bool = False,
) -> None:
    """Put entries into one readable record, at positions that count from 0 in stored order."""
    table, record = editor.table, editor.table.record(key)
    assert record is not None
    type, dimensions = record["type"], record["dimensions"]
    of_one_entry = [1 if by_character else text_width(record)] if is_text(record) else []
    try:
        if reason := values.misfit(entries, type, table.is_unsigned(key)):
            raise C3DError(reason)
        stored = [
            values.encode_entries(
                table.numbers, editor.spellings, entry.reshape(()), type, None, of_one_entry
            )[1]
            for entry in entries.reshape(-1, 1)
        ]
    except C3DError as error:
        raise C3DError(f"cannot set {key}: {error}") from None
    # Readers differ in which copy of a repeated parameter they take.
    for at in table.positions[key]:
        copy = table.records[at]
        if not why_unreadable(copy) and (copy["type"], copy["dimensions"]) == (type, dimensions):
            data = bytearray(copy["data"])
            for position, element in zip(positions, stored, strict=True):
                data[position * len(element) : (position + 1) * len(element)] = element
            editor.change(at, data=bytes(data))


def assign(editor: Editor, key: str, index: Any, value: Any) -> None:
    """Do `parameter.value[index] = value` as numpy would, over a list and its continuations."""
    joined = values.joined_entries(editor.table, key)
    assert joined is not None
    try:
        positions = np.asarray(np.arange(joined.size).reshape(joined.shape, order="F")[index])
    except (IndexError, TypeError, ValueError) as error:
        raise OutOfRangeError(f"cannot set {key}, of shape {joined.shape}: {error}") from None
    try:
        entries = np.broadcast_to(values.as_entries(value), positions.shape)
    except C3DError as error:
        raise C3DError(f"cannot set {key}: {error}") from None
    except ValueError:
        raise C3DError(
            f"cannot set {key}: values of shape {np.shape(value)} do not fill {positions.shape}"
        ) from None
    first = 0
    for part, record in editor.table.parts(key).items():
        count = math.prod(entry_shape(record))
        inside = (first <= positions) & (positions < first + count)
        overwrite(editor, part, (positions[inside] - first).tolist(), entries[inside])
        first += count
