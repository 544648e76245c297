"""Turning and moving a whole trial in the lab."""

from __future__ import annotations

import re
from itertools import product
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from c3dschema._arrays import arguments as inputs, points as codec
from c3dschema._arrays.dtypes import StoredFrames
from c3dschema._arrays.recode import move_points, reaching, recode_points
from c3dschema._arrays.sections import decode_rotations
from c3dschema._document.document import Document
from c3dschema._document.draft import Draft
from c3dschema._document.write_layout import rewrite_frames
from c3dschema._edits.select import labels_in
from c3dschema._errors import C3DError, warn
from c3dschema._groups.frame_sections import stored_rotations
from c3dschema._groups.point import PointKind, meanings
from c3dschema._groups.reaction_channels import loose_reactions, warn_of_loose_reactions
from c3dschema._io.sources import Memory
from c3dschema._layout.facts import ROTATION
from c3dschema._parameters.values import joined_entries
from c3dschema._standard import PARAMETERS, SCREEN_AXES, Quantity, keys_where
from c3dschema._standard.plate_types import Reals
from c3dschema._standard.units import DEFAULT_LENGTH, unit_factor
from c3dschema.structs.numbers import encode_portably

_ROTATION_TOLERANCE = 2e-4
"""Enough for a matrix that is typed with four decimals."""
_TURNED_ONLY = (PointKind.REACTION_FORCE, PointKind.REACTION_MOMENT)
_GROUND_REACTION = re.compile(r"GroundReaction(Force|Moment)(_\w+)?$", re.IGNORECASE)
"""Plug-in Gait lists these with the joints' loads, but they are in lab axes.

The moment is about the centre of the plate, so a translation changes neither. NormalisedGRF is in
the axes of the walk, and stays.
"""
_AXIS_NAMES = "XYZ"


class Motion(NamedTuple):
    """p -> rotation @ p + translation."""

    rotation: Reals
    translation: Reals

    def moved(self, positions: NDArray[Any]) -> Reals:
        """For positions along the last axis."""
        return positions @ self.rotation.T + self.translation  # type: ignore[no-any-return]


def checked_motion(rotation: Any, translation: Any) -> Motion:
    if hasattr(rotation, "as_matrix"):
        rotation = rotation.as_matrix()
    matrix = inputs.numeric("a rotation", np.eye(3) if rotation is None else rotation)
    matrix = inputs.shaped("a rotation", matrix, "3, 3", 3, 3).astype(np.float64)
    shift = inputs.numeric("a translation", np.zeros(3) if translation is None else translation)
    shift = inputs.shaped("a translation", shift, "3", 3).astype(np.float64)
    if not (np.abs(matrix) < 1e30).all() or not (np.abs(shift) < 1e30).all():
        raise C3DError("a rotation and a translation must be finite")
    if (error := np.abs(matrix @ matrix.T - np.eye(3)).max()) > _ROTATION_TOLERANCE:
        raise C3DError(
            f"the matrix is not a rotation: it scales or shears, by {error:.2g} in "
            "matrix @ matrix.T. Give it more digits, or change the unit with convert_units"
        )
    if np.linalg.det(matrix) < 0:
        raise C3DError(
            "the matrix is not a rotation: it mirrors, which would swap left and right. "
            "To exchange two axes, reverse one of them too"
        )
    return Motion(matrix, shift)


def transform(document: Document, motion: Motion) -> Document:
    if np.array_equal(motion.rotation, np.eye(3)) and not motion.translation.any():
        return document
    left = [index for each in loose_reactions(document) for index in each.indices]
    warn_of_loose_reactions(document, left, "stay in the old axes")
    draft = Draft(document)
    with np.errstate(all="ignore"):
        _move_parameters(draft, motion)
        _turn_named_axes(draft, motion.rotation)
        if document.header is not None:
            _move_points(draft, motion)
            _move_rotations(draft, motion)
    return draft.commit()


def _move_points(draft: Draft, motion: Motion) -> None:
    document, old = draft.base, draft.base.encoding
    unit = document.table.text("POINT:UNITS").strip() or DEFAULT_LENGTH
    shifts = {}
    labels = labels_in(document, "POINT")
    for index, meaning in enumerate(meanings(document.table, labels)):
        if meaning.kind in _TURNED_ONLY or _GROUND_REACTION.search(labels[index]):
            shifts[index] = np.zeros(3)
        # POINT:UNITS can give a point its own unit, which may not be a unit of length.
        elif meaning.is_position and (factor := unit_factor(unit, meaning.unit or unit)):
            shifts[index] = motion.translation * factor
    if not shifts:
        return
    columns, each_point = list(shifts), Motion(motion.rotation, np.array(list(shifts.values())))

    def moved(stored: StoredFrames) -> Reals:
        xyz = np.empty((len(stored), len(columns), 3), np.float32)
        codec.gapped_xyz(codec.native_words(stored["points"].take(columns, axis=1), old), old, xyz)
        return each_point.moved(xyz)

    peaks = document.scan(lambda stored, _: codec.peak_of(moved(stored)))
    new = reaching(old, max(peaks, default=0.0))
    if new != old and len(columns) < old.point_count:
        warn(
            f"the integer step grows from {old.point_scale:.3g} to {new.point_scale:.3g}, and "
            "angles and the like are rounded to it: convert to float storage first to keep them"
        )

    def fill(stored: StoredFrames, _: slice, out: StoredFrames) -> None:
        recode_points(stored["points"], old, new, out["points"])
        move_points(out["points"], columns, moved(stored), new)
        out["analog"] = stored["analog"]

    rewrite_frames(draft, new, fill)


def _move_parameters(draft: Draft, motion: Motion) -> None:
    """A plate's channels and ORIGIN are in its own axes, so only its corners have to follow."""
    movers = {Quantity.POSITION: _positions, Quantity.BOX: _box, Quantity.DIRECTIONS: _directions}
    for key in keys_where(lambda entry: entry.quantity in movers):
        old, quantity = joined_entries(draft.table, key), PARAMETERS[key].quantity
        if quantity is None or old is None or old.dtype == object or not old.size:
            continue
        if (moved := movers[quantity](old.astype(np.float64), motion)) is not None:
            new = moved.reshape(old.shape, order="F").astype(np.float32)
            # A value whose moved position is not finite is left unchanged.
            draft.set(key, np.where(np.isfinite(new), new, old))


def _positions(old: Reals, motion: Motion) -> Reals | None:
    return None if old.size % 3 else motion.moved(old.ravel(order="F").reshape(-1, 3)).ravel()


def _box(old: Reals, motion: Motion) -> Reals | None:
    """The smallest box along the new axes that holds the old box."""
    if old.size != 6:
        return None
    corners = motion.moved(np.array(list(product(*old.reshape(3, 2, order="F")))))
    return np.concatenate([corners.min(axis=0), corners.max(axis=0)])


def _directions(old: Reals, motion: Motion) -> Reals | None:
    if old.shape[:2] != (3, 3):
        return None
    return np.einsum("ij,rj...->ri...", motion.rotation, old)  # type: ignore[no-any-return]


def _turn_named_axes(draft: Draft, rotation: Reals) -> None:
    """Turn each named axis to the nearest axis.

    The two screen axes differ; Y_SCREEN chooses first.
    """
    free = [0, 1, 2]
    for key in reversed(keys_where(lambda line: line.quantity is Quantity.LAB_AXIS)):
        name = draft.table.text(key).strip().upper()
        if name.lstrip("+-") not in tuple(_AXIS_NAMES) or len(name) > 2:
            continue
        old_sign = -1 if name.startswith("-") else 1
        direction = old_sign * rotation[:, _AXIS_NAMES.index(name[-1])]
        axis = int(np.abs(direction).argmax())
        if key in SCREEN_AXES:
            axis = free.pop(int(np.abs(direction[free]).argmax()))
        turned = ("-" if direction[axis] < 0 else "+") + _AXIS_NAMES[axis]
        if turned.lstrip("+") != name.lstrip("+"):
            draft.set(key, turned)


def _move_rotations(draft: Draft, motion: Motion) -> None:
    records, numbers = stored_rotations(draft.base).copy(), draft.table.numbers
    if records.size:
        old = decode_rotations(records, numbers)
        is_valid = np.isfinite(old).all(axis=(-1, -2))
        new = old[is_valid].astype(np.float64)
        # The last row is taken to be 0 0 0 1, whatever a writer has left there.
        new[:, :3] = motion.rotation @ new[:, :3]
        new[:, :3, 3] += motion.translation
        records["columns"][is_valid] = encode_portably(
            numbers, codec.as_floats(new.swapaxes(-1, -2))
        )
        draft.set_section(ROTATION, Memory(records.tobytes()))
