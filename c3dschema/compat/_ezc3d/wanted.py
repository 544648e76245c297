"""The arrays, labels and rates that the mappings ask for, checked against each other."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from c3dschema.compat._ezc3d.data import CAMERAS
from c3dschema.compat._ezc3d.errors import MappingError
from c3dschema.compat._ezc3d.parameters import Groups, number_in, texts_in

_RATIO_TOLERANCE = 1e-3


class Signals(NamedTuple):
    values: NDArray[np.float32]
    """With time as the first axis and the signals as the second, as a trial has them."""
    labels: list[str]
    """There may be spare ones or too few, if the file that was read has."""

    @property
    def size(self) -> int:
        return int(self.values.shape[1])


class Wanted(NamedTuple):
    points: Signals
    channels: Signals
    rotations: Signals
    residuals: NDArray[np.float32] | None
    cameras: NDArray[np.uint8] | None
    """(frames, points) each; None unless "meta_points" still has the shape of the points."""
    frame_count: int
    rate: float
    first_index: int


def wanted_by(c3d: Mapping[str, Any], is_new: bool) -> Wanted:
    data, groups = c3d["data"], c3d["parameters"]
    xyz = _array(data, "points", "3 or 4, points, frames", (3, 4))[:3].T
    samples = _array(data, "analogs", "1, channels, samples", (1,))[0].T
    poses = _array(data, "rotations", "4, 4, signals, samples", (4,), (4,)).transpose(3, 2, 0, 1)
    poses[np.isnan(poses).any(axis=(2, 3))] = np.nan
    rate, frames = number_in(groups, "POINT", "RATE"), len(xyz)
    sampled = {"ANALOG": samples, "ROTATION": poses}
    sampled = {group: values for group, values in sampled.items() if values.shape[1]}
    if sampled and not xyz.shape[1]:
        group, values = next(iter(sampled.items()))
        own_rate = number_in(groups, group, "RATE")
        rate = rate or own_rate
        frames = round(len(values) * rate / own_rate) if own_rate else frames or len(values)
    if is_new and not rate > 0:
        raise MappingError('the frames need a rate: set ["parameters"]["POINT"]["RATE"]["value"]')
    for group, values in sampled.items():
        _check_rate(groups, group, len(values), frames, rate)
    return Wanted(
        Signals(xyz, texts_in(groups, "POINT", "LABELS")),
        Signals(samples, texts_in(groups, "ANALOG", "LABELS")),
        Signals(poses, texts_in(groups, "ROTATION", "LABELS")),
        *_meta(data.get("meta_points", {}), xyz.shape[:2]),
        frames,
        rate,
        int(c3d["header"]["points"]["first_frame"]),
    )


def _array(
    data: Mapping[str, Any], name: str, axes: str, *leading: tuple[int, ...]
) -> NDArray[np.float32]:
    """The last two axes are of any size, and `leading` has the sizes that the others may have."""
    if name not in data:
        return np.zeros([*(sizes[0] for sizes in leading), 0, 0], np.float32)
    try:
        given = np.asarray(data[name], float)
    except (TypeError, ValueError) as error:
        raise MappingError(f'["data"]["{name}"] must be an array of numbers: {error}') from None
    fits = all(size in sizes for size, sizes in zip(given.shape, leading, strict=False))
    if given.ndim != len(leading) + 2 or not fits:
        raise MappingError(f'["data"]["{name}"] must have the shape ({axes}), not {given.shape}')
    try:
        with np.errstate(over="raise", invalid="ignore"):
            return given.astype(np.float32)
    except FloatingPointError:
        raise MappingError(f'["data"]["{name}"] has a value too large for a C3D file') from None


def _check_rate(groups: Groups, group: str, samples: int, frames: int, rate: float) -> None:
    each, stated = samples // frames if frames else 0, number_in(groups, group, "RATE")
    if samples != each * frames or (frames and not each):
        raise MappingError(
            f"{samples} samples of {group} are no whole number for each of {frames} frames"
        )
    if frames and stated and not math.isclose(stated, each * rate, rel_tol=_RATIO_TOLERANCE):
        raise MappingError(
            f"{group}:RATE is {stated:g}, but {samples} samples in {frames} frames at "
            f"POINT:RATE {rate:g} make it {each * rate:g}"
        )


def _meta(meta: Mapping[str, Any], shape: tuple[int, ...]) -> tuple[Any, Any]:
    residuals = np.asarray(meta.get("residuals", []), np.float32).T
    masks = np.asarray(meta.get("camera_masks", []), bool).T
    return (
        residuals[..., 0] if residuals.shape == (*shape, 1) else None,
        np.packbits(masks, -1, "little")[..., 0] if masks.shape == (*shape, CAMERAS) else None,
    )
