"""The six directions along the lab's axes."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from c3dschema._errors import C3DError

DIRECTIONS: dict[str, NDArray[np.float64]] = {
    sign + axis: factor * np.eye(3)["xyz".index(axis)]
    for sign, factor in (("+", 1), ("-", -1))
    for axis in "zyx"
}


def direction_named(name: str) -> str:
    """The key in `DIRECTIONS` for a spelling such as "Z" or "-y"."""
    key = str(name).strip().lower()
    key = key if key in DIRECTIONS else f"+{key}"
    if key not in DIRECTIONS:
        raise C3DError(f"the up axis is x, y, z, -x, -y or -z, not {name!r}")
    return key
