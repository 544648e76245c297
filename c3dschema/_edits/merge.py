"""Merging trials of the same frames, side by side."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from c3dschema._arrays.dtypes import Octets, StoredFrames
from c3dschema._arrays.recode import recode_analog, recode_points
from c3dschema._document.document import Document
from c3dschema._document.draft import Draft
from c3dschema._document.extents import rotation_extent
from c3dschema._document.write_layout import rewrite_frames
from c3dschema._edits._combining import (
    adopt_sections,
    common_encoding,
    has_lengths,
    labels_in,
    prepared,
    require_same,
)
from c3dschema._groups.camera_mask import mask_columns, mask_slots, write_masks
from c3dschema._groups.event import Stored, read_events, write_events
from c3dschema._groups.force_platform import add_defaults, plate_entries, renumbered, write_plates
from c3dschema._groups.lists import extend_lists, side_by_side, signal_lists
from c3dschema._groups.point import describes_kinds, type_list_keys
from c3dschema._groups.rotation import rotation_lists, stored_rotations, write_rotations
from c3dschema._layout.pointers import ROTATION
from c3dschema._parameters.labels import check_new_labels
from c3dschema._standard import GROUPS, Entity, Quantity, Role, meaning_of, standard_key
from c3dschema.layout import Encoding


def merge(documents: Sequence[Document]) -> Document:
    """The points, channels, plates, rotations and events of all the trials."""
    parts = prepared(documents)
    require_same("their number of frames", [part.layout.frame_count for part in parts])
    require_same("their first frame", [part.layout.first_frame for part in parts])
    with_channels = [part for part in parts if part.encoding.channel_count]
    require_same("analog samples a frame", [p.encoding.samples_per_frame for p in with_channels])
    _require_distinct_labels(parts)

    draft = Draft(parts[0])
    _merge_frames(draft, parts)
    _merge_signal_lists(draft, parts)
    for part in parts[1:]:
        _adopt_parameters(draft, part)
    _merge_plates(draft, parts)
    _merge_events(draft, parts)
    _merge_masks(draft, parts)
    _merge_rotations(draft, parts)
    adopt_sections(draft, parts[1:])
    return draft.commit()


def _require_distinct_labels(parts: Sequence[Document]) -> None:
    for group, kind in (("POINT", "point"), ("ANALOG", "channel"), (ROTATION, "rotation")):
        taken: list[str] = []
        for part in parts:
            labels = labels_in(part, group)
            check_new_labels(kind, sorted(set(labels) - {""}), taken)
            taken += labels


def _merge_frames(draft: Draft, parts: Sequence[Document]) -> None:
    common = common_encoding(parts)
    shares = [_share(part.encoding, common) for part in parts]
    encoding = replace(
        common,
        point_count=sum(share.point_count for share in shares),
        channel_count=sum(share.channel_count for share in shares),
        samples_per_frame=max(share.samples_per_frame for share in shares),
        analog_offsets=tuple(offset for share in shares for offset in share.analog_offsets),
        analog_scales=tuple(scale for share in shares for scale in share.analog_scales),
    )

    def fill(_: StoredFrames, rows: slice, out: StoredFrames) -> None:
        points, analog = out["points"], out["analog"]
        for part, share in zip(parts, shares, strict=True):
            stored, old = part.stored_frames(rows.start, rows.stop), part.encoding
            recode_points(stored["points"], old, share, points[:, : old.point_count])
            # The samples stay as they are: the share only restates their scale.
            restated = replace(
                old, analog_scales=share.analog_scales, general_scale=share.general_scale
            )
            recode_analog(stored["analog"], restated, share, analog[..., : old.channel_count])
            points, analog = points[:, old.point_count :], analog[..., old.channel_count :]

    rewrite_frames(draft, encoding, fill, parts[1:])


def _share(own: Encoding, common: Encoding) -> Encoding:
    """How one trial's points and channels stand in the merged frames."""
    scales = (own.analog_gains / common.general_scale).astype(np.float32).tolist()
    return replace(
        common,
        point_count=own.point_count,
        channel_count=own.channel_count,
        samples_per_frame=own.samples_per_frame,
        analog_offsets=own.analog_offsets,
        analog_scales=tuple(scales),
    )


def _signal_counts(document: Document) -> dict[Entity, int]:
    encoding = document.encoding
    return {Entity.POINTS: encoding.point_count, Entity.CHANNELS: encoding.channel_count}


def _merge_signal_lists(draft: Draft, parts: Sequence[Document]) -> None:
    counts = _signal_counts(parts[0])
    for part in parts[1:]:
        table = part.table
        unit = table.text("POINT:UNITS")
        if has_lengths(part) and unit not in ("", draft.table.text("POINT:UNITS")):
            draft.set("POINT:UNITS", unit)
        for entity, added in _signal_counts(part).items():
            if added:
                extend_lists(draft, entity, counts[entity], signal_lists(table, entity, added))
                counts[entity] += added
        for key in type_list_keys(table):
            draft.set(key, list(dict.fromkeys(draft.table.strings(key) + table.strings(key))))


def _adopt_parameters(draft: Draft, other: Document) -> None:
    """Copy the parameters that the draft lacks, and that hold for the merged trial too."""
    table = other.table
    for key, positions in table.positions.items():
        if key not in draft.table and table.record(key) is not None and _holds_after_merging(key):
            draft.adopt(key.partition(":")[0], table.records[positions[0]])


def _holds_after_merging(key: str) -> bool:
    meaning, group = meaning_of(key), standard_key(key).partition(":")[0]
    if meaning is not None and meaning.role is Role.LAYOUT:
        return False
    if meaning is not None and meaning.is_vendors and meaning.runs_over is not None:
        return False  # It has been extended, or does not fit its own trial.
    if group == "POINT":
        is_screen_axis = meaning is not None and meaning.quantity is Quantity.LAB_AXIS
        return is_screen_axis or describes_kinds(key)
    return not (group in GROUPS and GROUPS[group].follows_frames)


def _merge_plates(draft: Draft, parts: Sequence[Document]) -> None:
    own = plate_entries(parts[0].table)
    added = []
    channels_before = parts[0].encoding.channel_count
    for part in parts[1:]:
        count = part.encoding.channel_count
        numbers = {number: channels_before + number for number in range(1, count + 1)}
        added += renumbered(plate_entries(part.table), numbers)
        channels_before += count
    if added:
        write_plates(draft, own + added)
        add_defaults(draft)


def _merge_events(draft: Draft, parts: Sequence[Document]) -> None:
    """An event that an earlier trial has too is kept once. One without a time is left out."""
    events = read_events(parts[0])
    for part in parts[1:]:
        known = {stored.event for stored in events}
        for stored in read_events(part):
            if math.isfinite(stored.event.time) and stored.event not in known:
                events.append(Stored(stored.event))
    write_events(draft, events)


def _merge_masks(draft: Draft, parts: Sequence[Document]) -> None:
    origins = [(part, index) for part in parts for index in range(part.encoding.point_count)]
    slots = {part: mask_slots(part) for part in parts}
    with_masks = [new for new, (part, index) in enumerate(origins) if index in slots[part]]
    if not with_masks:
        return
    columns = {part: mask_columns(part) for part in parts}

    def column(new: int) -> Octets:
        part, index = origins[new]
        return columns[part](index)

    labels = [label for part in parts for label in labels_in(part, "POINT")]
    write_masks(draft, labels, with_masks, column)


def _merge_rotations(draft: Draft, parts: Sequence[Document]) -> None:
    posed = [part for part in parts if rotation_extent(part).entries]
    if posed:
        require_same("rotation samples a frame", [rotation_extent(part).each for part in posed])
        pieces = [stored_rotations(part) for part in posed]
        merged = np.concatenate(pieces, axis=2, dtype=pieces[0].dtype)
        write_rotations(draft, merged, side_by_side([rotation_lists(part) for part in posed]))
