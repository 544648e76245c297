"""Choosing, adding and renaming points and channels, with every list that names them."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from c3dschema._arrays.dtypes import Records, point_words
from c3dschema._arrays.recode import subset
from c3dschema._document.document import Document
from c3dschema._document.draft import Draft
from c3dschema._document.write_layout import rewrite_frames
from c3dschema._groups.camera_mask import mask_columns, mask_slots, write_masks
from c3dschema._groups.force_platform import plate_entries, renumbered, write_plates
from c3dschema._groups.lists import (
    parallel_lists,
    write_lists,
)
from c3dschema._groups.point_labels import (
    follow_point_labels,
)
from c3dschema._parameters.labels import labels_of


def select(document: Document, points: Sequence[int], channels: Sequence[int]) -> Document:
    """Some of the points and channels, in the order given."""
    old, table = document.encoding, document.table
    keeps_points = list(points) == list(range(old.point_count))
    keeps_channels = list(channels) == list(range(old.channel_count))
    if keeps_points and keeps_channels:
        return document

    def fill(stored: Records, _: slice, out: Records) -> None:
        if points:
            point_words(out["points"])[...] = np.take(point_words(stored["points"]), points, axis=1)
        if channels:
            out["analog"] = np.take(stored["analog"], channels, axis=2)

    draft = Draft(document)
    rewrite_frames(draft, subset(old, points, channels), fill)
    if not keeps_points:
        labels = _reorder_lists(draft, "POINT", old.point_count, points)
        dropped = set(labels_of(table, "POINT", old.point_count)) - set(labels)
        follow_point_labels(draft, dict.fromkeys(dropped), set(labels))
        if slots := mask_slots(document):
            column = mask_columns(document)
            candidates = [new for new, index in enumerate(points) if index in slots]
            write_masks(draft, labels, candidates, lambda new: column(points[new]))
    if not keeps_channels:
        _reorder_lists(draft, "ANALOG", old.channel_count, channels)
        if plates := plate_entries(table):
            numbers: dict[int, int | None] = dict.fromkeys(range(1, old.channel_count + 1))
            numbers |= {index + 1: new + 1 for new, index in enumerate(channels)}
            _store_renumbered(draft, renumbered(plates, numbers), len(plates))
    return draft.commit()


def _store_renumbered(draft: Draft, plates: list[Any], old_count: int) -> None:
    if len(plates) < old_count:
        write_plates(draft, plates)
    elif rows := [plate["CHANNEL"] for plate in plates if "CHANNEL" in plate]:
        draft.set("FORCE_PLATFORM:CHANNEL", np.stack(rows, axis=-1))


def _reorder_lists(draft: Draft, group: str, count: int, order: Sequence[int]) -> list[str]:
    lists = parallel_lists(draft.table, group, count)
    chosen = {name: [entries[index] for index in order] for name, entries in lists.items()}
    if group == "POINT" and not order:
        chosen.pop("UNITS", None)
    write_lists(draft, group, chosen)
    return chosen["LABELS"]
