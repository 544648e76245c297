"""Changing a trial's unit of length, and with it everything that is measured in that unit."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from c3dschema._arrays.dtypes import StoredFrames, point_words
from c3dschema._arrays.points import native_words
from c3dschema._document.document import Document
from c3dschema._document.draft import Draft
from c3dschema._document.write_layout import rewrite_frames, write_layout
from c3dschema._edits.convert import convert
from c3dschema._errors import warn
from c3dschema._groups.force_platform import CAL_MATRIX, channel_indices, matrix_view, plate_entries
from c3dschema._groups.frame_sections import stored_rotations
from c3dschema._groups.lists import write_list
from c3dschema._groups.plate import ForcePlate
from c3dschema._groups.point import PointKind, kind_of_list, list_stems, meanings
from c3dschema._groups.reaction_channels import loose_reactions, warn_of_loose_reactions
from c3dschema._io.sources import Memory
from c3dschema._layout.facts import ROTATION
from c3dschema._parameters.labels import labels_of, texts
from c3dschema._parameters.values import joined_entries
from c3dschema._standard import Quantity, keys_where
from c3dschema._standard.plate_types import PLATE_TYPES
from c3dschema._standard.units import chosen_length, length_factor
from c3dschema.structs import Storage
from c3dschema.structs.frames import MISSING_COORDINATE
from c3dschema.structs.numbers import encode_portably

_AFTER_FORCES = slice(3, 6)


def point_factors(document: Document, unit: str) -> NDArray[np.float64]:
    """The factor that converts each point to `unit`; 1 for a point that is not a position."""
    table = document.table
    found = meanings(table, labels_of(table, "POINT", document.encoding.point_count))
    stated = {each.unit for each in found if each.is_position}
    factors = {each: length_factor(each, unit) for each in stated}
    return np.array([factors[each.unit] if each.is_position else 1.0 for each in found])


def convert_units(document: Document, unit: str) -> Document:
    unit, stated = chosen_length(unit), document.table.text("POINT:UNITS")
    factor, factors = length_factor(stated, unit), point_factors(document, unit)
    if document.encoding.storage == Storage.INT and (factors != factor).any():
        # Integers share one scale, which cannot serve both lengths in metres and degrees.
        document, _ = convert(document, document.encoding.processor, Storage.FLOAT)
    draft = Draft(document)
    _name_unit(draft, unit)
    if factor != 1 or (factors != 1).any():
        with np.errstate(all="ignore"):
            for key in keys_where(lambda entry: entry.is_length):
                _multiply(draft, key, factor)
            channels = _convert_plates(draft, factor, unit)
            if document.header is not None:
                count = document.encoding.channel_count
                per_channel = [factor if index in channels else 1.0 for index in range(count)]
                scale_frames(draft, factor, factors, per_channel)
                _convert_baselines(draft, per_channel)
                _convert_rotations(draft, factor)
    return draft.commit()


def warn_of_lengths_left(document: Document) -> None:
    """After a user's change of units: plain channels of ground reactions do not follow it."""
    unit = document.table.text("POINT:UNITS")
    units = texts(document.table, "ANALOG:UNITS", document.encoding.channel_count)
    lengths = (at for each in loose_reactions(document) for at in each.indices[len(each.force) :])
    left = [at for at in lengths if units[at].strip() not in (unit, f"N{unit}")]
    warn_of_loose_reactions(document, left, f"are not converted to {unit}")


def state_unit(document: Document, unit: str) -> Document:
    """The same numbers, declared to be in this unit of length."""
    draft = Draft(document)
    _name_unit(draft, chosen_length(unit))
    return draft.commit()


def _name_unit(draft: Draft, unit: str) -> None:
    table = draft.base.table
    if (count := table.string_count("POINT:UNITS")) > 1:
        found = meanings(table, labels_of(table, "POINT", count))
        own = zip(found, table.strings("POINT:UNITS"), strict=True)
        # The first entry is the unit of the whole file.
        draft.set("POINT:UNITS", [unit, *[unit if m.is_position else old for m, old in own][1:]])
    else:
        draft.set("POINT:UNITS", unit)
    for key, stem in list_stems(table).items():
        if kind_of_list(key) == PointKind.MARKER:
            draft.update(f"POINT:{stem}_UNITS", unit)


def _numbers(draft: Draft, key: str) -> NDArray[np.float64] | None:
    entries = joined_entries(draft.table, key)
    if entries is None or entries.dtype == object or not entries.size:
        return None
    return np.array(entries, np.float64, order="F")


def _multiply(draft: Draft, key: str, factor: float) -> None:
    if (lengths := _numbers(draft, key)) is not None:
        draft.set(key, _scaled(lengths, factor))


def _scaled(values: NDArray[Any], factor: Any) -> NDArray[np.float32]:
    """The products as stored floats. A value whose product is not finite is left unchanged."""
    product = np.multiply(values, factor, dtype=np.float64).astype(np.float32)
    return np.where(np.isfinite(product), product, values).astype(np.float32)


def _convert_plates(draft: Draft, factor: float, unit: str) -> set[int]:
    """Scale the matrices that yield moments. Returns the channels that hold lengths themselves."""
    document, units = draft.base, {}
    matrices = _numbers(draft, "FORCE_PLATFORM:CAL_MATRIX")
    for index, entry in enumerate(plate_entries(document.table)):
        plate = ForcePlate(document, entry, index)
        if (kind := PLATE_TYPES.get(plate.type)) is None:
            warn(f"the channels of force plate {index + 1}, of type {plate.type}, keep their units")
        elif kind.has_corner_sensors:
            continue
        elif matrices is not None and kind.matrix_shape and np.any(entry.get(CAL_MATRIX, 0)):
            stored = matrices.reshape((*matrices.shape[:2], -1), order="F")[..., index]
            matrix_view(document.table, entry, stored)[_AFTER_FORCES] *= factor
            draft.set("FORCE_PLATFORM:CAL_MATRIX", matrices)
        else:
            for at, force in kind.with_lengths.items():
                if (channel := plate.channels[at]) is not None:
                    units[channel] = force + unit
    if units:
        count = max(document.encoding.channel_count, document.table.string_count("ANALOG:UNITS"))
        old = texts(document.table, "ANALOG:UNITS", count)
        draft.set("ANALOG:UNITS", [units.get(index, each) for index, each in enumerate(old)])
    return set(units)


def _convert_baselines(draft: Draft, per_channel: Sequence[float]) -> None:
    """A level without load is in the unit of its channel."""
    plates = plate_entries(draft.table)
    for key in keys_where(lambda entry: entry.quantity is Quantity.CHANNEL_LEVEL):
        levels = [plate.get(key) for plate in plates]
        for at, plate in enumerate(plates):
            if (entry := levels[at]) is not None:
                indices = channel_indices(plate, len(per_channel))[: len(entry)]
                factors = [1.0 if index is None else per_channel[index] for index in indices]
                levels[at] = _scaled(entry, factors + [1.0] * (len(entry) - len(factors)))
        if any(entry is not None for entry in levels):
            write_list(draft, key, levels)


def scale_frames(
    draft: Draft, factor: float, factors: NDArray[np.float64], per_channel: Sequence[float]
) -> None:
    """Multiply POINT:SCALE by `factor`, each point of a float file by its own, and the channels.

    Integers and analog samples keep their bytes: their scales change.
    """
    old = draft.base.encoding
    new = replace(
        old,
        point_scale=float(_scaled(np.array(old.point_scale), factor)),
        analog_scales=tuple(_scaled(np.array(old.analog_scales), per_channel).tolist()),
    )
    moved = np.flatnonzero(factors != 1)
    if old.storage == Storage.INT or not moved.size:
        write_layout(draft, replace(draft.intended, encoding=new))
        return

    def fill(stored: StoredFrames, _: slice, out: StoredFrames) -> None:
        out[...] = stored
        xyz = native_words(stored["points"], old)[:, moved, :3]
        is_missing = (xyz == MISSING_COORDINATE).all(axis=-1, keepdims=True)
        scaled = np.where(is_missing, xyz, _scaled(xyz, factors[moved, None]))
        point_words(out["points"])[:, moved, :3] = encode_portably(old.numbers, scaled)

    rewrite_frames(draft, new, fill)


def _convert_rotations(draft: Draft, factor: float) -> None:
    records, numbers = stored_rotations(draft.base).copy(), draft.table.numbers
    if records.size:
        translations = records["columns"][..., 3, :3]
        translations[...] = encode_portably(numbers, _scaled(numbers.decode(translations), factor))
        draft.set_section(ROTATION, Memory(records.tobytes()))
