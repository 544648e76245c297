"""What follows when a user sets or deletes a parameter that the layout depends on."""

from __future__ import annotations

from dataclasses import replace

from c3dschema._document.draft import Draft
from c3dschema._document.rates import analog_rate_for
from c3dschema._errors import C3DError
from c3dschema._groups.point_labels import follow_new_labels
from c3dschema._layout.candidates import is_usable
from c3dschema._layout.frame_counts import SATURATED
from c3dschema._layout.pointers import CAMERA_MASK, ROTATION
from c3dschema.structs import BLOCK, Storage

_SECTION_SHAPES = {
    CAMERA_MASK: ("USED", "MASK_SIZE"),
    ROTATION: ("USED", "RATIO"),
    "CONTENTS": ("LABELS", "DATA_STARTS", "SIZE", "PADDING"),
}


def follow_parameter(draft: Draft, key: str) -> None:
    """Carry a new rate, scale or label to where else it stands; refuse what contradicts."""
    if draft.header is None:
        return
    layout, value = draft.intended, draft.table.real(key)
    encoding = layout.encoding
    counts = {
        "POINT:USED": [encoding.point_count],
        "ANALOG:USED": [encoding.channel_count],
        "POINT:FRAMES": [layout.frame_count, min(layout.frame_count, SATURATED)],
        "POINT:DATA_START": [layout.frames_start // BLOCK + 1, draft.header["data_block"]],
    }
    if key in counts and key in draft.table and value not in counts[key]:
        raise C3DError(f"{key} would contradict the data: it has to be {counts[key][0]}")
    if key == "POINT:RATE" and value is not None:
        _follow_rate(draft, value)
    elif key == "POINT:SCALE" and value is not None:
        if not is_usable(value) or (value < 0) != (encoding.storage == Storage.FLOAT):
            sign = "negative" if encoding.storage == Storage.FLOAT else "positive"
            raise C3DError(
                f"{key} would contradict the data: it is {sign} with {encoding.storage} storage, "
                "which convert() changes"
            )
        draft.header["scale"] = value
    elif key.startswith("POINT:LABELS") and key in draft.table:
        follow_new_labels(draft)
    elif key == "ANALOG:FORMAT":
        unsigned = draft.table.is_unsigned("ANALOG:OFFSET")
        draft.intended = replace(layout, encoding=replace(encoding, unsigned=unsigned))
    else:
        _check_section_parameter(draft, key)


def _follow_rate(draft: Draft, rate: float) -> None:
    if rate <= 0:
        raise C3DError(f"POINT:RATE must be positive, not {rate:g}")
    draft.frame_header()["frame_rate"] = rate
    old_rate = draft.intended.point_rate
    if rate != old_rate:
        if samples := draft.intended.encoding.samples_per_frame:
            draft.update("ANALOG:RATE", analog_rate_for(rate, samples))
        if old_rate and (rotation_rate := draft.table.real("ROTATION:RATE")):
            draft.update("ROTATION:RATE", rate * round(rotation_rate / old_rate))
    draft.intended = replace(draft.intended, point_rate=rate)


def _check_section_parameter(draft: Draft, key: str) -> None:
    group, _, name = key.partition(":")
    sections = draft.intended.section_starts
    is_in_use = bool(sections) if group == "CONTENTS" else group in sections
    if is_in_use and name in ("DATA_START", *_SECTION_SHAPES.get(group, ())):
        old, new = draft.base.table, draft.table
        if old.strings(key) != new.strings(key) or list(old.values(key)) != list(new.values(key)):
            raise C3DError(
                f"{key} would contradict the data: it describes a section, "
                "which trial.sections replaces or deletes"
            )
