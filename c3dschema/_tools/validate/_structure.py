"""The header, the ends of the parameter section, and the sections."""

from __future__ import annotations

import math
from collections.abc import Iterator

from c3dschema._document.document import Document
from c3dschema._document.extents import rotation_extent, unusable_sections
from c3dschema._document.regions import Kind, regions_of
from c3dschema._layout.facts import blocks_for
from c3dschema._layout.pointers import FRAMES, PARAMETERS, ROTATION, contents_labels
from c3dschema._layout.settle import RATE_TOLERANCE
from c3dschema._parameters.table import name_of
from c3dschema._tools.validate import _rules as rules
from c3dschema.layout import Finding
from c3dschema.structs._parsing.base import Fields
from c3dschema.structs.header import EVENT_SLOTS, KEY


def structure_findings(document: Document) -> Iterator[Finding]:
    yield from _section_ends(document)
    if document.header is not None:
        yield from _header(document, document.header)
        yield from _unlisted(document)
        yield from _sections(document)


def _section_ends(document: Document) -> Iterator[Finding]:
    facts, records = document.facts, document.table.records
    first, key = document.prologue["first_block"], document.prologue["key"]
    if key != KEY and (first, key) != (0, 0):
        message = f"the parameter section starts with the bytes {first} and {key}, not 1 and {KEY}"
        yield rules.PARAMETER_KEY(message, facts.parameters_start)
    stop = facts.records_stop
    if not (records and records[-1]["next_offset"] == 0) and not facts.is_blank(stop, stop + 1):
        last = f"the last record, {name_of(records[-1])}," if records else "the processor byte"
        message = f"{last} is followed by the byte {facts.peek(stop, stop + 1)[0]}, not by 0"
        yield rules.RECORD_LIST_END(message, stop)


def _header(document: Document, header: Fields) -> Iterator[Finding]:
    at, count = document.facts.at, header["event_count"]
    if document.layout.first_frame == 0 and document.layout.frame_count:
        yield rules.FIRST_FRAME("the first frame is numbered 0, not 1 or more", at("first_frame"))
    if count > EVENT_SLOTS:
        message = f"the header counts {count} events, and its table holds {EVENT_SLOTS}"
        yield rules.HEADER_EVENT_COUNT(message, at("event_count"))


def _unlisted(document: Document) -> Iterator[Finding]:
    layout = document.layout
    for region in regions_of(document):
        if region.kind != Kind.SECTION or region.names or region.start is None:
            continue
        if any(chunk.any() for chunk in region.content.chunks()):
            size, frame_size = region.content.size, layout.encoding.frame_size
            message = f"{size} bytes belong to no section"
            if region.start >= layout.frames_stop and 0 < frame_size <= size:
                message += f": they follow the frames, and would hold {size // frame_size} more"
            yield rules.UNLISTED_BYTES(message, region.start)


def _sections(document: Document) -> Iterator[Finding]:
    table, layout = document.table, document.layout
    unusable = unusable_sections(document)
    for name, reason in unusable.items():
        # Reading has reported a pointer that is there and unsound.
        has_pointer = f"{name}:DATA_START" in table and table.count(f"{name}:USED")
        if name in layout.section_starts or not has_pointer:
            yield rules.SECTION_SIZE(reason, table.offset(f"{name}:USED"))
    yield from _listed_sizes(document)
    stated = table.real("ROTATION:RATE")
    if ROTATION in unusable or stated is None or not layout.point_rate:
        return
    each = rotation_extent(document).each
    if each and not math.isclose(stated, each * layout.point_rate, rel_tol=RATE_TOLERANCE):
        message = (
            f"ROTATION:RATE is {stated:g} Hz, but {each} samples a frame at "
            f"{layout.point_rate:g} Hz make {each * layout.point_rate:g} Hz"
        )
        yield rules.ROTATION_RATE(message, table.offset("ROTATION:RATE"))


def _listed_sizes(document: Document) -> Iterator[Finding]:
    table, layout = document.table, document.layout
    starts = {**layout.section_starts, PARAMETERS: document.facts.parameters_start}
    starts[FRAMES] = layout.frames_start
    for name, size in zip(contents_labels(table), table.values("CONTENTS:SIZE"), strict=False):
        if name in starts:
            later = (start for start in starts.values() if start > starts[name])
            room = blocks_for(min(later, default=document.source.size) - starts[name])
            # A section of no bytes may be listed as one block.
            if size > max(room, 1):
                message = f"CONTENTS:SIZE gives section {name} {size:g} blocks, and it has {room}"
                yield rules.SECTION_SIZE(message, table.offset("CONTENTS:SIZE"))
