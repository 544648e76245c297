"""numpy dtypes, derived from the Structs."""

from __future__ import annotations

from functools import lru_cache
from typing import Any, TypeAlias

import numpy as np
from construct import Array, Computed, FormatField, Renamed, Struct
from numpy.typing import NDArray

from c3dschema._io.blocks import Octets
from c3dschema.layout import Encoding
from c3dschema.structs import Numbers, Storage
from c3dschema.structs.frames import frame
from c3dschema.structs.sections import rotation_frame

StoredFrames: TypeAlias = NDArray[Any]
"""Frames as a structured array, with the fields of their Struct."""


def dtype_of(field: Any, numbers: Numbers) -> np.dtype[Any]:
    """The dtype with the same bytes as a field of fixed size."""
    if isinstance(field, Renamed):
        return dtype_of(field.subcon, numbers)
    if isinstance(field, Struct):
        members: list[Any] = field.subcons
        stored = [member for member in members if not _is_computed(member)]
        return np.dtype([(member.name, dtype_of(member, numbers)) for member in stored])
    if isinstance(field, Array):
        element = dtype_of(field.subcon, numbers)
        count: Any = field.count
        return np.dtype((element.base, (count, *element.shape)))
    if isinstance(field, FormatField):
        return np.dtype(field.fmtstr)
    if field is numbers.float32:
        return numbers.float_dtype
    raise TypeError(f"{field} has no dtype")


def _is_computed(field: Any) -> bool:
    return _is_computed(field.subcon) if isinstance(field, Renamed) else isinstance(field, Computed)


@lru_cache(maxsize=256)
def _frame_dtype(
    numbers: Numbers, storage: Storage, points: int, samples: int, channels: int, unsigned: bool
) -> np.dtype[Any]:
    return dtype_of(frame(numbers, storage, points, samples, channels, unsigned=unsigned), numbers)


def frame_dtype(encoding: Encoding) -> np.dtype[Any]:
    counts = encoding.point_count, encoding.samples_per_frame, encoding.channel_count
    return _frame_dtype(encoding.numbers, encoding.storage, *counts, encoding.unsigned)


def rotation_dtype(numbers: Numbers, samples: int, signals: int) -> np.dtype[Any]:
    return dtype_of(rotation_frame(numbers, samples, signals), numbers)


def as_frames(data: Octets, dtype: np.dtype[Any], count: int) -> StoredFrames:
    """A view of `count` frames. It also works for frames of no bytes."""
    return np.ndarray(count, dtype, data)


def point_words(points: StoredFrames) -> NDArray[Any]:
    """A view of (frames, points) records as their (frames, points, 4) stored numbers."""
    return points[..., None].view(points.dtype["word"])


def other_byte_orders(stored: NDArray[Any]) -> list[NDArray[Any]]:
    """Copies of stored numbers with their bytes reversed, and for floats with their halves swapped.

    The halves of a DEC float are in the other order than those of an Intel float.
    """
    if stored.itemsize == 2:
        return [stored.byteswap()]
    halves = np.ascontiguousarray(stored[..., None].view(np.uint16)[..., ::-1])
    swapped = halves.view(stored.dtype)[..., 0]
    return [stored.byteswap(), swapped, swapped.byteswap()]


Integer: TypeAlias = int | np.integer[Any]
"""Includes numpy's integers, which `argmax`, `flatnonzero` and the like return."""
Key: TypeAlias = str | Integer
"""A label, or an index."""
