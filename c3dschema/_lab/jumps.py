"""Markers that jump further than a body can move, as after a swap of labels or a reflection."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from c3dschema._arrays.dtypes import StoredFrames
from c3dschema._document.document import Document
from c3dschema._document.frame_ranges import xyz_in
from c3dschema._lab.body import is_labelled
from c3dschema._lab.positions import glimpse, metre_in, positions_of
from c3dschema._parameters.labels import labels_of

_LEAST_METRES = 0.05
_LEAST_SPEED = 10.0
"""In metres a second. No part of a body gains this speed in one frame and loses it in the next."""
_LONGEST_GAP_SECONDS = 0.1
"""After a longer gap, a marker may come back anywhere."""


class Jump(NamedTuple):
    frame: int
    """The index of the frame in which the marker has arrived."""
    point: int
    metres: float
    seconds: float
    """Since the marker was last seen: one frame, or a short gap."""


def jumps_of(document: Document) -> list[Jump]:
    """The jumps of the markers that have a label, by frame. A file without a rate has none.

    A step is a jump if it is long, fast, and unlike both the step before and the step after. So a
    throw, a kick and a struck ball have none. A stored 0, 0, 0 counts as a gap.
    """
    rate, count = document.layout.point_rate, document.layout.frame_count
    labels = labels_of(document.table, "POINT", document.encoding.point_count)
    markers = [at for at in positions_of(document).markers if is_labelled(labels[at])]
    if not rate or not markers:
        return []
    metre = metre_in(document, glimpse(document))
    reach = int(min(_LONGEST_GAP_SECONDS * rate, count)) + 1

    def survey(_: StoredFrames, rows: slice) -> list[Jump]:
        frames = range(max(rows.start - 2 * reach, 0), min(rows.stop + reach, count))
        with np.errstate(all="ignore"):
            found = _jumps_in(xyz_in(document, frames, markers) / np.float32(metre), rate, reach)
        return [
            jump._replace(frame=frames[jump.frame], point=markers[jump.point])
            for jump in found
            if rows.start <= frames[jump.frame] < rows.stop
        ]

    def every_jump() -> list[Jump]:
        return sorted(jump for block in document.scan(survey) for jump in block)

    # A page asks for them twice: for its findings, and for its player.
    return document.memo("jumps", every_jump)


def _jumps_in(metres: NDArray[np.float32], rate: float, reach: int) -> list[Jump]:
    """In (frames, markers, 3) positions. A step joins two sightings up to `reach` frames apart."""
    x, y, z = metres.T
    is_seen = np.isfinite(x) & ((x != 0) | (y != 0) | (z != 0))
    marker, frame = np.nonzero(is_seen)
    # The square of a damaged coordinate does not fit 32 bits.
    steps = np.diff(np.array([x[is_seen], y[is_seen], z[is_seen]], np.float64))
    frames = np.diff(frame)
    seconds = np.where((np.diff(marker) == 0) & (frames <= reach), frames / rate, np.nan)
    lengths = np.linalg.norm(steps, axis=0)
    (fast,) = np.nonzero((lengths > _LEAST_METRES) & (lengths > _LEAST_SPEED * seconds))
    for side in (-1, 1):
        beside = np.clip(fast + side, 0, len(seconds) - 1)
        change = steps[:, fast] / seconds[fast] - steps[:, beside] / seconds[beside]
        fast = fast[(beside == fast) | ~(np.linalg.norm(change, axis=0) < _LEAST_SPEED)]
    # A point that jumps in most of its steps follows no path, so it is noise.
    jumped = np.bincount(marker[fast], minlength=len(x))
    stepped = np.bincount(marker[1:][np.isfinite(seconds)], minlength=len(x))
    fast = fast[(2 * jumped <= stepped)[marker[fast]]]
    columns = frame[fast + 1], marker[fast], lengths[fast], seconds[fast]
    return list(map(Jump, *(column.tolist() for column in columns)))
