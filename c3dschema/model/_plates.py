"""A trial's force plates, as one sequence."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any, overload

import numpy as np
from numpy.typing import ArrayLike, NDArray

from c3dschema._arrays import arguments as inputs
from c3dschema._arrays.dtypes import Integer, Key
from c3dschema._errors import C3DError, OutOfRangeError, warn
from c3dschema._groups.force_platform import (
    CAL_MATRIX,
    CHANNEL,
    COP_POLYNOMIAL,
    CORNERS,
    ORIGIN,
    TYPE,
    PlateEntry,
    plate_entries,
    store_plates,
    upright,
    with_origin_upward,
)
from c3dschema._groups.plate import DEFAULT_THRESHOLD, ForcePlate, computable
from c3dschema._standard.plate_types import PLATE_TYPES, PlateType, axes_of
from c3dschema._standard.units import length_symbol
from c3dschema._wording import abridged
from c3dschema.model._analog import Analog
from c3dschema.model._owner import Part
from c3dschema.model._signals import indices_of

if TYPE_CHECKING:
    from c3dschema._lab.contacts import Contact


class ForcePlates(Part, Sequence[ForcePlate]):
    """The plates that both FORCE_PLATFORM:USED and TYPE count.

    Examples
    --------
    >>> plates = c3dschema.read("walk.c3d").force_plates
    >>> plates[0].force.shape
    (2000, 3)
    """

    def _entries(self) -> list[PlateEntry]:
        return plate_entries(self._document.table)

    def __len__(self) -> int:
        return len(self._entries())

    def __iter__(self) -> Iterator[ForcePlate]:
        document = self._document
        return iter([ForcePlate(document, each, at) for at, each in enumerate(self._entries())])

    def _position(self, index: Any) -> int:
        if not isinstance(index, int | np.integer):
            raise C3DError(f"a force plate is chosen by index, not by {type(index).__name__}")
        if not -(count := len(self)) <= index < count:
            raise OutOfRangeError(
                f"there is no force plate at index {index}: the trial has {count}"
            )
        return int(index) % count

    @overload
    def __getitem__(self, index: Integer) -> ForcePlate: ...
    @overload
    def __getitem__(self, index: slice) -> list[ForcePlate]: ...
    def __getitem__(self, index: Integer | slice) -> ForcePlate | list[ForcePlate]:
        plates = list(self)
        return plates[index] if isinstance(index, slice) else plates[self._position(index)]

    def __delitem__(self, index: Integer) -> None:
        """Forget a plate. Its channels stay."""
        entries = self._entries()
        del entries[self._position(index)]
        self._store(entries)

    def contacts(self, threshold: float = DEFAULT_THRESHOLD) -> list[Contact]:
        """Each period of real load on each plate, with the foot that makes it, in order of time.

        Noise, spikes and offsets are not contacts. The side comes from the markers near the centre
        of pressure, and never from the events.

        Parameters
        ----------
        threshold
            A contact starts and stops where the force is this many newtons above the plate's
            offset. A noisy plate gets a higher threshold.

        Warns
        -----
        C3DWarning
            If the load on a plate cannot be computed. That plate is left out.

        Examples
        --------
        >>> c3dschema.read("walk.c3d").force_plates.contacts()
        [Contact(plate=0, start=0.252, stop=0.849, side='Left')]
        """
        from c3dschema._lab.contacts import contacts_on

        plates = computable([plate.with_threshold(threshold) for plate in self])
        return contacts_on(self._document, plates)

    def add(
        self,
        *,
        corners: ArrayLike,
        channels: Sequence[Key],
        type: int = 2,
        origin: ArrayLike = (0, 0, 0),
        cal_matrix: ArrayLike | None = None,
        cop_polynomial: ArrayLike | None = None,
    ) -> ForcePlate:
        """Declare some of the trial's channels to be a plate.

        Parameters
        ----------
        corners
            (4, 3) lab positions, or (3, 4) as files have them.
        channels
            Labels or indices, in the order of the plate's type.
        type
            From 1 to 7.
        origin
            FORCE_PLATFORM:ORIGIN, in plate axes.
        cal_matrix
            (outputs, channels). Types 4 to 7 need one.
        cop_polynomial
            FPCOPPOLY, (6, 2), for types 3, 6 and 7.

        Returns
        -------
        ForcePlate
            The new plate.

        Raises
        ------
        C3DError
            If the channels or the matrix do not suit the type, or the corners span no plane.

        Warns
        -----
        C3DWarning
            If the origin points down, or the moments are in another unit than the points.
        """
        if not isinstance(type, int | np.integer) or type not in PLATE_TYPES:
            raise C3DError(f"a new force plate has a type from 1 to 7, not {type!r}")
        kind, indices = PLATE_TYPES[int(type)], indices_of(Analog(self._owner), channels)
        if len(indices) != len(kind.channels):
            raise C3DError(
                f"a plate of type {type} has {len(kind.channels)} channels "
                f"({' '.join(kind.channels)}), not {len(indices)}"
            )
        entry = {TYPE: np.array(type), CHANNEL: np.array(indices) + 1}
        entry |= _geometry(kind, corners, origin)
        if (cal_matrix is None) != (kind.matrix_shape is None):
            need = "needs a" if cal_matrix is None else "takes no"
            raise C3DError(f"a plate of type {type} {need} cal_matrix")
        if kind.matrix_shape:
            entry[CAL_MATRIX] = _finite(
                "cal_matrix", cal_matrix, "outputs, channels", *kind.matrix_shape
            )
        if cop_polynomial is not None:
            if not kind.has_corner_sensors:
                raise C3DError(f"a plate of type {type} takes no cop_polynomial")
            entry[COP_POLYNOMIAL] = _finite("cop_polynomial", cop_polynomial, "terms, axes", 6, 2)
        self._check_moment_units(kind, indices)
        self._store([*self._entries(), with_origin_upward(entry)])
        return self[-1]

    def add_reaction(
        self,
        force: ArrayLike,
        cop: ArrayLike,
        torque: ArrayLike | None = None,
        *,
        corners: ArrayLike | None = None,
    ) -> ForcePlate:
        """Add a plate of type 2, with six new channels, from its loads in lab axes.

        Parameters
        ----------
        force
            (samples, 3) in newtons. If the trial has no channels yet, the length sets their rate.
        cop
            (samples, 3) centre of pressure, in the unit of the points. It may be NaN where there
            is little load.
        torque
            (samples, 3) free moment about `cop`, in newtons times that unit. By default 0.
        corners
            (4, 3) lab positions. By default the plate is made to cover the centres of pressure.

        Returns
        -------
        ForcePlate
            The new plate.

        Raises
        ------
        C3DError
            If the samples do not fit the trial's frames, or the corners span no plane.

        Warns
        -----
        C3DWarning
            If the corners are made up, or the plate cannot give `cop` back: it is missing under
            a load, or off the surface, or the torque is not about the plate's normal.

        Examples
        --------
        >>> trial = c3dschema.read("walk.c3d")
        >>> old = trial.force_plates[0]
        >>> trial.force_plates.add_reaction(old.force, old.cop, corners=old.corners)
        <ForcePlate 2: type 2, channels ['Fx2', 'Fy2', 'Fz2', 'Mx2', 'My2', 'Mz2']>
        """
        from c3dschema._edits import reaction as reactions
        from c3dschema._lab.positions import DIRECTIONS
        from c3dschema._lab.vertical import vertical_of

        force = _vectors("force", force, None)
        torque = np.zeros_like(force) if torque is None else _vectors("torque", torque, len(force))
        loads = reactions.Reaction(force, _vectors("cop", cop, len(force)), torque)
        with self._owner.edit() as draft, np.errstate(all="ignore"):
            if corners is None:
                unit = reactions.length_unit(draft)
                if (up := reactions.upward_of(loads, unit)) is None:
                    up = DIRECTIONS[vertical_of(draft.base).axis]
                reactions.add_reaction(draft, loads, reactions.corners_around(loads, up, unit))
                warn("no corners are given, so the new force plate is made to cover its contacts")
            else:
                reactions.add_reaction(draft, loads, _corners(corners))
        return self[-1]

    def _check_moment_units(self, kind: PlateType, indices: list[int]) -> None:
        length, units = (
            length_symbol(self._document.table.text("POINT:UNITS")),
            Analog(self._owner).units,
        )
        for name, index in zip(kind.channels, indices, strict=True):
            stated = length_symbol(units[index].removeprefix("N").strip(" .*-\N{MIDDLE DOT}"))
            if length and stated not in (None, length) and not kind.matrix_shape:
                warn(f"{name} is in {units[index]}, but a plate's lengths are read as {length}")
                return

    def _store(self, entries: list[PlateEntry]) -> None:
        with self._owner.edit() as draft:
            store_plates(draft, entries)

    def __repr__(self) -> str:
        types = [f"type {plate.type}" for plate in self]
        return f"<ForcePlates: {len(types)} [{abridged(types, 8)}]>"


def _finite(what: str, values: Any, axes: str, *shape: int) -> NDArray[np.float64]:
    array = inputs.shaped(what, inputs.numeric(what, values), axes, *shape)
    if not np.isfinite(array).all():
        raise C3DError(f"{what} must be finite")
    return array.astype(np.float64)


def _corners(corners: ArrayLike) -> NDArray[np.float64]:
    by_corner = upright(inputs.numeric("corners", corners), (4, 3))
    by_corner = _finite("corners", by_corner, "corners, axes", 4, 3)
    if axes_of(by_corner) is None:
        raise C3DError("the corners of a plate must span a plane")
    return by_corner


def _vectors(what: str, values: ArrayLike, samples: int | None) -> NDArray[np.float64]:
    array = inputs.shaped(what, inputs.numeric(what, values), "samples, axes", samples, 3)
    return array.astype(np.float64)


def _geometry(kind: PlateType, corners: ArrayLike, origin: ArrayLike) -> PlateEntry:
    by_corner = _corners(corners)
    offset = _finite("origin", origin, "axes", 3)
    if kind.has_corner_sensors and not (offset[:2] > 0).all():
        raise C3DError("the origin of this type starts with half the sensors' spacing in x and y")
    if offset[2] > 0:
        warn("an origin with a positive z is read as reversed: it should point up to the surface")
    return {CORNERS: by_corner.T, ORIGIN: offset}
