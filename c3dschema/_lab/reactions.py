"""Telling the force on the subject from that on the plate, and a load from an offset or noise."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from c3dschema._arrays.points import runs_of
from c3dschema._document.document import Document
from c3dschema._document.frame_ranges import frame_ranges
from c3dschema._groups.plate import ForcePlate, loads_in

LEAST_LOAD = 50
LEAST_STEP = 100
"""Newtons by which the force changes when somebody steps on or off."""
_NEAR_ZERO, _AT_REST = 0.15, 0.03
"""Shares of that change."""
_LEAST_WEIGHT = 200
_SMOOTHING_SECONDS = 0.1
"""A mean over this time cancels mains hum of 50 and of 60 Hz, and keeps a step."""
_MOST_WINDOWS = 32
"""At most this many runs of frames are looked at, spread evenly over the trial."""
_CREST = 8
"""Noise peaks at less than this many times its median size, and a short impact at more."""
_SHORTEST_SECONDS, _FEWEST_SAMPLES = 0.03, 3
"""A shorter load is a spike, or half a wave of mains hum."""
_NOISE_BAND = 4.5
"""In median deviations. For normal noise, this is three standard deviations."""


class Bearing(NamedTuple):
    sign: int
    """-1 if the file has the force on the plate, and else 1."""
    offset: float
    """The upward force, with that sign, that the plate gives while it bears nothing."""
    upward: NDArray[np.float64] | None
    """The plate's normal. None for one on a wall, which can be pushed from either side."""

    def borne(self, plate: ForcePlate, force: NDArray[Any]) -> NDArray[np.float64]:
        """How hard the plate is pressed, from (samples, 3) forces as the file has them."""
        if self.upward is None:
            return np.asarray(np.abs(force @ plate.axes[:, 2]))
        return np.asarray(self.sign * force @ self.upward)


def bearing_of(
    plate: ForcePlate, force: NDArray[Any], up: NDArray[np.float64], xyz: NDArray[np.float64]
) -> Bearing:
    """From (samples, 3) forces and (frames, markers, 3) positions. A floor can only push."""
    normal = plate.axes[:, 2]
    if abs(normal @ up) < 0.5:
        return Bearing(1, 0.0, None)
    upward = normal * np.sign(normal @ up)
    borne = np.asarray(force, np.float64) @ upward
    borne = borne[np.isfinite(borne)]
    if not borne.size:
        return Bearing(1, 0.0, upward)
    low, middle, high = np.quantile(borne, (0.002, 0.5, 0.998)).tolist()
    if (change := high - low) < LEAST_STEP:
        if abs(middle) > LEAST_LOAD and _may_be_stood_on(plate, xyz):
            return Bearing(1 if middle > 0 else -1, 0.0, upward)
        is_idle = (
            change < LEAST_LOAD and np.isfinite(xyz).any() and not _may_be_stood_on(plate, xyz)
        )
        return Bearing(1, middle if is_idle else 0.0, upward)
    # The unloaded level is the extreme that is near zero, or else the one that lasts longer.
    at_low, at_high = (borne[np.abs(borne - end) < _AT_REST * change] for end in (low, high))
    if low > -LEAST_STEP:
        sign = 1
    elif min(abs(low), abs(high)) < _NEAR_ZERO * change:
        sign = 1 if abs(low) < abs(high) else -1
    elif high > 0:
        sign = 1 if len(at_low) >= len(at_high) else -1
    else:
        sign = -1
    resting = at_low if sign > 0 else at_high
    is_offset = len(resting) > len(borne) / 5 and abs(np.median(resting)) < change / 2
    return Bearing(sign, sign * float(np.median(resting)) if is_offset else 0.0, upward)


def weight_on(document: Document, plate: ForcePlate, xyz: NDArray[np.float64]) -> float:
    """The greatest lasting force along a plate's z; 0 if it has only noise or an offset."""
    lasting = _lasting(document, _sampled_force(document, plate)[:, 2])
    if not lasting.size:
        return 0.0
    peak = float(lasting[np.abs(lasting).argmax()])
    is_stood_on = abs(peak) > _LEAST_WEIGHT and _may_be_stood_on(plate, xyz)
    return peak if is_stood_on or np.ptp(lasting) > _LEAST_WEIGHT else 0.0


def noise_on(document: Document, plate: ForcePlate) -> float:
    """A force that the noise stays under, if a plate has nothing but noise; else 0."""
    force = _sampled_force(document, plate)
    if not len(force):
        return 0.0
    size, lasting = np.abs(force[:, 2]), np.abs(_lasting(document, force[:, 2]))
    is_noise = lasting.max() < 0.9 * np.median(size) and size.max() < _CREST * np.median(size)
    return 1.5 * float(np.linalg.norm(force, axis=1).max()) if is_noise else 0.0


def load_above_rest(
    document: Document, plate: ForcePlate, borne: NDArray[np.float64], offset: float
) -> NDArray[np.float64]:
    """A plate's load without its offset. It is 0 in noise and spikes, and under the threshold."""
    is_known = np.isfinite(borne)
    known, rate = borne[is_known], document.required_rate() * document.encoding.samples_per_frame
    kept = np.zeros(len(borne))
    if not known.size or noise_on(document, plate):
        return kept
    lasting = _lasting(document, known)
    lowest = np.quantile(lasting, 0.02, method="higher")
    is_resting = np.abs(lasting) < LEAST_LOAD / 2
    if is_resting.mean() < 0.1:
        is_resting = (lasting < lowest + LEAST_LOAD) & bool(offset or lowest < LEAST_LOAD)
    level, margin = 0.0, plate.threshold
    if is_resting.any():
        resting = known[np.flatnonzero(is_resting.repeat(_width(document, len(known))))]
        level = float(np.median(resting))
        margin = max(margin, _NOISE_BAND * float(np.median(np.abs(resting - level))))
    # A missing sample does not end a load.
    load = np.interp(np.arange(len(borne)), np.flatnonzero(is_known), known) - level
    if not is_resting.any() and np.ptp(lasting) < LEAST_LOAD:
        return np.full(len(load), lasting.mean())
    for start, stop in runs_of((load >= margin) & (load > 0)):
        if stop - start >= max(_SHORTEST_SECONDS * rate, _FEWEST_SAMPLES):
            kept[start:stop] = load[start:stop]
    return kept


def _sampled_force(document: Document, plate: ForcePlate) -> NDArray[np.float64]:
    """(samples, 3) in the plate's axes, without the samples that the file lacks."""
    runs = list(frame_ranges(document))
    runs = [range(0), *runs[:: len(runs) // _MOST_WINDOWS + 1]]
    force = np.concatenate([loads_in(plate, run)[0] @ plate.axes for run in runs])
    return np.asarray(force[np.isfinite(force).all(axis=1)])


def _lasting(document: Document, force: NDArray[np.float64]) -> NDArray[np.float64]:
    """The means of consecutive runs of samples."""
    width = _width(document, len(force))
    return np.asarray(force[: len(force) // width * width].reshape(-1, width).mean(axis=1))


def _width(document: Document, count: int) -> int:
    """How many of `count` samples make one lasting force."""
    rate = document.layout.point_rate * document.encoding.samples_per_frame
    return max(round(min(rate * _SMOOTHING_SECONDS, count)), 1)


def _may_be_stood_on(plate: ForcePlate, xyz: NDArray[np.float64]) -> bool:
    """False if there are markers, and mostly none is over the plate."""
    is_seen = np.isfinite(xyz[..., 0]).any(axis=1)
    half = np.abs((plate.corners - plate.center) @ plate.axes).max(axis=0)[:2]
    is_over = (np.abs((xyz[is_seen] - plate.center) @ plate.axes)[..., :2] < half).all(axis=-1)
    return not is_seen.any() or bool(is_over.any(axis=1).mean() > 0.8)
