"""Each library's way from a path to its values and labels, and a trial to try them on."""

from pathlib import Path
from typing import Any

import c3d
import ezc3d
import numpy as np
import sqzc3d

import c3dschema
from c3dschema.compat import ezc3d as drop_in


def ours(path: Path) -> tuple[Any, ...]:
    trial = c3dschema.read(path)
    points, analog = trial.points, trial.analog
    return trial, points.xyz, analog.values, points.labels, analog.labels


def with_sqzc3d(path: Path) -> tuple[Any, ...]:
    view = sqzc3d.read(str(path))
    return view, view.points, view.analogs, view.point_labels, view.analog_labels


def with_ezc3d(path: Path) -> object:
    return ezc3d.c3d(str(path))


def with_drop_in(path: Path) -> object:
    return drop_in.c3d(path)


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
