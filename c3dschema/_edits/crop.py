"""Cutting a trial to some of its frames."""

from __future__ import annotations

import math

import numpy as np

from c3dschema._document.document import Document
from c3dschema._document.draft import Draft
from c3dschema._document.extents import mask_extent, rotation_extent
from c3dschema._document.write_layout import set_frames
from c3dschema._errors import C3DError, warn
from c3dschema._groups.event import Event, read_events, write_events
from c3dschema._layout.pointers import CAMERA_MASK, ROTATION
from c3dschema._standard import Quantity, Role, keys_where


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
    _shift_frame_ranges(draft, start, stop)
    return draft.commit()


def _shift_frame_ranges(draft: Draft, start: int, stop: int) -> None:
    """Move each pair of a first and a last frame, such as a plate's baseline, with the frames."""
    for key in keys_where(lambda p: p.quantity is Quantity.FRAME_NUMBER and p.role is Role.CONTENT):
        record, numbers = draft.table.record(key), draft.table.values(key).tolist()
        if record is None or len(numbers) != math.prod(record["dimensions"]):
            continue
        if len(numbers) != 2 and record["dimensions"][:1] != [2]:
            continue
        shifted: list[float] = []
        for first, last in zip(numbers[::2], numbers[1::2], strict=True):
            shifted += _shifted(first, last, start, stop)
        if not np.array_equal(shifted, numbers, equal_nan=True):
            draft.set(key, np.reshape(shifted, record["dimensions"], order="F"))


def _shifted(first: float, last: float, start: int, stop: int) -> tuple[float, float]:
    """A range counts from 1 at the first stored frame. If no frame of it is left, it is 0 to 0."""
    if not max(first, 1) <= last < math.inf:
        return first, last
    # A first frame of 0 means 1, and stays as it is while the first frame does.
    lowest = 0 if first < 1 and start == 0 else 1
    first, last = max(first - start, lowest), min(last, stop) - start
    return (first, last) if max(first, 1) <= last else (0, 0)
