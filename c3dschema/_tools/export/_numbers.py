"""Rows of numbers as text."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray


def time_texts(times: NDArray[np.float64]) -> list[str]:
    return [f"{time:.12g}" for time in times.tolist()]


def rows_text(leads: Iterable[str], values: NDArray[Any], separator: str, missing: str) -> str:
    """A line for each lead and row, with the fewest digits that give each 32-bit float back."""
    with np.errstate(all="ignore"):
        # Adding 0 turns -0.0 into 0.0.
        floats = values.astype(np.float32) + np.float32(0)
        cells = floats.astype(str)
    cells[~np.isfinite(floats)] = missing
    rows = zip(leads, cells.tolist(), strict=True)
    return "".join(separator.join([lead, *row]) + "\n" for lead, row in rows)
