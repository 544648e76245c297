"""Bringing trials that are to be combined into the units of the first that states one."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from c3dschema._document.document import Document
from c3dschema._document.draft import Draft
from c3dschema._document.extents import rotation_extent
from c3dschema._edits.convert import convert
from c3dschema._edits.relabel import labels_in
from c3dschema._edits.units import convert_units, scale_frames
from c3dschema._errors import C3DError, warn
from c3dschema._groups.force_platform import TYPE, channel_indices, plate_entries
from c3dschema._groups.point import Meaning, meanings
from c3dschema._parameters.labels import texts
from c3dschema._standard.lengths import DEFAULT_LENGTH, length_symbol
from c3dschema._standard.plate_types import PLATE_TYPES
from c3dschema._standard.units import unit_factor
from c3dschema._wording import some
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
    """What each POINT:..._UNITS that a point of these trials depends on has to say."""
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
        # Integers share one scale, so some cannot be multiplied alone.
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
    """A plate's loads come from its channels whatever their units say, so those keep their values.

    Its moments are in the unit of the points, although files often say Nm or V of them.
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
