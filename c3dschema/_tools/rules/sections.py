"""The sections: their pointers, sizes and rates, and bytes that belong to none."""

from __future__ import annotations

import math
from collections.abc import Iterator

from c3dschema._document.document import Document
from c3dschema._document.regions import Kind, regions_of, rotation_extent, unusable_sections
from c3dschema._groups.contents import drop_section, set_unusable_sections_aside
from c3dschema._layout.facts import (
    FRAMES,
    PARAMETER_SECTION,
    ROTATION,
    contents_labels,
    section_pointers,
)
from c3dschema._layout.layout import RATE_TOLERANCE
from c3dschema._standard import clauses, rules as reading
from c3dschema._standard.findings import REPAIR, Rule, Severity
from c3dschema._tools.rules.repair_draft import RepairDraft, repairs
from c3dschema.layout import Finding
from c3dschema.structs.numbers import blocks_for

UNLISTED_BYTES = Rule(
    "unlisted-bytes",
    Severity.NOTE,
    "No pointer leads to these bytes, and they are not zero padding. They are kept.",
    clauses.FILE,
)
SECTION_SIZE = Rule(
    "section-size",
    Severity.ERROR,
    "The parameters that describe a section give it no size, or more bytes than it has. Using "
    "such masks or rotations is an error; everything else is read.",
    "Attias 2001, Data section extension proposal",
    fix=REPAIR,
)
ROTATION_RATE = Rule(
    "rotation-rate",
    Severity.ERROR,
    "ROTATION:RATE is not the point rate times the samples in a frame. That product is used.",
    "Visual3D wiki, ROTATION DATA TYPE",
    fix=REPAIR,
)


def check_sections(document: Document) -> Iterator[Finding]:
    if document.header is not None:
        yield from _unlisted(document)
        yield from _sections(document)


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
            yield UNLISTED_BYTES(message, region.start)


def _sections(document: Document) -> Iterator[Finding]:
    table, layout = document.table, document.layout
    unusable = unusable_sections(document)
    for name, reason in unusable.items():
        # Reading has already reported a pointer that is present and invalid.
        has_pointer = f"{name}:DATA_START" in table and table.count(f"{name}:USED")
        if name in layout.section_starts or not has_pointer:
            yield SECTION_SIZE(reason, table.offset(f"{name}:USED"))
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
        yield ROTATION_RATE(message, table.offset("ROTATION:RATE"))


def _listed_sizes(document: Document) -> Iterator[Finding]:
    table, layout = document.table, document.layout
    starts = {**layout.section_starts, PARAMETER_SECTION: document.facts.parameters_start}
    starts[FRAMES] = layout.frames_start
    for name, size in zip(contents_labels(table), table.values("CONTENTS:SIZE"), strict=False):
        if name in starts:
            later = (start for start in starts.values() if start > starts[name])
            room = blocks_for(min(later, default=document.source.size) - starts[name])
            # A section of no bytes may be listed as one block.
            if size > max(room, 1):
                message = f"CONTENTS:SIZE gives section {name} {size:g} blocks, and it has {room}"
                yield SECTION_SIZE(message, table.offset("CONTENTS:SIZE"))


@repairs(ROTATION_RATE)
def fix_rotation_rate(draft: RepairDraft) -> None:
    draft.set("ROTATION:RATE", rotation_extent(draft.base).each * draft.intended.point_rate)


@repairs(
    review=dict.fromkeys(
        [reading.SECTION_POINTER, SECTION_SIZE], "check that no section is missing"
    )
)
def fix_sections(draft: RepairDraft) -> None:
    """Laying the file out anew rewrites every pointer and size that has a section to follow."""
    base = draft.base
    draft.moves_regions = True
    set_unusable_sections_aside(draft)
    valid = {PARAMETER_SECTION, FRAMES, *base.layout.section_starts}
    pointers = section_pointers(draft.table)
    for name in dict.fromkeys(p.name for p in pointers if p.is_certain and p.name not in valid):
        drop_section(draft, name)
        draft.log(f"section {name}", "removed from CONTENTS: its pointer leads to no section")
    labels = draft.table.string_count("CONTENTS:LABELS")
    if labels and not len(draft.table.values("CONTENTS:DATA_STARTS")):
        draft.set("CONTENTS:DATA_STARTS", [0] * labels)
