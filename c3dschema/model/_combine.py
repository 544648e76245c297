"""Joining trials end to end, and merging trials of the same frames."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import accumulate

import numpy as np

from c3dschema._errors import C3DError, warn
from c3dschema.arrays._analog import calibrated
from c3dschema.arrays._dtypes import Octets, Records, frame_dtype
from c3dschema.arrays._recode import recode_analog, recode_points
from c3dschema.layout import Encoding
from c3dschema.layout._sections import CAMERA_MASK, ROTATION
from c3dschema.layout._settle import RATE_TOLERANCE
from c3dschema.model import _reshape as reshape
from c3dschema.model._contents import add_section
from c3dschema.model._convert import convert
from c3dschema.model._describe import set_frames
from c3dschema.model._document import Document
from c3dschema.model._draft import Draft
from c3dschema.model._event_store import Stored, read_events, write_events
from c3dschema.model._extents import rotation_extent
from c3dschema.model._labels import check_new_labels, labels_of, made_unique, texts
from c3dschema.model._masks import mask_columns, mask_slots, write_masks
from c3dschema.model._plate_lists import plate_entries, renumbered, write_plates
from c3dschema.model._regions import Kind, regions_of
from c3dschema.model._rotations import stored_rotations, write_rotations
from c3dschema.model._sources import Computed, Joined, Source, held
from c3dschema.model._values import joined_entries
from c3dschema.structs import Storage

_STRUCTURAL_GROUPS = {
    "ANALOG",
    "FORCE_PLATFORM",
    "EVENT",
    "TRIAL",
    "CONTENTS",
    CAMERA_MASK,
    ROTATION,
}


def _labels(document: Document, group: str) -> list[str]:
    encoding = document.encoding
    counts = {"POINT": encoding.point_count, "ANALOG": encoding.channel_count}
    count = rotation_extent(document).entries if group == ROTATION else counts[group]
    return labels_of(document.table, group, count)


def _require_same(what: str, values: Sequence[object]) -> None:
    if other := [value for value in values if value != values[0]]:
        raise C3DError(f"the trials differ in {what}: {values[0]!r} and {other[0]!r}")


def _has_lengths(document: Document) -> bool:
    plates, poses = plate_entries(document.table), rotation_extent(document).entries
    return bool(document.encoding.point_count or plates or poses)


def _require_same_plates(parts: Sequence[Document]) -> None:
    """One set of plates has to describe the samples of all the parts."""
    first, *others = (plate_entries(part.table) for part in parts)
    for plates in others:
        _require_same("their number of force plates", [len(first), len(plates)])
        for number, (ours, theirs) in enumerate(zip(first, plates, strict=True), 1):
            for name in sorted(ours.keys() | theirs.keys()):
                one, other = (np.ravel(plate.get(name, [])) for plate in (ours, theirs))
                if one.shape != other.shape or not np.allclose(one, other, 1e-6, 0, True):
                    raise C3DError(f"the trials differ in the {name} of force plate {number}")


def _prepared(documents: Sequence[Document]) -> list[Document]:
    """Trials with the same rate and units, in the first one's processor format."""
    if not documents:
        raise C3DError("there are no trials to combine")
    rate, processor = documents[0].layout.point_rate, documents[0].encoding.processor
    for document in documents:
        if not math.isclose(document.layout.point_rate, rate, rel_tol=RATE_TOLERANCE):
            _require_same("frames a second", [rate, document.layout.point_rate])
    units = [d.table.text("POINT:UNITS").strip() for d in documents if _has_lengths(d)]
    _require_same("point units", [unit for unit in units if unit])
    return [convert(each, processor, each.encoding.storage)[0] for each in documents]


def _common(documents: Sequence[Document]) -> Encoding:
    """The first trial's encoding, in floats unless all integers are alike, so nothing is lost."""
    scales = {d.encoding.point_scale for d in documents if d.encoding.point_count}
    signs = {d.encoding.unsigned for d in documents if d.encoding.channel_count}
    first = documents[0].encoding
    are_alike = len({d.encoding.storage for d in documents}) == 1 and len(scales) < 2 > len(signs)
    return replace(
        first,
        storage=first.storage if are_alike else Storage.FLOAT,
        point_scale=max(scales, default=first.point_scale),
        unsigned=signs == {True},
    )


def _recoded(document: Document, encoding: Encoding) -> Source:
    if document.encoding == encoding:
        return document.frames

    def fill(start: int, stop: int, out: Records) -> None:
        stored = document.records(start, stop)
        recode_points(stored["points"], document.encoding, encoding, out["points"])
        recode_analog(stored["analog"], document.encoding, encoding, out["analog"])

    return held(Computed(frame_dtype(encoding), document.layout.frame_count, fill), document.frames)


def _order(kind: str, wanted: list[str], found: list[str]) -> list[int]:
    wanted, found = made_unique(wanted), made_unique(found)
    if odd := sorted(set(wanted) ^ set(found)):
        raise C3DError(f"the trials differ in their {kind}s: not all have {odd[0]!r}")
    positions = {label: index for index, label in enumerate(found)}
    return [positions[label] for label in wanted]


def join(documents: Sequence[Document]) -> Document:
    """The frames of each trial after those of the one before, matched by label."""
    first, *rest = _prepared(documents)
    labels = {group: _labels(first, group) for group in ("POINT", "ANALOG", ROTATION)}
    parts = [first] + [
        reshape.select(
            other,
            _order("point", labels["POINT"], _labels(other, "POINT")),
            _order("channel", labels["ANALOG"], _labels(other, "ANALOG")),
        )
        for other in rest
    ]
    _require_same("analog samples a frame", [part.encoding.samples_per_frame for part in parts])
    channels = first.encoding.channel_count
    for units in zip(*(texts(part.table, "ANALOG:UNITS", channels) for part in parts), strict=True):
        _require_same("a channel's unit", [unit.strip() for unit in units if unit.strip()])
    _require_same_plates(parts)
    encoding = _common(parts)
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
    orders = [_order("rotation", labels[ROTATION], _labels(part, ROTATION)) for part in parts]
    if labels[ROTATION]:
        _require_same("rotation samples a frame", [rotation_extent(part).each for part in parts])
        records = [stored_rotations(p)[..., order] for p, order in zip(parts, orders, strict=True)]
        descriptions = texts(first.table, "ROTATION:DESCRIPTIONS", len(labels[ROTATION]))
        joined = np.concatenate(records, dtype=records[0].dtype)
        write_rotations(draft, joined, labels[ROTATION], descriptions)
        if counted := first.table.count("ROTATION:FRAMES"):
            draft.set("ROTATION:FRAMES", counted * sum(counts) // max(counts[0], 1))
    _adopt_sections(draft, parts[1:])
    return draft.commit()


def _stacked(columns: Sequence[Octets]) -> Octets:
    size = max(column.shape[1] for column in columns)
    return np.concatenate([np.pad(c, ((0, 0), (0, size - c.shape[1]))) for c in columns])


def merge(documents: Sequence[Document]) -> Document:
    """The points, channels, plates, rotations and events of all the trials."""
    parts = _prepared(documents)
    _require_same("their number of frames", [part.layout.frame_count for part in parts])
    _require_same("their first frame", [part.layout.first_frame for part in parts])
    samples = [part.encoding.samples_per_frame for part in parts if part.encoding.channel_count]
    _require_same("analog samples a frame", samples)
    labels: dict[str, list[str]] = {"POINT": [], "ANALOG": [], ROTATION: []}
    for group, kind in (("POINT", "point"), ("ANALOG", "channel"), (ROTATION, "rotation")):
        for part in parts:
            check_new_labels(kind, sorted(set(_labels(part, group)) - {""}), labels[group])
            labels[group] += _labels(part, group)
    common = _common(parts)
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
    reshape.rewrite_frames(draft, encoding, fill, parts[1:])
    _merge_parameters(draft, parts)
    owners = [(part, index) for part in parts for index in range(part.encoding.point_count)]
    slots, columns = {p: mask_slots(p) for p in parts}, {p: mask_columns(p) for p in parts}
    if candidates := [at for at, (part, index) in enumerate(owners) if index in slots[part]]:
        write_masks(
            draft, labels["POINT"], candidates, lambda at: columns[owners[at][0]](owners[at][1])
        )
    if posed := [part for part in parts if rotation_extent(part).entries]:
        _require_same("rotation samples a frame", [rotation_extent(part).each for part in posed])
        records = [stored_rotations(part) for part in posed]
        notes = [texts(p.table, "ROTATION:DESCRIPTIONS", rotation_extent(p).entries) for p in posed]
        merged = np.concatenate(records, axis=2, dtype=records[0].dtype)
        write_rotations(draft, merged, labels[ROTATION], [note for each in notes for note in each])
    _adopt_sections(draft, parts[1:])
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
        if _has_lengths(part) and (unit := table.text("POINT:UNITS")) not in ("", stated):
            draft.set("POINT:UNITS", unit)
        for group, count in (("POINT", points), ("ANALOG", channels)):
            if count:
                lists = reshape.parallel_lists(table, group, count)
                reshape.extend_lists(draft, group, counts[group], lists)
                counts[group] += count
        for key in reshape.type_list_keys(table):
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


def _adopt_sections(draft: Draft, others: Sequence[Document]) -> None:
    """Carry over the later trials' unknown sections, but for those that the draft has."""
    for region in (r for other in others for r in regions_of(other) if r.kind == Kind.SECTION):
        if {CAMERA_MASK, ROTATION} & set(region.names) or not region.content.size:
            continue
        rivals = [
            r.content for r in draft.regions if r.kind == Kind.SECTION and r.names == region.names
        ]
        content = region.content.peek(0, region.content.size)
        if any(rival.peek(0, rival.size) == content for rival in rivals):
            continue
        if not region.names:
            draft.add_unlisted(region.content)
        elif rivals:
            warn(f"the trials differ in section {region.names[0]}: the first one's is kept")
        else:
            add_section(draft, region.names[0], region.content)
