"""A small synthetic trial to try things on."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from c3dschema._groups.event import Event
from c3dschema.model import Trial

_RATE, _SAMPLES_PER_FRAME, _SECONDS = 100, 10, 2
_SPEED = 1200.0
# Label, then forward, leftward and upward position and the swing about it, in mm.
_MARKERS = [
    ("ASI", 80, 120, 950, 10),
    ("PSI", -90, 50, 970, 10),
    ("KNE", 30, 130, 500, 150),
    ("HEE", -60, 90, 60, 280),
    ("TOE", 150, 100, 40, 280),
]
_CORNERS = np.array([(1000, 400, 0), (400, 400, 0), (400, 0, 0), (1000, 0, 0)])


def _step(stance: NDArray[np.float64]) -> dict[str, NDArray[np.float64]]:
    """The channels of a plate with the lab's axes, as the left foot rolls from heel to toe."""
    once, twice, thrice = (np.sin(turns * np.pi * stance) for turns in (1, 2, 3))
    force = np.column_stack([-140 * twice * once, -40 * once, 800 * (once + 0.3 * thrice)])
    point = np.column_stack([530 + 270 * stance, 90 + 10 * stance, np.zeros_like(stance)])
    moment = np.cross(point - _CORNERS.mean(axis=0), force)
    moment[:, 2] += 3000 * twice * once
    return dict(zip(["Fx1", "Fy1", "Fz1", "Mx1", "My1", "Mz1"], [*force.T, *moment.T], strict=True))


def demo_trial() -> Trial:
    """Two seconds of made-up walking: ten markers, one gap, a plate, two muscles, three events."""
    t = np.arange(_RATE * _SECONDS) / _RATE
    markers = {}
    for side, sign in (("L", 1), ("R", -1)):
        phase = sign * np.sin(2 * np.pi * t)
        for name, x, y, z, swing in _MARKERS:
            lift = 0.2 * swing * np.maximum(sign * np.cos(2 * np.pi * t), 0)
            position = [_SPEED * t + x + swing * phase, np.full_like(t, sign * y), z + lift]
            markers[side + name] = np.stack(position, axis=-1)
    markers["RHEE"][120:132] = np.nan

    fine = np.arange(len(t) * _SAMPLES_PER_FRAME) / (_RATE * _SAMPLES_PER_FRAME)
    plate = _step(np.where((fine > 0.25) & (fine < 0.85), (fine - 0.25) / 0.6, 0))
    bursts = [np.sin(np.pi * fine + shift) ** 8 * np.sin(555 * fine) for shift in (0, np.pi / 2)]
    channels = {"Fz1": plate["Fz1"], "EMG1": bursts[0], "EMG2": bursts[1], **plate}
    trial = Trial.from_arrays(
        points=np.stack(list(markers.values()), axis=1),
        point_labels=list(markers),
        point_rate=_RATE,
        residuals=0.5,
        cameras=0b111,
        analog=np.stack(list(channels.values()), axis=-1),
        analog_labels=list(channels),
        analog_units=[{"F": "N", "M": "Nmm", "E": "mV"}[label[0]] for label in channels],
        events=[
            Event("Foot Strike", 0.25, "Left"),
            Event("Foot Strike", 0.75, "Right"),
            Event("Foot Off", 0.85, "Left"),
        ],
    )
    trial.force_plates.add(corners=_CORNERS, channels=list(plate))
    trial.parameters["MANUFACTURER:SOFTWARE"] = "c3dschema demo"
    return trial
