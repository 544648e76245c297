"""Telling the force on the subject from the force on the plate."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from c3dschema._groups.plate import ForcePlate

_FEWEST_NEWTONS = 50


def reaction_sign(
    plate: ForcePlate, forces: Iterable[NDArray[np.floating]], up: NDArray[np.float64]
) -> int:
    """-1 if a plate's (samples, 3) forces are those on the plate, and else 1.

    A floor can only push, so the sign of the weight that it bears tells. An offset in an idle
    plate can point either way, which is why the largest loads count most.
    """
    normal = plate.axes[:, 2]
    if abs(normal @ up) < 0.5:
        return 1  # A plate on a wall can be pushed from either side.
    upward, weight = normal * np.sign(normal @ up), 0.0
    for force in forces:
        borne = np.asarray(force, np.float64) @ upward
        weight += float((borne[np.isfinite(borne) & (np.abs(borne) > _FEWEST_NEWTONS)] ** 3).sum())
    return -1 if weight < 0 else 1
