"""Choosing some of a trial's points and channels."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from c3dschema._arrays.dtypes import StoredFrames, point_words
from c3dschema._arrays.recode import subset
from c3dschema._document.document import Document
from c3dschema._document.draft import Draft
from c3dschema._document.write_layout import rewrite_frames
from c3dschema._groups.camera_mask import mask_columns, mask_slots, write_masks
from c3dschema._groups.force_platform import channel_keys, plate_entries, renumbered, write_plates
from c3dschema._groups.lists import reordered, signal_lists, write_list, write_lists
from c3dschema._groups.point_labels import follow_in_type_lists
from c3dschema._standard import Entity


def select(document: Document, points: Sequence[int], channels: Sequence[int]) -> Document:
    """Some of the points and channels, in the order given."""
    old = document.encoding
    keeps_points = list(points) == list(range(old.point_count))
    keeps_channels = list(channels) == list(range(old.channel_count))
    if keeps_points and keeps_channels:
        return document

    def fill(stored: StoredFrames, _: slice, out: StoredFrames) -> None:
        if points:
            point_words(out["points"])[...] = np.take(point_words(stored["points"]), points, axis=1)
        if channels:
            out["analog"] = np.take(stored["analog"], channels, axis=2)

    draft = Draft(document)
    rewrite_frames(draft, subset(old, points, channels), fill)
    if not keeps_points:
        _follow_points(draft, points)
    if not keeps_channels:
        _follow_channels(draft, channels)
    return draft.commit()


def _follow_points(draft: Draft, points: Sequence[int]) -> None:
    base, kept = draft.base, set(points)
    lists = signal_lists(base.table, Entity.POINTS, base.encoding.point_count)
    labels = lists["POINT:LABELS"]
    write_lists(draft, reordered(lists, points))
    follow_in_type_lists(draft, [label if at in kept else None for at, label in enumerate(labels)])
    if slots := mask_slots(base):
        column = mask_columns(base)
        candidates = [new for new, index in enumerate(points) if index in slots]
        chosen = [labels[index] for index in points]
        write_masks(draft, chosen, candidates, lambda new: column(points[new]))


def _follow_channels(draft: Draft, channels: Sequence[int]) -> None:
    table, count = draft.base.table, draft.base.encoding.channel_count
    write_lists(draft, reordered(signal_lists(table, Entity.CHANNELS, count), channels))
    numbers: dict[int, int | None] = dict.fromkeys(range(1, count + 1))
    numbers |= {index + 1: new + 1 for new, index in enumerate(channels)}
    before = plate_entries(table)
    after = renumbered(before, numbers)
    if len(after) < len(before):
        write_plates(draft, after)
    elif after:
        # The other lists stay as they are, with any entries beyond those in use.
        for key in channel_keys():
            write_list(draft, key, [plate.get(key) for plate in after])
