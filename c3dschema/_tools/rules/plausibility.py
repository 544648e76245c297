"""Markers, events and loads that the format allows, and that are almost certainly wrong."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from c3dschema._arrays.points import peak_of
from c3dschema._document.document import Document
from c3dschema._document.frame_ranges import frame_ranges, xyz_in
from c3dschema._errors import C3DError
from c3dschema._groups.event import read_events
from c3dschema._groups.force_platform import plate_entries
from c3dschema._groups.plate import ForcePlate, is_complete, loads_in
from c3dschema._groups.point import PointKind, meanings
from c3dschema._lab.jumps import jumps_of
from c3dschema._lab.positions import DIRECTIONS, direction_named
from c3dschema._parameters.labels import labels_of, made_unique
from c3dschema._standard import clauses
from c3dschema._standard.findings import Rule, Severity, setting
from c3dschema._standard.plate_types import PLATE_TYPES, Reals
from c3dschema._standard.units import MILLIMETRES, length_symbol
from c3dschema._wording import counted
from c3dschema.layout import Finding

_LEAST_JUMP_MM = 50
_LARGEST_LAB_M = 30
_LEAST_SPREAD_M = 0.05

MARKER_AT_ORIGIN = Rule(
    "marker-at-origin",
    Severity.WARNING,
    "A marker jumps to or from exactly 0, 0, 0 by more than 50 mm. Its writer likely stored zeros "
    "for a gap, and did not flag it. To flag it, assign NaN to those coordinates in Python.",
    clauses.DATA,
)
MARKER_JUMP = Rule(
    "marker-jump",
    Severity.NOTE,
    "A labelled marker moves further in one step than a body can: by more than 50 mm, at more than "
    "10 m/s, and unlike the steps before and after. Two labels were likely swapped, or a "
    "reflection was taken for the marker.",
    clauses.DATA,
)
EVENTS_OUTSIDE = Rule(
    "events-outside",
    Severity.WARNING,
    "Every event lies outside the frames. They are likely timed from the cropped start, or left "
    "over from before a crop.",
    "C3D User Guide, EVENT:TIMES",
)
UNITS_DOUBTFUL = Rule(
    "units-doubtful",
    Severity.WARNING,
    "POINT:UNITS is mm, but no marker is ever 30 mm from the origin. They are likely in metres.",
    clauses.POINT,
    fix=setting("POINT:UNITS m"),
)


def check_events(document: Document) -> Iterator[Finding]:
    layout = document.layout
    if not layout.point_rate or not layout.frame_count:
        return
    events = [each for each in read_events(document) if math.isfinite(each.event.time)]
    indices = [each.event.frame_index for each in events]
    # An event at the very end of the last frame is nearer to the next frame.
    if not events or any(0 <= index <= layout.frame_count for index in indices):
        return
    cause = "they may be left over from before a crop, or timed by another clock"
    if all(0 <= index + layout.first_frame - 1 <= layout.frame_count for index in indices):
        cause = "they seem timed from the cropped start, as QTM can write them"
    message = (
        f"every event lies outside the frame indices 0:{layout.frame_count}, "
        f"from {min(indices)} to {max(indices)}: {cause}"
    )
    is_in_header = events[0].row is None
    at = document.facts.at("event_times") if is_in_header else document.table.offset("EVENT:TIMES")
    yield EVENTS_OUTSIDE(message, at)


def marker_indices(document: Document) -> list[int]:
    labels = labels_of(document.table, "POINT", document.encoding.point_count)
    found = meanings(document.table, labels)
    return [index for index, meaning in enumerate(found) if meaning.kind == PointKind.MARKER]


def _first_jumps(xyz: NDArray[Any], least: float) -> list[tuple[int, int]]:
    """For each marker, the first frame at the origin that is next to one far from it."""
    is_zero = xyz[..., 0] == 0
    if is_zero.any():
        is_zero &= (xyz[..., 1] == 0) & (xyz[..., 2] == 0)
    jumps = []
    for marker in np.flatnonzero(is_zero.any(axis=0)).tolist():
        with np.errstate(all="ignore"):  # A damaged coordinate may be huge.
            is_far = np.pad(np.linalg.norm(xyz[:, marker], axis=-1) > least, 1)
        frames = np.flatnonzero(is_zero[:, marker] & (is_far[:-2] | is_far[2:]))
        jumps += [(frame, marker) for frame in frames[:1].tolist()]
    return jumps


def check_markers(document: Document) -> Iterator[Finding]:
    if not (markers := marker_indices(document)):
        return
    if finding := unflagged_gaps(document, markers):
        yield finding
    yield from _impossible_steps(document)
    if finding := doubtful_units(document):
        yield finding


def unflagged_gaps(document: Document, markers: list[int]) -> Finding | None:
    """Whether any of these markers jumps to or from 0, 0, 0."""
    unit = length_symbol(document.table.text("POINT:UNITS"))
    least = _LEAST_JUMP_MM / MILLIMETRES[unit or "mm"]
    jumps: list[tuple[int, int]] = []
    for run in frame_ranges(document):
        # The frame before shows a jump between two blocks.
        start = max(run.start - 1, 0)
        xyz = xyz_in(document, range(start, run.stop), markers)
        jumps += [(start + frame, markers[at]) for frame, at in _first_jumps(xyz, least)]
    return _jump_finding(document, sorted(jumps)) if jumps else None


def doubtful_units(document: Document) -> Finding | None:
    """Whether lengths in mm look like metres. The first frames settle that for most files."""
    markers = marker_indices(document)
    if not markers or length_symbol(document.table.text("POINT:UNITS")) != "mm":
        return None
    peak = spread = 0.0
    for run in frame_ranges(document):
        xyz = xyz_in(document, run, markers).reshape(-1, 3)
        if (peak := max(peak, peak_of(xyz))) >= _LARGEST_LAB_M:
            return None
        spread = max(spread, peak_of(np.fmax.reduce(xyz) - np.fmin.reduce(xyz)))
    if spread <= _LEAST_SPREAD_M:
        return None
    message = (
        f"POINT:UNITS is mm, but no coordinate of a marker is above {peak:.3g}: "
        "they are likely in metres"
    )
    return UNITS_DOUBTFUL(message, document.table.offset("POINT:UNITS"))


def _jump_finding(document: Document, jumps: list[tuple[int, int]]) -> Finding:
    frame, point = jumps[0]
    label = _point_labels(document)[point]
    markers = counted(len({point for _, point in jumps}), "marker")
    message = (
        f"{markers} with a jump to exactly 0, 0, 0, likely a gap that is not flagged; "
        f"the first is {label!r} at frame index {frame}"
    )
    return MARKER_AT_ORIGIN(message, _point_offset(document, frame, point))


def _impossible_steps(document: Document) -> Iterator[Finding]:
    """One finding for each marker that jumps, at its first jump."""
    labels, by_marker = _point_labels(document), defaultdict(list)
    for jump in jumps_of(document):
        by_marker[jump.point].append(jump)
    for point, (first, *later) in by_marker.items():
        message = (
            f"{labels[point]!r} jumps by {first.metres * 1000:.0f} mm in "
            f"{first.seconds * 1000:.3g} ms at frame index {first.frame}"
        )
        message += f", and {counted(len(later), 'more time')}" if later else ""
        yield MARKER_JUMP(message, _point_offset(document, first.frame, point))


def _point_labels(document: Document) -> list[str]:
    return made_unique(labels_of(document.table, "POINT", document.encoding.point_count))


def _point_offset(document: Document, frame: int, point: int) -> int:
    point_size: int = document.frame_dtype["points"].base.itemsize
    return document.layout.frames_start + frame * document.encoding.frame_size + point * point_size


_LOADED_NEWTONS = 200
_LEAST_SAMPLES = 10
_MOST_WINDOWS = 128
"""At most this many runs of frames are looked at, spread evenly over the trial."""
_EDGE = 1.05
_MOST_OFF = 0.2
_LEAST_LEVER = 0.003
"""As a share of half the plate's length. Moments in Nm give a thousandth at most."""
_MOST_DOWN = 0.75

PLATE_COP_OUTSIDE = Rule(
    "plate-cop-outside",
    Severity.WARNING,
    "Under more than 200 N, a plate's centre of pressure lies off it in over a fifth of the "
    "samples. Its channels, their scales or offsets, or the unit of its corners are likely wrong.",
    clauses.PLATES,
)
PLATE_COP_FIXED = Rule(
    "plate-cop-fixed",
    Severity.WARNING,
    "Under more than 200 N, a plate's centre of pressure never leaves its centre. Its moments "
    "are likely in Nm, where the points' unit calls for Nmm.",
    clauses.PLATES,
)
PLATE_FORCE_DOWN = Rule(
    "plate-force-down",
    Severity.WARNING,
    "A plate's force of more than 200 N mostly points away from the markers, or down. The file "
    "likely holds the force on the plate, not the reaction on the subject.",
    clauses.PLATES,
)


def check_loads(document: Document) -> Iterator[Finding]:
    if not document.encoding.channel_count:
        return
    runs = list(frame_ranges(document))
    runs = runs[:: len(runs) // _MOST_WINDOWS + 1]
    for index, entry in enumerate(plate_entries(document.table)):
        plate = ForcePlate(document, entry, index)
        if not is_complete(plate):
            continue
        with np.errstate(all="ignore"):
            for rule, name, fault in _faults(document, plate, runs):
                at = document.table.offset(f"FORCE_PLATFORM:{name}")
                yield rule(f"force plate {index + 1} {fault}", at)


def _loaded(plate: ForcePlate, runs: list[range]) -> Reals:
    """Force, moment and centre of pressure in plate axes, in the samples that bear a load."""
    found = [np.zeros((3, 0, 3))]
    for run in runs:
        force, moment, cop, _ = loads_in(plate, run)
        loads = np.stack([force, moment, cop - plate.center]) @ plate.axes
        found.append(loads[:, np.abs(loads[0, :, 2]) > _LOADED_NEWTONS])
    return np.concatenate(found, axis=1)


def _faults(
    document: Document, plate: ForcePlate, runs: list[range]
) -> Iterator[tuple[Rule, str, str]]:
    force, moment, cop = _loaded(plate, runs)
    if len(force) < _LEAST_SAMPLES:
        return
    half = np.abs((plate.corners - plate.center) @ plate.axes).max(axis=0)[:2]
    if (off := (np.abs(cop[:, :2]) > _EDGE * half).any(axis=1).mean()) > _MOST_OFF:
        cause = "its channels, their scales or offsets, or the unit of its corners are likely wrong"
        yield (
            PLATE_COP_OUTSIDE,
            "CORNERS",
            f"has its centre of pressure off it in {off:.0%} of the loaded samples: {cause}",
        )

    # Shear alone moves the centre of pressure a little, so this is the moment about the sensors.
    origin = np.zeros(3) if plate.type == 1 else plate.origin
    if PLATE_TYPES[plate.type].has_corner_sensors:
        origin = origin * (0, 0, 1)
    lever = np.abs((moment - np.cross(force, origin))[:, :2] / force[:, 2:]).max()
    if lever < _LEAST_LEVER * half.max():
        cause = "its moments are likely in Nm, or its sensors' spacing in m, with points in mm"
        yield (
            PLATE_COP_FIXED,
            "CHANNEL",
            f"has a centre of pressure that never leaves its centre: {cause}",
        )

    if (down := (force[:, 2] * _upward(document, plate, runs) < 0).mean()) > _MOST_DOWN:
        cause = "the file likely holds the force on the plate, or its channels have offsets"
        yield (
            PLATE_FORCE_DOWN,
            "CHANNEL",
            f"has a force that points down in {down:.0%} of the loaded samples: {cause}",
        )


def _upward(document: Document, plate: ForcePlate, runs: list[range]) -> int:
    """1 if the plate's z points up, -1 if it points down, and 0 if nothing tells.

    Markers are above a plate. Without them, the vertical is Y_SCREEN, or else z.
    """
    normal, markers = plate.axes[:, 2], marker_indices(document)
    xyz = np.concatenate([xyz_in(document, run, markers)[:: len(run) // 8 + 1] for run in runs])
    heights = (xyz - plate.center) @ normal
    heights = heights[np.isfinite(heights)]
    # A tenth of the plate's size is more than any error in where its surface lies.
    clear = np.linalg.norm(plate.corners[0] - plate.corners[2]) / 10
    if heights.size and abs(height := np.median(heights)) > clear:
        return int(np.sign(height))
    try:
        up = DIRECTIONS[direction_named(document.table.text("POINT:Y_SCREEN") or "z")]
    except C3DError:
        return 0
    return int(np.sign(normal @ up)) if abs(normal @ up) > 0.9 else 0
