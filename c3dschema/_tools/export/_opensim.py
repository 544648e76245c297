"""OpenSim's marker files (TRC) and its files of ground reactions (MOT)."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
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
from c3dschema._tools.rules.plausibility import unflagged_gaps
from c3dschema._wording import counted, either, option
from c3dschema.model import AXES, Excerpt, document_of, picked

_MOST_SAMPLES = 1_000_000
"""A plate's sign is judged from at most this many samples."""


class OpenSimLab:
    """A trial's lab in OpenSim's axes. Each warning about it is given once, on first use."""

    def __init__(self, document: Document, up_axis: str | None) -> None:
        self.document = document
        self._bearings: dict[int, Bearing] = {}
        self._named = named_axis(up_axis)
        self._markers = glimpse(document)
        self._found = vertical_of(document)
        self.inferred = self._found if is_auto(up_axis) else None
        """The vertical that is turned onto y, if the user has left it to be found."""
        self.is_turned = up_axis is not None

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

    @property
    def _delay(self) -> int:
        """One frame if the trial starts at frame 0, which is before time zero."""
        return max(1 - self.document.layout.first_frame, 0)

    def times(self, frames: range, samples_per_frame: int) -> list[str]:
        later = range(frames.start + self._delay, frames.stop + self._delay)
        return time_texts(self.document.times(samples_per_frame, later))

    def time_of(self, frame: float) -> float:
        """The exported time of a frame index, which may have a fraction."""
        document = self.document
        return (document.layout.first_frame - 1 + self._delay + frame) / document.required_rate()

    def reaction(self, plate: ForcePlate, frames: range) -> NDArray[np.float64]:
        """(samples, 3, 3): the force on the subject, where it acts, and the free moment."""
        if plate.index not in self._bearings:
            self._bearings[plate.index] = self._bearing(plate)
        bearing = self._bearings[plate.index]
        force, _, cop, free_moment = loads_in(plate, frames)
        borne = bearing.borne(plate, force)
        force, free_moment = force * bearing.sign, free_moment * bearing.sign
        offset = bearing.offset if bearing.offset > plate.threshold else 0
        # OpenSim fits splines to the columns, and one NaN would spoil a whole spline.
        is_unloaded = (borne < plate.threshold + offset) | (borne == 0)
        force[is_unloaded], cop[is_unloaded], free_moment[is_unloaded] = 0, plate.center, 0
        return np.stack([force, cop, free_moment], axis=1)

    def _bearing(self, plate: ForcePlate) -> Bearing:
        document = self.document
        every = (
            document.layout.frame_count * document.encoding.samples_per_frame // _MOST_SAMPLES + 1
        )
        force = np.concatenate(
            [loads_in(plate, run)[0, ::every].copy() for run in frame_ranges(document)]
        )
        bearing = bearing_of(plate, force, self.up, self._markers)
        if abs(bearing.offset) > plate.threshold:
            warn(
                f"force plate {plate.index + 1} gives {bearing.offset:.0f} N while it bears "
                "nothing. Unloaded samples are written as 0, but its loads keep that offset. To "
                "remove it, name unloaded frames in FORCE_PLATFORM:ZERO and give "
                f"{option('remove_baseline')}"
            )
        return bearing


def tabbed(*cells: object) -> str:
    return "\t".join(map(str, cells)) + "\n"


_TRC_UNITS = ("mm", "cm", "m")


def token(label: str) -> str:
    """A label as one word: OpenSim's readers split at any white space, and know no quoting."""
    word = "".join(c if c.isprintable() and c not in ' ",' else "_" for c in label.strip())
    return re.sub(r"^[=+\-@]", "_", word)


def marker_indices(excerpt: Excerpt) -> list[int]:
    """The points that the TRC gets."""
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
    return indices


def trc_text(excerpt: Excerpt, units: str | None, lab: OpenSimLab) -> Iterator[str]:
    trial, document = excerpt.trial, document_of(excerpt.trial)
    indices = marker_indices(excerpt)
    stated = picked(trial.points.all_units, indices)
    symbols = {each: stated_length(each) for each in stated}
    own = symbols[stated[0]]
    unit = chosen_length(units) if units is not None else own if own in _TRC_UNITS else "mm"
    if unit not in _TRC_UNITS:
        raise C3DError(f"OpenSim reads TRC files in {', '.join(_TRC_UNITS)}, not in {unit}")
    factors = np.array([[length_factor(symbols[each], unit)] for each in stated])
    names = made_unique(map(token, picked(trial.points.labels, indices)), ["Frame#", "Time"])
    rate, count = np.float32(document.required_rate()), trial.frame_count
    header = {
        **{"DataRate": rate, "CameraRate": rate, "NumFrames": count, "NumMarkers": len(names)},
        **{"Units": unit, "OrigDataRate": rate, "OrigDataStartFrame": max(trial.first_frame, 1)},
        "OrigNumFrames": count,
    }
    turn = lab.turn
    if finding := unflagged_gaps(document, indices):
        warn(
            f"{finding.message} ({finding.rule}). The TRC has those zeros, and OpenSim takes them "
            "for positions: assign NaN to them first"
        )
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


VECTORS = ("ground_force_{}_v", "ground_force_{}_p", "ground_torque_{}_")


def storage_header(
    title: str, rows: int, names: Sequence[str], is_in_degrees: bool, length: str | None = None
) -> str:
    """The lines of a MOT or STO above its numbers."""
    facts: dict[str, object] = {"version": 1, "nRows": rows, "nColumns": 1 + len(names)}
    facts["inDegrees"] = "yes" if is_in_degrees else "no"
    lines = (f"{key}={value}\n" for key, value in (facts | {"Units": length}).items() if value)
    return f"{title}\n{''.join(lines)}endheader\n" + tabbed("time", *names)


def reactions_text(
    lab: OpenSimLab,
    names: Sequence[object],
    factor: float,
    loads_in_run: Callable[[range], list[NDArray[np.float64]]],
) -> Iterator[str]:
    """A MOT of named reactions, each as from `OpenSimLab.reaction`, with lengths times `factor`."""
    document, turn = lab.document, lab.turn
    each = document.encoding.samples_per_frame
    columns = [vector.format(name) + axis for name in names for vector in VECTORS for axis in AXES]
    yield storage_header("ground_reactions", document.layout.frame_count * each, columns, False)
    for run in frame_ranges(document, len(columns) * each):
        with np.errstate(all="ignore"):
            rows = np.stack(loads_in_run(run), axis=1) @ turn * [[1], [factor], [factor]]
        yield rows_text(lab.times(run, each), rows.reshape(len(rows), -1), "\t", "NaN")


def mot_text(excerpt: Excerpt, units: str | None, lab: OpenSimLab) -> Iterator[str]:
    trial, plates = excerpt.trial, excerpt.computable_plates
    if not plates or not trial.frame_count * trial.analog.samples_per_frame:
        raise C3DError(
            "there are no force plate samples to write as MOT: for other signals, "
            f"choose {option('channels')} or {option('points')}"
        )
    factor = length_factor(trial.points.units, chosen_length("m" if units is None else units))
    unknown = Counter[int]()

    def loads(frames: range) -> list[NDArray[np.float64]]:
        reactions = [lab.reaction(plate, frames) for plate in plates]
        for plate, own in zip(plates, reactions, strict=True):
            unknown[plate.index + 1] += int(np.count_nonzero(~np.isfinite(own).all(axis=(1, 2))))
        return reactions

    yield from reactions_text(lab, [plate.index + 1 for plate in plates], factor, loads)
    for number, count in (+unknown).items():
        warn(
            f"force plate {number} has NaN in {counted(count, 'row')} of the MOT, "
            "which OpenSim cannot use: the file lacks its force or its centre of pressure there"
        )
