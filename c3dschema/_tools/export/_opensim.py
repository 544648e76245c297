"""OpenSim's marker files (TRC) and its motion files of ground reactions (MOT)."""

from __future__ import annotations

import re
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from c3dschema._document.windows import rate_of, times_in, windows, xyz_in
from c3dschema._errors import C3DError
from c3dschema._groups.plate import loads_in
from c3dschema._groups.point import PointKind, meanings
from c3dschema._standard.lengths import chosen_length, length_factor, stated_length
from c3dschema._tools.export._numbers import rows_text, time_texts
from c3dschema._tools.lab.axes import direction_named
from c3dschema.model import AXES, Excerpt, distinct, document_of, picked

_TRC_UNITS = ("mm", "cm", "m")
_TURNS_TO_Y = {
    "+x": ((0, -1, 0), (1, 0, 0), (0, 0, 1)),
    "-x": ((0, 1, 0), (-1, 0, 0), (0, 0, 1)),
    "+y": ((1, 0, 0), (0, 1, 0), (0, 0, 1)),
    "-y": ((1, 0, 0), (0, -1, 0), (0, 0, -1)),
    "+z": ((1, 0, 0), (0, 0, 1), (0, -1, 0)),
    "-z": ((1, 0, 0), (0, 0, -1), (0, 1, 0)),
}
_MOT_VECTORS = ("ground_force_{}_v", "ground_force_{}_p", "ground_torque_{}_")


def _turn(up_axis: str | None) -> NDArray[np.float64]:
    """The matrix that row vectors are multiplied by."""
    return np.array(_TURNS_TO_Y[direction_named("y" if up_axis is None else up_axis)], float).T


def _token(label: str) -> str:
    """A label as one word: OpenSim's readers split at any white space, and know no quoting."""
    word = "".join(c if c.isprintable() and c not in ' ",' else "_" for c in label.strip())
    return re.sub(r"^[=+\-@]", "_", word)


def _line(*cells: object) -> str:
    return "\t".join(map(str, cells)) + "\n"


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


def trc_text(excerpt: Excerpt, units: str | None, up_axis: str | None) -> Iterator[str]:
    trial, document, turn = excerpt.trial, document_of(excerpt.trial), _turn(up_axis)
    indices, stated = _markers(excerpt)
    symbols = {each: stated_length(each) for each in stated}
    own = symbols[stated[0]]
    unit = chosen_length(units) if units is not None else own if own in _TRC_UNITS else "mm"
    if unit not in _TRC_UNITS:
        raise C3DError(f"OpenSim reads TRC files in {', '.join(_TRC_UNITS)}, not in {unit}")
    factors = np.array([[length_factor(symbols[each], unit)] for each in stated])
    names = distinct(map(_token, picked(trial.points.labels, indices)), ["Frame#", "Time"])
    rate, count = np.float32(rate_of(document)), trial.frame_count
    header = {
        **{"DataRate": rate, "CameraRate": rate, "NumFrames": count, "NumMarkers": len(names)},
        **{"Units": unit, "OrigDataRate": rate, "OrigDataStartFrame": trial.first_frame},
        "OrigNumFrames": count,
    }
    yield _line("PathFileType", 4, "(X/Y/Z)", "markers.trc")
    yield _line(*header) + _line(*header.values())
    yield _line("Frame#", "Time", *(cell for name in names for cell in (name, "", "")))
    yield _line("", "", *(f"{axis}{n + 1}" for n in range(len(names)) for axis in "XYZ")) + "\n"
    for run in windows(document):
        with np.errstate(all="ignore"):
            xyz = (xyz_in(document, run, indices) * factors) @ turn
        times = time_texts(times_in(document, run, 1))
        leads = (f"{trial.first_frame + at}\t{time}" for at, time in zip(run, times, strict=True))
        yield rows_text(leads, xyz.reshape(len(run), -1), "\t", "NaN")


def mot_text(excerpt: Excerpt, units: str | None, up_axis: str | None) -> Iterator[str]:
    trial, document, turn = excerpt.trial, document_of(excerpt.trial), _turn(up_axis)
    plates, each = excerpt.computable_plates, trial.analog.samples_per_frame
    if not plates or not trial.frame_count * each:
        raise C3DError("there are no force plate samples to write as MOT")
    unit = chosen_length("m" if units is None else units)
    factor = length_factor(trial.points.units, unit)
    vectors = [vector.format(plate.index + 1) for plate in plates for vector in _MOT_VECTORS]
    yield (
        f"ground_reactions\nversion=1\nnRows={trial.frame_count * each}\n"
        f"nColumns={1 + len(vectors) * len(AXES)}\ninDegrees=no\nendheader\n"
    )
    yield _line("time", *(vector + axis for vector in vectors for axis in AXES))
    for run in windows(document, len(vectors) * len(AXES) * each):
        columns = []
        with np.errstate(all="ignore"):
            for plate in plates:
                force, _, cop, free_moment = loads_in(plate, run)
                # OpenSim fits splines to the columns, and one NaN would spoil a whole spline.
                is_unloaded = np.abs(force @ plate.axes[:, 2]) <= plate.threshold
                is_unloaded &= np.isnan(cop).any(axis=1)
                cop[is_unloaded], free_moment[is_unloaded] = plate.center, 0
                columns += [force @ turn, cop @ turn * factor, free_moment @ turn * factor]
        yield rows_text(time_texts(times_in(document, run, each)), np.hstack(columns), "\t", "NaN")
