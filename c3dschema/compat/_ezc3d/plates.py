"""The list "platform"."""

from __future__ import annotations

import warnings
from contextlib import suppress

import numpy as np
from numpy.typing import NDArray

from c3dschema import C3DError, C3DWarning, ForcePlate, Trial
from c3dschema.compat._ezc3d.storage import Storage

_LOADS = {"force": "force", "moment": "moment", "center_of_pressure": "cop", "Tz": "free_moment"}
"""ezc3d's keys, and a plate's attributes."""


def platforms_of(trial: Trial) -> list[Storage]:
    length = trial.points.units or "m"
    return [
        Storage(
            unit_force="N",
            unit_moment=f"N{length}",
            unit_position=length,
            cal_matrix=_cal_matrix(trial, plate),
            corners=np.array(plate.corners.T, order="C"),
            origin=np.array(plate.origin),
            **_loads(plate),
        )
        for plate in trial.force_plates
    ]


def _cal_matrix(trial: Trial, plate: ForcePlate) -> NDArray[np.float64]:
    """A plate whose type uses none shows what the file has all the same."""
    with suppress(C3DError):
        if (matrix := plate.cal_matrix) is not None:
            return np.array(matrix, order="C")
        stored = np.atleast_3d(trial.parameters["FORCE_PLATFORM:CAL_MATRIX"].value)
        if stored.shape[:2] == (6, 6) and plate.index < stored.shape[2]:
            return np.array(stored[..., plate.index], float, order="C")
    return np.zeros((6, 6))


def _loads(plate: ForcePlate) -> dict[str, NDArray[np.float64]]:
    """(3, samples) each. ezc3d gives a centre of pressure under any force, however small."""
    plate = plate.with_threshold(0)
    try:
        return {key: np.array(getattr(plate, name).T, order="C") for key, name in _LOADS.items()}
    except C3DError as error:
        warnings.warn(f"{error}. Its loads are NaN", C3DWarning, stacklevel=2)
        return {key: np.full((3, len(plate.times)), np.nan) for key in _LOADS}
