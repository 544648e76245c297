"""Which points make up the subject, and where the camera looks to see it."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from c3dschema._arrays.dtypes import StoredFrames
from c3dschema._arrays.points import native_words
from c3dschema._document.document import Document
from c3dschema._document.draft import Draft
from c3dschema._document.write_layout import rewrite_frames
from c3dschema._errors import C3DError
from c3dschema._lab.body import is_labelled
from c3dschema._lab.positions import quantile, spread_frames, without_outliers, xyz_at

_VIRTUAL_NAME = re.compile(
    r"(?i:cent(re|er).?of.?(mass|gravity|pressure)|(^|[:_ ])co[mg](.?floor)?$|[_ ]floor$)"
    r"|JC\d?$|(^|:)(ORIGIN|AXIS[XYZ])[A-Z]"
)
"""How models name what they compute, for files that do not list it as modelled."""
_FEWEST_LABELLED = 3
_LEAST_MOTION, _FLAT = 0.05, 1e-5
"""In metres."""


def roles_of(
    labels: Sequence[str], metres: NDArray[np.float64], up: NDArray[np.float64]
) -> list[str]:
    """For each of the (frames, points, 3) that a file has as markers, what it is.

    That is "marker", "unlabelled" or "modelled". No camera sees a point exactly on the floor, or
    exactly still, so such a point was computed, unless most are like it.
    """
    reach = np.fmax.reduce(metres) - np.fmin.reduce(metres)
    is_flat = np.fmax.reduce(np.abs(metres @ up)) < _FLAT
    is_seen_often = np.isfinite(metres[..., 0]).sum(axis=0) > len(metres) / 2
    is_fixed = (reach == 0).all(axis=1) & is_seen_often
    is_fixed &= quantile(reach.max(axis=1), 0.5, 0) > _LEAST_MOTION
    is_virtual = is_fixed | (is_flat & (is_flat.sum() < len(labels) / 2))
    has_labels = sum(map(is_labelled, labels)) >= _FEWEST_LABELLED

    def role(at: int) -> str:
        if is_virtual[at] or _VIRTUAL_NAME.search(labels[at]):
            return "modelled"
        return "unlabelled" if has_labels and not is_labelled(labels[at]) else "marker"

    return list(map(role, range(len(labels))))


def with_stored_points(document: Document) -> Document | None:
    """The document with each point flagged valid that has coordinates; None if none has."""
    encoding = document.encoding

    def fill(stored: StoredFrames, _: slice, out: StoredFrames) -> None:
        xyz = native_words(stored["points"], encoding)[..., :3]
        out[...] = stored
        # The same number three times is a filler, not a position.
        out["points"]["word"][(xyz != xyz[..., :1]).any(axis=-1)] = 0

    try:
        rewrite_frames(draft := Draft(document), encoding, fill)
        flagged = draft.commit()
    except C3DError:  # The file is too damaged to edit, as its findings say.
        return None
    frames = spread_frames(range(document.layout.frame_count))
    is_seen = np.isfinite(xyz_at(flagged, frames, range(encoding.point_count))).any()
    return flagged if is_seen else None


_LEAST_TRAVEL = 0.8
"""In radii. Along an axis with less, the camera holds still."""


class Framing(NamedTuple):
    focus: NDArray[np.float64]
    """(rows, 3): the middle of the subject over time, smoothed."""
    radius: float
    """The subject's radius around `focus`."""
    low: list[float]
    high: list[float]
    """The corners of a box around the whole trial."""
    first_row: int
    """The first row in which most of the subject is seen."""


def framing_of(
    xyz: NDArray[np.float64], corners: NDArray[np.float64], metre: float, rows_a_second: float
) -> Framing:
    """From (rows, markers, 3) positions, or from the plates' (corners, 3) where there are none."""
    xyz = _without_bystanders(xyz, metre)
    seen = np.isfinite(xyz[..., 0]).sum(axis=1)
    if not seen.any():
        box = corners if len(corners) else np.array([[-metre] * 3, [metre] * 3]) / 2
        low, high = box.min(axis=0), box.max(axis=0)
        radius = max(float(np.linalg.norm(high - low)) / 2, 0.9 * metre)
        return Framing(np.tile((low + high) / 2, (len(xyz), 1)), radius, [*low], [*high], 0)
    rows = np.flatnonzero(seen >= 0.7 * quantile(seen[seen > 0].astype(float), 0.9, 0))
    low, high = _extents(xyz[rows])
    radius = float(quantile(np.linalg.norm(high - low, axis=1), 0.8, 0)) / 2
    lowest, highest = quantile(low, 0.02, 0), quantile(high, 0.98, 0)
    # A few markers do not show the subject's size, so the view covers their whole path.
    if seen.max() < 4:
        radius = max(radius, float(np.linalg.norm(highest - lowest)) / 2)
    radius = max(radius, 0.02 * metre)
    focus = np.empty((len(xyz), 3))
    for axis, middle in enumerate(((low + high) / 2).T):
        path = _smoothed(np.interp(np.arange(len(xyz)), rows, middle), int(rows_a_second / 2))
        is_still = np.ptp(path) < _LEAST_TRAVEL * radius or seen.max() < 4
        focus[:, axis] = (lowest[axis] + highest[axis]) / 2 if is_still else path
    return Framing(focus, radius, lowest.tolist(), highest.tolist(), int(rows[0]))


def _without_bystanders(xyz: NDArray[np.float64], metre: float) -> NDArray[np.float64]:
    """If the subject travels over a metre, a marker that stays in its place is part of the lab."""
    reach = (np.fmax.reduce(xyz) - np.fmin.reduce(xyz)).max(axis=1)
    usual = quantile(reach, 0.5, 0)
    return xyz[:, ~(reach < usual / 10)] if usual > metre else xyz


def _extents(xyz: NDArray[np.float64]) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """For each row, the corners of a box around the markers that belong together."""
    kept = without_outliers(xyz)
    return np.fmin.reduce(kept, axis=1), np.fmax.reduce(kept, axis=1)


def _smoothed(values: NDArray[Any], reach: int) -> NDArray[np.float64]:
    """A moving mean. Mirroring about the ends keeps a steady walk steady there."""
    reach = min(reach, len(values) - 1)
    sums = np.cumsum(np.append(0, np.pad(values, reach, "reflect", reflect_type="odd")))
    width = 2 * reach + 1
    return np.asarray((sums[width:] - sums[:-width]) / width)
