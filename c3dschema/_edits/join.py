"""Joining trials end to end."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction

import numpy as np

from c3dschema._arrays.analog import calibrated
from c3dschema._arrays.dtypes import StoredFrames, frame_dtype
from c3dschema._arrays.recode import recode_analog, recode_points
from c3dschema._document.document import Document
from c3dschema._document.draft import Draft
from c3dschema._document.regions import rotation_extent
from c3dschema._document.storage_policy import load_if_affordable
from c3dschema._document.write_layout import set_frames
from c3dschema._edits.combining import (
    adopt_sections,
    combine_rows,
    common_encoding,
    draft_of_first,
    prepared,
    ready_to_join,
    require_same,
)
from c3dschema._edits.select import labels_in, select
from c3dschema._edits.timebase import require_same_rates
from c3dschema._errors import C3DError, warn
from c3dschema._groups.event import (
    Stored,
    carried_events,
    read_events,
    shifted,
    side_of,
    write_events,
)
from c3dschema._groups.force_platform import (
    kept_levels,
    move_baselines,
    own_levels,
    plate_entries,
    unloaded_frames,
    write_levels,
)
from c3dschema._groups.frame_sections import (
    follow_frame_count,
    mask_columns,
    mask_slots,
    rotation_lists,
    stored_rotations,
    write_masks,
    write_rotations,
)
from c3dschema._groups.plate import DEFAULT_THRESHOLD, baseline_force
from c3dschema._groups.subjects import Subjects, keep_owners
from c3dschema._io.blocks import Octets
from c3dschema._io.sources import Computed, Joined, Source
from c3dschema._layout.facts import ROTATION
from c3dschema._parameters.labels import made_unique
from c3dschema._standard import Entity, Quantity, specified
from c3dschema.layout import Encoding
from c3dschema.structs import Storage


def join(documents: Sequence[Document]) -> Document:
    """The frames of each trial after those of the one before, matched by label."""
    require_same_rates(documents)
    first, *rest = prepared(documents)
    parts = ready_to_join([first, *(_in_order_of(first, other) for other in rest)])
    _require_same_plates(parts)
    _warn_of_other_subjects(parts)

    draft = draft_of_first(parts)
    _join_frames(draft, parts)
    _join_baselines(draft, parts)
    _join_subjects(draft, parts)
    combine_rows(draft, parts, Entity.CONTEXTS)
    combine_rows(draft, parts, Entity.RESAMPLINGS)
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


def _owners(document: Document) -> list[str]:
    return list(map(Subjects(document.table).owner, labels_in(document, "POINT")))


def _warn_of_other_subjects(parts: Sequence[Document]) -> None:
    for label, *owners in zip(labels_in(parts[0], "POINT"), *map(_owners, parts), strict=True):
        if len(names := list(dict.fromkeys(filter(None, owners)))) > 1:
            warn(f"point {label!r} is of {names[0]!r} and then of {names[1]!r}: the first is kept")
            return


def _join_subjects(draft: Draft, parts: Sequence[Document]) -> None:
    """The later trials' events may name subjects that the first one lacks."""
    combine_rows(draft, parts, Entity.SUBJECTS)
    owners = [next(filter(None, each), "") for each in zip(*map(_owners, parts), strict=True)]
    keep_owners(draft, labels_in(parts[0], "POINT"), owners)


def _join_baselines(draft: Draft, parts: Sequence[Document]) -> None:
    """A plate has one baseline: that of the first trial that gives it one."""
    # A range that reaches past the first trial must not take in the next one's frames.
    move_baselines(draft, Fraction(0), Fraction(1))
    levels = {}
    for index, plates in enumerate(
        zip(*(plate_entries(part.table) for part in parts), strict=True)
    ):
        if not unloaded_frames(parts[0], plates[0]) and kept_levels(plates[0]) is None:
            later = (own_levels(part, plate) for part, plate in zip(parts, plates, strict=True))
            if (found := next((each for each in later if each is not None), None)) is not None:
                levels[index] = found
        forces = [each for each in map(baseline_force, parts, plates) if each is not None]
        if forces and (apart := np.abs(np.subtract(forces, forces[0])).max()) > DEFAULT_THRESHOLD:
            warn(
                f"the baselines of force plate {index + 1} differ by {apart:.3g} N: "
                "the first is kept"
            )
    write_levels(draft, levels)


def _describes_loads(key: str) -> bool:
    entry = specified(key)
    return entry is not None and entry.quantity not in (
        Quantity.FRAME_RANGE,
        Quantity.CHANNEL_LEVEL,
    )


def _require_same_plates(parts: Sequence[Document]) -> None:
    """One set of plates has to describe the samples of all the parts."""
    first, *others = (plate_entries(part.table) for part in parts)
    for plates in others:
        require_same("their number of force plates", [len(first), len(plates)])
        for number, (ours, theirs) in enumerate(zip(first, plates, strict=True), 1):
            for key in filter(_describes_loads, sorted(ours.keys() | theirs.keys())):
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
    """Each event moves with its trial's frames.

    An event outside its trial's frames is put equally far outside the joined frames, unless it is a
    copy of an event that lies within another of the trials. An event without a time is kept once.
    """
    first = parts[0].layout
    end = first.first_frame + sum(part.layout.frame_count for part in parts)
    within = {s.event for part in parts for s in read_events(part) if side_of(part, s.event) == 0}
    events: list[Stored] = []
    next_frame = first.first_frame
    for number, part in enumerate(parts):
        layout = part.layout
        frames_moved = {
            -1: first.first_frame - layout.first_frame,
            0: next_frame - layout.first_frame,
            1: end - (layout.first_frame + layout.frame_count),
        }
        timeless = {each.event for each in events if math.isnan(each.event.time)}
        for stored in carried_events(part) if number else read_events(part):
            side = side_of(part, stored.event)
            if (side == 0 or stored.event not in within) and stored.event not in timeless:
                events.append(shifted(stored, frames_moved[side], first.point_rate))
        next_frame += layout.frame_count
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
    follow_frame_count(draft)
