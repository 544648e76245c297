"""What joining and merging have in common: the same units and encoding, and their lists."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from c3dschema._document.document import Document
from c3dschema._document.draft import Draft
from c3dschema._document.regions import Kind, regions_of, rotation_extent
from c3dschema._edits.convert import (
    StoredResiduals,
    convert,
    scale_for_residuals,
    warn_of_lost_residuals,
)
from c3dschema._edits.select import labels_in
from c3dschema._edits.units import convert_units, scale_frames
from c3dschema._errors import C3DError, warn
from c3dschema._groups.contents import add_section
from c3dschema._groups.force_platform import TYPE, channel_indices, plate_entries
from c3dschema._groups.lists import Row, read_rows, row_count, write_rows
from c3dschema._groups.point import Meaning, meanings
from c3dschema._groups.subjects import row_name, state_use_of_prefixes
from c3dschema._layout.facts import CAMERA_MASK, ROTATION
from c3dschema._parameters.labels import texts
from c3dschema._standard import Entity, group_counting
from c3dschema._standard.plate_types import PLATE_TYPES
from c3dschema._standard.units import DEFAULT_LENGTH, length_symbol, unit_factor
from c3dschema._wording import some
from c3dschema.layout import Encoding
from c3dschema.structs import Storage


def has_lengths(document: Document) -> bool:
    plates, poses = plate_entries(document.table), rotation_extent(document).entries
    return bool(document.encoding.point_count or plates or poses)


def point_meanings(document: Document) -> list[Meaning]:
    """The kind and unit of each point. A position without a unit has the format's default."""
    return [
        meaning._replace(unit=DEFAULT_LENGTH)
        if meaning.is_position and not meaning.unit
        else meaning
        for meaning in meanings(document.table, labels_in(document, "POINT"))
    ]


def _no_conversion(what: str, one: str, other: str) -> C3DError:
    return C3DError(
        f"the trials differ in {what}: {one!r} and {other!r}, and no factor converts them"
    )


def in_one_length(documents: Sequence[Document]) -> list[Document]:
    """The trials in the POINT:UNITS of the first that has points, plates or rotations."""
    units = [each.table.text("POINT:UNITS").strip() or DEFAULT_LENGTH for each in documents]
    are_measured = [has_lengths(each) for each in documents]
    wanted = units[are_measured.index(True) if any(are_measured) else 0]
    converted = []
    for document, unit, is_measured in zip(documents, units, are_measured, strict=True):
        is_unstated = not is_measured and not document.table.text("POINT:UNITS").strip()
        if unit_factor(unit, wanted) != 1 and not is_unstated:
            if length_symbol(unit) and length_symbol(wanted):
                document = convert_units(document, wanted)
            elif is_measured:
                raise _no_conversion("point units", wanted, unit)
        converted.append(document)
    return converted


def _first_stated(units: Sequence[str]) -> str:
    return next(filter(None, units), "")


def units_of_kinds(documents: Sequence[Document]) -> dict[str, str]:
    """The value that each POINT:..._UNITS must have for the points of these trials."""
    stated: dict[str, list[str]] = {}
    for document in documents:
        for meaning in point_meanings(document):
            stated.setdefault(meaning.unit_key, []).append(meaning.unit)
    return {key: _first_stated(units) for key, units in stated.items() if key}


def ready_to_merge(documents: Sequence[Document]) -> list[Document]:
    """The trials with one unit for all the points of a kind."""
    wanted = units_of_kinds(documents)
    return [
        _restated(
            each,
            [wanted.get(m.unit_key, m.unit) for m in point_meanings(each)],
            _channel_units(each),
        )
        for each in documents
    ]


def ready_to_join(documents: Sequence[Document]) -> list[Document]:
    """Trials of the same labels in the same order, with one unit for each point and channel."""
    by_point = list(zip(*map(point_meanings, documents), strict=True))
    for label, (first, *others) in zip(labels_in(documents[0], "POINT"), by_point, strict=True):
        if other := next((each for each in others if each.kind != first.kind), None):
            raise C3DError(
                f"the trials differ in the kind of point {label!r}: "
                f"{first.kind} in {first.unit!r} and {other.kind} in {other.unit!r}"
            )
    point_units = [_first_stated([meaning.unit for meaning in each]) for each in by_point]
    by_channel = zip(*map(_channel_units, documents), strict=True)
    channel_units = [_first_stated(units) for units in by_channel]
    return [_restated(each, point_units, channel_units) for each in documents]


def _channel_units(document: Document) -> list[str]:
    units = texts(document.table, "ANALOG:UNITS", document.encoding.channel_count)
    return [unit.strip() for unit in units]


def _factors(what: str, labels: list[str], old: list[str], new: list[str]) -> list[float]:
    factors, unstated = [], []
    for label, stated, wanted in zip(labels, old, new, strict=True):
        if wanted and not stated:
            unstated.append(f"{label!r} in {wanted!r}")
        factor = unit_factor(stated or wanted, wanted)
        if factor is None:
            raise _no_conversion(f"the unit of {what} {label!r}", wanted, stated)
        factors.append(factor)
    if unstated:
        warn(f"one trial states no unit where another does, and is taken to have {some(unstated)}")
    return factors


def _restated(document: Document, point_units: list[str], channel_units: list[str]) -> Document:
    """A trial with its points and channels in these units."""
    found, old_channel_units = point_meanings(document), _channel_units(document)
    old_point_units = [meaning.unit for meaning in found]
    if (old_point_units, old_channel_units) == (point_units, channel_units):
        return document
    factors = np.array(
        _factors("point", labels_in(document, "POINT"), old_point_units, point_units)
    )
    per_channel = _channel_factors(document, old_channel_units, channel_units)
    if (factors != 1).any():
        # Integer points share one scale, so a few of them cannot be converted alone.
        document, _ = convert(document, document.encoding.processor, Storage.FLOAT)
    draft = Draft(document)
    with np.errstate(all="ignore"):
        scale_frames(draft, 1.0, factors, per_channel)
    for meaning, unit in zip(found, point_units, strict=True):
        if meaning.unit_key and meaning.unit != unit:
            draft.set(meaning.unit_key, unit)
    if old_channel_units != channel_units:
        draft.set("ANALOG:UNITS", channel_units)
    return draft.commit()


def _channel_factors(document: Document, old: list[str], new: list[str]) -> list[float]:
    """The factor for each channel. A plate's channels keep their values, whatever their units say.

    The plate's moments are in the unit of the points, although files often label them Nm or V.
    """
    count, labels = document.encoding.channel_count, labels_in(document, "ANALOG")
    of_plates, old = set(), list(old)
    for plate in plate_entries(document.table):
        indices, kind = channel_indices(plate, count), PLATE_TYPES.get(plate[TYPE].item())
        of_plates |= set(indices)
        for at in kind.with_lengths if kind else ():
            if (index := indices[at]) is not None:
                old[index] = new[index]
    factors = _factors("channel", labels, old, new)
    for index, factor in enumerate(factors):
        if index in of_plates and factor != 1:
            raise C3DError(
                f"the trials differ in the unit of channel {labels[index]!r}: {new[index]!r} and "
                f"{old[index]!r}, and converting it would change the loads of its force plate"
            )
    return factors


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
    """Add the later trials' subjects, contexts or the like, unless the draft has them already."""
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
    """Subjects and contexts are compared by name, and other rows by all their entries."""
    if entity is Entity.SUBJECTS:
        return row_name(row)
    if entity is Entity.CONTEXTS:
        return row.get("EVENT_CONTEXT:LABELS")
    return repr(sorted((key, np.asarray(entry).tolist()) for key, entry in row.items()))


def adopt_sections(draft: Draft, others: Sequence[Document]) -> None:
    """Copy the later trials' unknown sections, unless the draft has a section of that name."""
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
