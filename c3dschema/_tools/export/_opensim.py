"""OpenSim's marker files (TRC) and its files of ground reactions (MOT)."""

from __future__ import annotations

import re
from collections.abc import Iterator
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from c3dschema._document.document import Document
from c3dschema._document.frame_ranges import frame_ranges, xyz_in
from c3dschema._errors import C3DError, warn
from c3dschema._groups.plate import ForcePlate, loads_in
from c3dschema._groups.point import PointKind, meanings
from c3dschema._lab.positions import DIRECTIONS, glimpse, turn_onto
from c3dschema._lab.reactions import Bearing, bearing_of
from c3dschema._lab.vertical import (
    UNKNOWN,
    is_auto,
    named_axis,
    vertical_of,
    warn_if_doubtful,
)
from c3dschema._parameters.labels import made_unique
from c3dschema._standard.units import chosen_length, length_factor, stated_length
from c3dschema._tools.export._tables import rows_text, time_texts
from c3dschema._wording import counted, either, option
from c3dschema.model import AXES, Excerpt, document_of, picked


class OpenSimLab:
    """A trial's lab in OpenSim's axes. Each warning about it is given once, on first use."""

    def __init__(self, document: Document, up_axis: str | None) -> None:
        self._recording = document
        self._named = named_axis(up_axis)
        self.markers = glimpse(document)
        self._found = vertical_of(document)
        self.inferred = self._found if is_auto(up_axis) else None
        """The vertical that is turned onto y, if the user has left it to be found."""

    @cached_property
    def turn(self) -> NDArray[np.float64]:
        """The matrix that row vectors are multiplied by."""
        if self.inferred:
            warn_if_doubtful(self.inferred)
            return turn_onto(self.inferred.axis, "+y").T
        found, taken = self._found, self._named or "+y"
        if self._true_axis != taken and found != UNKNOWN:
            advice = either("up_axis='auto'", "--up-axis auto")
            warn(
                f"the lab's vertical {'is' if found.is_certain else 'seems to be'} {found.axis}, "
                f"by {found.reason}, so this export does not have y up, as OpenSim needs: "
                f"{advice} turns it"
            )
        return turn_onto(taken, "+y").T

    @property
    def _true_axis(self) -> str:
        """The axis that really points up. Only a certain vertical overrules the user's."""
        return self._named if self._named and not self._found.is_certain else self._found.axis

    @property
    def up(self) -> NDArray[np.float64]:
        return DIRECTIONS[self._true_axis]

    def times(self, frames: range, samples_per_frame: int) -> list[str]:
        """The trial's times, one frame later if it starts at frame 0, which is before time zero."""
        delay = max(1 - self._recording.layout.first_frame, 0)
        later = range(frames.start + delay, frames.stop + delay)
        return time_texts(self._recording.times(samples_per_frame, later))


def tabbed(*cells: object) -> str:
    return "\t".join(map(str, cells)) + "\n"


_TRC_UNITS = ("mm", "cm", "m")


def _token(label: str) -> str:
    """A label as one word: OpenSim's readers split at any white space, and know no quoting."""
    word = "".join(c if c.isprintable() and c not in ' ",' else "_" for c in label.strip())
    return re.sub(r"^[=+\-@]", "_", word)


def _markers(excerpt: Excerpt) -> tuple[list[int], list[str]]:
    """The indices and units of the points to write."""
    points = excerpt.trial.points
    found = meanings(document_of(excerpt.trial).table, points.labels)
    if excerpt.point_keys is None:
        indices = [at for at, meaning in enumerate(found) if meaning.kind == PointKind.MARKER]
    else:
        indices = excerpt.points
    for index in indices:
        if not found[index].is_position:
            label = points.labels[index]
            raise C3DError(f"TRC holds positions, and {label!r} is of kind {found[index].kind}")
    if not indices or not excerpt.trial.frame_count:
        raise C3DError("there are no marker positions to write as TRC")
    return indices, [found[index].unit for index in indices]


def trc_text(excerpt: Excerpt, units: str | None, lab: OpenSimLab) -> Iterator[str]:
    trial, document = excerpt.trial, document_of(excerpt.trial)
    indices, stated = _markers(excerpt)
    symbols = {each: stated_length(each) for each in stated}
    own = symbols[stated[0]]
    unit = chosen_length(units) if units is not None else own if own in _TRC_UNITS else "mm"
    if unit not in _TRC_UNITS:
        raise C3DError(f"OpenSim reads TRC files in {', '.join(_TRC_UNITS)}, not in {unit}")
    factors = np.array([[length_factor(symbols[each], unit)] for each in stated])
    names = made_unique(map(_token, picked(trial.points.labels, indices)), ["Frame#", "Time"])
    rate, count = np.float32(document.required_rate()), trial.frame_count
    header = {
        **{"DataRate": rate, "CameraRate": rate, "NumFrames": count, "NumMarkers": len(names)},
        **{"Units": unit, "OrigDataRate": rate, "OrigDataStartFrame": max(trial.first_frame, 1)},
        "OrigNumFrames": count,
    }
    turn = lab.turn
    yield tabbed("PathFileType", 4, "(X/Y/Z)", "markers.trc")
    yield tabbed(*header) + tabbed(*header.values())
    yield tabbed("Frame#", "Time", *(cell for name in names for cell in (name, "", "")))
    yield tabbed("", "", *(f"{axis}{n + 1}" for n in range(len(names)) for axis in "XYZ")) + "\n"
    for run in frame_ranges(document):
        with np.errstate(all="ignore"):
            xyz = (xyz_in(document, run, indices) * factors) @ turn
        times = lab.times(run, 1)
        leads = (f"{at + 1}\t{time}" for at, time in zip(run, times, strict=True))
        yield rows_text(leads, xyz.reshape(len(run), -1), "\t", "NaN")


_VECTORS = ("ground_force_{}_v", "ground_force_{}_p", "ground_torque_{}_")
_MOST_SAMPLES = 1_000_000
"""A plate's sign is judged from at most this many samples."""


def mot_text(excerpt: Excerpt, units: str | None, lab: OpenSimLab) -> Iterator[str]:
    trial, document = excerpt.trial, document_of(excerpt.trial)
    plates, each = excerpt.computable_plates, trial.analog.samples_per_frame
    if not plates or not trial.frame_count * each:
        raise C3DError("there are no force plate samples to write as MOT")
    factor = length_factor(trial.points.units, chosen_length("m" if units is None else units))
    turn, bearings = lab.turn, [_bearing(excerpt, plate, lab) for plate in plates]
    vectors = [vector.format(plate.index + 1) for plate in plates for vector in _VECTORS]
    yield (
        f"ground_reactions\nversion=1\nnRows={trial.frame_count * each}\n"
        f"nColumns={1 + len(vectors) * len(AXES)}\ninDegrees=no\nendheader\n"
    )
    yield tabbed("time", *(vector + axis for vector in vectors for axis in AXES))
    unknown = np.zeros(len(plates), int)
    for run in frame_ranges(document, len(vectors) * len(AXES) * each):
        with np.errstate(all="ignore"):
            loads = np.stack(
                [_reaction(*pair, run) for pair in zip(plates, bearings, strict=True)], 1
            )
            rows = (loads @ turn * [[1], [factor], [factor]]).astype(np.float32)
        unknown += (~np.isfinite(rows)).any(axis=(2, 3)).sum(axis=0)
        yield rows_text(lab.times(run, each), rows.reshape(len(rows), -1), "\t", "NaN")
    for plate, count in zip(plates, unknown.tolist(), strict=True):
        if count:
            warn(
                f"force plate {plate.index + 1} has NaN in {counted(count, 'row')} of the MOT, "
                "which OpenSim cannot use: the file lacks its force or its centre of pressure there"
            )


def _bearing(excerpt: Excerpt, plate: ForcePlate, lab: OpenSimLab) -> Bearing:
    document = document_of(excerpt.trial)
    every = document.layout.frame_count * document.encoding.samples_per_frame // _MOST_SAMPLES + 1
    force = np.concatenate(
        [loads_in(plate, run)[0, ::every].copy() for run in frame_ranges(document)]
    )
    bearing = bearing_of(plate, force, lab.up, lab.markers)
    if abs(bearing.offset) > plate.threshold:
        warn(
            f"force plate {plate.index + 1} gives {bearing.offset:.0f} N while it bears nothing. "
            f"That is written as 0, but stays in its loads: see {option('remove_baseline')}"
        )
    return bearing


def _reaction(plate: ForcePlate, bearing: Bearing, frames: range) -> NDArray[np.float64]:
    """(samples, 3, 3): the force on the subject, where it acts, and the free moment."""
    force, _, cop, free_moment = loads_in(plate, frames)
    force, free_moment = force * bearing.sign, free_moment * bearing.sign
    normal, upward = plate.axes[:, 2], bearing.upward
    borne = np.abs(force @ normal) if upward is None else force @ upward
    offset = bearing.offset if bearing.offset > plate.threshold else 0
    # OpenSim fits splines to the columns, and one NaN would spoil a whole spline.
    is_unloaded = (borne < plate.threshold + offset) | (borne == 0)
    force[is_unloaded], cop[is_unloaded], free_moment[is_unloaded] = 0, plate.center, 0
    return np.stack([force, cop, free_moment], axis=1)
