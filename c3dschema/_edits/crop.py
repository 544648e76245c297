"""Cutting a trial to some of its frames."""

from __future__ import annotations

import math

from c3dschema._document.document import Document
from c3dschema._document.draft import Draft
from c3dschema._document.extents import mask_extent, rotation_extent
from c3dschema._document.write_layout import set_frames
from c3dschema._errors import C3DError, warn
from c3dschema._groups.event import Event, read_events, write_events
from c3dschema._layout.pointers import CAMERA_MASK, ROTATION


def crop(document: Document, start: int, stop: int) -> Document:
    """Frames `start` to `stop`, both within range. Frame numbers and times stay as they were."""
    layout, size = document.layout, document.encoding.frame_size
    if (start, stop) == (0, layout.frame_count):
        return document
    draft = Draft(document)
    frames = document.frames.slice(start * size, stop * size)
    set_frames(draft, frames, frame_count=stop - start, first_frame=layout.first_frame + start)
    for name, extent_of in ((CAMERA_MASK, mask_extent), (ROTATION, rotation_extent)):
        try:
            extent = extent_of(document)
        except C3DError as error:
            warn(f"the {name} section is not cropped: {error}")
            continue
        if extent.entries:
            each = extent.frame_size
            draft.set_section(name, extent.source.slice(start * each, stop * each))
    if (counted := document.table.count("ROTATION:FRAMES")) and layout.frame_count:
        # Whether this counts samples or frames, it shrinks in proportion.
        draft.set("ROTATION:FRAMES", counted * (stop - start) // layout.frame_count)

    def is_kept(event: Event) -> bool:
        if not layout.point_rate or not math.isfinite(event.time):
            return True
        return start <= min(max(event.frame_index, 0), layout.frame_count - 1) < stop

    write_events(draft, [stored for stored in read_events(document) if is_kept(stored.event)])
    _shift_baseline(draft, start, stop)
    return draft.commit()


def _shift_baseline(draft: Draft, start: int, stop: int) -> None:
    """ZERO counts from the first stored frame. If none of its frames is left, it becomes none."""
    zero = draft.table.values("FORCE_PLATFORM:ZERO").tolist()
    if len(zero) == 2 and max(zero[0], 1) <= zero[1] < math.inf:
        first, last = max(zero[0] - start, min(zero[0], 1), start > 0), min(zero[1], stop) - start
        draft.set("FORCE_PLATFORM:ZERO", [first, last] if max(first, 1) <= last else [0, 0])
