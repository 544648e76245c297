"""Force plates: their count, channels and geometry."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from c3dschema._document.document import Document
from c3dschema._errors import C3DError
from c3dschema._groups.force_platform import PlateEntry, plate_entries
from c3dschema._groups.plate import ForcePlate
from c3dschema._standard.findings import Rule
from c3dschema._standard.plate_types import PLATE_TYPES, Reals, axes_of
from c3dschema._tools.validate import _rules as rules
from c3dschema._wording import some
from c3dschema.layout import Finding

_TYPES_WITHOUT_FORMULAS = (11, 12, 21)
_RECTANGLE_TOLERANCE = 0.05


def plate_findings(document: Document) -> Iterator[Finding]:
    table = document.table
    entries, used = plate_entries(table), table.count("FORCE_PLATFORM:USED") or 0
    if used > len(entries):
        message = f"FORCE_PLATFORM:USED is {used}, and TYPE has {len(entries)} entries"
        yield rules.PLATE_COUNT(message, table.offset("FORCE_PLATFORM:USED"))
    for index, entry in enumerate(entries):
        plate = ForcePlate(document, entry, index)
        for rule, name, fault in _faults(plate, entry, document.encoding.channel_count):
            message = f"FORCE_PLATFORM:{name} of plate {index + 1} {fault}"
            yield rule(message, table.offset(f"FORCE_PLATFORM:{name}"))


def _faults(plate: ForcePlate, entry: PlateEntry, channels: int) -> Iterator[tuple[Rule, str, str]]:
    """Each broken rule, with the parameter's name and what is wrong with it."""
    kind = PLATE_TYPES.get(plate.type)
    if kind is None and plate.type not in _TYPES_WITHOUT_FORMULAS:
        yield rules.PLATE_TYPE, "TYPE", f"is {entry.get('TYPE', 0)}, not 1 to 7, 11, 12 or 21"
    numbers = entry.get("CHANNEL", np.zeros(0)).tolist()
    if None in plate.channels:
        stated = f"is {some(numbers, 12)}" if numbers else "is absent"
        wanted = f"{len(plate.channels)} of the file's {channels} channels"
        yield rules.PLATE_CHANNEL, "CHANNEL", f"{stated}, but the plate needs {wanted}"
    elif len(set(plate.channels)) < len(plate.channels):
        yield rules.PLATE_CHANNEL_REPEATED, "CHANNEL", f"is {some(numbers, 12)}, with a repeat"
    if fault := _corner_fault(plate.corners):
        yield rules.PLATE_CORNERS, "CORNERS", fault
    if kind is None:
        return
    origin = ", ".join(f"{value:g}" for value in entry.get("ORIGIN", np.zeros(0))[:3].tolist())
    if plate.origin_is_reversed:
        yield rules.PLATE_ORIGIN, "ORIGIN", f"is ({origin}), and its z should not be positive"
    elif kind.has_corner_sensors and not plate.origin[:2].all():
        yield rules.PLATE_ORIGIN, "ORIGIN", f"is ({origin}), which gives the sensors no spacing"
    if kind.matrix_shape and not _has_matrix(plate):
        rows, columns = kind.matrix_shape
        fault = f"holds no {rows} x {columns} matrix, which type {plate.type} needs"
        yield rules.PLATE_MATRIX, "CAL_MATRIX", fault


def _has_matrix(plate: ForcePlate) -> bool:
    try:
        return plate.cal_matrix is not None
    except C3DError:
        return False


def _corner_fault(corners: Reals) -> str | None:
    if not np.isfinite(corners).all():
        return "is absent, or not 3 x 4 numbers"
    if axes_of(corners) is None:
        return "spans no plane"
    # A rectangle's diagonals are equally long and halve each other.
    diagonals = np.linalg.norm(corners[:2] - corners[2:], axis=1)
    skew = np.linalg.norm(corners[0] + corners[2] - corners[1] - corners[3])
    if max(skew, np.ptp(diagonals)) <= _RECTANGLE_TOLERANCE * diagonals.max():
        return None
    sides = np.linalg.norm(corners - np.roll(corners, -1, axis=0), axis=1)
    lengths = [", ".join(f"{length:.4g}" for length in each) for each in (sides, diagonals)]
    return f"is no rectangle: its sides are {lengths[0]} and its diagonals {lengths[1]}"
