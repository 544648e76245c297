"""Frames that are not stored as the file declares, so that every value read from them is wrong.

Strange values prove nothing, since real files hold junk too. A fault is reported only where one
other way to read the same bytes makes sense of all of them.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from c3dschema._arrays.dtypes import other_byte_orders
from c3dschema._document.document import Document
from c3dschema._standard import clauses
from c3dschema._standard.findings import Rule, Severity
from c3dschema.layout import Finding
from c3dschema.structs import BLOCK, Storage

FRAMES_DOUBLE_SIZE = Rule(
    "frames-double-size",
    Severity.ERROR,
    "The frames take twice the declared size, and make sense as numbers twice as wide: most often "
    "floats under a positive POINT:SCALE. They are read as declared, which gives garbage.",
    clauses.FLOATS,
)
FRAMES_BYTE_ORDER = Rule(
    "frames-byte-order",
    Severity.ERROR,
    "The coordinates or the samples make sense only with their bytes in another order than the "
    "processor type's. They are read as declared, which gives garbage.",
    clauses.LOCATION,
)

_RUNS, _RUN_FRAMES = 8, 32
"""So many runs of so many frames are looked at, spread over the trial."""
_WORDS = np.iinfo(np.int16)
_SMALLEST, _LARGEST = 1e-10, 1e10
"""Any measurement lies between these in any usual unit, and only a quarter of all floats do."""
_LEAST_FLOATS = 8
_SENSE, _NONSENSE = 0.95, 0.7
"""Shares of the distinct floats that could be measurements."""
_LEAST_STEPS = 64
_SMOOTHER = 16
"""Swapping the bytes of integers makes their steps from frame to frame up to 256 times as large."""


def check_garbage(document: Document) -> Iterator[Finding]:
    if document.frames.size:
        with np.errstate(all="ignore"):
            finding = _double_size(document) or _byte_order(document)
        if finding:
            yield finding


def _runs(document: Document, dtype: np.dtype[Any]) -> NDArray[Any]:
    """(runs, frames, numbers): some of the frames, if each of their numbers is of this type."""
    layout, encoding = document.layout, document.encoding
    size = encoding.frame_size // document.frame_dtype["analog"].base.itemsize * dtype.itemsize
    length = min(_RUN_FRAMES, layout.frame_count)
    firsts = np.linspace(0, layout.frame_count - length, min(_RUNS, layout.frame_count // length))
    starts = [layout.frames_start + int(first) * size for first in firsts]
    data = b"".join(document.source.peek(start, start + length * size) for start in starts)
    return np.frombuffer(data, dtype).reshape(len(starts), length, -1)


def _integers(document: Document, size: int) -> np.dtype[Any]:
    return np.dtype(f"{document.encoding.numbers.byte_order}i{size}")


def _parts(document: Document, numbers: NDArray[Any]) -> tuple[NDArray[Any], NDArray[Any]]:
    """The numbers of frames as (..., points, 4) and (..., samples)."""
    count = document.encoding.point_count
    points, samples = np.split(numbers, [4 * count], axis=-1)
    return points.reshape(*numbers.shape[:-1], count, 4), samples


def _sensible_share(floats: NDArray[Any]) -> float:
    """The share of the distinct values that could be measurements; NaN if they are too few."""
    sizes = np.abs(np.unique(floats[floats != 0]))
    if len(sizes) < _LEAST_FLOATS:
        return np.nan
    return float(np.mean((sizes > _SMALLEST) & (sizes < _LARGEST)))


def _double_size(document: Document) -> Finding | None:
    layout, numbers, size = document.layout, document.encoding.numbers, document.frames.size
    others = [*layout.section_starts.values(), document.facts.parameters_start]
    stop = min([at for at in others if at > layout.frames_start], default=document.source.size)
    if not 2 * size <= stop - layout.frames_start <= 2 * size + BLOCK:
        return None
    doubled = document.source.slice(layout.frames_stop, layout.frames_stop + size)
    if not any(chunk.any() for chunk in doubled.chunks()):
        return None

    readings = {}
    if document.encoding.storage == Storage.INT:
        floats = numbers.decode(_runs(document, numbers.float_dtype))
        readings["floats under a positive scale, which declares integers"] = floats
        readings["32-bit integers, not 16-bit ones"] = _runs(document, _integers(document, 4))
    elif document.encoding.point_count:
        # Without the fourth numbers of points to go by, pairs of floats can pass for these.
        doubles = np.dtype(f"{numbers.byte_order}f8")
        readings["64-bit floats, not 32-bit ones"] = _runs(document, doubles)
    for kind, values in readings.items():
        if _could_be_frames(document, values):
            message = f"the frames take twice the {size} bytes that are declared: they are {kind}"
            return FRAMES_DOUBLE_SIZE(message, document.facts.at("scale"))
    return None


def _could_be_frames(document: Document, values: NDArray[Any]) -> bool:
    words = _parts(document, values)[0][..., 3] if values.dtype.kind == "f" else values
    are_words = (words == np.rint(words)) & (words >= _WORDS.min) & (words <= 0xFFFF)
    return bool(are_words.all()) and _sensible_share(values) >= _SENSE


def _byte_order(document: Document) -> Finding | None:
    numbers, is_float = document.encoding.numbers, document.encoding.storage == Storage.FLOAT
    stored = _runs(document, numbers.float_dtype if is_float else _integers(document, 2))

    def parts(stored: NDArray[Any]) -> dict[str, NDArray[Any]]:
        points, samples = _parts(document, numbers.decode(stored))
        # An 8-bit converter can fill just the high byte of its integers, so those prove nothing.
        return {"coordinates": points[..., :3]} | ({"samples": samples} if is_float else {})

    declared, improves = parts(stored), _floats_improve if is_float else _integers_improve
    for swapped in other_byte_orders(stored):
        for name, values in parts(swapped).items():
            if improves(declared[name], values):
                message = (
                    f"the {name} make sense only with their bytes swapped: they are not in the "
                    f"byte order of the processor type, {numbers.processor.name}"
                )
                return FRAMES_BYTE_ORDER(message, document.layout.frames_start)
    return None


def _floats_improve(declared: NDArray[Any], swapped: NDArray[Any]) -> bool:
    return _sensible_share(declared) < _NONSENSE and _sensible_share(swapped) >= _SENSE


def _integers_improve(declared: NDArray[Any], swapped: NDArray[Any]) -> bool:
    """Any 16 bits make a coordinate, so the evidence is that markers move smoothly."""
    rough, smooth = (np.abs(np.diff(each.astype(int), axis=1)) for each in (declared, swapped))
    moves = rough > 0
    # Coordinates that are all multiples of 256 also get smoother, and then fit one byte.
    if len(np.unique(swapped[:, 1:][moves])) < _LEAST_STEPS or np.ptp(swapped.astype(int)) < 256:
        return False
    return bool(np.median(rough[moves]) > _SMOOTHER * np.median(smooth[moves]))
