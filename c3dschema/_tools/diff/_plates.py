"""Force plates by what their loads are computed from, however the parameters store it."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import numpy as np
from numpy.typing import NDArray

from c3dschema._document.document import Document
from c3dschema._errors import C3DError
from c3dschema._groups.force_platform import (
    CAL_MATRIX,
    COP_POLYNOMIAL,
    plate_entries,
    unloaded_frames,
)
from c3dschema._groups.plate import ForcePlate
from c3dschema._tools.diff._difference import Difference
from c3dschema._tools.diff.parameters import value_change


def _plates(document: Document, channels: dict[int, int]) -> Iterator[dict[str, NDArray[Any]]]:
    """What is compared of each plate. `channels` gives the index to compare for each channel."""
    for index, entry in enumerate(plate_entries(document.table)):
        plate, matrix = ForcePlate(document, entry, index), entry.get(CAL_MATRIX)
        with suppress(C3DError):
            matrix = plate.cal_matrix
        if matrix is None or np.array_equal(matrix, np.eye(len(plate.channels))):
            matrix = np.zeros(0)
        baseline = unloaded_frames(document, entry)
        facts = {
            "type": plate.type,
            "corners": plate.corners,
            "origin": plate.origin,
            "channels": [0 if at is None else channels.get(at, -1) + 1 for at in plate.channels],
            "calibration": matrix,
            "correction": np.trim_zeros(np.ravel(entry.get(COP_POLYNOMIAL, ())), "b"),
            "unloaded frames": (baseline.start + 1, baseline.stop) if baseline else (),
        }
        yield {name: np.asarray(value, np.float32) for name, value in facts.items()}


def plate_differences(
    old: Document, new: Document, channels: dict[int, int], relative: float
) -> Iterator[Difference]:
    """`channels` has the index in the new file for each channel of the old one."""
    before = list(_plates(old, {index: index for index in channels}))
    after = list(_plates(new, {twin: index for index, twin in channels.items()}))
    for number, (first, second) in enumerate(zip(before, after, strict=False), 1):
        changes = {name: value_change(first[name], second[name], relative) for name in first}
        if message := "; ".join(f"{name} {change}" for name, change in changes.items() if change):
            yield Difference("changed", "plate", str(number), message)
    for index in range(*sorted((len(before), len(after)))):
        yield Difference("removed" if index < len(before) else "added", "plate", str(index + 1))
