"""Merging trials of the same frames, side by side."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from c3dschema._arrays.dtypes import Records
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
from c3dschema._groups.force_platform import plate_entries, renumbered, write_plates
from c3dschema._groups.lists import extend_lists, parallel_lists
from c3dschema._groups.point import type_list_keys
from c3dschema._groups.rotation import stored_rotations, write_rotations
from c3dschema._layout.pointers import CAMERA_MASK, ROTATION
from c3dschema._parameters.labels import check_new_labels, texts
from c3dschema._parameters.values import joined_entries
from c3dschema.layout import Encoding

_STRUCTURAL_GROUPS = {
    "ANALOG",
    "FORCE_PLATFORM",
    "EVENT",
    "TRIAL",
    "CONTENTS",
    CAMERA_MASK,
    ROTATION,
}


def merge(documents: Sequence[Document]) -> Document:
    """The points, channels, plates, rotations and events of all the trials."""
    parts = prepared(documents)
    require_same("their number of frames", [part.layout.frame_count for part in parts])
    require_same("their first frame", [part.layout.first_frame for part in parts])
    samples = [part.encoding.samples_per_frame for part in parts if part.encoding.channel_count]
    require_same("analog samples a frame", samples)
    labels: dict[str, list[str]] = {"POINT": [], "ANALOG": [], ROTATION: []}
    for group, kind in (("POINT", "point"), ("ANALOG", "channel"), (ROTATION, "rotation")):
        for part in parts:
            check_new_labels(kind, sorted(set(labels_in(part, group)) - {""}), labels[group])
            labels[group] += labels_in(part, group)
    common = common_encoding(parts)
    targets = [_share(part.encoding, common) for part in parts]
    encoding = replace(
        common,
        point_count=len(labels["POINT"]),
        channel_count=len(labels["ANALOG"]),
        samples_per_frame=max(samples, default=0),
        analog_offsets=sum((target.analog_offsets for target in targets), ()),
        analog_scales=sum((target.analog_scales for target in targets), ()),
    )

    def fill(_: Records, rows: slice, out: Records) -> None:
        points, analog = out["points"], out["analog"]
        for part, target in zip(parts, targets, strict=True):
            stored, old = part.records(rows.start, rows.stop), part.encoding
            recode_points(stored["points"], old, target, points[:, : old.point_count])
            # The samples stay as they are: the target only restates their scale.
            kept = replace(
                old, analog_scales=target.analog_scales, general_scale=target.general_scale
            )
            recode_analog(stored["analog"], kept, target, analog[..., : old.channel_count])
            points, analog = points[:, old.point_count :], analog[..., old.channel_count :]

    draft = Draft(parts[0])
    rewrite_frames(draft, encoding, fill, parts[1:])
    _merge_parameters(draft, parts)
    owners = [(part, index) for part in parts for index in range(part.encoding.point_count)]
    slots, columns = {p: mask_slots(p) for p in parts}, {p: mask_columns(p) for p in parts}
    if candidates := [at for at, (part, index) in enumerate(owners) if index in slots[part]]:
        write_masks(
            draft, labels["POINT"], candidates, lambda at: columns[owners[at][0]](owners[at][1])
        )
    if posed := [part for part in parts if rotation_extent(part).entries]:
        require_same("rotation samples a frame", [rotation_extent(part).each for part in posed])
        records = [stored_rotations(part) for part in posed]
        notes = [texts(p.table, "ROTATION:DESCRIPTIONS", rotation_extent(p).entries) for p in posed]
        merged = np.concatenate(records, axis=2, dtype=records[0].dtype)
        write_rotations(draft, merged, labels[ROTATION], [note for each in notes for note in each])
    adopt_sections(draft, parts[1:])
    return draft.commit()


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


def _merge_parameters(draft: Draft, parts: Sequence[Document]) -> None:
    first = parts[0]
    counts = {"POINT": first.encoding.point_count, "ANALOG": first.encoding.channel_count}
    plates, events = plate_entries(first.table), read_events(first)
    for part in parts[1:]:
        table, points, channels = part.table, part.encoding.point_count, part.encoding.channel_count
        numbers = {number: number + counts["ANALOG"] for number in range(1, channels + 1)}
        plates += renumbered(plate_entries(table), numbers)
        stated = draft.table.text("POINT:UNITS")
        if has_lengths(part) and (unit := table.text("POINT:UNITS")) not in ("", stated):
            draft.set("POINT:UNITS", unit)
        for group, count in (("POINT", points), ("ANALOG", channels)):
            if count:
                lists = parallel_lists(table, group, count)
                extend_lists(draft, group, counts[group], lists)
                counts[group] += count
        for key in type_list_keys(table):
            draft.set(key, list(dict.fromkeys(draft.table.strings(key) + table.strings(key))))
        known = [stored.event for stored in events]
        others = [event for event, _, _ in read_events(part) if math.isfinite(event.time)]
        events += [Stored(event) for event in others if event not in known]
        _adopt_parameters(draft, part)
    if len(plates) > len(plate_entries(first.table)):
        write_plates(draft, plates)
        if "FORCE_PLATFORM:ZERO" not in draft.table:
            draft.set("FORCE_PLATFORM:ZERO", [0, 0])
    write_events(draft, events)


def _adopt_parameters(draft: Draft, other: Document) -> None:
    """Copy the parameters that describe no frames and that the draft lacks."""
    table = other.table
    structural = {table.group_spelling(group) for group in _STRUCTURAL_GROUPS}
    for key, positions in table.positions.items():
        group, _, name = key.partition(":")
        is_free = group not in structural and key not in draft.table and name != "DATA_START"
        if group == "POINT":
            is_free &= name.endswith(("_UNITS", "_SCREEN")) or name == "TYPE_GROUPS"
        if is_free and joined_entries(table, key) is not None:
            draft.adopt(group, table.records[positions[0]])
