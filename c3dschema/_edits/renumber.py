"""Giving a trial's frames other numbers."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from c3dschema._document.document import Document
from c3dschema._document.draft import Draft
from c3dschema._document.write_layout import write_layout
from c3dschema._errors import C3DError
from c3dschema._groups.event import read_events, shifted
from c3dschema._groups.event_writing import write_events


def renumber(document: Document, first_frame: int) -> Document:
    """The same frames from another number on. Events stay on their frames, so their times move."""
    is_whole = isinstance(first_frame, int | np.integer) and not isinstance(first_frame, bool)
    if not is_whole or first_frame < 0:
        raise C3DError(f"first_frame is a whole number from 0, not {first_frame!r}")
    layout = document.layout
    if not (frames := int(first_frame) - layout.first_frame):
        return document
    draft = Draft(document)
    write_layout(draft, replace(layout, first_frame=int(first_frame)))
    write_events(
        draft, [shifted(each, frames, layout.point_rate) for each in read_events(document)]
    )
    return draft.commit()
