"""Any channels or points in OpenSim's STO and MOT, which differ only in their suffix."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from c3dschema._document.frame_ranges import frame_ranges
from c3dschema._errors import C3DError, warn
from c3dschema._groups.point import meanings
from c3dschema._parameters.labels import made_unique
from c3dschema._standard.units import chosen_length, length_factor, unit_factor
from c3dschema._tools.export._opensim import OpenSimLab, mot_text, storage_header, token
from c3dschema._tools.export._tables import rows_text
from c3dschema._wording import option, some
from c3dschema.model import AXES, Excerpt, document_of, picked


def storage_text(
    excerpt: Excerpt, table: str | None, units: str | None, lab: OpenSimLab
) -> Iterator[str]:
    if (table := excerpt.table_named(table)) == "plates":
        yield from mot_text(excerpt, units, lab)
        return
    if table not in ("points", "analog"):
        raise C3DError(f"STO and MOT hold points, analog or plates, not {table}")
    series, document = excerpt.series(table), document_of(excerpt.trial)
    if not series.length:
        raise C3DError(f"there are no {'points' if table == 'points' else 'channels'} to write")
    names = made_unique(map(token, series.columns), ["time"])
    is_position = np.zeros(len(names), bool)
    if table == "points":
        found = picked(meanings(document.table, excerpt.trial.points.labels), excerpt.points)
        is_position = np.repeat([each.is_position for each in found], len(AXES))
    if units is not None and not is_position.any():
        raise C3DError(f"{option('units')} converts positions, and none is chosen")
    if lab.is_turned and not is_position.all():
        raise C3DError(f"{option('up_axis')} turns only positions: choose markers, or leave it out")

    factors, is_in_degrees = _in_one_angle(names, series.units)
    length = chosen_length("m" if units is None else units)
    stated = np.array(series.units)
    for unit in set(stated[is_position].tolist()):
        factors[is_position & (stated == unit)] = length_factor(unit, length)
    turn = lab.turn if is_position.all() else None
    title = "Coordinates" if _are_coordinates(names, series.units) else table
    yield storage_header(
        title, series.length, names, is_in_degrees, length if is_position.all() else None
    )
    has_gap, each = np.zeros(len(names), bool), series.samples_per_frame
    for run in frame_ranges(document, len(names) * each):
        with np.errstate(all="ignore"):
            rows = series.read(run).reshape(-1, len(names)) * factors
            if turn is not None:
                rows = (rows.reshape(-1, len(AXES)) @ turn).reshape(rows.shape)
        has_gap |= ~np.isfinite(rows).all(axis=0)
        yield rows_text(lab.times(run, each), rows, "\t", "NaN")
    if gaps := picked(names, np.flatnonzero(has_gap).tolist()):
        warn(f"the gaps in {some(gaps, 3)} are written as NaN, which OpenSim's tools cannot use")


def _in_one_angle(names: list[str], units: list[str]) -> tuple[NDArray[np.float64], bool]:
    """Factors for the columns, and `inDegrees`. One header speaks for all, so degrees prevail."""
    # OpenSim applies the header to angular speeds too.
    degrees = [unit_factor(unit.partition("/")[0], "deg") for unit in units]
    if 1 in degrees:
        return np.array([factor or 1.0 for factor in degrees]), True
    pairs = zip(names, units, strict=True)
    if not any(degrees) and (
        blank := [n for n, unit in pairs if not unit and "angle" in n.lower()]
    ):
        warn(f"no unit is stated for {some(blank, 3)}, so the header says inDegrees=no")
    return np.ones(len(units)), False


def _are_coordinates(names: list[str], units: list[str]) -> bool:
    """Whether the columns are a model's angles and translations, which the title then says."""
    are_angles = [unit_factor(unit, "deg") is not None for unit in units]
    others = zip(names, units, are_angles, strict=True)
    return any(are_angles) and all(
        is_angle or (unit == "m" and "_t" in name) or name.endswith("_beta")
        for name, unit, is_angle in others
    )
