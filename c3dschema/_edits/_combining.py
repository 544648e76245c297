"""What joining and merging have in common."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from c3dschema._document.document import Document
from c3dschema._document.draft import Draft
from c3dschema._document.regions import Kind, regions_of
from c3dschema._edits._common_units import in_one_length
from c3dschema._edits.convert import convert
from c3dschema._edits.residual_scale import (
    StoredResiduals,
    scale_for_residuals,
    warn_of_lost_residuals,
)
from c3dschema._errors import C3DError, warn
from c3dschema._groups.contents import add_section
from c3dschema._groups.rows import Row, read_rows, row_count, write_rows
from c3dschema._groups.subjects import row_name, state_use_of_prefixes
from c3dschema._layout.pointers import CAMERA_MASK, ROTATION
from c3dschema._standard import Entity, group_counting
from c3dschema.layout import Encoding
from c3dschema.structs import Storage


def require_same(what: str, values: Sequence[object], advice: str = "") -> None:
    if other := [value for value in values if value != values[0]]:
        raise C3DError(f"the trials differ in {what}: {values[0]!r} and {other[0]!r}{advice}")


def prepared(documents: Sequence[Document]) -> list[Document]:
    """Trials in one unit of length, and in the first one's processor format."""
    processor = documents[0].encoding.processor
    return [convert(each, processor, each.encoding.storage)[0] for each in in_one_length(documents)]


def draft_of_first(parts: Sequence[Document]) -> Draft:
    """A draft in which the texts of all the trials keep their bytes."""
    draft = Draft(parts[0])
    for part in parts[1:]:
        draft.learn_spellings(part.table)
    return draft


def common_encoding(documents: Sequence[Document]) -> Encoding:
    """The first trial's encoding, in floats unless all integers are alike, so nothing is lost."""
    with_points = [each for each in documents if each.encoding.point_count]
    scales = {each.encoding.point_scale for each in with_points}
    signs = {each.encoding.unsigned for each in documents if each.encoding.channel_count}
    storages = {each.encoding.storage for each in documents}
    first = documents[0].encoding
    are_alike = len(storages) == 1 and len(scales) <= 1 and len(signs) <= 1
    scale = max(scales, default=first.point_scale)
    if len(scales) > 1:
        residuals = [StoredResiduals.of(each) for each in with_points]
        scale = scale_for_residuals(residuals)
        warn_of_lost_residuals(residuals, scale)
    return replace(
        first,
        storage=first.storage if are_alike else Storage.FLOAT,
        point_scale=scale,
        unsigned=signs == {True},
    )


def combine_rows(draft: Draft, parts: Sequence[Document], entity: Entity) -> None:
    """Add the later trials' subjects, contexts or the like, but for those that are there."""
    by_part = [read_rows(part.table, entity, row_count(part.table, entity)) for part in parts]
    own, *later = by_part
    rows = list(own)
    for added in later:
        known = {_identity(entity, row): at for at, row in enumerate(rows)}
        for row in added:
            if (at := known.get(_identity(entity, row))) is None:
                rows.append(row)
            else:
                rows[at] = row | rows[at]
    if [row.keys() for row in rows] != [row.keys() for row in own]:
        draft.ensure_group(group_counting(entity))
        write_rows(draft, entity, len(own), rows)
        if entity is Entity.SUBJECTS:
            state_use_of_prefixes(draft)


def _identity(entity: Entity, row: Row) -> object:
    """Subjects and contexts go by their names. Any other row is the same only if all of it is."""
    if entity is Entity.SUBJECTS:
        return row_name(row)
    if entity is Entity.CONTEXTS:
        return row.get("EVENT_CONTEXT:LABELS")
    return repr(sorted((key, np.asarray(entry).tolist()) for key, entry in row.items()))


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
