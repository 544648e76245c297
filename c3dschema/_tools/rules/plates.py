"""Force plates: their count, channels and geometry."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from c3dschema._document.document import Document
from c3dschema._errors import C3DError
from c3dschema._groups.force_platform import (
    CHANNEL,
    ORIGIN,
    TYPE,
    PlateEntry,
    plate_entries,
    write_plates,
)
from c3dschema._groups.plate import ForcePlate
from c3dschema._standard import clauses
from c3dschema._standard.findings import REPAIR, Rule, Severity
from c3dschema._standard.plate_types import PLATE_TYPES, Reals, axes_of
from c3dschema._tools.rules.repair_draft import RepairDraft, repairs
from c3dschema._wording import some
from c3dschema.layout import Finding

_TYPES_WITHOUT_FORMULAS = (11, 12, 21)
_RECTANGLE_TOLERANCE = 0.05


PLATE_COUNT = Rule(
    "plate-count",
    Severity.ERROR,
    "FORCE_PLATFORM:USED counts more plates than have a TYPE. The smaller count is used.",
    clauses.PLATES,
    fix=REPAIR,
)
PLATE_CHANNEL = Rule(
    "plate-channel",
    Severity.ERROR,
    "A force plate lacks a channel that its type needs, or names one that the file does not have.",
    clauses.PLATES,
    fix=REPAIR,
)
PLATE_CHANNEL_REPEATED = Rule(
    "plate-channel-repeated",
    Severity.WARNING,
    "A force plate takes two of its signals from one channel.",
    clauses.PLATES,
)
PLATE_TYPE = Rule(
    "plate-type",
    Severity.WARNING,
    "A force plate has a type that no document defines. Only its channels can be read.",
    "C3D User Guide, FORCE_PLATFORM:TYPE",
)
PLATE_CORNERS = Rule(
    "plate-corners",
    Severity.WARNING,
    "The corners of a force plate are absent, or do not go round a rectangle to within 5% of "
    "its diagonal. Forces in lab axes depend on them.",
    clauses.PLATES,
)
PLATE_ORIGIN = Rule(
    "plate-origin",
    Severity.WARNING,
    "ORIGIN puts a plate's sensors above its surface, and is read the other way round; or it "
    "gives four sensors no spacing. The first is Vicon's convention, and a note.",
    clauses.PLATES,
)
PLATE_MATRIX = Rule(
    "plate-matrix",
    Severity.WARNING,
    "A force plate's type calls for a calibration matrix, and it is absent, empty or too small.",
    "C3D User Guide, FORCE_PLATFORM:CAL_MATRIX",
)


def check_plates(document: Document) -> Iterator[Finding]:
    if document.header is None:
        return
    table = document.table
    entries, used = plate_entries(table), table.count("FORCE_PLATFORM:USED") or 0
    if used > len(entries):
        message = f"FORCE_PLATFORM:USED is {used}, and TYPE has {len(entries)} entries"
        yield PLATE_COUNT(message, table.offset("FORCE_PLATFORM:USED"))
    for index, entry in enumerate(entries):
        plate = ForcePlate(document, entry, index)
        for rule, name, fault in _faults(plate, entry, document.encoding.channel_count):
            message = f"FORCE_PLATFORM:{name} of plate {index + 1} {fault}"
            yield rule(message, table.offset(f"FORCE_PLATFORM:{name}"))


def _faults(
    plate: ForcePlate, entry: PlateEntry, channels: int
) -> Iterator[tuple[Callable[[str, int], Finding], str, str]]:
    """Each broken rule, with the parameter's name and what is wrong with it."""
    kind = PLATE_TYPES.get(plate.type)
    if kind is None and plate.type not in _TYPES_WITHOUT_FORMULAS:
        yield PLATE_TYPE, "TYPE", f"is {entry.get(TYPE, 0)}, not 1 to 7, 11, 12 or 21"
    numbers = entry.get(CHANNEL, np.zeros(0)).tolist()
    if None in plate.channels:
        stated = f"is {some(numbers, 12)}" if numbers else "is absent"
        wanted = f"{len(plate.channels)} of the file's {channels} channels"
        yield PLATE_CHANNEL, "CHANNEL", f"{stated}, but the plate needs {wanted}"
    elif len(set(plate.channels)) < len(plate.channels):
        yield PLATE_CHANNEL_REPEATED, "CHANNEL", f"is {some(numbers, 12)}, with a repeat"
    if fault := _corner_fault(plate.corners):
        yield PLATE_CORNERS, "CORNERS", fault
    if kind is None:
        return
    origin = ", ".join(f"{value:g}" for value in entry.get(ORIGIN, np.zeros(0))[:3].tolist())
    if kind.has_corner_sensors and not plate.origin[:2].all():
        yield PLATE_ORIGIN, "ORIGIN", f"is ({origin}), which gives the sensors no spacing"
    elif plate.origin_is_reversed:
        harmless = partial(PLATE_ORIGIN, milder=Severity.NOTE)
        yield (
            harmless,
            "ORIGIN",
            f"is ({origin}), with a positive z: it is read the other way round",
        )
    if kind.matrix_shape and not _has_matrix(plate):
        rows, columns = kind.matrix_shape
        fault = f"holds no {rows} x {columns} matrix, which type {plate.type} needs"
        yield PLATE_MATRIX, "CAL_MATRIX", fault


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
    return f"is not a rectangle: its sides are {lengths[0]} and its diagonals {lengths[1]}"


@repairs(
    review={
        PLATE_COUNT: "the plates without a type are not counted now",
        PLATE_CHANNEL: "the plate is out of use until CHANNEL or TYPE is put right",
    }
)
def fix_plates(draft: RepairDraft) -> None:
    """Count only the plates whose channels exist.

    The other plates' entries are moved to the end.
    """
    entries = plate_entries(draft.table)
    plates = [ForcePlate(draft.base, entry, index) for index, entry in enumerate(entries)]
    usable = [plate.index for plate in plates if None not in plate.channels]
    unusable = [plate.index for plate in plates if None in plate.channels]
    if usable != list(range(len(usable))):
        write_plates(draft, [entries[index] for index in usable + unusable])
    for place, index in enumerate(unusable, len(usable) + 1):
        message = f"taken out of use, since it lacks a channel; its values stay as entry {place}"
        draft.log(f"force plate {index + 1}", message)
    if (draft.table.count("FORCE_PLATFORM:USED") or 0) > len(usable):
        draft.set("FORCE_PLATFORM:USED", len(usable))
