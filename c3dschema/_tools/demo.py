"""A small synthetic trial to try things on: a figure of rigid segments that walks along x."""

from __future__ import annotations

from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from c3dschema._groups.event import Event
from c3dschema.model import Trial

_Reals: TypeAlias = NDArray[np.float64]

_RATE, _SAMPLES_PER_FRAME, _SECONDS = 100, 10, 2
_STRIKES = {"L": 0.25, "R": 0.75}
"""When each foot lands. A stride takes one second."""
_STANCE = 0.6
_SIDES = {"L": 1, "R": -1}
# Lengths are in mm, and positions are forward, leftward and upward.
_STRIDE, _THIGH, _SHANK, _FOOT = 1200, 425, 410, 210
_FIRST_HEEL = 520
_FOOT_PITCH = {0: 18, 0.1: 0, 0.36: 0, 0.5: -14, 0.66: -62, 0.88: 0}
"""Degrees with the toes up, at shares of the stride."""
_CORNERS = np.array([(1000, 400, 0), (400, 400, 0), (400, 0, 0), (1000, 0, 0)])


def _position(forward: ArrayLike, leftward: ArrayLike, upward: ArrayLike) -> _Reals:
    return np.stack(np.broadcast_arrays(forward, leftward, upward), axis=-1).astype(float)


def _pitched(radians: _Reals, forward: float, leftward: float, upward: float) -> _Reals:
    """An offset on a segment that is tipped backward."""
    cos, sin = np.cos(radians), np.sin(radians)
    return _position(forward * cos - upward * sin, leftward, forward * sin + upward * cos)


def _pelvis(t: _Reals) -> _Reals:
    """Midway between the hips. It is lowest just after each foot lands."""
    since = t - _STRIKES["L"]
    forward = _FIRST_HEEL - 215 + _STRIDE * since
    sway, bounce = np.sin(2 * np.pi * since), np.cos(4 * np.pi * (since - 0.03))
    return _position(forward, 12 * sway, 888 - 14 * bounce)


def _leg(t: _Reals, side: str) -> dict[str, _Reals]:
    """The foot rolls from heel to toe and swings on, and the knee bends to reach it."""
    sign, (strides, share) = _SIDES[side], np.divmod(t - _STRIKES[side], 1)
    corners = list(_FOOT_PITCH), list(_FOOT_PITCH.values())
    nearby = share + np.linspace(-0.04, 0.04, 9)[:, None]
    pitch = np.radians(np.interp(nearby, *corners, period=1).mean(axis=0))
    swing = np.maximum(share - _STANCE, 0) / (1 - _STANCE)
    travel = strides + _STRIKES[side] - _STRIKES["L"] + (1 - np.cos(np.pi * swing)) / 2
    heel = _position(_FIRST_HEEL + _STRIDE * travel, sign * 90, 25 * np.sin(np.pi * swing) ** 2)
    on_toes = np.array([_FOOT, 0, 0]) - _pitched(np.minimum(pitch, 0), _FOOT, 0, 0)
    heel += on_toes

    ankle = heel + _pitched(pitch, 55, 0, 80)
    hip = _pelvis(t) + _position(0, sign * 90, 0)
    forward, _, upward = (ankle - hip).T
    reach = np.hypot(forward, upward)
    bend = np.arccos((_THIGH**2 + reach**2 - _SHANK**2) / (2 * _THIGH * reach))
    thigh = np.arctan2(forward, -upward) + bend
    return {
        "ASI": hip + _position(70, sign * 30, 70),
        "PSI": hip + _position(-100, sign * -40, 90),
        "KNE": hip + _pitched(thigh, 0, sign * 45, -_THIGH),
        "HEE": heel + _pitched(pitch, -10, 0, 35),
        "TOE": heel + _pitched(pitch, 195, sign * 10, 35),
        "ANK": ankle + _position(0, sign * 40, 0),
    }


def _upper_body(t: _Reals, side: str) -> dict[str, _Reals]:
    """Each arm swings against its own leg."""
    sign, pelvis = _SIDES[side], _pelvis(t)
    swing = -np.cos(2 * np.pi * (t - _STRIKES[side]))
    shoulder = pelvis + _position(10, sign * 185, 540)
    elbow = shoulder + _pitched(np.radians(20 * swing - 5), 0, sign * 45, -300)
    neck, nod = pelvis + _position(-25, 0, 600), np.radians(4 * np.sin(4 * np.pi * t))
    return {
        "SHO": shoulder,
        "ELB": elbow,
        "WRI": elbow + _pitched(np.radians(30 * swing + 22), 0, sign * 10, -255),
        "FHD": neck + _pitched(nod, 130, sign * 60, 175) + _position(0, 15 * sign * swing, 0),
        "BHD": neck + _pitched(nod, -25, sign * 60, 135),
    }


def _markers(t: _Reals) -> dict[str, _Reals]:
    parts = {side: _leg(t, side) | _upper_body(t, side) for side in _SIDES}
    names = list(parts["L"])
    markers = {
        side + name: parts[side][name]
        for group in (names[:5], names[5:])
        for side in _SIDES
        for name in group
    }
    markers["C7"] = _pelvis(t) + _position(-55, 0, 590)
    markers["T10"] = _pelvis(t) + _position(-110, 0, 330)
    markers["RHEE"][120:132] = np.nan
    return markers


def _step(stance: _Reals) -> dict[str, _Reals]:
    """The channels of a plate with the lab's axes, as the left foot rolls from heel to toe."""
    once, twice, thrice = (np.sin(turns * np.pi * stance) for turns in (1, 2, 3))
    force = np.column_stack([-140 * twice * once, -40 * once, 800 * (once + 0.3 * thrice)])
    point = _position(_FIRST_HEEL + 10 + 190 * stance, 90 + 10 * stance, 0)
    moment = np.cross(point - _CORNERS.mean(axis=0), force)
    moment[:, 2] += 3000 * twice * once
    return dict(zip(["Fx1", "Fy1", "Fz1", "Mx1", "My1", "Mz1"], [*force.T, *moment.T], strict=True))


def demo_trial() -> Trial:
    """Two seconds of made-up walking: 24 markers, one gap, a plate, two muscles, three events."""
    t = np.arange(_RATE * _SECONDS) / _RATE
    markers = _markers(t)

    fine = np.arange(len(t) * _SAMPLES_PER_FRAME) / (_RATE * _SAMPLES_PER_FRAME)
    strike, off = _STRIKES["L"], _STRIKES["L"] + _STANCE
    plate = _step(np.where((fine > strike) & (fine < off), (fine - strike) / _STANCE, 0))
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
            Event("Foot Strike", strike, "Left"),
            Event("Foot Strike", _STRIKES["R"], "Right"),
            Event("Foot Off", off, "Left"),
        ],
    )
    trial.force_plates.add(corners=_CORNERS, channels=list(plate))
    trial.parameters["MANUFACTURER:SOFTWARE"] = "c3dschema demo"
    return trial
