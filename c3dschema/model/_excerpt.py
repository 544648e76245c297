"""A trial's signals as tables of one row a sample, as named arrays, and as pandas or xarray."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from c3dschema._arrays.dtypes import Integer, Key
from c3dschema._document.document import Document
from c3dschema._document.frame_ranges import analog_in, frame_ranges, xyz_in
from c3dschema._errors import C3DError, needs_extra, warn
from c3dschema._groups.plate import QUANTITIES, ForcePlate, computable, loads_in
from c3dschema._parameters.labels import made_unique
from c3dschema.model._contents import Contents
from c3dschema.model._signals import indices_of

TABLES = ("points", "analog", "plates", "rotations", "events")
AXES = ("x", "y", "z")
EVENT_FIELDS = ("time", "label", "context", "subject", "description")


@dataclass(frozen=True)
class Series:
    """Named columns over time, read a run of frames at a time."""

    document: Document
    columns: list[str]
    units: list[str]
    samples_per_frame: int
    read: Callable[[range], NDArray[Any]]
    """Gives an array with a row for each sample, and `columns` in its other dimensions."""

    @property
    def length(self) -> int:
        return self.document.layout.frame_count * self.samples_per_frame if self.columns else 0

    def _block(self, frames: range) -> tuple[NDArray[np.float64], NDArray[Any]]:
        times = self.document.times(self.samples_per_frame, frames)
        return times, self.read(frames).reshape(len(times), len(self.columns))

    def blocks(self) -> Iterator[tuple[NDArray[np.float64], NDArray[Any]]]:
        """Times and (samples, columns) values, in small pieces."""
        size = np.dtype(np.float32).itemsize * len(self.columns) * self.samples_per_frame
        return map(self._block, frame_ranges(self.document, size) if self.length else ())

    def whole(self) -> tuple[NDArray[np.float64], NDArray[Any]]:
        return self._block(range(self.document.layout.frame_count if self.length else 0))


@dataclass(frozen=True)
class Excerpt:
    """Some of a trial's points and channels, and its plates with their options. None is all."""

    trial: Contents
    point_keys: Iterable[Key] | None = None
    channel_keys: Iterable[Key] | None = None
    plate_indices: Iterable[Integer] | None = None
    threshold: float | None = None
    remove_baseline: bool = False

    @cached_property
    def points(self) -> list[int]:
        points, keys = self.trial.points, self.point_keys
        return list(range(len(points))) if keys is None else indices_of(points, keys)

    @cached_property
    def channels(self) -> list[int]:
        analog, keys = self.trial.analog, self.channel_keys
        return list(range(len(analog))) if keys is None else indices_of(analog, keys)

    @cached_property
    def plates(self) -> list[ForcePlate]:
        every, indices = self.trial.force_plates, self.plate_indices
        indices = [indices] if isinstance(indices, int) else indices
        plates = list(every) if indices is None else [every[index] for index in indices]
        if len({plate.index for plate in plates}) < len(plates):
            raise C3DError("a force plate is chosen more than once")
        if self.threshold is not None:
            plates = [plate.with_threshold(self.threshold) for plate in plates]
        return [plate.zeroed() for plate in plates] if self.remove_baseline else plates

    @cached_property
    def computable_plates(self) -> list[ForcePlate]:
        """The plates to export.

        If the user chose none, a plate without loads is left out with a warning.
        """
        if self.plate_indices is None and len(self.plates) > 1:
            return computable(self.plates)
        for plate in self.plates:
            loads_in(plate, range(0))
        return self.plates

    @property
    def plate_units(self) -> list[str]:
        """The unit of each of the `QUANTITIES`."""
        length = self.trial.points.units
        moment = length and f"N{length}"
        return ["N", moment, length, moment]

    def table_named(self, table: str | None) -> str:
        """The one table that is asked for; by default the first that has something in it."""
        keys = {
            "points": self.point_keys,
            "analog": self.channel_keys,
            "plates": self.plate_indices,
        }
        asked = {name for name, chosen in keys.items() if chosen is not None} | {table} - {None}
        if self.threshold is not None or self.remove_baseline:
            asked.add("plates")
        if len(asked) > 1:
            names = " and ".join(sorted(map(str, asked)))
            raise C3DError(f"this format holds one table, and the options ask for {names}")
        if (table := next(iter(asked), None)) is None:
            if self.points or self.channels:
                return "points" if self.points else "analog"
            return "rotations" if len(self.trial.rotations) else "points"
        if table not in TABLES:
            raise C3DError(f"there is no table {table!r}: use {', '.join(TABLES)}")
        return table

    def series(self, table: str) -> Series:
        """Any of the `TABLES` but the events."""
        makers = {"points": self._points, "analog": self._analog, "plates": self._plates}
        return makers.get(table, self._rotations)()

    def _points(self) -> Series:
        points, document = self.trial.points, self.trial._document
        labels, units = picked(points.unique_labels, self.points), points.all_units
        columns = [f"{label}_{axis}" for label in labels for axis in AXES]
        each = [units[index] for index in self.points for _ in AXES]
        return Series(document, columns, each, 1, lambda run: xyz_in(document, run, self.points))

    def _analog(self) -> Series:
        analog, document = self.trial.analog, self.trial._document
        return Series(
            document,
            picked(made_unique(analog.labels, ["time"]), self.channels),
            picked(analog.units, self.channels),
            analog.samples_per_frame,
            lambda run: analog_in(document, run, self.channels),
        )

    def _plates(self) -> Series:
        plates = self.computable_plates

        def read(run: range) -> NDArray[Any]:
            loads = [loads_in(plate, run).swapaxes(0, 1) for plate in plates]
            return np.stack(loads, axis=1) if loads else np.zeros(0)

        parts = [f"{quantity}_{axis}" for quantity in QUANTITIES for axis in AXES]
        return Series(
            self.trial._document,
            [f"plate{plate.index + 1}_{part}" for plate in plates for part in parts],
            [unit for unit in self.plate_units for _ in AXES] * len(plates),
            self.trial.analog.samples_per_frame,
            read,
        )

    def _rotations(self) -> Series:
        rotations, length = self.trial.rotations, self.trial.points.units
        each = rotations.samples_per_frame
        cells = [f"{row}{column}" for row in "123" for column in "1234"]
        return Series(
            self.trial._document,
            [f"{label}_{cell}" for label in rotations.unique_labels for cell in cells],
            ["", "", "", length] * 3 * len(rotations),
            each,
            lambda run: rotations.matrices[run.start * each : run.stop * each, :, :3],
        )

    def event_columns(self) -> dict[str, NDArray[Any]]:
        events = list(self.trial.events)
        return {
            field: np.array([getattr(e, field) for e in events], float if field == "time" else str)
            for field in EVENT_FIELDS
        }


def picked(entries: Sequence[Any], indices: Sequence[int]) -> list[Any]:
    return [entries[index] for index in indices]


if TYPE_CHECKING:
    import pandas as pd
    import xarray as xr


class Named(NamedTuple):
    name: str
    dimensions: tuple[str, ...]
    values: NDArray[Any]
    unit: str = ""


_DATA = {"points", "residuals", "analog", "rotations", "corners", *QUANTITIES}


def _texts(name: str, dimension: str, texts: Any) -> Named:
    return Named(name, (dimension,), np.array([str(text) for text in texts], str))


def named_arrays(excerpt: Excerpt) -> Iterator[Named]:
    """All that the trial has. A part that cannot be computed is left out, with a warning.

    The coordinates of absent points, channels and plates are there, and empty: xarray stacks
    trials only if all have the same coordinates.
    """
    yield _texts("axis", "axis", AXES)
    yield from _point_coordinates(excerpt)
    yield from _channel_coordinates(excerpt)
    if excerpt.points:
        yield from _points(excerpt)
    times = excerpt.trial.analog.times if excerpt.channels or excerpt.plates else np.zeros(0)
    yield Named("analog_time", ("analog_time",), times, "s")
    if excerpt.channels:
        yield from _analog(excerpt)
    plates = computable(excerpt.plates)
    yield Named("plate", ("plate",), np.array([plate.index + 1 for plate in plates], np.int64))
    yield Named("plate_type", ("plate",), np.array([plate.type for plate in plates], np.int64))
    if plates:
        yield from _plates(excerpt, plates)
    try:
        yield from list(_rotations(excerpt))
    except C3DError as error:
        warn(f"the rotations are left out: {error}")
    yield Named("event", ("event",), np.arange(len(excerpt.trial.events), dtype=np.int64))
    for field, column in excerpt.event_columns().items():
        yield Named(f"event_{field}", ("event",), column, "s" if field == "time" else "")


def _points(excerpt: Excerpt) -> Iterator[Named]:
    points, chosen = excerpt.trial.points, excerpt.points
    units = picked(points.all_units, chosen)
    shared = units[0] if len(set(units)) == 1 else ""
    yield Named("points", ("time", "point", "axis"), points.xyz[:, chosen], shared)
    yield Named("residuals", ("time", "point"), points.residuals[:, chosen], points.units)


def _point_coordinates(excerpt: Excerpt) -> Iterator[Named]:
    points, chosen = excerpt.trial.points, excerpt.points
    times = points.times if chosen else np.zeros(0)
    yield Named("time", ("time",), times, "s")
    yield Named(
        "frame", ("time",), np.arange(len(times), dtype=np.int64) + excerpt.trial.first_frame
    )
    yield _texts("point", "point", picked(points.unique_labels, chosen))
    yield _texts("point_kind", "point", picked(points.kinds, chosen))
    yield _texts("point_unit", "point", picked(points.all_units, chosen))
    yield _texts("point_subject", "point", picked(points.subjects, chosen))


def _analog(excerpt: Excerpt) -> Iterator[Named]:
    analog, chosen = excerpt.trial.analog, excerpt.channels
    units = picked(analog.units, chosen)
    shared = units[0] if len(set(units)) == 1 else ""
    yield Named("analog", ("analog_time", "channel"), analog.values[:, chosen], shared)


def _channel_coordinates(excerpt: Excerpt) -> Iterator[Named]:
    analog, chosen = excerpt.trial.analog, excerpt.channels
    yield _texts("channel", "channel", picked(analog.unique_labels, chosen))
    yield _texts("channel_unit", "channel", picked(analog.units, chosen))


def _plates(excerpt: Excerpt, plates: list[ForcePlate]) -> Iterator[Named]:
    for quantity, unit in zip(QUANTITIES, excerpt.plate_units, strict=True):
        values = np.stack([getattr(plate, quantity) for plate in plates], axis=1)
        yield Named(quantity, ("analog_time", "plate", "axis"), values, unit)
    corners = np.stack([plate.corners for plate in plates])
    yield Named("corners", ("plate", "corner", "axis"), corners, excerpt.trial.points.units)


def _rotations(excerpt: Excerpt) -> Iterator[Named]:
    if len(rotations := excerpt.trial.rotations):
        dimensions = "rotation_time", "segment", "row", "column"
        yield Named("rotations", dimensions, rotations.matrices.copy())
        yield Named("rotation_time", ("rotation_time",), rotations.times, "s")
        yield _texts("segment", "segment", rotations.unique_labels)


def to_xarray(excerpt: Excerpt) -> xr.Dataset:
    with needs_extra("tables"):
        import xarray as xr

    trial, variables = excerpt.trial, {}
    for name, dimensions, values, unit in named_arrays(excerpt):
        variables[name] = dimensions, values, {"units": unit} if unit else {}
    rates = {"point_rate": trial.points.rate, "analog_rate": trial.analog.rate}
    return xr.Dataset(
        {name: variable for name, variable in variables.items() if name in _DATA},
        {name: variable for name, variable in variables.items() if name not in _DATA},
        {**rates, "first_frame": trial.first_frame},
    )


def to_pandas(excerpt: Excerpt, table: str | None) -> pd.DataFrame:
    with needs_extra("tables"):
        import pandas as pd

    if (table := excerpt.table_named(table)) == "events":
        return pd.DataFrame(excerpt.event_columns())
    series = excerpt.series(table)
    times, values = series.whole()
    frame = pd.DataFrame(values, pd.Index(times, name="time"), series.columns, copy=True)
    frame.attrs["units"] = dict(zip(series.columns, series.units, strict=True))
    return frame
