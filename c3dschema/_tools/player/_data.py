"""Putting together all that the player needs."""

from __future__ import annotations

import re
from collections.abc import Iterator
from itertools import islice
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from c3dschema._errors import C3DError
from c3dschema._lab.positions import (
    DIRECTIONS,
    glimpse,
    metre_in,
    placed,
    quantile,
    spread_frames,
    without_outliers,
)
from c3dschema._lab.reactions import Bearing, bearing_of, noise_on
from c3dschema._lab.sides import sides_of
from c3dschema._lab.vertical import is_placed, vertical_of
from c3dschema._tools.player._bones import bones_of, side_of_event
from c3dschema._tools.player._signals import (
    PLATE_COLUMNS,
    Signals,
    Track,
    name_for_page,
    step_within,
    track_of,
    whole_bytes,
)
from c3dschema._wording import counted
from c3dschema.model import AXES, Trial, document_of

_LEAST_TRAVEL = 0.8
"""In radii. Along an axis with less, the camera holds still."""


class Framing(NamedTuple):
    focus: NDArray[np.float64]
    """(rows, 3): the middle of the subject over time, smoothed."""
    radius: float
    """The subject's radius around `focus`."""
    low: list[float]
    high: list[float]
    """The corners of a box around the whole trial."""
    first_row: int
    """The first row in which most of the subject is seen."""


def framing_of(
    xyz: NDArray[np.float64], corners: NDArray[np.float64], metre: float, rows_a_second: float
) -> Framing:
    """From (rows, markers, 3) positions, or from the plates' (corners, 3) where there are none."""
    seen = np.isfinite(xyz[..., 0]).sum(axis=1)
    if not seen.any():
        box = corners if len(corners) else np.array([[-metre] * 3, [metre] * 3]) / 2
        low, high = box.min(axis=0), box.max(axis=0)
        radius = max(float(np.linalg.norm(high - low)) / 2, 0.9 * metre)
        return Framing(np.tile((low + high) / 2, (len(xyz), 1)), radius, [*low], [*high], 0)
    rows = np.flatnonzero(seen >= 0.7 * quantile(seen[seen > 0].astype(float), 0.9, 0))
    low, high = _extents(xyz[rows])
    radius = float(quantile(np.linalg.norm(high - low, axis=1), 0.8, 0)) / 2
    lowest, highest = quantile(low, 0.02, 0), quantile(high, 0.98, 0)
    # A few markers do not show the subject's size, so the view covers their whole path.
    if seen.max() < 4:
        radius = max(radius, float(np.linalg.norm(highest - lowest)) / 2)
    radius = max(radius, 0.02 * metre)
    focus = np.empty((len(xyz), 3))
    for axis, middle in enumerate(((low + high) / 2).T):
        path = _smoothed(np.interp(np.arange(len(xyz)), rows, middle), int(rows_a_second / 2))
        is_still = np.ptp(path) < _LEAST_TRAVEL * radius or seen.max() < 4
        focus[:, axis] = (lowest[axis] + highest[axis]) / 2 if is_still else path
    return Framing(focus, radius, lowest.tolist(), highest.tolist(), int(rows[0]))


def _extents(xyz: NDArray[np.float64]) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """For each row, the corners of a box around the markers that belong together."""
    kept = without_outliers(xyz)
    return np.fmin.reduce(kept, axis=1), np.fmax.reduce(kept, axis=1)


def _smoothed(values: NDArray[Any], reach: int) -> NDArray[np.float64]:
    """A moving mean. Mirroring about the ends keeps a steady walk steady there."""
    reach = min(reach, len(values) - 1)
    sums = np.cumsum(np.append(0, np.pad(values, reach, "reflect", reflect_type="odd")))
    width = 2 * reach + 1
    return np.asarray((sums[width:] - sums[:-width]) / width)


MOST_BYTES_IN_FULL = 200_000_000
"""Browsers refuse a text of more than 512 MB, and are slow long before that."""
_RATE_IF_UNSTATED = 100.0
_MOST_EVENTS = 2000
_MOST_JOINED = 1000
_MOST_FOCUS_ROWS = 2000
_OPENING_CURVES = 3
_LOADED_NEWTONS = 50
_EVENT_KINDS = {
    "strike": re.compile(r"(?i:strike|initial.?contact|touch.?down)|\b[LR]?(HS|IC|FS|ON)\d*$"),
    "off": re.compile(r"(?i:(foot|toe).?off)|\b[LR]?(TO|FO|OFF)\d*$"),
}


class Player:
    """A trial's frames within `room` bytes of a page, or the chosen `frames` in full."""

    def __init__(
        self, trial: Trial, is_ever_seen: NDArray[np.bool_], frames: range | None, room: int
    ) -> None:
        self._trial = trial
        self.signals = Signals(trial, is_ever_seen)
        self.frames = range(trial.frame_count) if frames is None else frames
        sources = self.signals.sources()
        if frames is None:
            step = step_within(sources, len(self.frames), room)
        else:
            step = None
            _check_fits(frames, whole_bytes(sources, len(frames)))
        self._step = step or 1
        size = document_of(trial).encoding.frame_size
        self._tracks = {
            name: track_of(each, self.frames, step, size) for name, each in sources.items()
        }
        self._is_thinned = self._step > 1 or any(t.stride > 1 for t in self._tracks.values())
        self.notes = self.signals.notes + self._thinning_notes()
        if len(self.frames) < trial.frame_count:
            span = f"{self.frames.start}:{self.frames.stop} of 0:{trial.frame_count}"
            self.notes.append(f"The player has the frame indices {span}.")
        if not trial.points.rate:
            self.notes.append(f"The file has no rate, so it plays at {_RATE_IF_UNSTATED:g} Hz.")
        with np.errstate(all="ignore"):
            self.data = self._gathered()

    def _thinning_notes(self) -> list[str]:
        if not self._is_thinned:
            return []
        shown = "every frame" if self._step == 1 else f"1 frame in {self._step:,}"
        run = "frame" if self._step == 1 else counted(self._step, "frame")
        return [
            f"Thinned to fit the page: it plays {shown}, and curves keep the least and greatest "
            f"value of each {run}. --frames START:STOP gives a range in full."
        ]

    def _gathered(self) -> dict[str, Any]:
        trial, document = self._trial, document_of(self._trial)
        glimpsed = glimpse(document, self.frames)
        metre, vertical = metre_in(document, glimpsed), vertical_of(document)
        rate = trial.points.rate or _RATE_IF_UNSTATED
        dots, xyz = self._dots()
        main = [at for at, dot in enumerate(dots) if not dot["isModelled"]]
        plates = self._plates(DIRECTIONS[vertical.axis], metre, glimpsed)
        corners = np.array([plate["corners"] for plate in plates]).reshape(-1, 3)
        every = len(xyz) // _MOST_FOCUS_ROWS + 1
        framing = framing_of(xyz[::every, main], corners, metre, rate / self._step / every)
        focus = Track(1, self._step * every, framing.focus.astype(np.float32))
        return {
            "start": self.frames.start,
            "count": len(self.frames),
            "step": self._step,
            "isThinned": self._is_thinned,
            "opensAt": framing.first_row * self._step * every,
            "firstFrame": trial.first_frame,
            "rate": rate,
            "hasRate": bool(trial.points.rate),
            "metre": metre,
            "up": vertical.axis,
            "upReason": vertical.reason,
            "isUpCertain": vertical.is_certain,
            "radius": framing.radius,
            "low": framing.low,
            "high": framing.high,
            "dots": dots,
            "bones": self._bones(dots, main[:_MOST_JOINED], xyz / metre),
            "plates": plates,
            "events": self._events(),
            "curves": self.signals.curves(),
            "openingCurves": self._opening_curves(plates, xyz @ DIRECTIONS[vertical.axis]),
            "tracks": {n: t.for_page() for n, t in {**self._tracks, "focus": focus}.items()},
        }

    def _dots(self) -> tuple[list[dict[str, Any]], NDArray[np.float64]]:
        """What is drawn as a dot, markers and then segments, and their (rows, dots, 3) places."""
        signals, (markers, modelled) = self.signals, self.signals.positions
        points = markers + modelled
        labels = [signals.points[at] for at in points] + signals.segments
        every_owner = self._trial.points.subjects
        owners = [every_owner[at] for at in points] + [""] * len(signals.segments)
        sides = sides_of(labels)
        dots = [
            {
                "name": name_for_page(label),
                "side": sides[at].name,
                "subject": name_for_page(owners[at] or label.rpartition(":")[0]),
                "point": points[at] if at < len(points) else None,
                "segment": None if at < len(points) else at - len(points),
                "isModelled": 0 < len(markers) <= at < len(points),
            }
            for at, label in enumerate(labels)
        ]
        rows = len(self.frames[:: self._step])
        xyz = self._tracks["points"].at_frames(self._step).reshape(rows, -1, len(AXES))
        poses = self._tracks["poses"].at_frames(self._step).reshape(rows, -1, 3, 4)
        return dots, placed(np.concatenate([xyz[:, points], poses[..., 3]], axis=1))

    def _bones(
        self, dots: list[dict[str, Any]], joined: list[int], metres: NDArray[np.float64]
    ) -> list[tuple[int, int]]:
        sides = sides_of([dots[at]["name"] for at in joined])
        # Markers are not joined to segments.
        bodies = [f"{dots[at]['point'] is None} {dots[at]['subject']}" for at in joined]
        some = metres[spread_frames(range(len(metres)))][:, joined]
        return [(joined[a], joined[b]) for a, b in bones_of(some, sides, bodies)]

    def _plates(
        self, up: NDArray[np.float64], metre: float, xyz: NDArray[np.float64]
    ) -> list[dict[str, Any]]:
        track, plates = self._tracks["plates"], []
        for plate in self.signals.plates:
            if not is_placed(plate, metre):
                self.notes.append(f"Plate {plate.index + 1} is not drawn: its corners are invalid.")
                continue
            sign, peak, noise, curve = 1, 0.0, 0.0, self.signals.force_curve(plate)
            if curve is not None:
                column = self.signals.loaded.index(plate) * PLATE_COLUMNS
                force = track.first[:, column : column + len(AXES)]
                bearing = bearing_of(plate, force, up, xyz)
                sign, noise = bearing.sign, noise_on(document_of(self._trial), plate)
                self.notes += _bearing_notes(plate.index + 1, bearing, noise)
                peak = float(np.nan_to_num(quantile(np.linalg.norm(force, axis=1), 0.99, 0)))
                peak = peak if peak > noise else 0.0
            drawn = {"number": plate.index + 1, "corners": plate.corners.tolist()}
            plates.append(drawn | {"curve": curve, "sign": sign, "peak": peak, "noise": noise})
        return plates

    def _events(self) -> list[dict[str, Any]]:
        """The events within the frames, each with its position among the frames."""
        rate, events = self._trial.points.rate, []
        for event in self._trial.events.find() if rate else ():
            at = event.time * rate - (self._trial.first_frame - 1) - self.frames.start
            if -0.5 <= at <= len(self.frames):
                name = name_for_page(f"{event.context} {event.label}".strip())
                kinds = (kind for kind, words in _EVENT_KINDS.items() if words.search(name))
                told = {"name": name, "side": side_of_event(name), "kind": next(kinds, "")}
                events.append({"at": max(at, 0), **told})
        if len(events) > _MOST_EVENTS:
            self.notes.append(f"The player has the first {_MOST_EVENTS:,} events.")
        return events[:_MOST_EVENTS]

    def _opening_curves(self, plates: list[dict[str, Any]], heights: NDArray[Any]) -> list[int]:
        """The curves to show first: the most loaded plates and a foot marker, or any that vary."""
        signals, markers = self.signals, self.signals.positions.markers
        loaded = sorted(plates, key=lambda plate: -plate["peak"])[: _OPENING_CURVES - 1]
        curves = sorted(plate["curve"] for plate in loaded if plate["peak"] > _LOADED_NEWTONS)
        if markers:
            heights = heights[:, : len(markers)]
            seen = np.isfinite(heights).sum(axis=0)
            level = np.where(seen >= 0.9 * seen.max(), quantile(heights, 0.5, 0), np.inf)
            curves.append(markers[int(np.nan_to_num(level, nan=np.inf).argmin())])
        if len(curves) > 1:
            return curves
        drawn = {*markers, *signals.positions.modelled}
        others = (
            at
            for at, curve in enumerate(signals.curves())
            if at not in drawn and at not in curves and self._varies(curve)
        )
        return [*curves, *islice(others, 1 if curves else _OPENING_CURVES)]

    def _varies(self, curve: dict[str, Any]) -> bool:
        values = self._tracks[curve["track"]].first[:, curve["column"]]
        return bool(len(values)) and bool(np.fmax.reduce(values) > np.fmin.reduce(values))


def _bearing_notes(number: int, bearing: Bearing, noise: float) -> Iterator[str]:
    if noise > _LOADED_NEWTONS:
        yield f"Plate {number} seems to have only noise, which gets no arrow."
        return
    if bearing.sign < 0:
        yield (
            f"Plate {number} gives the force on the plate, as its curves show. "
            "Any arrow is reversed, to show the force on the subject."
        )
    if abs(bearing.offset) > _LOADED_NEWTONS:
        yield f"Plate {number} has an offset of {abs(bearing.offset):.0f} N, which is left in."


def _check_fits(frames: range, size: float) -> None:
    if size > MOST_BYTES_IN_FULL:
        most = int(len(frames) * MOST_BYTES_IN_FULL / size)
        raise C3DError(
            f"{len(frames):,} frames in full would make a page of {size / 1e6:,.0f} MB, too large "
            f"for a browser: choose {most:,} at most, or none to have all of them thinned"
        )
