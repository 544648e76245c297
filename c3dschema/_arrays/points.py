"""Point records to physical values and back, a block of frames at a time."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from c3dschema._arrays.dtypes import StoredFrames, point_words
from c3dschema._errors import C3DError, warn
from c3dschema.layout import Encoding
from c3dschema.structs import Storage
from c3dschema.structs.frames import EXACT_WORD_LIMIT, MISSING_COORDINATE
from c3dschema.structs.numbers import encode_portably

GAP = -1
MAX_RESIDUAL_STEPS = 0xFF
PORTABLE_RESIDUAL_STEPS = 0x7F
"""BTK takes an integer point with a larger residual for a gap."""
WORD_CAMERAS = 7
"""The number of cameras that a point's fourth word has bits for."""
FULL_SCALE = 32000
"""The integer that the largest magnitude is scaled to."""


_NAN_TRIPLE = np.full(3, np.nan, np.float32).view("V12")


def native_words(points: StoredFrames, encoding: Encoding) -> NDArray[Any]:
    """(frames, points, 4) native integers or floats."""
    return encoding.numbers.decode(point_words(points))


def copy_triples(source: NDArray[Any], target: NDArray[Any]) -> None:
    """`target[..., :3] = source[..., :3]`, which numpy does slowly over so short an axis."""
    for axis in range(3):
        target[..., axis] = source[..., axis]


def flags_of(words: NDArray[Any]) -> NDArray[np.int16]:
    """The fourth words as 16 bits: -1 for NaN, and 0 for a float too large to hold them."""
    word = words[..., 3]
    if word.dtype.kind != "f":
        return word
    held = np.where(word >= 0, np.where(word < EXACT_WORD_LIMIT, word, 0), GAP)
    return held.astype(np.int32).astype(np.int16)


def valid_of(words: NDArray[Any]) -> NDArray[np.bool_]:
    valid = flags_of(words) >= 0
    if words.dtype.kind == "f" and not _are_ordinary(words):
        x, y, z = words[..., 0], words[..., 1], words[..., 2]
        valid &= np.isfinite(x) & np.isfinite(y) & np.isfinite(z)
        valid &= (x != MISSING_COORDINATE) | (y != x) | (z != x)
    return valid


def _are_ordinary(values: NDArray[Any]) -> bool:
    """Whether no coordinate is NaN, infinite or the mark of a missing point."""
    return _largest(values) < MISSING_COORDINATE and _least(values) > -np.inf


def _largest(values: NDArray[Any]) -> float:
    """The largest value, or NaN if there is a NaN. `max` takes twice as long on a small file."""
    return float(np.maximum.reduce(values, axis=None, initial=0))


def _least(values: NDArray[Any]) -> float:
    return float(np.minimum.reduce(values, axis=None, initial=0))


def stored_xyz(words: NDArray[Any], encoding: Encoding, out: NDArray[np.float32]) -> None:
    """Physical coordinates, whether valid or not."""
    copy_triples(words, out)
    if words.dtype.kind != "f":
        out *= np.float32(encoding.point_scale)


def gapped_xyz(words: NDArray[Any], encoding: Encoding, out: NDArray[np.float32]) -> None:
    """Physical coordinates, NaN in gaps."""
    # One pass takes the points out from between the analog samples; the others then stay in cache.
    words = np.ascontiguousarray(words)
    stored_xyz(words, encoding, out)
    word = np.ascontiguousarray(words[..., 3])
    is_plain = word.dtype.kind != "f" or (_largest(word) < 0x8000 and _are_ordinary(out))
    (gaps,) = (word < 0 if is_plain else ~valid_of(words)).ravel().nonzero()
    if gaps.size:
        out.reshape(-1).view(_NAN_TRIPLE.dtype).put(gaps, _NAN_TRIPLE)


def xyz_of(points: StoredFrames, encoding: Encoding) -> NDArray[np.float32]:
    """`gapped_xyz` of stored records, in a new array."""
    out = np.empty((*points.shape, 3), np.float32)
    if out.size:
        with np.errstate(all="ignore"):
            gapped_xyz(native_words(points, encoding), encoding, out)
    return out


def residuals_of(words: NDArray[Any], encoding: Encoding) -> NDArray[np.float32]:
    """Physical residuals; NaN in gaps and where the word holds none."""
    steps = (flags_of(words) & MAX_RESIDUAL_STEPS).astype(np.float32)
    steps[~valid_of(words) | (words[..., 3] >= EXACT_WORD_LIMIT)] = np.nan
    return steps * np.float32(encoding.point_scale)


def cameras_of(words: NDArray[Any]) -> NDArray[np.uint8]:
    cameras: NDArray[np.uint8] = (flags_of(words) >> 8).astype(np.uint8)
    cameras[~valid_of(words)] = 0
    return cameras


def runs_of(flags: NDArray[Any]) -> list[list[int]]:
    """The start and stop of each stretch of True."""
    edges = np.flatnonzero(np.diff(flags, prepend=False, append=False))
    return edges.reshape(-1, 2).tolist()


def peak_of(values: NDArray[Any]) -> float:
    """The largest magnitude, ignoring NaN."""
    low = np.fmin.reduce(values, axis=None, initial=0)
    return max(abs(float(low)), float(np.fmax.reduce(values, axis=None, initial=0)))


def scale_for(peak: float) -> float:
    """The step that puts `peak` at full scale, as a float that every processor type can store."""
    return float(np.float32(max(peak / FULL_SCALE, 1e-30))) if peak else 1.0


def scale_for_portable_residuals(scale: float, residual: float) -> float:
    """An integer step up to twice as coarse, if BTK can then read the largest residual."""
    if PORTABLE_RESIDUAL_STEPS < round(min(residual / scale, 1e9)) <= MAX_RESIDUAL_STEPS:
        return float(np.float32(residual / PORTABLE_RESIDUAL_STEPS))
    return scale


def warn_of_capped_residuals(scale: float) -> None:
    warn(
        f"residuals above {scale * PORTABLE_RESIDUAL_STEPS:g} do not fit {PORTABLE_RESIDUAL_STEPS} "
        "steps, and are stored as that: BTK takes an integer point with more for a gap"
    )


def residual_steps(residuals: NDArray[Any], scale: float) -> NDArray[Any]:
    """Whole steps. A measured point keeps at least one, since 0 means computed."""
    steps: NDArray[Any] = np.where(residuals > 0, np.maximum(np.rint(residuals / scale), 1), 0)
    return steps


def coordinate_steps(xyz: NDArray[Any], scale: float) -> NDArray[np.int16]:
    steps = np.rint(np.divide(xyz, scale, dtype=np.float64))
    if steps.size and not (steps.min() >= -0x8000 and steps.max() <= 0x7FFF):
        raise C3DError(
            f"a coordinate of {peak_of(xyz):g} does not fit 16 bits at a scale of {scale:g}, "
            f"which reaches {scale * 0x7FFF:g}: use float storage or a larger scale"
        )
    return steps.astype(np.int16)  # type: ignore[no-any-return]


def as_floats(xyz: NDArray[Any]) -> NDArray[np.float32]:
    floats = np.ascontiguousarray(xyz, np.float32)
    if np.isinf(floats).any():
        raise C3DError("a coordinate is infinite, or too large for a 32-bit float")
    return floats


def encode_points(
    xyz: NDArray[Any],
    residuals: NDArray[Any] | None,
    cameras: NDArray[np.uint8] | None,
    encoding: Encoding,
    out: StoredFrames,
) -> None:
    """Fill point records. A NaN in any coordinate makes a gap."""
    xyz = np.ascontiguousarray(xyz, np.float32)
    gaps = None
    if not np.isfinite(xyz).all():
        gaps = np.flatnonzero(np.isnan(xyz)) // 3
        xyz = as_floats(xyz).copy()
        xyz.reshape(-1, 3)[gaps] = 0
    is_float = encoding.storage == Storage.FLOAT
    words = np.zeros((*xyz.shape[:2], 4), np.float32 if is_float else np.int16)
    copy_triples(xyz if is_float else coordinate_steps(xyz, encoding.point_scale), words)
    if residuals is not None:
        steps = residual_steps(residuals, encoding.point_scale)
        if gaps is not None:
            steps.flat[gaps] = 0
        if steps.max(initial=0) > MAX_RESIDUAL_STEPS:
            raise C3DError(
                f"a residual of {peak_of(residuals):g} does not fit a byte at a scale of "
                f"{encoding.point_scale:g}: the most is {encoding.point_scale * 255:g}"
            )
        words[..., 3] = steps
    if cameras is not None:
        words[..., 3] += (cameras & (1 << WORD_CAMERAS) - 1).astype(np.int16) << 8
    if gaps is not None:
        words.reshape(-1, 4)[gaps, 3] = GAP
    point_words(out)[...] = encode_portably(encoding.numbers, words)
