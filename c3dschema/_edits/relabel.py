"""Giving points, channels or rotations new labels."""

from __future__ import annotations

from c3dschema._document.document import Document
from c3dschema._document.draft import Draft
from c3dschema._groups.point_labels import (
    follow_new_labels,
)
from c3dschema.structs import ParameterType


def relabel(document: Document, group: str, labels: list[str]) -> Document:
    draft, key = Draft(document), f"{group}:LABELS"
    # Entries beyond those in use stay.
    draft.set(key, labels + document.table.strings(key)[len(labels) :], type=ParameterType.CHAR)
    if group == "POINT":
        follow_new_labels(draft)
    return draft.commit()
