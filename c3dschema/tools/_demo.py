"""A small synthetic trial to try things on."""

from __future__ import annotations

import numpy as np

from c3dschema.model._event_store import Event
from c3dschema.model._trial import Trial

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


def demo_trial() -> Trial:
    """Two seconds of made-up walking: ten markers, one gap, a force, two muscles, three events."""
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
    stance = np.clip((fine - 0.25) / 0.6, 0, 1)
    force = 800 * (np.sin(np.pi * stance) + 0.3 * np.sin(3 * np.pi * stance))
    bursts = [np.sin(np.pi * fine + shift) ** 8 * np.sin(555 * fine) for shift in (0, np.pi / 2)]
    trial = Trial.from_arrays(
        points=np.stack(list(markers.values()), axis=1),
        point_labels=list(markers),
        point_rate=_RATE,
        residuals=0.5,
        cameras=0b111,
        analog=np.stack([force, *bursts], axis=-1),
        analog_labels=["Fz1", "EMG1", "EMG2"],
        analog_units=["N", "mV", "mV"],
        events=[
            Event("Foot Strike", 0.25, "Left"),
            Event("Foot Strike", 0.75, "Right"),
            Event("Foot Off", 0.85, "Left"),
        ],
    )
    trial.parameters["MANUFACTURER:SOFTWARE"] = "c3dschema demo"
    return trial
