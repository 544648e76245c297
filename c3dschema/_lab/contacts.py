"""The periods in which a force plate is loaded, and the foot that loads it."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from c3dschema._arrays.points import runs_of
from c3dschema._document.document import Document
from c3dschema._document.frame_ranges import frame_ranges
from c3dschema._groups.plate import ForcePlate, loads_in
from c3dschema._lab.feet import Feet, Foot
from c3dschema._lab.positions import DIRECTIONS, glimpse, metre_in, spread_frames
from c3dschema._lab.reactions import LEAST_LOAD, LEAST_STEP, bearing_of, load_above_rest, weight_on
from c3dschema._lab.vertical import vertical_of

_FIRM = 0.2
"""Under this share of a contact's usual load, the centre of pressure is too noisy to use."""
_DROPOUT = 0.02
"""Seconds. A shorter break does not end a contact."""


class Contact(NamedTuple):
    """A period of load on a force plate.

    Attributes
    ----------
    plate
        The index of the plate in `trial.force_plates`.
    start, stop
        The times of the first loaded sample and of the sample after the last, in seconds since
        frame 1, as events have them.
    side
        "Left" or "Right". None if both feet are on the plate, or the markers do not show which is.
    """

    plate: int
    start: float
    stop: float
    side: str | None


class Step(NamedTuple):
    """A contact as indices of analog samples, with the subject whose foot makes it."""

    plate: int
    samples: range
    foot: Foot | None

    def contact(self, document: Document) -> Contact:
        each = document.encoding.samples_per_frame
        first, rate = (document.layout.first_frame - 1) * each, document.required_rate() * each
        start, stop = ((first + at) / rate for at in (self.samples.start, self.samples.stop))
        return Contact(self.plate, start, stop, self.foot.side if self.foot else None)


def contacts_on(document: Document, plates: Sequence[ForcePlate]) -> list[Contact]:
    """The contacts on plates whose loads can be computed, in order of time."""
    return [step.contact(document) for step in steps_on(document, plates)]


def steps_on(
    document: Document, plates: Sequence[ForcePlate], up: NDArray[np.float64] | None = None
) -> list[Step]:
    if not plates or not document.layout.frame_count * document.encoding.samples_per_frame:
        return []
    with np.errstate(all="ignore"):
        markers = glimpse(document)
        up = DIRECTIONS[vertical_of(document).axis] if up is None else up
        floor = np.median([plate.center for plate in plates], axis=0)
        feet = Feet(document, metre_in(document, markers), floor, up)
        steps = [step for plate in plates for step in _steps(document, plate, feet, up, markers)]
    return sorted(steps, key=lambda step: (step.samples.start, step.plate))


def _steps(
    document: Document,
    plate: ForcePlate,
    feet: Feet,
    up: NDArray[np.float64],
    markers: NDArray[np.float64],
) -> list[Step]:
    each = document.encoding.samples_per_frame
    rate = document.required_rate() * each
    force = _force_without_spikes(document, plate)
    bearing = bearing_of(plate, force, up, markers)
    load = load_above_rest(document, plate, bearing.borne(plate, force), bearing.offset)
    # An offset moves the centre of pressure.
    if bearing.offset and (idle := runs_of(load.reshape(-1, each).max(axis=1) == 0)):
        plate = plate.zeroed(*max(idle, key=lambda run: run[1] - run[0]))
    steps: list[Step] = []
    for start, stop in runs_of(load > 0):
        if (usual := np.quantile(load[start:stop], 0.75)) < LEAST_LOAD:
            continue
        frames = range(math.ceil(start / each), math.ceil(stop / each))
        firm = [at for at in spread_frames(frames) if load[at * each] > _FIRM * usual]
        seconds = (stop - start) / rate
        foot = feet.bearing(plate, firm, _cop(document, plate, firm), seconds) if firm else None
        # Without a foot to show for it, a small load may be drift, and an endless one an offset.
        if not foot and (
            usual < LEAST_STEP
            or (stop - start == len(load) and not _is_stood_on(document, plate, force, markers))
        ):
            continue
        if steps and steps[-1].foot == foot and start - steps[-1].samples.stop < _DROPOUT * rate:
            start = steps.pop().samples.start
        steps.append(Step(plate.index, range(start, stop), foot))
    return steps


def _force_without_spikes(document: Document, plate: ForcePlate) -> NDArray[np.float32]:
    """The median of each sample and its two neighbours."""
    runs = [loads_in(plate, run)[0].astype(np.float32) for run in frame_ranges(document)]
    force = np.pad(np.concatenate(runs), ((1, 1), (0, 0)), "reflect")
    low, high = np.fmin(force[:-2], force[2:]), np.fmax(force[:-2], force[2:])
    return np.asarray(np.fmin(np.fmax(force[1:-1], low), high))


def _cop(document: Document, plate: ForcePlate, frames: list[int]) -> NDArray[np.float64]:
    each, first = document.encoding.samples_per_frame, frames[0]
    runs = frame_ranges(document, frames=range(first, frames[-1] + 1))
    every = np.concatenate([loads_in(plate, run)[2, ::each].copy() for run in runs])
    return np.asarray(every[np.subtract(frames, first)])


def _is_stood_on(
    document: Document, plate: ForcePlate, force: NDArray[np.float32], markers: NDArray[np.float64]
) -> bool:
    """Where no marker shows the subject, the force has to: nobody stands perfectly still."""
    is_alive = np.isfinite(markers).any() or np.ptp(force, axis=0).any()
    return bool(is_alive and weight_on(document, plate, markers))
