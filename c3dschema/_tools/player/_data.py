"""Putting together all that the player needs."""

from __future__ import annotations

import re
import warnings
from collections.abc import Iterator
from itertools import islice
from typing import Any

import numpy as np
from numpy.typing import NDArray

from c3dschema._errors import C3DError, C3DWarning
from c3dschema._lab.body import Level, is_labelled, level_of
from c3dschema._lab.contacts import Step, steps_on
from c3dschema._lab.jumps import jumps_of
from c3dschema._lab.positions import (
    DIRECTIONS,
    glimpse,
    metre_in,
    placed,
    quantile,
    spread_frames,
)
from c3dschema._lab.reactions import LEAST_LOAD, Bearing, bearing_of
from c3dschema._lab.sides import sides_of
from c3dschema._lab.vertical import is_placed, vertical_of
from c3dschema._tools.player._bones import bones_of, side_of_event
from c3dschema._tools.player._gaps import Gaps
from c3dschema._tools.player._signals import (
    PLATE_COLUMNS,
    Signals,
    Track,
    name_for_page,
    step_within,
    track_of,
    whole_bytes,
)
from c3dschema._tools.player._still import still_of
from c3dschema._tools.player._subject import framing_of, roles_of, with_stored_points
from c3dschema._wording import counted
from c3dschema.model import AXES, Trial, document_of

MOST_BYTES_IN_FULL = 200_000_000
"""Browsers refuse a text of more than 512 MB, and are slow long before that."""
_RATE_IF_UNSTATED = 100.0
_MOST_EVENTS = 2000
_MOST_CONTACTS = 10_000
_MOST_JUMPS = 10_000
_MOST_JOINED = 1000
_MOST_FOCUS_ROWS = 2000
_OPENING_CURVES = 3
_LEAST_LIFT = 0.02
"""Metres. The height of a foot that moves less is only noise."""
_OFTEN = 0.6
"""As a share of the frames in which the best marker is seen."""
_EVENT_KINDS = {
    "strike": re.compile(r"(?i:strike|initial.?contact|touch.?down)|\b[LR]?(HS|IC|FS|ON)\d*$"),
    "off": re.compile(r"(?i:(foot|toe).?off)|\b[LR]?(TO|FO|OFF)\d*$"),
}


class Player:
    """A trial's frames within `room` bytes of a page, or the chosen `frames` in full.

    `data` is for the script, `notes` for under the time line, and `still` is a picture.
    """

    def __init__(
        self, trial: Trial, is_ever_seen: NDArray[np.bool_], frames: range | None, room: int
    ) -> None:
        is_blank = len(trial.points) > 0 and not is_ever_seen.any()
        stored = with_stored_points(document_of(trial)) if is_blank else None
        self._is_flagged_invalid = stored is not None
        self._trial = trial = trial if stored is None else Trial(stored)
        self.signals = Signals(trial)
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
        self.notes = [*self.signals.notes, *self._gap_notes(), *self._thinning_notes()]
        if len(self.frames) < trial.frame_count:
            span = f"{self.frames.start}:{self.frames.stop} of 0:{trial.frame_count}"
            self.notes.append(f"The player has the frame indices {span}.")
        if not trial.points.rate:
            self.notes.append(f"The file has no rate, so it plays at {_RATE_IF_UNSTATED:g} Hz.")
        with np.errstate(all="ignore"):
            self._gather()

    def _thinning_notes(self) -> list[str]:
        if not self._is_thinned:
            return []
        shown = "every frame" if self._step == 1 else f"1 frame in {self._step:,}"
        run = "frame" if self._step == 1 else counted(self._step, "frame")
        return [
            f"Thinned to fit the page: it plays {shown}, and curves keep the least and greatest "
            f"value of each {run}. --frames START:STOP gives a range in full."
        ]

    def _gap_notes(self) -> Iterator[str]:
        if self.signals.zeroed:
            markers = counted(len(self.signals.zeroed), "point")
            yield (
                f"A stored 0, 0, 0, found in {markers}, is shown as a gap. "
                "The curves have the stored values."
            )
        if self.signals.points and not any(map(self._is_seen, range(len(self.signals.points)))):
            yield "No point is seen in any frame."
        if any(track.gaps.bridged for track in self._tracks.values()):
            yield "The gaps are too many to mark one by one, so those close together are joined."

    def _is_seen(self, point: int) -> bool:
        return self._tracks["points"].gaps.is_seen(point)

    def _gather(self) -> None:
        trial, document = self._trial, document_of(self._trial)
        glimpsed = glimpse(document, self.frames)
        metre, vertical = metre_in(document, glimpsed), vertical_of(document)
        rate, up = trial.points.rate or _RATE_IF_UNSTATED, DIRECTIONS[vertical.axis]
        dots, xyz = self._dots(metre, up)
        main = [at for at, dot in enumerate(dots) if dot["role"] == "marker"]
        bones = self._bones(dots, main[:_MOST_JOINED], xyz / metre)
        plates = self._plates(up, metre, glimpsed)
        corners = np.array([plate["corners"] for plate in plates]).reshape(-1, 3)
        every = len(xyz) // _MOST_FOCUS_ROWS + 1
        framing = framing_of(xyz[::every, main], corners, metre, rate / self._step / every)
        focus = Track(1, self._step * every, Gaps(), framing.focus.astype(np.float32))
        curves = self.signals.curves(self._is_seen)
        foot = _lowest_marker([dots[at] for at in main], xyz[:, main] @ up)
        opening = self._opening_curves(curves, plates, foot)
        # Beside the way that a foot travels, its height would be a flat line.
        height = AXES.index(vertical.axis[1])
        is_lifted = foot is not None and self._spread(curves[foot], height) > _LEAST_LIFT * metre
        axes = {foot: f":{AXES[height]}"} if is_lifted else {}
        self._add_jumps(dots)
        self.data: dict[str, Any] = {
            "start": self.frames.start,
            "count": len(self.frames),
            "step": self._step,
            "isThinned": self._is_thinned,
            "isFlaggedInvalid": self._is_flagged_invalid,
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
            "unseen": [at for at in self.signals.positions.markers if not self._is_seen(at)],
            "bones": bones,
            "plates": plates,
            "events": self._events(),
            "curves": curves,
            "openingCharts": ";".join(f"{at}{axes.get(at, '')}" for at in opening),
            "tracks": {n: t.for_page() for n, t in {**self._tracks, "focus": focus}.items()},
        }
        is_shown = np.isin(range(len(dots)), main) & (not self._is_flagged_invalid)
        pose = np.where(is_shown[:, None], xyz[framing.first_row * every], np.nan)
        samples = np.empty(0, np.float32)
        if opening and not self._is_flagged_invalid:
            first = curves[opening[0]]
            samples = self._samples(first, height % first["width"])
        self.still = still_of(pose, [dot["side"] for dot in dots], bones, up, samples)

    def _dots(
        self, metre: float, up: NDArray[np.float64]
    ) -> tuple[list[dict[str, Any]], NDArray[np.float64]]:
        """What is drawn as a dot, points and then segments, and their (rows, dots, 3) places."""
        signals = self.signals
        markers, modelled = (list(filter(self._is_seen, each)) for each in signals.positions)
        points, rows = markers + modelled, len(self.frames[:: self._step])
        xyz = self._tracks["points"].at_frames(self._step).reshape(rows, -1, len(AXES))
        poses = self._tracks["poses"].at_frames(self._step).reshape(rows, -1, 3, 4)
        places = placed(np.concatenate([xyz[:, points], poses[..., 3]], axis=1))
        labels = [signals.points[at] for at in points] + signals.segments
        roles = roles_of(labels[: len(markers)], places[:, : len(markers)] / metre, up)
        roles += ["modelled"] * len(modelled)
        # Modelled positions stand in where the file has no markers.
        if "marker" not in roles:
            roles = ["marker"] * len(points)
        roles += ["marker"] * len(signals.segments)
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
                "role": roles[at],
            }
            for at, label in enumerate(labels)
        ]
        return dots, places

    def _add_jumps(self, dots: list[dict[str, Any]]) -> None:
        """Give each marker that jumps the number of its jumps, and the first of them."""
        markers = {dot["point"]: dot for dot in dots if dot["role"] == "marker"}
        for jump in jumps_of(document_of(self._trial)):
            if jump.frame in self.frames and jump.point in markers:
                jumps = markers[jump.point].setdefault("jumps", {"count": 0, "first": []})
                jumps["count"] += 1
                if jumps["count"] <= _MOST_JUMPS // len(markers):
                    jumps["first"].append([jump.frame - self.frames.start, round(jump.metres, 3)])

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
        signals, plates = self.signals, []
        # Without a rate, a step cannot be told from a spike.
        loaded = signals.loaded if self._trial.points.rate else []
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", C3DWarning)  # The notes have them already.
            steps = steps_on(document_of(self._trial), loaded, up)
        for plate in signals.plates:
            if not is_placed(plate, metre):
                self.notes.append(f"Plate {plate.index + 1} is not drawn: its corners are invalid.")
                continue
            own = [step for step in steps if step.plate == plate.index]
            sign, peak, contacts = 1, 0.0, self._contacts(own)
            if plate in loaded:
                column = loaded.index(plate) * PLATE_COLUMNS
                force = self._tracks["plates"].first[:, column : column + len(AXES)]
                bearing, size = bearing_of(plate, force, up, xyz), np.linalg.norm(force, axis=1)
                sign, peak = bearing.sign, self._peak(size, contacts)
                if own:
                    self.notes += _bearing_notes(plate.index + 1, bearing)
                elif quantile(size, 0.99, 0) > LEAST_LOAD:
                    self.notes.append(
                        f"Plate {plate.index + 1} seems to have only noise or an offset, "
                        "which gets no arrow."
                    )
            drawn = {"number": plate.index + 1, "corners": plate.corners.tolist(), "sign": sign}
            loads = {"curve": signals.force_curve(plate), "peak": peak, "contacts": contacts}
            plates.append(drawn | loads)
        return plates

    def _peak(self, size: NDArray[Any], contacts: list[dict[str, Any]]) -> float:
        """From a force's size in each row: the greatest during the contacts, but for spikes."""
        rows = self._tracks["plates"].samples_per_frame / self._tracks["plates"].stride
        during = [
            size[max(int(c["start"] * rows), 0) : int(c["stop"] * rows) + 1] for c in contacts
        ]
        return float(np.nan_to_num(quantile(np.concatenate([size[:0], *during]), 0.98, 0)))

    def _contacts(self, steps: list[Step]) -> list[dict[str, Any]]:
        """One plate's contacts that overlap the frames shown, timed in frames from the first."""
        each, contacts = self._trial.analog.samples_per_frame, []
        for _, samples, foot in steps:
            start, stop = (end / each - self.frames.start for end in (samples.start, samples.stop))
            if stop > 0 and start < len(self.frames):
                ends = {"start": round(start, 4), "stop": round(stop, 4)}
                contacts.append({**ends, "side": foot.side.lower() if foot else ""})
        if len(contacts) > (most := _MOST_CONTACTS // len(self.signals.plates)):
            number = steps[0].plate + 1
            self.notes.append(f"Plate {number} has arrows for its first {most:,} contacts only.")
        return contacts[:most]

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

    def _opening_curves(
        self, curves: list[dict[str, Any]], plates: list[dict[str, Any]], foot: int | None
    ) -> list[int]:
        """The curves to show first: the most loaded plates and a foot marker, or any that vary."""
        loaded = sorted(plates, key=lambda plate: -plate["peak"])[: _OPENING_CURVES - 1]
        opening = sorted(plate["curve"] for plate in loaded if plate["peak"])
        opening += [] if foot is None else [foot]
        if len(opening) > 1:
            return opening
        positions = {at for each in self.signals.positions for at in each}
        others = (
            at
            for at, curve in enumerate(curves)
            if at not in positions and at not in opening and self._spread(curve) > 0
        )
        return [*opening, *islice(others, 1 if opening else _OPENING_CURVES)]

    def _samples(self, curve: dict[str, Any], component: int) -> NDArray[np.float32]:
        return self._tracks[curve["track"]].first[:, curve["column"] + component]

    def _spread(self, curve: dict[str, Any], component: int = 0) -> float:
        values = self._samples(curve, component)
        return float(np.fmax.reduce(values) - np.fmin.reduce(values)) if len(values) else 0.0


def _lowest_marker(dots: list[dict[str, Any]], heights: NDArray[np.float64]) -> int | None:
    """From (rows, dots) heights, the lowest labelled point that is seen often: a foot's if any."""
    is_named = [dot["point"] is not None and is_labelled(dot["name"]) for dot in dots]
    seen = np.isfinite(heights).sum(axis=0) * np.array(is_named, bool)
    if not seen.any():
        return None
    level = np.where(seen >= _OFTEN * seen.max(), quantile(heights, 0.5, 0), np.inf)
    is_foot = np.array([level_of(dot["name"]) is Level.FOOT for dot in dots]) & (level < np.inf)
    lowest = np.where(is_foot, level, np.inf).argmin() if is_foot.any() else level.argmin()
    return int(dots[lowest]["point"])


def _bearing_notes(number: int, bearing: Bearing) -> Iterator[str]:
    if bearing.sign < 0:
        yield (
            f"Plate {number} gives the force on the plate, as its curves show. "
            "Any arrow is reversed, to show the force on the subject."
        )
    if abs(bearing.offset) > LEAST_LOAD:
        yield f"Plate {number} has an offset of {abs(bearing.offset):.0f} N, which is left in."


def _check_fits(frames: range, size: float) -> None:
    if size > MOST_BYTES_IN_FULL:
        most = int(len(frames) * MOST_BYTES_IN_FULL / size)
        raise C3DError(
            f"{len(frames):,} frames in full would make a page of {size / 1e6:,.0f} MB, too large "
            f"for a browser: choose {most:,} at most, or none to have all of them thinned"
        )
