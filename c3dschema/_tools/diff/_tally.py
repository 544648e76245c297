"""Running counts of where two sets of signals differ, so that blocks need not be kept."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray


class Tally:
    """For each signal: how many samples differ, and the largest difference with its place."""

    def __init__(self, signals: int) -> None:
        self.counts = np.zeros(signals, np.int64)
        self.largest = np.zeros(signals)
        self.rows = np.zeros(signals, np.int64)

    def add(self, excess: NDArray[Any], first_row: int) -> None:
        """Take in (samples, signals) sizes of differences, or flags; 0 where there is none."""
        if not excess.any():
            return
        self.counts += np.count_nonzero(excess, axis=0)
        largest = excess.max(axis=0)
        is_larger = largest > self.largest
        self.largest[is_larger] = largest[is_larger]
        self.rows[is_larger] = first_row + excess.argmax(axis=0)[is_larger]


def excess(old: NDArray[Any], new: NDArray[Any], absolute: Any, relative: float) -> NDArray[Any]:
    """The size of each difference that is beyond the tolerances; 0 elsewhere, and at a NaN."""
    size = np.abs(np.subtract(new, old, dtype=np.float64))
    allowed = absolute + relative * np.maximum(np.abs(old), np.abs(new)) if relative else absolute
    return np.where((size > allowed) | np.isinf(size), size, 0)
