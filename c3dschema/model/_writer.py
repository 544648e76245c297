"""Writing a trial that does not fit in memory."""

from __future__ import annotations

import math
import os
import tempfile
from collections.abc import Sequence
from pathlib import Path
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from c3dschema._errors import C3DError, access_error
from c3dschema.arrays._dtypes import Octets
from c3dschema.model import _build as build
from c3dschema.model import _inputs as inputs
from c3dschema.model._draft import Draft
from c3dschema.model._events import Events
from c3dschema.model._masks import exceeds_word
from c3dschema.model._parameters import Parameters
from c3dschema.model._sections import Sections
from c3dschema.model._sources import File
from c3dschema.model._trial import Trial
from c3dschema.structs import Processor, Storage
from c3dschema.structs._dec import DEC_LIMIT


class _Column:
    """One field of the spooled frames, read a slice at a time."""

    def __init__(self, spool: File, dtype: np.dtype[Any], name: str) -> None:
        self._spool, self._dtype, self._name = spool, dtype, name

    def __getitem__(self, rows: slice) -> NDArray[Any]:
        size = self._dtype.itemsize
        return self._spool.read(rows.start * size, rows.stop * size).view(self._dtype)[self._name]


class Writer:
    """Takes frames block by block, in constant memory, and writes the file when it is closed.

    The arguments mean what they do in `Trial.from_arrays`; labels and rates are required. Scales
    depend on the largest values, so the blocks wait in a temporary file beside `path`. If the
    `with` block fails, nothing is written.
    """

    def __init__(
        self,
        path: str | os.PathLike[str],
        *,
        point_labels: Sequence[str] = (),
        point_rate: float | None = None,
        point_units: str = "mm",
        point_descriptions: Sequence[str] | None = None,
        analog_labels: Sequence[str] = (),
        analog_rate: float | None = None,
        analog_units: Sequence[str] | str | None = None,
        analog_descriptions: Sequence[str] | None = None,
        first_frame: int = 1,
        processor: Processor | str = Processor.INTEL,
        storage: Storage | str = Storage.FLOAT,
    ) -> None:
        points = build.new_labels("point_labels", "point", point_labels, None)
        channels = build.new_labels("analog_labels", "channel", analog_labels, None)
        if not points and not channels:
            raise C3DError("a Writer needs point_labels or analog_labels")
        if channels and analog_rate is None:
            raise C3DError("analog_rate is needed")
        rate, samples = build.settled_rates(point_rate, analog_rate or None, bool(points))
        blueprint = build.Blueprint(
            *(points, channels, rate, samples or 0, point_units, analog_units),
            *(point_descriptions, analog_descriptions, first_frame, processor, storage),
        )
        self._trial, self._path = Trial(blueprint.document()), Path(path)
        self._samples = self._trial.analog.samples_per_frame
        self._dtype = np.dtype(
            [
                ("xyz", "f4", (len(points), 3)),
                ("analog", "f4", (self._samples, len(channels))),
                ("residuals", "f4", (len(points),)),
                ("cameras", "u1", (len(points), 1)),
            ],
            align=True,
        )
        self._wide_masks: dict[int, Octets] = {}
        self._count, self._has_words = 0, False
        try:
            self._spool = tempfile.TemporaryFile(dir=self._path.parent)  # noqa: SIM115
        except OSError as error:
            raise access_error("write", path, error) from error

    def _open_trial(self) -> Trial:
        if self._spool.closed:
            raise C3DError("the Writer is closed")
        return self._trial

    @property
    def frame_count(self) -> int:
        """Frames appended so far."""
        return self._count

    @property
    def parameters(self) -> Parameters:
        return self._open_trial().parameters

    @property
    def events(self) -> Events:
        return self._open_trial().events

    @property
    def sections(self) -> Sections:
        return self._open_trial().sections

    def append(
        self,
        points: ArrayLike | None = None,
        analog: ArrayLike | None = None,
        *,
        residuals: ArrayLike | None = None,
        cameras: ArrayLike | None = None,
    ) -> None:
        """Add whole frames. A block that is refused adds nothing, and writing can go on."""
        trial = self._open_trial()
        point_count, channels = len(trial.points), len(trial.analog)
        for name, given, count in (("point", points, point_count), ("analog", analog, channels)):
            if not count and given is not None and np.size(given):
                raise C3DError(f"this Writer has no {name}_labels, so it takes no such data")
        xyz = inputs.optional("points", points, "frames, points, 3", None, point_count, 3)
        values = inputs.optional("analog", analog, "samples, channels", None, channels)
        for name, array, count in (("points", xyz, point_count), ("analog", values, channels)):
            if array is None and count:
                raise C3DError(f"each block needs {name}, since there are labels for {count}")
        frames = build.checked_frames(xyz, values, residuals, cameras, self._samples)
        block = np.zeros(frames.length, self._dtype)
        with np.errstate(over="ignore"):
            block["xyz"], block["analog"] = frames.xyz[:], frames.analog[:]
            block["residuals"] = 0 if frames.residuals is None else frames.residuals[:]
        self._check_range(block)
        if frames.cameras is not None:
            block["cameras"] = frames.cameras[:][..., :1]
        try:
            self._spool.seek(self._count * self._dtype.itemsize)
            self._spool.write(block.view(np.uint8).data)
        except OSError as error:
            raise access_error("write", self._path, error) from error
        if frames.cameras is not None and exceeds_word(frames.cameras[:]):
            self._wide_masks[self._count] = frames.cameras[:]
        self._has_words |= residuals is not None or cameras is not None
        self._count += frames.length

    def _check_range(self, block: NDArray[Any]) -> None:
        """Refuse now what would make `close` fail."""
        limit = DEC_LIMIT if self._trial.processor == Processor.DEC else math.inf
        for name in ("xyz", "analog"):
            if (np.abs(block[name]) >= limit).any():
                raise C3DError(f"a value of {name} is infinite, or too large for the file's floats")
        if self._trial.storage == Storage.INT and np.isnan(block["analog"]).any():
            raise C3DError("analog holds NaN, which integer storage cannot: use float storage")

    def close(self) -> None:
        """Write the file, atomically."""
        if self._spool.closed:
            return
        self._spool.seek(0)
        spool = File(self._spool, self._path, owned=False)
        xyz, residuals, cameras, analog = (
            _Column(spool, self._dtype, name) for name in ("xyz", "residuals", "cameras", "analog")
        )
        frames = build.Frames(self._count, xyz, residuals, cameras, analog)
        if not self._has_words:
            frames = frames._replace(residuals=None, cameras=None)
        draft = Draft(self._trial._document)
        build.fill_draft(draft, frames, lambda lazy: lazy)
        build.add_masks(draft, self._all_masks(cameras))
        Trial(draft.commit()).write(self._path)
        self._spool.close()

    def _all_masks(self, cameras: _Column) -> Octets | None:
        if not self._wide_masks:
            return None
        size = max(masks.shape[-1] for masks in self._wide_masks.values())
        masks = np.zeros((self._count, len(self._trial.points), size), np.uint8)
        step = max((1 << 23) // self._dtype.itemsize, 1)
        for start in range(0, self._count, step):
            masks[start : start + step, :, :1] = cameras[start : min(start + step, self._count)]
        for start, wide in self._wide_masks.items():
            masks[start : start + len(wide), :, : wide.shape[-1]] = wide
        return masks

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: type[BaseException] | None, *rest: object) -> None:
        with self._spool:
            if kind is None:
                self.close()

    def __repr__(self) -> str:
        return f"<Writer: {self._count} frames for {self._path}>"
