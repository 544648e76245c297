"""Python values as the type, dimensions and bytes of a parameter record, and back."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from c3dschema._errors import C3DError
from c3dschema._parameters.table import MAX_ENTRIES, ParameterTable, entry_shape, lines_of
from c3dschema.structs import Numbers, ParameterType
from c3dschema.structs._parsing.base import Fields
from c3dschema.structs.parameters import parameter_values
from c3dschema.structs.records import MAX_DIMENSIONS


def type_named(type: ParameterType | str) -> ParameterType:
    if isinstance(type, str) and type.upper() in ParameterType.__members__:
        return ParameterType[type.upper()]
    if type in tuple(ParameterType):
        return ParameterType(int(type))
    raise C3DError(f"unknown parameter type {type!r}: use char, byte, int or float")


def entries_of(table: ParameterTable, key: str, record: Fields) -> NDArray[Any]:
    """One record's numbers, or its texts as objects, in their declared shape."""
    if record["type"] == ParameterType.CHAR:
        return np.array(lines_of(record), object).reshape(entry_shape(record), order="F")
    return table.array(key, record)


def joined_entries(table: ParameterTable, key: str) -> NDArray[Any] | None:
    """`entries_of` a parameter and its continuations; None if it is absent."""
    parts = [entries_of(table, *part) for part in table.parts(key).items()]
    if len(parts) > 1:
        return np.concatenate([np.atleast_1d(part) for part in parts], axis=-1)
    return parts[0] if parts else None


def as_python(entries: NDArray[Any]) -> Any:
    """A number, a text, a list of texts, or a read-only array."""
    if entries.dtype == object or entries.ndim == 0:
        return entries.tolist()
    entries.flags.writeable = False
    return entries


def as_entries(value: Any) -> NDArray[Any]:
    """The inverse of `as_python`, for anything that a user may assign."""
    if isinstance(value, bytes | bytearray):
        return np.frombuffer(bytes(value), np.int8)
    try:
        array = np.asarray(value)
    except ValueError:
        raise C3DError("its rows differ in length") from None
    if array.dtype.kind in "biuf":
        return array
    array = np.asarray(value, object)
    if all(isinstance(entry, str) for entry in array.flat):
        return array
    if all(isinstance(entry, int | float) for entry in array.flat):
        return np.array([min(max(entry, -1e300), 1e300) for entry in array.flat]).reshape(
            array.shape
        )
    raise C3DError(f"{value!r} is neither all text nor all numbers")


def misfit(entries: NDArray[Any], type: ParameterType, unsigned: bool) -> str | None:
    """Why values cannot be stored in a type, if they cannot."""
    if not entries.size:
        return None
    if (entries.dtype == object) != (type == ParameterType.CHAR):
        given = "text" if entries.dtype == object else "a number"
        return f"{given} does not fit its type, {type.name.lower()}"
    if type == ParameterType.CHAR:
        return None
    with np.errstate(all="ignore"):
        if type == ParameterType.FLOAT:
            stored = entries.astype(np.float32)
            is_whole = entries.dtype.kind != "f"
            wrong = stored != entries if is_whole else np.isinf(stored) & np.isfinite(entries)
            room = "a 32-bit float"
        else:
            limits = np.iinfo(f"{'u' if unsigned else 'i'}{type:d}")
            reals = entries.astype(np.float64)
            wrong = ~((reals == np.rint(reals)) & (reals >= limits.min) & (reals <= limits.max))
            room = f"its type, {type.name.lower()}: whole numbers from {limits.min} to {limits.max}"
    return f"{entries[wrong].flat[0]} does not fit {room}" if np.any(wrong) else None


def natural_type(entries: NDArray[Any], unsigned: bool) -> ParameterType:
    if entries.dtype == object:
        return ParameterType.CHAR
    if entries.dtype == np.int8:
        return ParameterType.BYTE
    is_int = entries.dtype.kind != "f" and not misfit(entries, ParameterType.INT, unsigned)
    return ParameterType.INT if is_int else ParameterType.FLOAT


def encode_text(text: str, limit: int = MAX_ENTRIES) -> bytes:
    if "\0" in text:
        raise C3DError(f"the text {text!r} holds a zero byte, which would end it")
    try:
        stored = text.encode()
    except UnicodeEncodeError:
        raise C3DError(f"the text {text!r} is not valid Unicode") from None
    if len(stored) > limit:
        raise C3DError(f"a text of {len(stored)} bytes is too long: the most is {limit}")
    return stored


def _stored_lines(old: Fields | None) -> dict[str, bytes]:
    """The bytes behind each text of a record, so that unchanged ones keep their code page."""
    if old is None or old["type"] != ParameterType.CHAR or not old["data"]:
        return {}
    width = old["dimensions"][0] if old["dimensions"] else 1
    lines = (old["data"][at : at + width] for at in range(0, len(old["data"]), width))
    return dict(zip(lines_of(old), lines, strict=True))


def encode_entries(
    numbers: Numbers,
    entries: NDArray[Any],
    type: ParameterType,
    old: Fields | None,
    dimensions: Sequence[int] | None = None,
) -> tuple[list[int], bytes]:
    """Dimensions and data. Unless they are given, the old dimensions stay if the values fit."""
    shape = entries.shape
    was_alike = old is not None and (old["type"] == ParameterType.CHAR) == (entries.dtype == object)
    if old is not None and was_alike:
        old_shape = entry_shape(old)
        if [n for n in old_shape if n != 1] == [n for n in shape if n != 1] and (
            len(shape) <= len(old_shape)
        ):
            shape = old_shape
    if type != ParameterType.CHAR:
        declared = _checked(shape if dimensions is None else dimensions, entries.size, 0)
        with np.errstate(all="ignore"):
            flat = entries.ravel(order="F")
            stored = (
                flat if type == ParameterType.FLOAT else flat.astype(np.int64).astype(f"i{type:d}")
            )
            return declared, parameter_values(numbers, type, [flat.size]).build(stored)
    kept = _stored_lines(old)
    lines = [kept.get(text) or encode_text(text) for text in entries.ravel(order="F")]
    if dimensions is None:
        old_width = old["dimensions"][:1] if old is not None and was_alike else []
        width = max([*map(len, lines), *old_width, 1 if shape and not old_width else 0])
        is_bare = old is not None and was_alike and not old_width and not shape and width <= 1
        dimensions = () if is_bare else (width, *shape)
    declared = _checked(dimensions, len(lines), 1)
    width = declared[0] if declared else 1
    lines = [line if len(line) <= width else line.rstrip(b" \0") for line in lines]
    if longest := max((len(line) for line in lines if len(line) > width), default=0):
        raise C3DError(f"a text of {longest} bytes does not fit a width of {width}")
    return declared, b"".join(line.ljust(width) for line in lines)


def _checked(dimensions: Sequence[int], count: int, first_entry_axis: int) -> list[int]:
    declared = [int(size) for size in dimensions]
    if len(declared) > MAX_DIMENSIONS or not all(0 <= size <= MAX_ENTRIES for size in declared):
        raise C3DError(
            f"dimensions {tuple(declared)} do not fit a record, which takes up to "
            f"{MAX_DIMENSIONS} dimensions of up to {MAX_ENTRIES}"
        )
    if math.prod(declared[first_entry_axis:]) != count:
        raise C3DError(f"{count} values do not fill dimensions {tuple(declared)}")
    return declared
