"""Signals over time as a page holds them: whole, or thinned with their peaks kept."""

from __future__ import annotations

import base64
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

_KEPT_OF_A_RUN = 3
"""The first sample, the least and the greatest."""
_PAGE_BYTES_PER_NUMBER = 4 * 4 / 3
_BYTES_IN_A_READ = 1 << 22


class Source(NamedTuple):
    """Columns of numbers that are read a run of frames at a time."""

    columns: int
    samples_per_frame: int
    read: Callable[[range], NDArray[Any]]
    keeps_peaks: bool = True

    def stride(self, step: int) -> int:
        """Samples in a row, when the page holds every `step`th frame."""
        samples = step * self.samples_per_frame
        return samples if samples > _KEPT_OF_A_RUN or not self.keeps_peaks else 1

    def page_bytes(self, frames: int, step: int) -> float:
        stride = max(self.stride(step), 1)
        rows = -(-frames * self.samples_per_frame // stride)
        kept = _KEPT_OF_A_RUN if self.keeps_peaks and stride > 1 else 1
        return rows * kept * self.columns * _PAGE_BYTES_PER_NUMBER


class Track(NamedTuple):
    """(rows, columns) arrays, with `stride` samples in a row."""

    samples_per_frame: int
    stride: int
    first: NDArray[np.float32]
    low: NDArray[np.float32] | None = None
    high: NDArray[np.float32] | None = None

    def at_frames(self, step: int) -> NDArray[np.float32]:
        """The rows at the start of the frames that the page holds."""
        return self.first[:: max(step * self.samples_per_frame // self.stride, 1)]

    def for_page(self) -> dict[str, Any]:
        arrays = {"first": self.first, "low": self.low, "high": self.high}
        return {
            "samplesPerFrame": self.samples_per_frame,
            "stride": self.stride,
            "rows": len(self.first),
            **{name: _by_column(array) for name, array in arrays.items() if array is not None},
        }


def _by_column(array: NDArray[np.float32]) -> str:
    return base64.b64encode(array.T.astype("<f4").tobytes()).decode()


def whole_bytes(sources: Mapping[str, Source], frames: int) -> float:
    numbers = sum(each.columns * each.samples_per_frame for each in sources.values())
    return frames * numbers * _PAGE_BYTES_PER_NUMBER


def step_within(sources: Mapping[str, Source], frames: int, room: float) -> int | None:
    """The least number of frames in a row with which all fit; None if they fit unthinned."""
    if whole_bytes(sources, frames) <= room:
        return None
    step = 1
    while step < frames and sum(each.page_bytes(frames, step) for each in sources.values()) > room:
        step += 1 + step // 20
    return min(step, frames)


def track_of(source: Source, frames: range, step: int | None, stored_frame_size: int) -> Track:
    """One pass over the frames, which are never all in memory."""
    each, stride = source.samples_per_frame, 1 if step is None else source.stride(step)
    if not source.columns * each * len(frames):
        return Track(max(each, 1), 1, np.zeros((0, source.columns), np.float32))
    row_frames = step or 1
    row_size = row_frames * max(stored_frame_size, 8 * source.columns * each)
    length = row_frames * max(_BYTES_IN_A_READ // row_size, 1)
    parts = []
    for start in range(0, len(frames), length):
        values = source.read(frames[start : start + length]).reshape(-1, source.columns)
        with np.errstate(all="ignore"):
            values = values.astype(np.float32)
        values[np.isinf(values)] = np.nan
        kept = [values[::stride].copy()]
        if source.keeps_peaks and stride > 1:
            starts = np.arange(0, len(values), stride)
            kept += [extreme.reduceat(values, starts) for extreme in (np.fmin, np.fmax)]
        parts.append(kept)
    return Track(each, stride, *map(np.concatenate, zip(*parts, strict=True)))
