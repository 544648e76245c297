"""Giving a trial's frames other numbers."""

from __future__ import annotations

from dataclasses import replace

from c3dschema._arrays.arguments import checked_first_frame
from c3dschema._arrays.dtypes import Integer
from c3dschema._document.document import Document
from c3dschema._document.draft import Draft
from c3dschema._document.write_layout import write_layout
from c3dschema._groups.event import read_events, shifted
from c3dschema._groups.event_writing import write_events
from c3dschema._layout.frame_counts import SATURATED


def renumber(document: Document, number: Integer) -> Document:
    """The same frames from another number on. Events stay on their frames, so their times move."""
    first_frame = checked_first_frame(number)
    if first_frame == document.layout.first_frame:
        return document
    draft = Draft(document)
    write_numbers(draft, first_frame)
    return draft.commit()


def write_numbers(draft: Draft, first_frame: int) -> None:
    layout = draft.base.layout
    write_layout(draft, replace(layout, first_frame=first_frame))
    if first_frame > SATURATED:
        # py-c3d then counts one frame too many, unless the file ends.
        draft.drop_frame_padding()
    frames, events = first_frame - layout.first_frame, read_events(draft.base)
    write_events(draft, [shifted(each, frames, layout.point_rate) for each in events])
