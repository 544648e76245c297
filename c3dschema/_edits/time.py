"""Edits in time: cropping, renumbering frames, and shifting channels to remove their latency."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import replace
from fractions import Fraction

import numpy as np

from c3dschema._arrays.arguments import checked_first_frame
from c3dschema._arrays.dtypes import Integer
from c3dschema._document.document import Document
from c3dschema._document.draft import Draft
from c3dschema._document.regions import mask_extent, rotation_extent
from c3dschema._document.write_layout import set_columns, set_frames, write_layout
from c3dschema._errors import C3DError, warn
from c3dschema._groups.event import Event, nearest_frame, read_events, shifted, write_events
from c3dschema._groups.force_platform import move_baselines
from c3dschema._groups.frame_sections import follow_frame_count
from c3dschema._groups.history import log_shifts
from c3dschema._layout.facts import CAMERA_MASK, ROTATION, SATURATED


def crop(document: Document, start: int, stop: int) -> Document:
    """Frames `start` to `stop`, both within range. Frame numbers and times stay as they were."""
    layout, size = document.layout, document.encoding.frame_size
    if (start, stop) == (0, layout.frame_count):
        return document
    draft = Draft(document)
    frames = document.frames.slice(start * size, stop * size)
    set_frames(draft, frames, frame_count=stop - start, first_frame=layout.first_frame + start)
    extents = {CAMERA_MASK: mask_extent(document), ROTATION: rotation_extent(document)}
    for name, extent in extents.items():
        if extent.entries:
            each = extent.frame_size
            draft.set_section(name, extent.source.slice(start * each, stop * each))
    follow_frame_count(draft)

    def is_kept(event: Event) -> bool:
        if not layout.point_rate or not math.isfinite(event.time):
            return True
        return start <= min(max(event.frame_index, 0), layout.frame_count - 1) < stop

    write_events(draft, [stored for stored in read_events(document) if is_kept(stored.event)])
    move_baselines(draft, Fraction(start), Fraction(1))
    return draft.commit()


def frames_between(
    document: Document,
    start: Event | float | None,
    stop: Event | float | None,
    *,
    may_be_empty: bool = True,
) -> range:
    """The frame indices from one moment to another, with the nearest frame at each end included."""
    layout, rate = document.layout, document.required_rate()
    times = [_seconds(start, -math.inf), _seconds(stop, math.inf)]
    if times[0] > times[1]:
        raise C3DError(f"give the earlier moment first, not {times[0]:g} s and then {times[1]:g} s")
    first, last = (
        nearest_frame(min(max(time, -1e12), 1e12), rate) - layout.first_frame for time in times
    )
    frames = range(layout.frame_count)[max(first, 0) : max(last + 1, 0)]
    begins = (layout.first_frame - 1) / rate
    span = f"the trial runs from {begins:g} to {begins + max(layout.frame_count - 1, 0) / rate:g} s"
    if not frames:
        message = f"no frame lies between {times[0]:g} and {times[1]:g} s: {span}"
        if not may_be_empty:
            raise C3DError(message)
        warn(message)
        return range(0)
    for moment, index in ((start, first), (stop, last)):
        if isinstance(moment, Event) and index not in frames:
            warn(f"event {moment.label!r} at {moment.time:g} s is not reached: {span}")
    return frames


def _seconds(moment: Event | float | None, open_end: float) -> float:
    if moment is None:
        return open_end
    time = moment.time if isinstance(moment, Event) else moment
    if isinstance(time, bool) or not isinstance(time, int | float | np.number) or time != time:
        raise C3DError(f"between takes events with a time, or seconds, not {moment!r}")
    return float(min(max(time, -1e300), 1e300))


def renumber(document: Document, number: Integer) -> Document:
    """The same frames from another number on. Events stay on their frames, so their times move."""
    first_frame = checked_first_frame(number)
    if first_frame == document.layout.first_frame:
        return document
    draft = Draft(document)
    write_numbers(draft, first_frame)
    return draft.commit()


def write_numbers(draft: Draft, first_frame: int) -> None:
    layout = draft.base.layout
    write_layout(draft, replace(layout, first_frame=first_frame))
    if first_frame > SATURATED:
        # py-c3d then counts one frame too many, unless the file ends.
        draft.drop_frame_padding()
    frames, events = first_frame - layout.first_frame, read_events(draft.base)
    write_events(draft, [shifted(each, frames, layout.point_rate) for each in events])


def shift_channels(document: Document, latencies: Mapping[int, float]) -> Document:
    """Move stored samples earlier by the nearest whole number, and log it.

    End samples are repeated.
    """
    if not latencies:
        return document
    steps = {channel: _whole_samples(document, seconds) for channel, seconds in latencies.items()}
    draft = Draft(document)
    set_columns(draft, document.columns.shifted(steps), document.encoding)
    log_shifts(draft, latencies, steps)
    return draft.commit()


def _whole_samples(document: Document, seconds: float) -> int:
    layout, each = document.layout, document.encoding.samples_per_frame
    if not isinstance(seconds, int | float | np.number) or not math.isfinite(seconds):
        raise C3DError(f"a latency is a number of seconds, not {seconds!r}")
    if abs(seconds) >= (duration := layout.frame_count / document.required_rate()):
        raise C3DError(f"a latency of {seconds:g} s is not shorter than the trial's {duration:g} s")
    return round(float(seconds) * layout.point_rate * each)
