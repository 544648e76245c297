"""The header, and making it and the parameters say what reading settled on."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

from c3dschema._document.document import Document
from c3dschema._document.regions import Kind
from c3dschema._document.write_layout import write_layout
from c3dschema._io.sources import zeros
from c3dschema._standard import ANALOG_RATE_AND_CALIBRATION, clauses, rules as reading
from c3dschema._standard.findings import PY_C3D, REPAIR, Rule, Severity
from c3dschema._tools.rules.repair_draft import RepairDraft, repairs
from c3dschema.layout import Finding
from c3dschema.structs.header import EVENT_SLOTS

HEADER_EVENT_COUNT = Rule(
    "header-event-count",
    Severity.ERROR,
    "The header counts more events than the 18 that its table holds. None of them is read.",
    clauses.HEADER,
    fix=REPAIR,
    refused_by=(PY_C3D,),
)


def check_header(document: Document) -> Iterator[Finding]:
    if document.header is None:
        return
    at, count = document.facts.at, document.header["event_count"]
    if count > EVENT_SLOTS:
        message = f"the header counts {count} events, and its table holds {EVENT_SLOTS}"
        yield HEADER_EVENT_COUNT(message, at("event_count"))


@repairs(review={HEADER_EVENT_COUNT: "the header's events are not counted now"})
def clear_event_count(draft: RepairDraft) -> None:
    draft.frame_header()["event_count"] = 0


@repairs(reading.LEADING_ZEROS)
def remove_leading_zeros(draft: RepairDraft) -> None:
    draft.moves_regions = True
    draft.log("file", f"removed {draft.base.facts.header_start} leading zero bytes")


@repairs(reading.UNFINALISED, review={reading.TRUNCATED: "the rest of the recording is lost"})
def drop_broken_frame(draft: RepairDraft) -> None:
    for index, region in enumerate(draft.regions):
        if region.kind == Kind.FRAMES:
            draft.regions[index] = replace(region, start=None, padding=zeros(0))
            if any(chunk.any() for chunk in region.padding.chunks()):
                size = region.padding.size
                draft.log("frames", f"removed {size} bytes after the last whole frame")


@repairs(
    reading.LAYOUT_PARAMETER_MISSING,
    reading.POINT_COUNT,
    reading.ANALOG_COUNT,
    reading.DATA_START,
    reading.FRAME_COUNT_STALE,
    reading.FRAME_COUNT_OVERFLOW,
    reading.UNFINALISED,
    reading.TRUNCATED,
    reading.ANALOG_UNSIGNED,
    reading.HEADER_SCALE_UNSET,
    review={
        reading.FRAME_COUNT: "check the number of the first frame, and that no frame is missing",
        reading.POINT_SCALE: "check that the coordinates have the right size",
        reading.POINT_RATE: "check that this is the rate of the recording",
        reading.ANALOG_RATE: "check that the channels keep time with the points",
        reading.ANALOG_CALIBRATION_MISSING: "scale 1 and offset 0 are placeholders",
    },
)
def restate_layout(draft: RepairDraft) -> None:
    """Write the layout that reading settled on into every field that states it."""
    before, each = draft.table.copy(), draft.frame_header()["samples_per_frame"]
    write_layout(draft, draft.intended, complete=True)
    if draft.intended.encoding.channel_count:
        return
    # Without channels these say nothing about the frames, so they stay as they were.
    if before.real("ANALOG:RATE") is None and draft.frame_header()["samples_per_frame"]:
        draft.frame_header()["samples_per_frame"] = each
    for key in ANALOG_RATE_AND_CALIBRATION:
        if (record := before.record(key)) is None:
            draft.delete(key)
        else:
            fields = {name: record[name] for name in ("type", "dimensions", "data")}
            draft.change(draft.table.positions[key][0], **fields)
