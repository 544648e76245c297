"""What joining and merging have in common."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

from c3dschema._document.document import Document
from c3dschema._document.draft import Draft
from c3dschema._document.extents import rotation_extent
from c3dschema._document.regions import Kind, regions_of
from c3dschema._edits.convert import convert
from c3dschema._errors import C3DError, warn
from c3dschema._groups.contents import add_section
from c3dschema._groups.force_platform import plate_entries
from c3dschema._layout.pointers import CAMERA_MASK, ROTATION
from c3dschema._layout.settle import RATE_TOLERANCE
from c3dschema._parameters.labels import labels_of
from c3dschema.layout import Encoding
from c3dschema.structs import Storage


def labels_in(document: Document, group: str) -> list[str]:
    encoding = document.encoding
    counts = {"POINT": encoding.point_count, "ANALOG": encoding.channel_count}
    count = rotation_extent(document).entries if group == ROTATION else counts[group]
    return labels_of(document.table, group, count)


def require_same(what: str, values: Sequence[object]) -> None:
    if other := [value for value in values if value != values[0]]:
        raise C3DError(f"the trials differ in {what}: {values[0]!r} and {other[0]!r}")


def has_lengths(document: Document) -> bool:
    plates, poses = plate_entries(document.table), rotation_extent(document).entries
    return bool(document.encoding.point_count or plates or poses)


def prepared(documents: Sequence[Document]) -> list[Document]:
    """Trials with the same rate and units, in the first one's processor format."""
    if not documents:
        raise C3DError("there are no trials to combine")
    rate, processor = documents[0].layout.point_rate, documents[0].encoding.processor
    for document in documents:
        if not math.isclose(document.layout.point_rate, rate, rel_tol=RATE_TOLERANCE):
            require_same("frames a second", [rate, document.layout.point_rate])
    units = [d.table.text("POINT:UNITS").strip() for d in documents if has_lengths(d)]
    require_same("point units", [unit for unit in units if unit])
    return [convert(each, processor, each.encoding.storage)[0] for each in documents]


def common_encoding(documents: Sequence[Document]) -> Encoding:
    """The first trial's encoding, in floats unless all integers are alike, so nothing is lost."""
    scales = {d.encoding.point_scale for d in documents if d.encoding.point_count}
    signs = {d.encoding.unsigned for d in documents if d.encoding.channel_count}
    first = documents[0].encoding
    storages = {document.encoding.storage for document in documents}
    are_alike = len(storages) == 1 and len(scales) <= 1 and len(signs) <= 1
    return replace(
        first,
        storage=first.storage if are_alike else Storage.FLOAT,
        point_scale=max(scales, default=first.point_scale),
        unsigned=signs == {True},
    )


def adopt_sections(draft: Draft, others: Sequence[Document]) -> None:
    """Carry over the later trials' unknown sections, but for those that the draft has."""
    for region in (r for other in others for r in regions_of(other) if r.kind == Kind.SECTION):
        if {CAMERA_MASK, ROTATION} & set(region.names) or not region.content.size:
            continue
        rivals = [
            r.content for r in draft.regions if r.kind == Kind.SECTION and r.names == region.names
        ]
        content = region.content.peek(0, region.content.size)
        if any(rival.peek(0, rival.size) == content for rival in rivals):
            continue
        if not region.names:
            draft.add_unlisted(region.content)
        elif rivals:
            warn(f"the trials differ in section {region.names[0]}: the first one's is kept")
        else:
            add_section(draft, region.names[0], region.content)
