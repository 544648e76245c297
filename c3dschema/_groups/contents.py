"""Keeping the CONTENTS group in step with the sections. Committing a draft fills in the numbers."""

from __future__ import annotations

from collections.abc import Sequence

from c3dschema._document.draft import Draft
from c3dschema._document.regions import Kind
from c3dschema._document.sources import Source
from c3dschema._layout.pointers import CAMERA_MASK, FRAMES, PARAMETERS, ROTATION, contents_labels
from c3dschema.structs import BLOCK

_TEXT_LISTS = ("LABELS", "NAMES", "DESCRIPTIONS")
_NUMBER_LISTS = ("DATA_STARTS", "SIZE", "PADDING")


def _relist(draft: Draft, labels: Sequence[str]) -> None:
    """Make every list in CONTENTS follow a new order of labels."""
    old = contents_labels(draft.table)
    if list(labels) == old:
        return
    for name in (*_TEXT_LISTS, *_NUMBER_LISTS):
        key, is_text = f"CONTENTS:{name}", name in _TEXT_LISTS
        entries = draft.table.strings(key) if is_text else draft.table.values(key).tolist()
        known = dict(zip(old, entries, strict=False))
        new = [
            known.get(label, label if name == "LABELS" else "" if is_text else 0)
            for label in labels
        ]
        if key in draft.table or name in ("LABELS", "DATA_STARTS"):
            draft.set(key, new)
    draft.moves_regions = True


def add_section(draft: Draft, name: str, content: Source) -> None:
    """Add or replace a section, and list it."""
    draft.set_section(name, content, after_frames=name == ROTATION)
    is_shaped = name in (CAMERA_MASK, ROTATION)
    if name == ROTATION and "CONTENTS" not in draft.table.groups:
        return
    if "CONTENTS" not in draft.table.groups:
        draft.group("CONTENTS", "The sections of this file")
    standard = {Kind.PARAMETERS: (PARAMETERS,), Kind.FRAMES: (FRAMES,)}
    listed = contents_labels(draft.table)
    in_order = [n for region in draft.regions for n in standard.get(region.kind, region.names)]
    labels = [n for n in in_order if n in (name, PARAMETERS, FRAMES) or n in listed]
    _relist(draft, labels + [label for label in listed if label not in labels])
    if not is_shaped:
        # These two give a section its exact length back, whatever follows it.
        descriptions = {
            "SIZE": "Blocks in each section",
            "PADDING": "Fill bytes at the end of each",
        }
        for key, description in descriptions.items():
            needs_it = key == "SIZE" or content.size % BLOCK or not content.size
            if f"CONTENTS:{key}" not in draft.table and needs_it:
                draft.set(f"CONTENTS:{key}", [0], description=description)
        draft.moves_regions = True


def drop_section(draft: Draft, name: str) -> None:
    """Remove a section, if it is there, with its pointers. The two known ones lose their group."""
    draft.remove_section(name)
    draft.delete(f"{name}:DATA_START")
    if name in (CAMERA_MASK, ROTATION):
        draft.delete_group(name)
    listed = contents_labels(draft.table)
    if name in listed:
        _relist(draft, [label for label in listed if label != name])
