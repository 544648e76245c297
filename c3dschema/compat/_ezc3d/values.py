"""Storing the values that differ from a trial's. The others keep their bytes."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from c3dschema import Storage, Trial
from c3dschema.compat._ezc3d.data import CAMERAS, residuals_of
from c3dschema.compat._ezc3d.wanted import Wanted

_WORD_CAMERAS = (1 << CAMERAS) - 1
_LARGEST_STEPS = 32767
_FLOAT_PRECISION = 2.0**-22


def _differing(old: NDArray[Any], new: NDArray[Any]) -> NDArray[np.bool_]:
    """For each signal, whether any of its values differs."""
    differs = (old != new) & ~((old != old) & (new != new))
    return np.asarray(differs.any(axis=(0, *range(2, differs.ndim))))


def _indices(flags: NDArray[np.bool_]) -> list[int]:
    return [int(index) for index in np.flatnonzero(flags)]


def with_meta_following(original: Trial, reordered: Trial, wanted: Wanted) -> Wanted:
    """Residuals and cameras that are as they were read follow their points, wherever those go."""
    if wanted.residuals is not None and np.array_equal(wanted.residuals, _residuals(original)):
        wanted = wanted._replace(residuals=_residuals(reordered))
    if wanted.cameras is not None and np.array_equal(wanted.cameras, _cameras(original)):
        wanted = wanted._replace(cameras=_cameras(reordered))
    return wanted


def _residuals(trial: Trial) -> NDArray[np.float32]:
    """As `Wanted` holds them: (frames, points), and negative in gaps."""
    return np.array(residuals_of(trial)[0].T, np.float32)


def _cameras(trial: Trial) -> NDArray[np.uint8]:
    return np.array(trial.points.cameras & _WORD_CAMERAS, np.uint8)


def fits_storage(original: Trial, wanted: Wanted) -> bool:
    """Whether no value would be rounded to an integer file's steps."""
    if original.storage == Storage.FLOAT:
        return True
    with np.errstate(all="ignore"):
        steps = wanted.points.values / np.float64(original.points.scale)
        if (abs(steps - steps.round()) > abs(steps) * _FLOAT_PRECISION).any():
            return False
    if (abs(steps) > _LARGEST_STEPS + 1.5).any():
        return False
    # Each channel has steps of its own, so its samples have to be among those that it had.
    old, new = original.analog.values, wanted.channels.values
    labels = dict(enumerate(wanted.channels.labels))
    for at in range(new.shape[1]):
        source = original.analog.index(labels[at]) if labels.get(at) in original.analog else at
        candidates = [each for each in (at, source) if each < old.shape[1]]
        if not any(_is_among(new[:, at], old[:, each]) for each in candidates):
            return False
    return True


def _is_among(new: NDArray[Any], old: NDArray[Any]) -> bool:
    return np.array_equal(new, old) or bool(np.isin(new, old).all())


def set_values(trial: Trial, wanted: Wanted, is_aligned: bool) -> None:
    """`is_aligned` says that the frames are those that were read, so that gaps can be compared."""
    if wanted.points.size:
        _set_points(trial, wanted, is_aligned)
    for part, signals in ((trial.analog, wanted.channels), (trial.rotations, wanted.rotations)):
        if signals.size and (changed := _indices(_differing(np.asarray(part), signals.values))):
            part[changed] = signals.values[:, changed]


def _set_points(trial: Trial, wanted: Wanted, is_aligned: bool) -> None:
    points, xyz = trial.points, wanted.points.values
    old_residuals = _residuals(trial)
    residuals = old_residuals if wanted.residuals is None else wanted.residuals
    cameras = old_cameras = points.cameras
    if wanted.cameras is not None:
        cameras = old_cameras - (old_cameras & _WORD_CAMERAS) + wanted.cameras

    # A negative residual makes a gap. One that was read, though, is left from a gap now filled.
    is_new_flag = points.valid if is_aligned else ~xyz.any(axis=-1)
    is_gap = np.asarray(np.isnan(xyz).any(axis=-1))
    if wanted.residuals is not None:
        is_gap |= (residuals < 0) & is_new_flag
    xyz = np.where(is_gap[..., None], np.float32("nan"), xyz)

    changed = _differing(points.xyz, xyz)
    if wanted.residuals is None and wanted.cameras is None:
        points[_indices(changed)] = xyz[:, changed]
        return
    changed |= (((residuals != old_residuals) | (cameras != old_cameras)) & ~is_gap).any(axis=0)
    for at in _indices(changed):
        points.set(at, xyz[:, at], residuals=np.fmax(residuals[:, at], 0), cameras=cameras[:, at])
