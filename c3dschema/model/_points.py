"""A trial's 3D points."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from c3dschema._arrays import arguments as inputs, points as codec
from c3dschema._arrays.dtypes import StoredFrames, point_words
from c3dschema._arrays.masks import masks_from_bytes
from c3dschema._document.document import Document, read_only
from c3dschema._document.write_layout import rewrite_frames
from c3dschema._edits.select import select
from c3dschema._errors import C3DError, warn
from c3dschema._groups.camera_mask import (
    exceeds_word,
    mask_columns,
    mask_slots,
    section_masks,
    write_masks,
)
from c3dschema._groups.lists import extend_lists, set_entry
from c3dschema._groups.point import PointKind, declare_kind, matching, meanings
from c3dschema._groups.subjects import Subjects
from c3dschema._standard import Entity
from c3dschema.layout import Encoding
from c3dschema.model._signals import Signals
from c3dschema.structs import Storage


class Points(Signals):
    """Trajectories, by label or by index. Arrays are read-only: assign to change a point.

    Examples
    --------
    >>> trial = c3dschema.read("walk.c3d")
    >>> trial.points["PELVIS"] = (trial.points["LASI"] + trial.points["RASI"]) / 2
    >>> trial.points.xyz.shape
    (200, 11, 3)
    """

    _GROUP, _KIND = "POINT", "point"

    def __len__(self) -> int:
        return self._document.encoding.point_count

    def _decode(
        self,
        decode: Callable[[NDArray[Any], NDArray[Any]], None],
        dtype: Any,
        *shape: int,
        index: int | None = None,
    ) -> NDArray[Any]:
        """Call `decode(words, out)` block by block, for all points or for one."""
        document = self._document
        columns = slice(None) if index is None else slice(index, index + 1)
        count = len(self) if index is None else 1
        out = np.empty((document.layout.frame_count, count, *shape), dtype)

        def work(frames: StoredFrames, rows: slice) -> None:
            decode(codec.native_words(frames["points"][:, columns], document.encoding), out[rows])

        if out.size:
            document.scan(work)
        return out

    def _coordinates(self, decode: Any, index: int | None = None) -> NDArray[np.float32]:
        encoding = self._document.encoding
        return self._decode(lambda words, out: decode(words, encoding, out), "f4", 3, index=index)

    def _per_point(
        self, decode: Callable[[NDArray[Any]], NDArray[Any]], dtype: Any
    ) -> NDArray[Any]:
        return self._decode(lambda words, out: np.copyto(out, decode(words)), dtype)

    @property
    def xyz(self) -> NDArray[np.float32]:
        """(frames, points, 3) in physical units, NaN in gaps."""
        return self._document.cached("xyz", lambda: self._coordinates(codec.gapped_xyz))

    @property
    def stored_xyz(self) -> NDArray[np.float32]:
        """Like `xyz`, but with whatever coordinates the file holds for points flagged invalid."""
        return self._document.cached("stored_xyz", lambda: self._coordinates(codec.stored_xyz))

    @property
    def valid(self) -> NDArray[np.bool_]:
        """(frames, points), False in gaps."""
        return self._document.cached("valid", lambda: self._per_point(codec.valid_of, bool))

    @property
    def residuals(self) -> NDArray[np.float32]:
        """(frames, points) in physical units: 0 if computed, NaN in gaps and where unknown."""
        encoding = self._document.encoding
        return self._document.cached(
            "residuals", lambda: self._per_point(lambda w: codec.residuals_of(w, encoding), "f4")
        )

    @property
    def computed(self) -> NDArray[np.bool_]:
        """(frames, points), True where a residual of 0 marks a modelled or filled-in value."""
        return read_only(self.residuals == 0)

    @property
    def measured(self) -> NDArray[np.bool_]:
        """(frames, points), True where a point is valid and not `computed`."""
        return read_only(self.valid & ~self.computed)

    @property
    def cameras(self) -> NDArray[Any]:
        """(frames, points) masks with camera 1 as bit 0, and 0 in gaps.

        The type is the smallest unsigned one that fits, or Python integers beyond 64 cameras.
        """
        return self._document.cached("cameras", self._cameras)

    def _cameras(self) -> NDArray[Any]:
        cameras = self._per_point(codec.cameras_of, np.uint8)
        if slots := mask_slots(self._document):
            extended = masks_from_bytes(section_masks(self._document)[:, list(slots.values())])
            cameras = cameras.astype(extended.dtype)
            cameras[:, list(slots)] = extended
            cameras[~self.valid] = 0
        return cameras

    @property
    def rate(self) -> float:
        """Frames a second."""
        return self._document.layout.point_rate

    @property
    def units(self) -> str:
        """POINT:UNITS, such as "mm"; empty if the file does not say."""
        return self._document.table.text("POINT:UNITS").strip()

    @property
    def all_units(self) -> list[str]:
        """The unit of each point, such as "deg" for an angle; empty if the file does not say."""
        return [meaning.unit for meaning in meanings(self._document.table, self.labels)]

    @property
    def kinds(self) -> list[PointKind]:
        """What each point stands for. One that no list names is a marker."""
        return [meaning.kind for meaning in meanings(self._document.table, self.labels)]

    @property
    def subjects(self) -> list[str]:
        """Whose each point is, by the SUBJECTS prefixes; empty for nobody's."""
        return list(map(Subjects(self._document.table).owner, self.labels))

    def kind(self, key: str | int) -> PointKind:
        """What one point stands for.

        Parameters
        ----------
        key
            A label or an index.

        Raises
        ------
        C3DError
            If there is no such point.
        """
        return self.kinds[self.index(key)]

    def unit(self, key: str | int) -> str:
        """One point's unit, such as "deg" for an angle; empty if the file does not say.

        Parameters
        ----------
        key
            A label or an index.

        Raises
        ------
        C3DError
            If there is no such point.
        """
        return self.all_units[self.index(key)]

    def find(
        self, kind: str | Iterable[str] | None = None, subject: str | None = None
    ) -> list[str]:
        """The `unique_labels` of the points of a kind and of a subject.

        Parameters
        ----------
        kind
            A `PointKind` or its name, or several. None takes any.
        subject
            A name of `trial.subjects`. None takes anybody's.

        Raises
        ------
        C3DError
            If the kind or the subject is unknown.
        """
        labels = self.unique_labels
        return [labels[at] for at in matching(self._document.table, self.labels, kind, subject)]

    @property
    def scale(self) -> float:
        """The physical size of one step of an integer coordinate or a residual."""
        return self._document.encoding.point_scale

    @property
    def times(self) -> NDArray[np.float64]:
        """(frames,) seconds since frame 1 of the uncropped recording."""
        return self._document.cached("point times", lambda: self._document.times(1))

    def __getitem__(self, key: str | int) -> NDArray[np.float32]:
        """One point's (frames, 3) coordinates."""
        index = self.index(key)
        if self._document.is_cached("xyz"):
            return self.xyz[:, index]
        return read_only(self._coordinates(codec.gapped_xyz, index)[:, 0])

    def __setitem__(self, key: str | int, xyz: ArrayLike) -> None:
        self.set(key, xyz)

    def set(
        self,
        key: str | int,
        xyz: ArrayLike,
        *,
        residuals: ArrayLike | None = None,
        cameras: ArrayLike | None = None,
        description: str | None = None,
        kind: str | None = None,
        unit: str | None = None,
    ) -> None:
        """Replace a point, or add one.

        Parameters
        ----------
        key
            A label or an index. A new label adds a point.
        xyz
            (frames, 3) coordinates, with NaN in gaps.
        residuals, cameras
            (frames,) errors, and masks with camera 1 as bit 0. Without both, frames that change are
            marked as computed and the others stay as they are.
        description
            None keeps what the point has.
        kind
            A `PointKind` or its name. A new point without one is a marker.
        unit
            The unit that all points of that `kind` share.

        Raises
        ------
        C3DError
            If a shape is wrong, or the storage cannot hold the values.

        Warns
        -----
        C3DWarning
            If the file's integer steps are too coarse for the coordinates.

        Examples
        --------
        >>> trial = c3dschema.read("walk.c3d")
        >>> trial.points.set("LKneeAngle", np.zeros((200, 3)), kind="angle", unit="deg")
        >>> trial.points.find(kind="angle")
        ['LKneeAngle']
        """
        if unit is not None and kind is None:
            raise C3DError("a unit belongs to a kind of point: give the kind too")
        document, count, index = self._document, len(self), self._index_or_new(key)
        values = inputs.numeric("a point", xyz)
        values = inputs.shaped("a point", values, "frames, 3", document.layout.frame_count, 3)
        errors = inputs.checked_residuals(residuals, values)
        masks = inputs.checked_cameras(cameras, values)
        encoding = replace(document.encoding, point_count=max(count, index + 1))
        if not count:
            encoding = replace(encoding, point_scale=codec.scale_for(codec.peak_of(values)))
        # Encoding it now refuses a misfit now, and keeps later changes to `xyz` out.
        column = np.empty((len(values), 1), document.stored_frames(0, 0)["points"].dtype)
        with np.errstate(all="ignore"):
            codec.encode_points(
                values[:, None],
                None if errors is None else errors[:, None],
                None if masks is None else masks[:, :1],
                encoding,
                column,
            )

        _warn_if_coarse(values, encoding)
        changed = np.ones(len(values), bool)
        if index < count and errors is None and masks is None:
            changed[:] = ~inputs.same_floats(values, self[index]).all(axis=-1)

        def fill(stored: StoredFrames, rows: slice, out: StoredFrames) -> None:
            point_words(out["points"])[:, :count] = point_words(stored["points"])
            np.copyto(out["points"][:, index], column[rows, 0], where=changed[rows])
            out["analog"] = stored["analog"]

        labels = self.labels
        with self._owner.edit() as draft:
            rewrite_frames(draft, encoding, fill)
            if index == count:
                labels.append(str(key))
                extend_lists(draft, Entity.POINTS, count, {"POINT:LABELS": labels[count:]})
            set_entry(draft, "POINT:DESCRIPTIONS", len(labels), index, description)
            if kind is not None:
                declare_kind(draft, labels[index], kind, unit)
            slots = mask_slots(document)
            if index in slots or (masks is not None and exceeds_word(masks)):
                old = mask_columns(document)
                new = old(index) * ~changed[:, None] if masks is None else masks
                write_masks(
                    draft, labels, [*slots, index], lambda at: new if at == index else old(at)
                )

    def _keep(self, indices: list[int]) -> Document:
        return select(self._document, indices, range(self._document.encoding.channel_count))

    def __repr__(self) -> str:
        return f"<Points: {len(self)} at {self.rate:g} Hz [{self._summary()}]>"


def _warn_if_coarse(xyz: NDArray[Any], encoding: Encoding) -> None:
    """Rounding to whole steps is expected of integers; losing a tenth of the signal is not."""
    scale = encoding.point_scale
    if encoding.storage == Storage.INT:
        error, peak = codec.peak_of(xyz - np.rint(xyz / scale) * scale), codec.peak_of(xyz)
        if error > peak / 10:
            warn(
                f"coordinates up to {peak:g} are rounded to steps of {scale:g}, this file's "
                "integer scale: convert it to float storage to keep them"
            )
