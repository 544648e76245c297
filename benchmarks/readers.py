"""Each library's way from a path to its points and analog values, and a trial to try them on."""

from pathlib import Path
from typing import Any

import c3d
import ezc3d
import numpy as np

import c3dschema


def ours(path: Path) -> object:
    trial = c3dschema.read(path)
    return trial, trial.points.xyz, trial.analog.values


def with_ezc3d(path: Path) -> object:
    return ezc3d.c3d(str(path))


def with_py_c3d(path: Path) -> object:
    with path.open("rb") as stream:
        return list(c3d.Reader(stream).read_frames())


def arrays(frames: int) -> dict[str, Any]:
    """Arguments of `from_arrays`: 60 points with 2% gaps, and 32 channels at 10 samples a frame."""
    rng = np.random.default_rng(0)
    points = rng.standard_normal((frames, 60, 3), np.float32) * 500
    points[rng.random((frames, 60)) < 0.02] = np.nan
    analog = rng.standard_normal((10 * frames, 32), np.float32)
    return {"points": points, "point_rate": 100, "analog": analog}
