"""CORNERS and CAL_MATRIX laid out for people to read: one grid for each plate."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from c3dschema._groups.force_platform import CAL_MATRIX, CORNERS, TYPE, matrix_view
from c3dschema._parameters.table import ParameterTable, is_text, why_unreadable
from c3dschema._standard.plate_types import PLATE_TYPES
from c3dschema.structs._parsing.base import Fields

_MATRIX_SIDES = range(2, 13)


class Grid(NamedTuple):
    title: str
    columns: list[str]
    rows: dict[str, list[int]]
    """By each row's heading, the positions of its numbers in the stored order."""


def plate_grids(table: ParameterTable, key: str, record: Fields) -> list[Grid]:
    """The grids of a record; none for other parameters, or for dimensions that make no grid."""
    is_corners = key == table.spelling(CORNERS)
    if not (is_corners or key == table.spelling(CAL_MATRIX)) or why_unreadable(record):
        return []
    dimensions, count = record["dimensions"], math.prod(record["dimensions"])
    shape = [3, 4] if is_corners else dimensions[:2]
    is_grid = len(shape) == 2 and all(side in _MATRIX_SIDES for side in shape)
    if is_text(record) or not is_grid or not count or count % math.prod(shape):
        return []
    positions = np.arange(count).reshape([*shape, -1], order="F")
    types, used = table.numbers_in(TYPE), table.count("FORCE_PLATFORM:USED") or 0
    grids = []
    for index in range(positions.shape[2]):
        if is_corners:
            cells = positions[..., index].T
            rows, columns = [f"Corner {number}" for number in _numbers(4)], ["X", "Y", "Z"]
        else:
            type = np.array(types[index] if index < len(types) else 0)
            cells = matrix_view(table, {TYPE: type}, positions[..., index])
            rows, columns = _matrix_headings(type.item(), cells.shape)
        title = f"Plate {index + 1}{'' if index < used else ' (not in use)'}"
        grids.append(Grid(title, columns, dict(zip(rows, cells.tolist(), strict=True))))
    return grids


def _matrix_headings(type: int, shape: tuple[int, ...]) -> tuple[list[str], list[str]]:
    """The loads and the channels, if the matrix has the shape that the plate's type calls for."""
    kind = PLATE_TYPES.get(type)
    if kind is None or kind.matrix_shape != shape:
        return _numbers(shape[0]), _numbers(shape[1])
    loads = kind.channels if kind.has_corner_sensors else PLATE_TYPES[2].channels
    return list(loads), list(kind.channels)


def _numbers(count: int) -> list[str]:
    return [str(number) for number in range(1, count + 1)]
