"""Rotation records to matrices and back."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from c3dschema._arrays.dtypes import StoredFrames
from c3dschema._errors import C3DError
from c3dschema.structs import Numbers


def decode_rotations(rotations: StoredFrames, numbers: Numbers) -> NDArray[np.float32]:
    """(..., 4, 4) matrices by row and column, all NaN where a sample is invalid."""
    matrices: NDArray[np.float32] = numbers.decode(rotations["columns"]).swapaxes(-1, -2).copy()
    is_valid = numbers.decode(rotations["reliability"]) >= 0
    matrices[~is_valid | np.isnan(matrices).any(axis=(-1, -2))] = np.nan
    return matrices


def encode_rotations(matrices: NDArray[Any], numbers: Numbers, out: StoredFrames) -> None:
    """Fill rotation records. A NaN anywhere in a matrix makes the sample invalid."""
    matrices = matrices.astype(np.float32)
    if np.isinf(matrices).any():
        raise C3DError("a rotation matrix holds a value too large for a 32-bit float")
    is_invalid = np.isnan(matrices).any(axis=(-1, -2))
    out["columns"] = numbers.encode(matrices.swapaxes(-1, -2))
    out["reliability"] = numbers.encode(np.where(is_invalid, -1, 0).astype(np.float32))
