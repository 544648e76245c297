"""The FORCE_PLATFORM arrays cut into one entry a plate, so that plates can be moved as wholes."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from c3dschema._errors import C3DError, warn
from c3dschema._parameters.editor import Editor
from c3dschema._parameters.table import MAX_ENTRIES, ParameterTable
from c3dschema._parameters.values import joined_entries

PlateEntry: TypeAlias = dict[str, NDArray[Any]]
"""One plate's part of each array that has it."""

_AXES = {"TYPE": 0, "ORIGIN": 1, "CORNERS": 2, "CHANNEL": 1, "CAL_MATRIX": 2, "FPCOPPOLY": 2}
_AXES |= {"FPCOPTRANS": 1, "FPCOPTOR": 0, "ZEROS": 1}


def _check_count(count: int) -> None:
    if count > MAX_ENTRIES:
        raise C3DError(f"{count} force plates are too many: the limit is {MAX_ENTRIES}")


def plate_entries(table: ParameterTable) -> list[PlateEntry]:
    """As many plates as both USED and TYPE have."""
    used, typed = table.count("FORCE_PLATFORM:USED"), len(table.values("FORCE_PLATFORM:TYPE"))
    count = typed if used is None else min(used, typed)
    _check_count(count)
    plates: list[PlateEntry] = [{} for _ in range(count)]
    for name, axes in _AXES.items() if plates else ():
        array = joined_entries(table, f"FORCE_PLATFORM:{name}")
        if array is None or array.dtype == object or not array.size or array.ndim < axes:
            continue
        # A single plate's arrays may lack the last dimension.
        array = array.reshape((*array.shape[:axes], -1), order="F")
        for index, plate in enumerate(plates[: array.shape[-1]]):
            plate[name] = array[..., index]
    for plate in plates:
        if "CAL_MATRIX" in plate and plate["TYPE"] == 5:
            plate["CAL_MATRIX"] = upright(plate["CAL_MATRIX"], (6, 8))
    return plates


def upright(matrix: NDArray[Any], shape: tuple[int, int]) -> NDArray[Any]:
    """A view of a matrix that may lie on its side, as type 5's does in some writers."""
    return matrix.T if matrix.shape != shape == matrix.shape[::-1] else matrix


def write_plates(editor: Editor, plates: Sequence[PlateEntry]) -> None:
    """Store the plates. Each array fits the largest entry, and is 0 elsewhere."""
    _check_count(len(plates))
    editor.set("FORCE_PLATFORM:USED", len(plates))
    for name in _AXES:
        key = f"FORCE_PLATFORM:{name}"
        entries = {index: plate[name] for index, plate in enumerate(plates) if name in plate}
        if entries:
            shape = np.max([entry.shape for entry in entries.values()], axis=0).astype(int)
            array = np.zeros((*shape, len(plates)), np.result_type(*entries.values()))
            for index, entry in entries.items():
                with np.errstate(invalid="ignore"):
                    array[..., index][tuple(slice(size) for size in entry.shape)] = entry
            editor.set(key, array)
        elif (old := joined_entries(editor.table, key)) is not None and old.size:
            editor.set(key, np.zeros((*old.shape[: _AXES[name]], 0), old.dtype))


def renumbered(plates: Sequence[PlateEntry], numbers: Mapping[int, int | None]) -> list[PlateEntry]:
    """Plates with their channel numbers, from 1, mapped. One that loses a channel is left out."""
    kept = []
    for number, plate in enumerate(plates, 1):
        if "CHANNEL" not in plate:
            kept.append(plate)
            continue
        # A number that named no channel must not come to name one.
        new = [numbers.get(channel, 0) for channel in plate["CHANNEL"].tolist()]
        if None in new:
            warn(f"force plate {number} is removed along with its channel")
        else:
            kept.append({**plate, "CHANNEL": np.array(new)})
    return kept
