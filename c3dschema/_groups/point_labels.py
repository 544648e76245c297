"""Keeping the lists that name points in step with POINT:LABELS."""

from __future__ import annotations

from collections.abc import Mapping

from c3dschema._document.draft import Draft
from c3dschema._groups.camera_mask import mask_slots
from c3dschema._groups.point import type_list_keys
from c3dschema._parameters.labels import labels_of

_REACTION_PARTS = (".F", ".M", ".P")


def follow_point_labels(draft: Draft, renames: Mapping[str, str | None], kept: set[str]) -> None:
    """Rename or drop labels in the point-type lists."""
    for key in type_list_keys(draft.table):
        old = draft.table.strings(key)
        if old != draft.base.table.strings(key):
            continue  # This edit has already set it.
        new = [renames.get(label, label) for label in old]
        if key == "POINT:REACTIONS":
            new = [_new_stem(stem, renames, kept) for stem in old]
        if new != old:
            draft.set(key, [label for label in new if label is not None])


def _new_stem(stem: str, renames: Mapping[str, str | None], kept: set[str]) -> str | None:
    """A reaction stays while one of its parts does, and follows parts that keep their suffix."""
    parts = [stem + suffix for suffix in _REACTION_PARTS]
    if kept.intersection(parts) or not renames.keys() & parts:
        return stem
    renamed = ((renames.get(part) or "", part[-2:]) for part in parts)
    return next((label[:-2] for label, suffix in renamed if label.endswith(suffix)), None)


def follow_new_labels(draft: Draft) -> None:
    """Keep kinds and masks with their points, after POINT:LABELS has changed in a draft."""
    base, count = draft.base, draft.base.encoding.point_count
    old, new = labels_of(base.table, "POINT", count), labels_of(draft.table, "POINT", count)
    kept = {label for label, now in zip(old, new, strict=True) if label == now}
    renames = {was: now for was, now in zip(old, new, strict=True) if was not in kept}
    if old == new:
        return
    follow_point_labels(draft, renames, set(new))
    if slots := mask_slots(base):
        listed = base.table.strings("CAMERA_MASK:LABELS")
        for index, slot in slots.items():
            listed[slot] = new[index]
        draft.set("CAMERA_MASK:LABELS", listed)
