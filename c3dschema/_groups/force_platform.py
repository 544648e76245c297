"""The FORCE_PLATFORM group, cut into one entry a plate so that plates can be moved as wholes."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from c3dschema._errors import C3DError, warn
from c3dschema._groups.lists import keys_over, read_lists, write_list
from c3dschema._parameters.editor import Editor
from c3dschema._parameters.table import MAX_ENTRIES, ParameterTable
from c3dschema._standard import PARAMETERS, Entity, keys_where
from c3dschema._standard.plate_types import PLATE_TYPES

PlateEntry: TypeAlias = dict[str, Any]
"""One plate's entry in each list that has one for it, by key."""

GROUP = "FORCE_PLATFORM"
TYPE, CHANNEL = f"{GROUP}:TYPE", f"{GROUP}:CHANNEL"
CORNERS, ORIGIN = f"{GROUP}:CORNERS", f"{GROUP}:ORIGIN"
CAL_MATRIX, COP_POLYNOMIAL = f"{GROUP}:CAL_MATRIX", f"{GROUP}:FPCOPPOLY"


def _check_count(count: int) -> None:
    if count > MAX_ENTRIES:
        raise C3DError(f"{count} force plates are too many: the limit is {MAX_ENTRIES}")


def plate_count(table: ParameterTable) -> int:
    """As many as both USED and TYPE have."""
    used, typed = table.count(f"{GROUP}:USED"), len(table.values(TYPE))
    return typed if used is None else min(used, typed)


def plate_entries(table: ParameterTable) -> list[PlateEntry]:
    count = plate_count(table)
    _check_count(count)
    lists = read_lists(table, Entity.PLATES, count) if count else {}
    plates = [
        {key: entries[index] for key, entries in lists.items() if entries[index] is not None}
        for index in range(count)
    ]
    for plate in plates:
        kind = PLATE_TYPES.get(plate[TYPE].item())
        if CAL_MATRIX in plate and kind and kind.matrix_shape:
            plate[CAL_MATRIX] = upright(plate[CAL_MATRIX], kind.matrix_shape)
    return plates


def upright(matrix: NDArray[Any], shape: tuple[int, int]) -> NDArray[Any]:
    """A view of a matrix that may lie on its side, as type 5's does in some writers."""
    return matrix.T if matrix.shape != shape == matrix.shape[::-1] else matrix


def write_plates(editor: Editor, plates: Sequence[PlateEntry]) -> None:
    """Store the plates in place of the file's, in every list that runs over plates."""
    _check_count(len(plates))
    keys = keys_over(editor.table, Entity.PLATES, plate_count(editor.table))
    keys += [key for plate in plates for key in plate]
    editor.set(f"{GROUP}:USED", len(plates))
    in_dictionary_order = keys_where(lambda entry: entry.runs_over is Entity.PLATES)
    for key in dict.fromkeys([*(key for key in in_dictionary_order if key in keys), *keys]):
        write_list(editor, key, [plate.get(key) for plate in plates])


def add_defaults(editor: Editor) -> None:
    """Add what a file with plates needs, and that takes no measurement."""
    for key in keys_where(lambda entry: entry.default, GROUP):
        if key not in editor.table:
            editor.set(key, PARAMETERS[key].default)


def channel_keys() -> list[str]:
    """The lists that hold each plate's channel numbers."""
    return keys_where(lambda p: p.runs_over is Entity.PLATES and p.refers_to is Entity.CHANNELS)


def renumbered(plates: Sequence[PlateEntry], numbers: Mapping[int, int | None]) -> list[PlateEntry]:
    """Plates with their channel numbers, from 1, mapped. One that loses a channel is left out."""
    kept = []
    for number, plate in enumerate(plates, 1):
        # A number that named no channel must not come to name one.
        mapped = {
            key: [numbers.get(channel, 0) for channel in plate[key].ravel().tolist()]
            for key in channel_keys()
            if key in plate
        }
        if any(None in channels for channels in mapped.values()):
            warn(f"force plate {number} is removed along with its channel")
        else:
            kept.append(
                plate | {k: np.reshape(np.array(v), plate[k].shape) for k, v in mapped.items()}
            )
    return kept
