"""Joining trials end to end."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import accumulate

import numpy as np

from c3dschema._arrays.analog import calibrated
from c3dschema._arrays.dtypes import Octets, Records, frame_dtype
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
from c3dschema._groups.rotation import stored_rotations, write_rotations
from c3dschema._layout.pointers import ROTATION
from c3dschema._parameters.labels import made_unique, texts
from c3dschema.layout import Encoding
from c3dschema.structs import Storage


def _require_same_plates(parts: Sequence[Document]) -> None:
    """One set of plates has to describe the samples of all the parts."""
    first, *others = (plate_entries(part.table) for part in parts)
    for plates in others:
        require_same("their number of force plates", [len(first), len(plates)])
        for number, (ours, theirs) in enumerate(zip(first, plates, strict=True), 1):
            for name in sorted(ours.keys() | theirs.keys()):
                one, other = (np.ravel(plate.get(name, [])) for plate in (ours, theirs))
                if one.shape != other.shape or not np.allclose(one, other, 1e-6, 0, True):
                    raise C3DError(f"the trials differ in the {name} of force plate {number}")


def _recoded(document: Document, encoding: Encoding) -> Source:
    if document.encoding == encoding:
        return document.frames

    def fill(start: int, stop: int, out: Records) -> None:
        stored = document.records(start, stop)
        recode_points(stored["points"], document.encoding, encoding, out["points"])
        recode_analog(stored["analog"], document.encoding, encoding, out["analog"])

    return load_if_affordable(
        Computed(frame_dtype(encoding), document.layout.frame_count, fill), document.frames
    )


def _order(kind: str, wanted: list[str], found: list[str]) -> list[int]:
    wanted, found = made_unique(wanted), made_unique(found)
    if odd := sorted(set(wanted) ^ set(found)):
        raise C3DError(f"the trials differ in their {kind}s: not all have {odd[0]!r}")
    positions = {label: index for index, label in enumerate(found)}
    return [positions[label] for label in wanted]


def join(documents: Sequence[Document]) -> Document:
    """The frames of each trial after those of the one before, matched by label."""
    first, *rest = prepared(documents)
    labels = {group: labels_in(first, group) for group in ("POINT", "ANALOG", ROTATION)}
    parts = [first] + [
        select(
            other,
            _order("point", labels["POINT"], labels_in(other, "POINT")),
            _order("channel", labels["ANALOG"], labels_in(other, "ANALOG")),
        )
        for other in rest
    ]
    require_same("analog samples a frame", [part.encoding.samples_per_frame for part in parts])
    channels = first.encoding.channel_count
    for units in zip(*(texts(part.table, "ANALOG:UNITS", channels) for part in parts), strict=True):
        require_same("a channel's unit", [unit.strip() for unit in units if unit.strip()])
    _require_same_plates(parts)
    encoding = common_encoding(parts)
    calibrations = {(p.encoding.analog_offsets, p.encoding.analog_gains.tobytes()) for p in parts}
    if len(calibrations) > 1:
        encoding = calibrated(replace(encoding, storage=Storage.FLOAT), np.zeros(channels))
    draft, counts = Draft(first), [part.layout.frame_count for part in parts]
    frames = Joined([_recoded(part, encoding) for part in parts])
    set_frames(draft, frames, encoding=encoding, frame_count=sum(counts))

    events, rate = read_events(first), first.layout.point_rate
    for part, before in zip(parts[1:], accumulate(counts), strict=False):
        shift = (first.layout.first_frame + before - part.layout.first_frame) / (rate or math.inf)
        timed = [event for event, _, _ in read_events(part) if math.isfinite(event.time)]
        events += [Stored(replace(event, time=event.time + shift)) for event in timed]
    write_events(draft, events)
    if candidates := {index for part in parts for index in mask_slots(part)}:
        columns = [mask_columns(part) for part in parts]
        write_masks(
            draft, labels["POINT"], candidates, lambda at: _stacked([c(at) for c in columns])
        )
    orders = [_order("rotation", labels[ROTATION], labels_in(part, ROTATION)) for part in parts]
    if labels[ROTATION]:
        require_same("rotation samples a frame", [rotation_extent(part).each for part in parts])
        records = [stored_rotations(p)[..., order] for p, order in zip(parts, orders, strict=True)]
        descriptions = texts(first.table, "ROTATION:DESCRIPTIONS", len(labels[ROTATION]))
        joined = np.concatenate(records, dtype=records[0].dtype)
        write_rotations(draft, joined, labels[ROTATION], descriptions)
        if counted := first.table.count("ROTATION:FRAMES"):
            draft.set("ROTATION:FRAMES", counted * sum(counts) // max(counts[0], 1))
    adopt_sections(draft, parts[1:])
    return draft.commit()


def _stacked(columns: Sequence[Octets]) -> Octets:
    size = max(column.shape[1] for column in columns)
    return np.concatenate([np.pad(c, ((0, 0), (0, size - c.shape[1]))) for c in columns])
