"""Joining trials end to end."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from c3dschema._arrays.analog import calibrated
from c3dschema._arrays.dtypes import Octets, StoredFrames, frame_dtype
from c3dschema._arrays.recode import recode_analog, recode_points
from c3dschema._document.document import Document
from c3dschema._document.draft import Draft
from c3dschema._document.extents import rotation_extent
from c3dschema._document.sources import Computed, Joined, Source, load_if_affordable
from c3dschema._document.write_layout import set_frames
from c3dschema._edits._combining import (
    adopt_sections,
    common_encoding,
    labels_in,
    prepared,
    require_same,
)
from c3dschema._edits.select import select
from c3dschema._errors import C3DError
from c3dschema._groups.camera_mask import mask_columns, mask_slots, write_masks
from c3dschema._groups.event import Stored, read_events, write_events
from c3dschema._groups.force_platform import plate_entries
from c3dschema._groups.rotation import rotation_lists, stored_rotations, write_rotations
from c3dschema._layout.pointers import ROTATION
from c3dschema._parameters.labels import made_unique, texts
from c3dschema._standard import specified
from c3dschema.layout import Encoding
from c3dschema.structs import Storage


def join(documents: Sequence[Document]) -> Document:
    """The frames of each trial after those of the one before, matched by label."""
    first, *rest = prepared(documents)
    parts = [first, *(_in_order_of(first, other) for other in rest)]
    _require_same_channels(parts)
    _require_same_plates(parts)

    draft = Draft(first)
    _join_frames(draft, parts)
    _join_events(draft, parts)
    _join_masks(draft, parts)
    _join_rotations(draft, parts)
    adopt_sections(draft, parts[1:])
    return draft.commit()


def _order(kind: str, group: str, first: Document, other: Document) -> list[int]:
    """For each signal of the first trial, its index in the other."""
    wanted, found = made_unique(labels_in(first, group)), made_unique(labels_in(other, group))
    if odd := sorted(set(wanted) ^ set(found)):
        raise C3DError(f"the trials differ in their {kind}s: not all have {odd[0]!r}")
    positions = {label: index for index, label in enumerate(found)}
    return [positions[label] for label in wanted]


def _in_order_of(first: Document, other: Document) -> Document:
    points = _order("point", "POINT", first, other)
    channels = _order("channel", "ANALOG", first, other)
    return select(other, points, channels)


def _require_same_channels(parts: Sequence[Document]) -> None:
    require_same("analog samples a frame", [part.encoding.samples_per_frame for part in parts])
    count = parts[0].encoding.channel_count
    units_by_part = [texts(part.table, "ANALOG:UNITS", count) for part in parts]
    for units in zip(*units_by_part, strict=True):
        require_same("a channel's unit", [unit.strip() for unit in units if unit.strip()])


def _require_same_plates(parts: Sequence[Document]) -> None:
    """One set of plates has to describe the samples of all the parts."""
    first, *others = (plate_entries(part.table) for part in parts)
    for plates in others:
        require_same("their number of force plates", [len(first), len(plates)])
        for number, (ours, theirs) in enumerate(zip(first, plates, strict=True), 1):
            for key in filter(specified, sorted(ours.keys() | theirs.keys())):
                one, other = np.ravel(ours.get(key, [])), np.ravel(theirs.get(key, []))
                is_same = one.shape == other.shape
                if not (is_same and np.allclose(one, other, rtol=1e-6, atol=0, equal_nan=True)):
                    name = key.partition(":")[2]
                    raise C3DError(f"the trials differ in the {name} of force plate {number}")


def _join_frames(draft: Draft, parts: Sequence[Document]) -> None:
    encoding = common_encoding(parts)
    calibrations = {(p.encoding.analog_offsets, p.encoding.analog_gains.tobytes()) for p in parts}
    if len(calibrations) > 1:
        # No one scale suits all the parts, so the samples become physical values.
        as_floats = replace(encoding, storage=Storage.FLOAT)
        encoding = calibrated(as_floats, np.zeros(encoding.channel_count))
    frames = Joined([_recoded(part, encoding) for part in parts])
    count = sum(part.layout.frame_count for part in parts)
    set_frames(draft, frames, encoding=encoding, frame_count=count)


def _recoded(document: Document, encoding: Encoding) -> Source:
    if document.encoding == encoding:
        return document.frames

    def fill(start: int, stop: int, out: StoredFrames) -> None:
        stored = document.stored_frames(start, stop)
        recode_points(stored["points"], document.encoding, encoding, out["points"])
        recode_analog(stored["analog"], document.encoding, encoding, out["analog"])

    frames = Computed(frame_dtype(encoding), document.layout.frame_count, fill)
    return load_if_affordable(frames, document.frames)


def _join_events(draft: Draft, parts: Sequence[Document]) -> None:
    """The events of each later part move with its frames. One without a time is left out."""
    first = parts[0].layout
    events = read_events(parts[0])
    next_frame = first.first_frame + first.frame_count
    for part in parts[1:]:
        frames_moved = next_frame - part.layout.first_frame
        seconds = frames_moved / first.point_rate if first.point_rate else 0.0
        for stored in read_events(part):
            if math.isfinite(stored.event.time):
                events.append(Stored(replace(stored.event, time=stored.event.time + seconds)))
        next_frame += part.layout.frame_count
    write_events(draft, events)


def _join_masks(draft: Draft, parts: Sequence[Document]) -> None:
    with_masks = {index for part in parts for index in mask_slots(part)}
    if not with_masks:
        return
    column_by_part = [mask_columns(part) for part in parts]

    def joined_column(index: int) -> Octets:
        pieces = [column(index) for column in column_by_part]
        size = max(piece.shape[1] for piece in pieces)
        return np.concatenate([np.pad(p, ((0, 0), (0, size - p.shape[1]))) for p in pieces])

    write_masks(draft, labels_in(parts[0], "POINT"), with_masks, joined_column)


def _join_rotations(draft: Draft, parts: Sequence[Document]) -> None:
    first = parts[0]
    orders = [_order("rotation", ROTATION, first, part) for part in parts]
    if not rotation_extent(first).entries:
        return
    require_same("rotation samples a frame", [rotation_extent(part).each for part in parts])
    pieces = [stored_rotations(p)[..., order] for p, order in zip(parts, orders, strict=True)]
    joined = np.concatenate(pieces, dtype=pieces[0].dtype)
    write_rotations(draft, joined, rotation_lists(first))
    if counted := first.table.count("ROTATION:FRAMES"):
        # Whether this counts samples or frames, it grows in proportion.
        draft.set("ROTATION:FRAMES", counted * len(joined) // max(first.layout.frame_count, 1))
