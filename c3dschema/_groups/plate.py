"""One force plate: its geometry, and the load on it in lab axes."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike, NDArray

from c3dschema._arrays.dtypes import Integer
from c3dschema._document.document import Document, read_only
from c3dschema._document.frame_ranges import analog_in, frame_ranges
from c3dschema._errors import C3DError, warn
from c3dschema._groups.force_platform import (
    CAL_MATRIX,
    COP_POLYNOMIAL,
    CORNERS,
    ORIGIN,
    TYPE,
    ZEROS,
    PlateEntry,
    channel_indices,
    kept_levels,
    mean_levels,
    own_levels,
    possible_ranges,
    unloaded_frames,
)
from c3dschema._parameters.labels import labels_of
from c3dschema._standard import plate_types as physics
from c3dschema._standard.plate_types import PLATE_TYPES, PlateType, Reals
from c3dschema._standard.units import length_factor, length_symbol

DEFAULT_THRESHOLD = 10.0
QUANTITIES = ("force", "moment", "cop", "free_moment")


@dataclass(frozen=True, eq=False)
class ForcePlate:
    """A plate, as the trial had it when the plate was taken from `trial.force_plates`.

    `force`, `moment`, `cop` and `free_moment` are (samples, 3), in lab axes and the file's units.
    They raise `C3DError` if the file does not say enough to compute them.

    Examples
    --------
    >>> plate = c3dschema.read("walk.c3d").force_plates[0]
    >>> plate.type, plate.center.tolist()
    (2, [700.0, 200.0, 0.0])
    """

    _snapshot: Document
    _entry: PlateEntry
    index: int
    threshold: float = DEFAULT_THRESHOLD
    """The normal force, in newtons, below which `cop` and `free_moment` are NaN."""
    baseline_frames: range | None = None
    """The frame indices whose mean is taken off the channels, after `zeroed`."""
    _kept_baseline: Reals | None = None

    def __post_init__(self) -> None:
        for file in self._snapshot.source.files:
            file.add_borrower(self)

    @property
    def type(self) -> int:
        """FORCE_PLATFORM:TYPE; 0 if that is not a whole number."""
        stored = float(self._entry.get(TYPE, 0))
        return int(stored) if stored.is_integer() else 0

    def _stored(self, key: str, *shape: int) -> Reals:
        """A parameter's entry; NaN if it is absent or too small."""
        entry = self._entry.get(key, np.zeros([0] * len(shape)))
        entry = entry[tuple(slice(size) for size in shape)]
        with np.errstate(invalid="ignore"):
            return entry.astype(np.float64) if entry.shape == shape else np.full(shape, np.nan)

    @property
    def corners(self) -> Reals:
        """(4, 3) lab positions, in the plate's quadrants +x+y, -x+y, -x-y, +x-y; NaN if absent."""
        return read_only(self._stored(CORNERS, 3, 4).T)

    @property
    def center(self) -> Reals:
        """(3,) lab position of the centre of the surface, which `moment` is about."""
        with np.errstate(invalid="ignore"):
            return read_only(self.corners.mean(axis=0))

    @property
    def axes(self) -> Reals:
        """(3, 3) with the plate's x, y and z as columns: it turns plate vectors into lab ones."""
        if (axes := physics.axes_of(self.corners)) is None:
            raise self._error("FORCE_PLATFORM:CORNERS is absent or spans no plane")
        return read_only(axes)

    @property
    def origin_is_reversed(self) -> bool:
        """Whether the file holds ORIGIN the wrong way round, which shows as a positive z."""
        return self.type in PLATE_TYPES and bool(self._stored(ORIGIN, 3)[2] > 0)

    @property
    def origin(self) -> Reals:
        """(3,) ORIGIN in plate axes, the right way round; NaN if absent."""
        origin = self._stored(ORIGIN, 3)
        if self.origin_is_reversed:
            first = 2 if self._kind.has_corner_sensors else 0
            origin[first:] = 0 - origin[first:]
        return read_only(origin)

    @cached_property
    def channels(self) -> tuple[int | None, ...]:
        """Indices into `trial.analog`, in the type's order; None where CHANNEL names none."""
        return channel_indices(self._entry, self._snapshot.encoding.channel_count)

    @property
    def channel_labels(self) -> list[str | None]:
        """The label of each of `channels`; None where CHANNEL names none."""
        labels = labels_of(self._snapshot.table, "ANALOG", self._snapshot.encoding.channel_count)
        return [None if channel is None else labels[channel] for channel in self.channels]

    @property
    def cal_matrix(self) -> Reals | None:
        """(outputs, channels) for types 4 to 7; None for others, and if the file has only zeros."""
        kind, stored = PLATE_TYPES.get(self.type), self._entry.get(CAL_MATRIX)
        if kind is None or kind.matrix_shape is None or stored is None:
            return None
        rows, columns = kind.matrix_shape
        with np.errstate(invalid="ignore"):
            matrix = stored[:rows, :columns].astype(np.float64)
        if not matrix.any():
            return None
        if matrix.shape != kind.matrix_shape or not np.isfinite(matrix).all():
            raise self._error(f"FORCE_PLATFORM:CAL_MATRIX must hold {rows} x {columns} numbers")
        return read_only(matrix)

    @property
    def raw(self) -> NDArray[np.float32]:
        """(samples, channels) as in `trial.analog.values`, for any type; NaN for absent ones."""
        return read_only(self._signals(self._frames, np.nan))

    @property
    def times(self) -> Reals:
        """(samples,), the same as `trial.analog.times`."""
        return read_only(self._snapshot.times(self._snapshot.encoding.samples_per_frame))

    @property
    def force(self) -> Reals:
        """With the sign that the file has. Most store the reaction, which points up."""
        return self._whole[0]  # type: ignore[no-any-return]

    @property
    def moment(self) -> Reals:
        """About `center`."""
        return self._whole[1]  # type: ignore[no-any-return]

    @property
    def cop(self) -> Reals:
        """The centre of pressure, on the surface; NaN below `threshold`."""
        return self._whole[2]  # type: ignore[no-any-return]

    @property
    def free_moment(self) -> Reals:
        """The moment about `cop`, which lies along the normal; NaN below `threshold`."""
        return self._whole[3]  # type: ignore[no-any-return]

    def with_threshold(self, newtons: float) -> ForcePlate:
        """This plate with another `threshold`.

        Parameters
        ----------
        newtons
            The normal force below which `cop` and `free_moment` are NaN.

        Raises
        ------
        C3DError
            If `newtons` is not a number of 0 or more.
        """
        if not isinstance(newtons, int | float | np.number) or not newtons >= 0:
            raise C3DError(f"a threshold is a force of 0 or more, not {newtons!r}")
        return replace(self, threshold=float(newtons))

    def zeroed(self, start: Integer | None = None, stop: Integer | None = None) -> ForcePlate:
        """This plate without its baseline: the mean of each channel over unloaded frames.

        Parameters
        ----------
        start, stop
            Frame indices, as in a slice. Without both, the file names the frames: in
            FORCE_PLATFORM:ZEROS for this plate, or else in ZERO. Their mean outlasts a crop.

        Raises
        ------
        C3DError
            If they select no frame.

        Warns
        -----
        C3DWarning
            If the file names no frames. The baseline then stays.
        """
        if start is None and stop is None:
            frames, kept = unloaded_frames(self._snapshot, self._entry), kept_levels(self._entry)
            if not frames and kept is None:
                warn(f"FORCE_PLATFORM:ZERO names no frames: {self._name} keeps its baseline")
            elif kept is None and len(possible_ranges(self._snapshot.table, ZEROS)) > 1:
                warn(
                    f"{ZEROS} is declared as (plates, 2) and can be read in two ways: "
                    f"{self._name} is zeroed over the frame indices {frames.start}:{frames.stop}. "
                    "Give zeroed(start, stop) to be sure"
                )
            return replace(self, baseline_frames=frames or None, _kept_baseline=kept)
        try:
            frames = self._frames[start:stop]
        except TypeError:
            raise C3DError(f"zeroed takes frame indices, not {start!r} and {stop!r}") from None
        if not frames:
            raise C3DError(
                f"{start}:{stop} selects none of the frame indices 0:{len(self._frames)}"
            )
        return replace(self, baseline_frames=frames, _kept_baseline=None)

    @property
    def _name(self) -> str:
        return f"force plate {self.index + 1}"

    def _error(self, reason: str) -> C3DError:
        return C3DError(f"cannot compute {self._name}: {reason}")

    @property
    def _kind(self) -> PlateType:
        if self.type not in PLATE_TYPES:
            raise self._error(
                f"its type is {self.type}, and formulas are known for types 1 to 7; "
                "its channels are in .raw"
            )
        return PLATE_TYPES[self.type]

    @property
    def _frames(self) -> range:
        return range(self._snapshot.layout.frame_count)

    def _signals(self, frames: range, absent: float) -> NDArray[np.float32]:
        present = {at: index for at, index in enumerate(self.channels) if index is not None}
        values = analog_in(self._snapshot, frames, list(present.values()))
        signals = np.full((len(values), len(self.channels)), absent, np.float32)
        signals[:, list(present)] = values
        return signals

    @cached_property
    def _baseline(self) -> Reals:
        baseline = np.zeros(len(self.channels))
        if self._kept_baseline is not None:
            kept = self._kept_baseline[: len(baseline)]
            baseline[: len(kept)] = kept
        elif self.baseline_frames:
            baseline = mean_levels(self._snapshot, self._entry, self.baseline_frames)
        # Without a load, the centre of pressure is noise and not an offset.
        baseline[[name in ("Px", "Py") for name in self._kind.channels]] = 0
        return baseline

    @cached_property
    def _setup(self) -> tuple[Reals | None, Reals, Reals]:
        """The matrix, origin and axes to compute with. Each recovery warns once."""
        kind, axes, matrix, origin = self._kind, self.axes, self.cal_matrix, self.origin
        if all(channel is None for channel in self.channels):
            warn(f"{self._name} has none of its channels in the file: it reads as unloaded")
        elif None in self.channels:
            name = kind.channels[self.channels.index(None)]
            raise self._error(f"FORCE_PLATFORM:CHANNEL names no channel of the file for its {name}")
        if kind.matrix_shape and matrix is None:
            if len(set(kind.matrix_shape)) > 1:
                raise self._error("FORCE_PLATFORM:CAL_MATRIX is empty")
            warn(f"CAL_MATRIX is empty for {self._name}: its channels are taken as calibrated")
        if self.type != 1 and not (
            np.isfinite(origin).all() and (not kind.has_corner_sensors or origin[:2].all())
        ):
            warn(f"ORIGIN does not place the sensors of {self._name}: only its force is known")
            origin = np.full(3, np.nan)
        return matrix, origin, axes

    @cached_property
    def _polynomial(self) -> tuple[Reals, float] | None:
        """FPCOPPOLY, and the millimetres in the file's unit."""
        coefficients = self._stored(COP_POLYNOMIAL, 6, 2)
        if self._kind.has_corner_sensors and np.isfinite(coefficients).all() and coefficients.any():
            return coefficients, length_factor(self._snapshot.table.text("POINT:UNITS"), "mm")
        return None

    def _loads(self, frames: range) -> Reals:
        """The `QUANTITIES` in a run of frames, as (4, samples, 3)."""
        matrix, origin, axes = self._setup
        with np.errstate(all="ignore"):
            signals = self._signals(frames, 0) - self._baseline
            signals = signals if matrix is None else signals @ matrix.T
            force, moment = self._kind.wrench(signals, origin)
            point = physics.centre_of_pressure(force, moment)
            if self._polynomial:
                coefficients, millimetres = self._polynomial
                point -= physics.polynomial_error(point * millimetres, coefficients) / millimetres
            point[~(np.abs(force[:, 2]) >= self.threshold) | (force[:, 2] == 0)] = np.nan
            free = (moment - np.cross(point, force))[:, 2:] * (0, 0, 1)
            loads: Reals = np.stack([force, moment, point, free]) @ axes.T
            loads[2] += self.center
        return loads

    @cached_property
    def _whole(self) -> Reals:
        def compute() -> Reals:
            runs = frame_ranges(self._snapshot) if self._snapshot.encoding.samples_per_frame else ()
            return np.concatenate([self._loads(run) for run in (range(0), *runs)], axis=1)

        is_zeroed = self.baseline_frames is not None or self._kept_baseline is not None
        if self.threshold == DEFAULT_THRESHOLD and not is_zeroed:
            return self._snapshot.memo(self._name, compute)
        return read_only(compute())

    def __eq__(self, other: object) -> bool:
        """Plates are equal if their parameters, options and samples are."""
        if not isinstance(other, ForcePlate):
            return NotImplemented
        if self._options != other._options or self._entry.keys() != other._entry.keys():
            return False
        if self._snapshot is other._snapshot:
            return True
        pairs = [(self._entry[key], other._entry[key]) for key in self._entry]
        return all(_are_equal(*pair) for pair in pairs) and _are_equal(self.raw, other.raw)

    def __hash__(self) -> int:
        return hash(self._options)

    @property
    def _options(self) -> tuple[object, ...]:
        return self.index, self.threshold, self.baseline_frames, self._kept_baseline is None

    def __repr__(self) -> str:
        return f"<ForcePlate {self.index + 1}: type {self.type}, channels {self.channel_labels}>"


def _are_equal(one: ArrayLike, other: ArrayLike) -> bool:
    are_floats = np.asarray(one).dtype.kind == np.asarray(other).dtype.kind == "f"
    return np.array_equal(one, other, equal_nan=are_floats)


def loads_in(plate: ForcePlate, frames: range) -> Reals:
    """A plate's `QUANTITIES` in a run of frames, as (4, samples, 3)."""
    return plate._loads(frames)


def computable(plates: list[ForcePlate]) -> list[ForcePlate]:
    """The plates that give a load. Each of the others warns of why it does not."""
    kept = []
    for plate in plates:
        try:
            loads_in(plate, range(0))
            kept.append(plate)
        except C3DError as error:
            warn(f"{error}; it is left out")
    return kept


def baseline_force(document: Document, entry: PlateEntry) -> Reals | None:
    """The force that `zeroed()` takes off a plate, in its own axes; None if it takes none."""
    kind, levels = PLATE_TYPES.get(entry[TYPE].item()), own_levels(document, entry)
    if kind is None or levels is None:
        return None
    signals = np.resize(levels, (1, len(kind.channels)))
    with np.errstate(all="ignore"), suppress(C3DError):
        matrix = ForcePlate(document, entry, 0).cal_matrix
        force, _ = kind.wrench(signals if matrix is None else signals @ matrix.T, np.zeros(3))
        return force[0]  # type: ignore[no-any-return]
    return None


def is_complete(plate: ForcePlate) -> bool:
    """Whether a plate's force can be computed without any recovery, and so without a warning."""
    try:
        kind, _ = plate._kind, plate.axes
        has_matrix = not kind.matrix_shape or plate.cal_matrix is not None
    except C3DError:
        return False
    origin = plate.origin
    is_placed = np.isfinite(origin).all() and (not kind.has_corner_sensors or origin[:2].all())
    has_unit = length_symbol(plate._snapshot.table.text("POINT:UNITS")) is not None
    is_correctable = has_unit or not np.any(plate._entry.get(COP_POLYNOMIAL, 0))
    return bool(
        has_matrix
        and (is_placed or plate.type == 1)
        and is_correctable
        and None not in plate.channels
    )
