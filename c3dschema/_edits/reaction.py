"""Making a force plate from a force, its centre of pressure and a torque, all in lab axes."""

from __future__ import annotations

from itertools import count
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from c3dschema._document.draft import Draft
from c3dschema._edits.assign import assign_channels
from c3dschema._errors import C3DError, warn
from c3dschema._groups.force_platform import (
    CHANNEL,
    CORNERS,
    ORIGIN,
    TYPE,
    plate_entries,
    store_plates,
)
from c3dschema._groups.lists import set_entry
from c3dschema._groups.plate import DEFAULT_THRESHOLD
from c3dschema._lab.reactions import LEAST_LOAD
from c3dschema._parameters.labels import labels_of
from c3dschema._standard.plate_types import PLATE_TYPES, Reals, axes_of, centre_of_pressure
from c3dschema._standard.units import DEFAULT_LENGTH, MILLIMETRES, length_symbol
from c3dschema._wording import counted

_TYPE = 2
"""Every program reads this type, and it holds any torque."""
_QUADRANTS = np.array([(1, 1, 0), (-1, 1, 0), (-1, -1, 0), (1, -1, 0)])

# Lengths are in mm.
_MARGIN = 200
"""Around the centres of pressure. It leaves room for the foot."""
_FLAT = 2
_NOTICEABLE = 10
_FURTHEST = 1e6
"""A plate that was not in use may have any numbers as its place."""


class Reaction(NamedTuple):
    """Each is (samples, 3), in newtons and the trial's unit of length."""

    force: Reals
    cop: Reals
    torque: Reals

    @property
    def is_firm(self) -> NDArray[np.bool_]:
        """The samples with enough load for the centre of pressure to be more than noise."""
        size = np.nan_to_num(np.linalg.norm(self.force, axis=1), posinf=0)
        is_loaded = size >= DEFAULT_THRESHOLD
        usual = np.quantile(size[is_loaded], 0.9) if is_loaded.any() else 0
        return np.asarray(is_loaded & (size > usual / 5) & np.isfinite(self.cop).all(axis=1))

    def on_plate(self, center: Reals, axes: Reals) -> tuple[Reals, Reals]:
        """The force, and its moment about `center`, in a plate's axes."""
        # Programs leave the centre of pressure and the torque blank while there is little load.
        # The neighbouring points then stand in, but a plate that has none does not get any.
        borne, near = np.abs(self.force @ axes[:, 2:]), center
        known = np.flatnonzero((np.isfinite(self.cop) & (borne >= DEFAULT_THRESHOLD)).all(axis=1))
        if known.size:
            every = np.arange(len(self.cop))
            near = np.column_stack([np.interp(every, known, axis) for axis in self.cop[known].T])
        is_slight = borne < (LEAST_LOAD if known.size else DEFAULT_THRESHOLD)
        cop, torque = (
            np.where(np.isfinite(given), given, np.where(is_slight, fill, np.nan))
            for given, fill in ((self.cop, near), (self.torque, 0))
        )
        return self.force @ axes, (np.cross(cop - center, self.force) + torque) @ axes


def upward_of(reaction: Reaction, unit: str) -> Reals | None:
    """The axis of the lab that a load is along; None if there is no load."""
    if not (is_firm := reaction.is_firm).any():
        return None
    mean = np.median(reaction.force[is_firm], axis=0)
    # A sprinter pushes more forward than upward, but the centre of pressure stays on the floor.
    is_floor = np.ptp(reaction.cop[is_firm], axis=0) < _FLAT / MILLIMETRES[unit]
    axis = int((np.abs(mean) * np.where(is_floor, 2, 1)).argmax())
    return np.asarray(np.eye(3)[axis] * (-1 if mean[axis] < 0 else 1))


def corners_around(reaction: Reaction, up: Reals, unit: str) -> Reals:
    """(4, 3) corners of a rectangle that holds the centres of pressure, with its z downward."""
    millimetre, is_firm = 1 / MILLIMETRES[unit], reaction.is_firm
    is_in_lab = (np.abs(reaction.cop) < _FURTHEST * millimetre).all(axis=1)
    known = reaction.cop[is_firm if is_firm.any() else is_in_lab]
    center = np.median(known, axis=0) if len(known) else np.zeros(3)
    along = np.eye(3)[1 if up[0] else 0]
    axes = np.column_stack([along, np.cross(along, up), -up])
    low = high = np.zeros(3)
    if is_firm.any():
        center, axes = _sloped(known, center, axes, _FLAT * millimetre)
        force, moment = reaction.on_plate(center, axes)
        points = centre_of_pressure(force, moment)
        borne = np.where(np.isfinite(points).all(axis=1), np.abs(force[:, 2]), 0)
        points = points[borne >= np.where(is_firm, DEFAULT_THRESHOLD, LEAST_LOAD)]
        if len(points):
            low, high = points.min(axis=0), points.max(axis=0)
    half = (high - low) / 2 + _MARGIN * millimetre
    return np.asarray(center + ((low + high) / 2 + _QUADRANTS * half) @ axes.T)


def _sloped(points: Reals, center: Reals, axes: Reals, tolerance: float) -> tuple[Reals, Reals]:
    """A level plate's centre and axes, tilted if the points lie in another plane, as on a ramp."""
    local = (points - points.mean(axis=0)) @ axes
    if np.ptp(local[:, 2]) > tolerance / 1000:
        slopes = np.linalg.lstsq(local[:, :2], local[:, 2], rcond=1e-3)[0]
        if np.abs(local[:, :2] @ slopes - local[:, 2]).max() < tolerance and max(abs(slopes)) < 1:
            plane = np.column_stack([_QUADRANTS[:, :2], _QUADRANTS[:, :2] @ slopes]) @ axes.T
            if (tilted := axes_of(plane)) is not None:
                return points.mean(axis=0), tilted
    return center, axes


def length_unit(draft: Draft) -> str:
    return length_symbol(draft.table.text("POINT:UNITS")) or DEFAULT_LENGTH


def add_reaction(draft: Draft, reaction: Reaction, corners: Reals) -> None:
    """Add a plate with (4, 3) corners, and six channels that give the reaction on it."""
    corners = corners.astype(np.float32).astype(np.float64)
    if (axes := axes_of(corners)) is None:
        raise C3DError("the corners of a plate must span a plane")
    number, unit = len(plate_entries(draft.table)) + 1, length_unit(draft)
    center = corners.mean(axis=0)
    force, moment = reaction.on_plate(center, axes)
    if unknown := np.count_nonzero(np.isfinite(force).all(axis=1) & np.isnan(moment).any(axis=1)):
        warn(
            f"force plate {number} has no centre of pressure or torque in "
            f"{counted(int(unknown), 'loaded sample')}, so its moments are NaN there"
        )
    moved = (centre_of_pressure(force, moment) - (reaction.cop - center) @ axes)[reaction.is_firm]
    furthest = np.fmax.reduce(np.linalg.norm(moved, axis=1), initial=0) * MILLIMETRES[unit]
    if furthest > _NOTICEABLE:
        warn(
            f"force plate {number} has the same loads, but its centre of pressure is up to "
            f"{furthest:.0f} mm from the given points: they are off its surface, or the torque is "
            "not about its normal"
        )

    first = draft.base.encoding.channel_count
    taken, names = set(labels_of(draft.table, "ANALOG", first)), PLATE_TYPES[_TYPE].channels
    choices = ([f"{name}{suffix}" for name in names] for suffix in count(number))
    indices = list(range(first, first + len(names)))
    assign_channels(
        draft, indices, next(filter(taken.isdisjoint, choices)), np.hstack([force, moment])
    )
    for index, own in zip(indices, ["N"] * 3 + [f"N{unit}"] * 3, strict=True):
        set_entry(draft, "ANALOG:UNITS", indices[-1] + 1, index, own)
    entry = {
        TYPE: np.array(_TYPE),
        CHANNEL: np.add(indices, 1),
        CORNERS: corners.T,
        ORIGIN: np.zeros(3),
    }
    store_plates(draft, [*plate_entries(draft.table), entry])
