"""Merging trials of the same time, side by side."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from c3dschema._arrays.dtypes import StoredFrames
from c3dschema._arrays.recode import recode_analog, recode_points
from c3dschema._document.document import Document
from c3dschema._document.draft import Draft
from c3dschema._document.portability import names_by_description
from c3dschema._document.regions import rotation_extent
from c3dschema._document.write_layout import rewrite_frames
from c3dschema._edits.combining import (
    adopt_sections,
    combine_rows,
    common_encoding,
    draft_of_first,
    has_lengths,
    point_meanings,
    prepared,
    ready_to_merge,
    require_same,
    units_of_kinds,
)
from c3dschema._edits.select import labels_in
from c3dschema._edits.timebase import on_same_frames
from c3dschema._groups.event import carried_events, read_events, write_events
from c3dschema._groups.force_platform import (
    PlateEntry,
    add_defaults,
    forget_absent_channels,
    plate_count,
    plate_entries,
    renumbered,
    unloaded_frames,
    with_baselines,
    with_origin_upward,
    write_plates,
)
from c3dschema._groups.frame_sections import (
    mask_columns,
    mask_slots,
    rotation_lists,
    stored_rotations,
    write_masks,
    write_rotations,
)
from c3dschema._groups.lists import (
    extend_lists,
    name_in_descriptions,
    row_count,
    side_by_side,
    signal_lists,
)
from c3dschema._groups.point import TypeLists, declare_list, keep_kinds, list_stems, meanings
from c3dschema._groups.references import plain_references, raise_channel_numbers
from c3dschema._groups.subjects import Subjects, described_subjects, keep_owners, merge_details
from c3dschema._io.blocks import Octets
from c3dschema._layout.facts import ROTATION
from c3dschema._parameters.labels import check_new_labels, texts
from c3dschema._standard import (
    GROUPS,
    OWN_POINT_REFERENCES,
    Entity,
    Quantity,
    Role,
    meaning_of,
    standard_key,
)
from c3dschema._standard.units import DEFAULT_LENGTH, unit_factor
from c3dschema.layout import Encoding
from c3dschema.structs import ParameterType


def merge_parameters(draft: Draft, parts: Sequence[Document]) -> None:
    """Merge every parameter except the lists of plates, events, masks and rotations."""
    _name_length_unit(draft, parts)
    _extend_signal_lists(draft, parts)
    merge_details(draft, [part.table for part in parts])
    for part in parts[1:]:
        _adopt_parameters(draft, part)
    for group in GROUPS.values():
        if group.counts is not None and not group.follows_frames:
            combine_rows(draft, parts, group.counts)

    labels_by_part = [(part, labels_in(part, "POINT")) for part in parts]
    labels = [label for _, own in labels_by_part for label in own]
    owners = [name for part, own in labels_by_part for name in map(Subjects(part.table).owner, own)]
    listings = [
        each for part, own in labels_by_part for each in TypeLists(part.table).listings(own)
    ]
    keep_owners(draft, labels, owners)
    _extend_type_lists(draft, parts)
    keep_kinds(draft, labels, listings)
    _keep_point_units(draft, parts, labels)
    encoding = draft.intended.encoding
    for name, count in (("POINT", encoding.point_count), ("ANALOG", encoding.channel_count)):
        described = texts(draft.table, f"{name}:DESCRIPTIONS", count)
        if blank := [index for index, text in enumerate(described) if not text]:
            name_in_descriptions(draft, name, count, blank)


def _name_length_unit(draft: Draft, parts: Sequence[Document]) -> None:
    """The trials' units of length agree by now. The first trial that names the unit spells it."""
    stated = [part.table.text("POINT:UNITS") for part in parts if has_lengths(part)]
    unit = next(filter(str.strip, stated), "")
    if stated and unit != draft.table.text("POINT:UNITS"):
        draft.set("POINT:UNITS", unit or DEFAULT_LENGTH, type=ParameterType.CHAR)


def _signal_counts(document: Document) -> dict[Entity, int]:
    encoding = document.encoding
    return {Entity.POINTS: encoding.point_count, Entity.CHANNELS: encoding.channel_count}


def _extend_signal_lists(draft: Draft, parts: Sequence[Document]) -> None:
    counts = _signal_counts(parts[0])
    for part in parts[1:]:
        for entity, added in _signal_counts(part).items():
            if added:
                extend_lists(draft, entity, counts[entity], signal_lists(part.table, entity, added))
                counts[entity] += added


def _extend_type_lists(draft: Draft, parts: Sequence[Document]) -> None:
    for part in parts[1:]:
        declared = {name.upper() for name in part.table.strings("POINT:TYPE_GROUPS")}
        for key, stem in list_stems(part.table).items():
            entries = dict.fromkeys(draft.table.strings(key) + part.table.strings(key))
            draft.set(key, list(entries), type=ParameterType.CHAR)
            if key.partition(":")[2] in declared:
                declare_list(draft, key, stem)


def _keep_point_units(draft: Draft, parts: Sequence[Document], labels: Sequence[str]) -> None:
    found, of_kinds = meanings(draft.table, labels), units_of_kinds(parts)
    wanted = [meaning for part in parts for meaning in point_meanings(part)]
    has_own_units = False
    for now, before in zip(found, wanted, strict=True):
        unit = now.unit or (DEFAULT_LENGTH if now.is_position else "")
        if unit_factor(unit, before.unit) == 1:
            continue
        if now.unit_key:
            draft.set(
                now.unit_key, of_kinds.get(before.unit_key, before.unit), type=ParameterType.CHAR
            )
        else:
            has_own_units = True
    if has_own_units:
        # The first entry is the unit of the whole file.
        first = draft.table.text("POINT:UNITS")
        draft.set("POINT:UNITS", [first, *(each.unit for each in wanted[1:])])


def _adopt_parameters(draft: Draft, other: Document) -> None:
    """Copy the parameters that the draft lacks, and that hold for the merged trial too."""
    table, merged = other.table, described_subjects(other.table)
    for key, positions in table.positions.items():
        if key.partition(":")[0] in merged:
            continue
        is_new = key not in draft.table and standard_key(key) not in draft.table
        if is_new and table.record(key) is not None and _holds_after_merging(other, key):
            draft.adopt(key.partition(":")[0], table.records[positions[0]])


def _holds_after_merging(other: Document, key: str) -> bool:
    meaning, (name, _, parameter) = meaning_of(key), standard_key(key).partition(":")
    group = GROUPS.get(name)
    follows_frames = group is not None and group.follows_frames
    if meaning is None:
        # An unknown parameter in a group about the frames may count or time its own trial's frames.
        return not follows_frames or (name == "POINT" and parameter.endswith("_UNITS"))
    if standard_key(key) == "MANUFACTURER:COMPANY" and names_by_description(other.table):
        return False  # BTK would then name the first trial's points by their descriptions.
    if meaning.role is Role.LAYOUT or (
        meaning.refers_to is Entity.POINTS and key.startswith(OWN_POINT_REFERENCES)
    ):
        return False
    if group is not None and group.counts is not None and not follows_frames:
        is_of_rows = meaning.runs_over is not None or parameter == "USED"
        return not is_of_rows or row_count(other.table, group.counts) > 0
    # The lists and their counts are put together entry by entry, and so are the plates' settings.
    is_setting = meaning.quantity in (Quantity.CALIBRATION, Quantity.FRAME_RANGE)
    is_list = meaning.runs_over is not None or key == "POINT:TYPE_GROUPS"
    return not (is_list or is_setting or (follows_frames and parameter == "USED"))


def merge(documents: Sequence[Document]) -> Document:
    """The points, channels, plates, rotations, events and subjects of all the trials."""
    _require_distinct_labels(documents)
    parts = _with_merged_channel_numbers(ready_to_merge(prepared(on_same_frames(documents))))

    draft = draft_of_first(parts)
    _merge_frames(draft, parts)
    merge_parameters(draft, parts)
    _merge_plates(draft, parts)
    _merge_events(draft, parts)
    _merge_masks(draft, parts)
    _merge_rotations(draft, parts)
    adopt_sections(draft, parts[1:])
    return draft.commit()


def _with_merged_channel_numbers(parts: Sequence[Document]) -> list[Document]:
    """The trials, with their references to channels counted as in the merged trial."""
    result, channels_before = [], 0
    for part in parts:
        if channels_before and any(key in part.table for key in plain_references(Entity.CHANNELS)):
            draft = Draft(part)
            raise_channel_numbers(draft, channels_before)
            result.append(draft.commit())
        else:
            result.append(part)
        channels_before += part.encoding.channel_count
    return result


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
            # Only the scale of the samples is restated. Their stored values stay.
            restated = replace(
                old, analog_scales=share.analog_scales, general_scale=share.general_scale
            )
            recode_analog(stored["analog"], restated, share, analog[..., : old.channel_count])
            points, analog = points[:, old.point_count :], analog[..., old.channel_count :]

    rewrite_frames(draft, encoding, fill, parts[1:])


def _share(own: Encoding, common: Encoding) -> Encoding:
    """The encoding of one trial's points and channels within the merged frames."""
    scales = (own.analog_gains / common.general_scale).astype(np.float32).tolist()
    # Unsigned offsets do not fit a signed list, so they are subtracted from the samples.
    is_centred = own.unsigned and not common.unsigned
    return replace(
        common,
        point_count=own.point_count,
        channel_count=own.channel_count,
        samples_per_frame=own.samples_per_frame,
        analog_offsets=(0.0,) * own.channel_count if is_centred else own.analog_offsets,
        analog_scales=tuple(scales),
    )


def _merge_plates(draft: Draft, parts: Sequence[Document]) -> None:
    plates: list[PlateEntry] = []
    unloaded: list[range] = []
    channels_before = 0
    for part in parts:
        own, count = plate_entries(part.table), part.encoding.channel_count
        moved = renumbered(own, {n: channels_before + n for n in range(1, count + 1)})
        plates += moved if part is parts[0] else map(with_origin_upward, moved)
        unloaded += [unloaded_frames(part, plate) for plate in own]
        channels_before += count
    if len(plates) > plate_count(parts[0].table):
        draft.ensure_group("FORCE_PLATFORM")
        write_plates(draft, with_baselines(draft, plates, unloaded))
        add_defaults(draft)
    elif channels_before > parts[0].encoding.channel_count:
        forget_absent_channels(draft, parts[0].encoding.channel_count)


def _merge_events(draft: Draft, parts: Sequence[Document]) -> None:
    """An event that an earlier trial has too is kept once."""
    events = read_events(parts[0])
    for part in parts[1:]:
        known = {stored.event for stored in events}
        events += [stored for stored in carried_events(part) if stored.event not in known]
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
