"""The points, channels, plates and segments that a page holds, and how each is read."""

from __future__ import annotations

import base64
import warnings
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from c3dschema._document.frame_ranges import analog_in, xyz_in
from c3dschema._errors import C3DError, C3DWarning
from c3dschema._groups.frame_sections import poses_in
from c3dschema._groups.plate import QUANTITIES, ForcePlate, loads_in
from c3dschema._lab.positions import Positions, positions_of
from c3dschema._lab.sides import sides_of
from c3dschema._tools.player._gaps import Gaps
from c3dschema._wording import clipped
from c3dschema.model import AXES, Excerpt, Trial, document_of

_KEPT_OF_A_RUN = 3
"""The first sample, the least and the greatest."""
_PAGE_BYTES_PER_NUMBER = 4 * 4 / 3
_BYTES_IN_A_READ = 1 << 22


class Source(NamedTuple):
    """Columns of numbers that are read a run of frames at a time."""

    columns: int
    samples_per_frame: int
    read: Callable[[range], NDArray[Any]]
    is_missing: Callable[[NDArray[Any]], NDArray[np.bool_]] | None = None
    """From (samples, columns) values to (samples, signals), for signals that can have gaps."""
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
    gaps: Gaps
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
            "gaps": self.gaps.for_page(),
            **{name: _by_column(array) for name, array in arrays.items() if array is not None},
        }


def _by_column(array: NDArray[np.float32]) -> str:
    return base64.b64encode(array.T.astype("<f4").tobytes()).decode()


def whole_bytes(sources: Mapping[str, Source], frames: int) -> float:
    numbers = sum(each.columns * each.samples_per_frame for each in sources.values())
    return frames * numbers * _PAGE_BYTES_PER_NUMBER


def step_within(sources: Mapping[str, Source], frames: int, room: float) -> int | None:
    """The smallest step between frames with which all signals fit; None if they fit whole."""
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
        return Track(max(each, 1), 1, Gaps(), np.zeros((0, source.columns), np.float32))
    row_frames = step or 1
    row_size = row_frames * max(stored_frame_size, 8 * source.columns * each)
    length = row_frames * max(_BYTES_IN_A_READ // row_size, 1)
    parts, gaps = [], Gaps()
    for start in range(0, len(frames), length):
        values = source.read(frames[start : start + length]).reshape(-1, source.columns)
        with np.errstate(all="ignore"):
            values = values.astype(np.float32)
        values[np.isinf(values)] = np.nan
        if source.is_missing:
            gaps.add(source.is_missing(values))
        kept = [values[::stride].copy()]
        if source.keeps_peaks and stride > 1:
            starts = np.arange(0, len(values), stride)
            kept += [extreme.reduceat(values, starts) for extreme in (np.fmin, np.fmax)]
        parts.append(kept)
    return Track(each, stride, gaps, *map(np.concatenate, zip(*parts, strict=True)))


_MOST = {"points": 2000, "channels": 2000, "force plates": 64, "segments": 500}
_LONGEST_NAME = 80
_QUANTITY_NAMES = ("force", "moment", "centre of pressure", "free moment")
PLATE_COLUMNS = len(QUANTITIES) * len(AXES)
POSE_COLUMNS = 12


def name_for_page(text: str) -> str:
    return clipped(text, _LONGEST_NAME)


def _sentence(message: str) -> str:
    return f"{message[:1].upper()}{message[1:]}."


class Signals:
    """The signals of a page. Any that cannot be shown are left out, and `notes` says why."""

    def __init__(self, trial: Trial) -> None:
        self._trial = trial
        self.notes: list[str] = []
        self.points = self._first(trial.points.unique_labels, "points")
        self.channels = self._first(trial.analog.unique_labels, "channels")
        self.plates = self._first(list(trial.force_plates), "force plates")
        self.loaded = [plate for plate in self.plates if self._gives_loads(plate)]
        try:
            self.segments = self._first(trial.rotations.unique_labels, "segments")
        except C3DError as error:
            self.segments = []
            self.notes.append(f"No segments are drawn: {error}.")
        self.positions = Positions(
            *(
                [at for at in each if at < len(self.points)]
                for each in positions_of(document_of(trial))
            )
        )
        self.zeroed: set[int] = set()
        """The positions in which a stored 0, 0, 0 has been read."""

    def _first(self, items: list[Any], noun: str) -> list[Any]:
        if len(items) > _MOST[noun]:
            self.notes.append(f"The player has the first {_MOST[noun]:,} of {len(items):,} {noun}.")
        return items[: _MOST[noun]]

    def _gives_loads(self, plate: ForcePlate) -> bool:
        """A plate warns of each recovery once, on its first use."""
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", C3DWarning)
            try:
                loads_in(plate, range(0))
            except C3DError as error:
                self.notes.append(_sentence(str(error)))
                return False
        self.notes += [_sentence(str(warning.message)) for warning in caught]
        return True

    def sources(self) -> dict[str, Source]:
        document, each = document_of(self._trial), self._trial.analog.samples_per_frame
        points, channels = range(len(self.points)), range(len(self.channels))
        is_position = np.isin(points, [at for each in self.positions for at in each])

        def loads(run: range) -> NDArray[Any]:
            return np.stack([loads_in(plate, run).swapaxes(0, 1) for plate in self.loaded], axis=1)

        def missing_points(values: NDArray[Any]) -> NDArray[np.bool_]:
            x, y, z = (values[:, axis :: len(AXES)] for axis in range(len(AXES)))
            is_zero = is_position & (x == 0) & (y == 0) & (z == 0)
            self.zeroed.update(np.flatnonzero(is_zero.any(axis=0)).tolist())
            return np.asarray(np.isnan(x) | is_zero)

        def poses(run: range) -> NDArray[Any]:
            return poses_in(document, run)[:, : len(self.segments)]

        return {
            "points": Source(
                len(points) * len(AXES),
                1,
                lambda run: xyz_in(document, run, points),
                missing_points,
            ),
            "channels": Source(
                len(channels), each, lambda run: analog_in(document, run, channels), np.isnan
            ),
            "plates": Source(len(self.loaded) * PLATE_COLUMNS, each, loads),
            "poses": Source(len(self.segments) * POSE_COLUMNS, 1, poses, keeps_peaks=False),
        }

    def curves(self, is_seen: Callable[[int], bool]) -> list[dict[str, Any]]:
        """Points first, so that a point's index is its curve's. Then channels, then plates."""
        points, analog = self._trial.points, self._trial.analog
        curves: list[dict[str, Any]] = []

        def add(name: str, kind: str, unit: str, track: str, column: int, width: int) -> None:
            texts = {"name": name_for_page(name), "kind": kind, "unit": name_for_page(unit)}
            curves.append({**texts, "track": track, "column": column, "width": width})

        kinds, units = points.kinds, points.all_units
        for at, label in enumerate(self.points):
            kind = kinds[at].replace("_", " ") + ("" if is_seen(at) else ", not seen")
            add(label, kind, units[at], "points", at * len(AXES), len(AXES))
        for at, (label, unit) in enumerate(zip(self.channels, analog.units, strict=False)):
            add(label, "channel", unit, "channels", at, 1)
        quantities = list(zip(_QUANTITY_NAMES, Excerpt(self._trial).plate_units, strict=True))
        for at, plate in enumerate(self.loaded):
            for place, (quantity, unit) in enumerate(quantities):
                column = at * PLATE_COLUMNS + place * len(AXES)
                add(f"Plate {plate.index + 1} {quantity}", "plate", unit, "plates", column, 3)
        for at, (curve, side) in enumerate(
            zip(curves, sides_of([c["name"] for c in curves]), strict=True)
        ):
            curve |= {"side": side.name, "twin": None if side.twin == at else side.twin}
        return curves

    def channel_curve(self, channel: int) -> int:
        return len(self.points) + channel

    def force_curve(self, plate: ForcePlate) -> int | None:
        if plate not in self.loaded:
            return None
        return len(self.points) + len(self.channels) + self.loaded.index(plate) * len(QUANTITIES)
