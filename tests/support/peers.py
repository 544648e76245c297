"""ezc3d and py-c3d as functions from a path to (frames, points, 3) and (samples, channels)."""

import warnings
from pathlib import Path

import c3d
import ezc3d
import numpy as np


def read_with_ezc3d(path):
    data = ezc3d.c3d(str(path))["data"]
    analog = data["analogs"][0].T
    return data["points"][:3].transpose(2, 1, 0), analog if analog.size else np.zeros((0, 0))


def read_with_py_c3d(path):
    with Path(path).open("rb") as stream, warnings.catch_warnings():
        warnings.simplefilter("ignore")
        frames = list(c3d.Reader(stream).read_frames())
    points = np.array([frame[1] for frame in frames])
    xyz = np.where(points[..., 3:4] < 0, np.nan, points[..., :3])
    has_analog = frames[0][2].size
    return xyz, np.hstack([frame[2] for frame in frames]).T if has_analog else np.zeros((0, 0))


PEERS = {"ezc3d": read_with_ezc3d, "py-c3d": read_with_py_c3d}
