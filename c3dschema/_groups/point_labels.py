"""Keeping the lists that name points in step with POINT:LABELS."""

from __future__ import annotations

from collections.abc import Sequence

from c3dschema._document.draft import Draft
from c3dschema._groups.camera_mask import mask_slots
from c3dschema._groups.point import TypeLists, type_list_keys
from c3dschema._parameters.labels import labels_of


def follow_in_type_lists(draft: Draft, now: Sequence[str | None]) -> None:
    """Keep each point's kind. `now` is the new label of each old point, or None if it is gone."""
    table = draft.base.table
    lists = TypeLists(table)
    successors: dict[tuple[str, str], list[str]] = {}
    for old, new in zip(labels_of(table, "POINT", len(now)), now, strict=True):
        for mention in lists.mentions(old):
            entries = successors.setdefault((mention.key, mention.entry), [])
            if new is not None and mention in lists.mentions(new):
                entries.append(mention.entry)
            elif new is not None and new.endswith(mention.suffix):
                entries.append(new.removesuffix(mention.suffix))
    for key in type_list_keys(table):
        before = table.strings(key)
        if draft.table.strings(key) != before:
            continue  # This edit has already set it.
        # An entry that named no point stays as it is.
        after = [new for old in before for new in dict.fromkeys(successors.get((key, old), [old]))]
        if after != before:
            draft.set(key, after)


def follow_new_labels(draft: Draft) -> None:
    """Keep kinds and masks with their points, after POINT:LABELS has changed in a draft."""
    base, count = draft.base, draft.base.encoding.point_count
    labels = labels_of(draft.table, "POINT", count)
    if labels == labels_of(base.table, "POINT", count):
        return
    follow_in_type_lists(draft, labels)
    if slots := mask_slots(base):
        listed = base.table.strings("CAMERA_MASK:LABELS")
        for index, slot in slots.items():
            listed[slot] = labels[index]
        draft.set("CAMERA_MASK:LABELS", listed)
