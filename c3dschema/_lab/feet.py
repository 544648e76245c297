"""The feet that a trial's markers show, and which of them is at a centre of pressure."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from c3dschema._document.document import Document
from c3dschema._document.frame_ranges import frame_ranges, xyz_in
from c3dschema._groups.plate import ForcePlate
from c3dschema._groups.subjects import Subjects
from c3dschema._lab.body import Level, level_of
from c3dschema._lab.positions import placed, positions_of, quantile, spread_frames, xyz_at
from c3dschema._lab.sides import sides_of
from c3dschema._parameters.labels import labels_of

_HAND = re.compile(r"(?i)hand|wr[aibs]|fin|thumb|palm|hn[dur]|hm\d|elb|ul[n]|rad")
_MOST_MARKERS = 16
"""Of one foot."""

# Lengths are in metres.
_LOW = 0.15
"""A marker that is mostly lower than this is on a foot."""
_SOLE = 0.08
"""How far the sole may be under a marker."""
_FOOT_LENGTH, _LONGEST_FOOT = 0.25, 0.35
_BESIDE, _UNDER = 0.12, 0.05
"""How far a centre of pressure may be from the lines between a foot's markers."""
_NEARER, _MUCH_NEARER = 0.8, 0.25
"""The distance to the foot that bears the load, as a share of the distance to another foot."""
_EDGE, _LIFTED = 0.02, 0.04
_STILL = 0.4
"""Metres a second. A foot that swings over a plate is much faster."""
_SPEED_SECONDS = 0.03
_LEAST_SUPPORT = 0.4
"""The share of a contact in which its foot has to be seen at the load."""
_MOST_DOUBT, _MOST_DOUBT_SECONDS = 0.06, 0.1
"""How much of a contact may speak against its foot."""


class Foot(NamedTuple):
    subject: str
    side: str
    """Either "Left" or "Right"."""


class _Placing(NamedTuple):
    """One foot during a contact. Each array has a value for each frame, or NaN in a gap."""

    distance: NDArray[np.float64]
    """From the centre of pressure."""
    reach: NDArray[np.float64]
    """The greatest distance at which the foot could bear the load. Few markers leave more room."""
    height: NDArray[np.float64]
    speed: NDArray[np.float64]
    """Of its slowest marker."""
    is_still_over: NDArray[np.bool_]
    """Whether a part of it rests over the plate."""


class Feet:
    """The markers of each foot. `floor` is a point of the floor, and `up` its normal."""

    def __init__(
        self, document: Document, metre: float, floor: NDArray[np.float64], up: NDArray[np.float64]
    ) -> None:
        self._metre, self._rate = metre, document.required_rate()
        labels = labels_of(document.table, "POINT", document.encoding.point_count)
        frames = spread_frames(range(document.layout.frame_count))
        markers: dict[Foot, list[int]] = {}
        # Modelled positions stand in where the file has no markers on the feet.
        for points in positions_of(document):
            heights = quantile((placed(xyz_at(document, frames, points)) - floor) @ up, 0.5, 0)
            is_low = dict(zip(points, np.abs(heights) < _LOW * metre, strict=True))
            if markers := _markers_by_foot(document, labels, is_low):
                break
        self._xyz = {
            foot: _without_strays(_track(document, own[:_MOST_MARKERS]) / metre)
            for foot, own in markers.items()
        }

    def bearing(
        self, plate: ForcePlate, frames: list[int], cop: NDArray[np.float64], seconds: float
    ) -> Foot | None:
        """The one foot that bears a load, from its centre of pressure in some of its frames."""
        placings = {foot: self._placing(foot, plate, frames, cop) for foot in self._xyz}
        allowed = min(_MOST_DOUBT, _MOST_DOUBT_SECONDS / seconds)
        for foot, own in placings.items():
            is_own, is_against = own.distance < own.reach, own.distance > 2 * own.reach
            is_other_seen = np.zeros(len(frames), bool)
            for other in placings.keys() - {foot}:
                is_against |= _may_bear(placings[other], own)
                if other.subject == foot.subject:
                    is_other_seen |= np.isfinite(placings[other].distance)
            # The other foot may stand beside this one while its markers are not seen.
            is_own &= is_other_seen | (own.distance < _UNDER)
            if (is_own & ~is_against).mean() > _LEAST_SUPPORT and is_against.mean() <= allowed:
                return foot
        return None

    def _placing(
        self, foot: Foot, plate: ForcePlate, frames: list[int], cop: NDArray[np.float64]
    ) -> _Placing:
        track, center = self._xyz[foot], plate.center / self._metre
        xyz = (track[frames] - center) @ plate.axes
        xyz[..., 2] = np.abs(xyz[..., 2])
        soles = xyz - ((cop / self._metre - center) @ plate.axes)[:, None]
        soles[..., 2] = np.maximum(xyz[..., 2] - _SOLE, 0)
        # The nearest point of each line between two markers. A marker is a line to itself.
        starts, lines = soles[:, :, None], soles[:, None] - soles[:, :, None]
        lengths = np.linalg.norm(lines, axis=-1)
        along = np.clip(-(starts * lines).sum(axis=-1) / np.maximum(lengths**2, 1e-9), 0, 1)
        distances = np.linalg.norm(starts + along[..., None] * lines, axis=-1)

        lag = max(round(_SPEED_SECONDS * self._rate / 2), 1)
        before, after = (np.clip(np.add(frames, by), 0, len(track) - 1) for by in (-lag, lag))
        moved = np.linalg.norm(track[after] - track[before], axis=-1)
        speeds = moved * self._rate / np.maximum(after - before, 1)[:, None]
        half = np.abs((plate.corners - plate.center) @ plate.axes).max(axis=0)[:2] / self._metre
        is_over = (np.abs(xyz[..., :2]) < half - _EDGE).all(axis=-1)
        return _Placing(
            np.fmin.reduce(distances, axis=(1, 2)),
            np.maximum(_FOOT_LENGTH - np.fmax.reduce(lengths, axis=(1, 2)), _BESIDE),
            np.fmin.reduce(xyz[..., 2], axis=1),
            np.fmin.reduce(speeds, axis=1),
            ((speeds < _STILL) & is_over).any(axis=1),
        )


def _may_bear(other: _Placing, own: _Placing) -> NDArray[np.bool_]:
    """The frames in which another foot may bear a part of the load."""
    # A foot that stands on the plate bears a part, unless the load is far from it.
    is_down = other.is_still_over & (other.height < own.height + _LIFTED)
    is_swinging = (other.height > own.height) & (other.speed > own.speed + 2 * _STILL)
    is_near = own.distance > other.distance * np.where(is_down, _MUCH_NEARER, _NEARER)
    is_alone_there = np.isnan(own.distance) & (other.distance < _UNDER)
    return np.asarray((is_near & ~is_swinging) | is_alone_there)


def subject_of(subjects: Subjects, label: str) -> str:
    """Whose marker this is. A prefix tells people apart even if the file does not list them."""
    return subjects.owner(label) or label.rpartition(":")[0]


def _markers_by_foot(
    document: Document, labels: Sequence[str], is_low: dict[int, bool]
) -> dict[Foot, list[int]]:
    """The points that are named as parts of a foot, or else the low ones that have a side."""
    subjects, by_subject = Subjects(document.table), dict[str, dict[int, str]]()
    for at in is_low:
        subject = subject_of(subjects, labels[at])
        by_subject.setdefault(subject, {})[at] = subjects.bare(labels[at]).strip()
    feet: dict[Foot, list[int]] = {}
    for subject, names in by_subject.items():
        levels = {at: level_of(name) for at, name in names.items()}
        points = [at for at in names if levels[at] is Level.FOOT] or [
            at for at in names if levels[at] is None and is_low[at] and not _HAND.search(names[at])
        ]
        are_named = Level.FOOT in levels.values()
        for at, side in zip(points, _sides([names[at] for at in points], are_named), strict=True):
            if side:
                feet.setdefault(Foot(subject, side.title()), []).append(at)
    return feet


def _sides(names: list[str], are_named: bool) -> list[str]:
    """A first letter needs no mirror image, if all the markers of the feet start with L or R."""
    sides = [side.name for side in sides_of(names)]
    initials = [{"l": "left", "r": "right"}.get(name[:1].lower(), "") for name in names]
    if are_named and len(names) > 1 and all(initials):
        pairs = zip(sides, initials, strict=True)
        if all(side in ("", initial) for side, initial in pairs):
            return initials
    return sides


def _track(document: Document, points: list[int]) -> NDArray[np.float64]:
    return placed(np.concatenate([xyz_in(document, run, points) for run in frame_ranges(document)]))


def _without_strays(metres: NDArray[np.float64]) -> NDArray[np.float64]:
    """A foot's markers, with NaN for any that is too far from most of the others."""
    is_seen = np.isfinite(metres[..., 0])
    kept = metres.copy()
    for at in range(metres.shape[1]):
        near = (np.linalg.norm(metres - metres[:, [at]], axis=-1) < _LONGEST_FOOT).sum(axis=1)
        is_far = is_seen[:, at] & (2 * near <= is_seen.sum(axis=1))
        # A marker that is often far away is not on the foot when the foot passes it, either.
        kept[is_far | (is_far.sum() > is_seen[:, at].sum() / 4), at] = np.nan
    return kept
