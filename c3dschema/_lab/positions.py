"""The six directions along the lab's axes, and the points that have a position in the lab."""

from __future__ import annotations

import re
from collections.abc import Sequence
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from c3dschema._document.document import Document
from c3dschema._document.frame_ranges import xyz_in
from c3dschema._errors import C3DError
from c3dschema._groups.frame_sections import poses_in
from c3dschema._groups.point import PointKind, TypeLists, meanings
from c3dschema._parameters.labels import labels_of
from c3dschema._standard.units import DEFAULT_LENGTH, MILLIMETRES, length_symbol
from c3dschema._wording import either

DIRECTIONS: dict[str, NDArray[np.float64]] = {
    sign + axis: factor * np.eye(3)["xyz".index(axis)]
    for sign, factor in (("+", 1), ("-", -1))
    for axis in "zyx"
}
_MOST_TILT = np.radians(35)


def nearest_direction(vector: NDArray[np.float64]) -> str | None:
    """The key in `DIRECTIONS` that a vector points along; None if it lies between them."""
    name = max(DIRECTIONS, key=lambda each: vector @ DIRECTIONS[each])
    return name if vector @ DIRECTIONS[name] > np.cos(_MOST_TILT) * np.linalg.norm(vector) else None


def direction_named(name: str, what: str | None = None) -> str:
    """The key in `DIRECTIONS` for a spelling such as "Z" or "-y"."""
    key = str(name).strip().lower()
    key = key if key in DIRECTIONS else f"+{key}"
    if key not in DIRECTIONS:
        raise C3DError(
            f"{what or either('the up axis', '--up-axis')} is x, y, z, -x, -y or -z, not {name!r}"
        )
    return key


def turn_onto(direction: str, other: str) -> NDArray[np.float64]:
    """The smallest rotation that takes one of the `DIRECTIONS` to another."""
    start, end = DIRECTIONS[direction], DIRECTIONS[other]
    if start @ end < 0:
        pivot = DIRECTIONS["+y" if start[0] else "+x"]
        return 2 * np.outer(pivot, pivot) - np.eye(3)
    quarter = np.outer(end, start) - np.outer(start, end)
    return np.asarray(np.eye(3) + quarter + quarter @ quarter)


_OUTPUT_NAME = re.compile(
    r"[a-z](Angles?|Force|Moment|Power|GRF)$|_(?i:angles?|force|moment|power)$"
)
"""How gait models name their outputs, for files that have lost the lists of them."""
_SEGMENT_ENDS = "OALP"
"""Gait models give a segment as four points: its origin, and the tips of its three axes."""
_MOST_FRAMES = 200
_MOST_MARKERS = 1000
_LARGEST_LAB_M = 30
_OUTLYING = 3
"""A marker this many times as far out as most others is a reflection, or is lying in the lab."""


class Positions(NamedTuple):
    """Indices of points."""

    markers: list[int]
    modelled: list[int]
    """Positions that a model has computed, such as joint centres."""


def positions_of(document: Document) -> Positions:
    """Angles, forces and the other outputs of a model are in neither list."""
    labels = labels_of(document.table, "POINT", document.encoding.point_count)
    lists, known = TypeLists(document.table), set(labels)
    found = Positions([], [])
    for index, meaning in enumerate(meanings(document.table, labels)):
        label = labels[index]
        if not meaning.is_position or _OUTPUT_NAME.search(label):
            continue
        is_modelled = (
            meaning.kind == PointKind.REACTION_POINT
            or any("MODEL" in mention.key for mention in lists.mentions(label))
            or _is_part_of_segment(label, known)
        )
        (found.modelled if is_modelled else found.markers).append(index)
    return found


def _is_part_of_segment(label: str, known: set[str]) -> bool:
    family = {label[:-1] + end for end in _SEGMENT_ENDS}
    return label in family and family <= known


def spread_frames(frames: range) -> list[int]:
    """A bounded number of frames from all over a range."""
    return list(frames[:: len(frames) // _MOST_FRAMES + 1])


def glimpse(document: Document, frames: range | None = None) -> NDArray[np.float64]:
    """(frames, positions, 3): the markers and the segments' origins, in frames spread evenly."""
    return labelled_glimpse(document, frames)[1]


def labelled_glimpse(
    document: Document, frames: range | None = None
) -> tuple[list[str], NDArray[np.float64]]:
    """A `glimpse` with its labels. Modelled positions stand in where no marker is seen."""
    chosen = spread_frames(range(document.layout.frame_count) if frames is None else frames)
    for points in positions_of(document):
        xyz = placed(xyz_at(document, chosen, points[:_MOST_MARKERS]))
        if np.isfinite(xyz).any():
            break
    every_label = labels_of(document.table, "POINT", document.encoding.point_count)
    labels = [every_label[at] for at in points[:_MOST_MARKERS]]
    with suppress(C3DError):  # A badly declared ROTATION group is a finding of its own.
        origins = [poses_in(document, range(at, at + 1))[:, :_MOST_MARKERS, :, 3] for at in chosen]
        if origins:
            xyz = np.concatenate([xyz, placed(np.concatenate(origins))], axis=1)
            labels += labels_of(document.table, "ROTATION", origins[0].shape[1])
    return labels, xyz


def xyz_at(document: Document, frames: Sequence[int], points: Sequence[int]) -> NDArray[Any]:
    runs = [range(0), *(range(at, at + 1) for at in frames)]
    return np.concatenate([xyz_in(document, run, points) for run in runs])


def placed(xyz: NDArray[Any]) -> NDArray[np.float64]:
    """Positions with NaN for infinity, and for exactly 0, 0, 0, which writers store for gaps."""
    is_placed = np.isfinite(xyz).all(axis=-1) & xyz.any(axis=-1)
    return np.where(is_placed[..., None], xyz, np.nan).astype(np.float64)


def without_outliers(xyz: NDArray[np.float64]) -> NDArray[np.float64]:
    """(frames, markers, 3) positions, with NaN for those that are far from the rest."""
    away = np.linalg.norm(xyz - quantile(xyz, 0.5, 1)[:, None], axis=-1)
    is_outlier = away > _OUTLYING * quantile(away, 0.8, 1)[:, None]
    return np.where(is_outlier[..., None], np.nan, xyz)


def quantile(values: NDArray[Any], share: float, axis: int) -> NDArray[np.float64]:
    """The nearest rank among the numbers, or NaN where there are none. `nanquantile` is slow."""
    if not values.shape[axis]:
        return np.full(np.delete(values.shape, axis), np.nan)
    counts = np.count_nonzero(~np.isnan(values), axis=axis, keepdims=True)
    ranks = np.rint(share * np.maximum(counts - 1, 0)).astype(np.intp)
    return np.take_along_axis(np.sort(values, axis=axis), ranks, axis).squeeze(axis)


def metre_in(document: Document, xyz: NDArray[Any]) -> float:
    """The length of a metre in the file's numbers. Their size overrules an impossible unit."""
    unit = length_symbol(document.table.text("POINT:UNITS")) or DEFAULT_LENGTH
    reach = quantile(np.abs(xyz).ravel(), 0.99, 0)
    if unit == "mm" and reach < _LARGEST_LAB_M:
        unit = "m"
    elif unit == "m" and reach > 10 * _LARGEST_LAB_M:
        unit = "mm"
    return MILLIMETRES["m"] / MILLIMETRES[unit]
