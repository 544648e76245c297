"""A trial's 3D points."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING, Any, TypeAlias, cast

import numpy as np
from numpy.typing import ArrayLike, NDArray

from c3dschema._arrays import arguments as inputs, points as codec
from c3dschema._arrays.dtypes import Key, StoredFrames
from c3dschema._document.document import Document, read_only
from c3dschema._errors import C3DError
from c3dschema.layout import Encoding
from c3dschema.model._signals import Keys, Signals, is_several

if TYPE_CHECKING:
    from c3dschema._groups.point import Meaning, PointKind

_Decode: TypeAlias = Callable[[NDArray[Any], Encoding, NDArray[Any]], None]


class Points(Signals):
    """Trajectories, by label, by index or by a list. Arrays are read-only: assign to change them.

    Examples
    --------
    >>> trial = c3dschema.read("walk.c3d")
    >>> trial.points["PELVIS"] = (trial.points["LASI"] + trial.points["RASI"]) / 2
    >>> trial.points.xyz.shape
    (200, 25, 3)
    >>> trial.points[["LASI", "RASI"]].shape
    (200, 2, 3)
    """

    _GROUP, _KIND = "POINT", "point"

    def __len__(self) -> int:
        return self._document.encoding.point_count

    def _decode(
        self, decode: _Decode, dtype: Any, *shape: int, indices: list[int] | None = None
    ) -> NDArray[Any]:
        """Call `decode(words, encoding, out)` block by block, for all points or for some."""
        document, encoding = self._document, self._document.encoding
        count = encoding.point_count if indices is None else len(indices)
        out = np.empty((document.layout.frame_count, count, *shape), dtype)

        def work(frames: StoredFrames, rows: slice) -> None:
            stored = frames["points"] if indices is None else frames["points"].take(indices, axis=1)
            decode(codec.native_words(stored, encoding), encoding, out[rows])

        if out.size:
            document.scan(work)
        return out

    def _per_point(
        self, decode: Callable[[NDArray[Any]], NDArray[Any]], dtype: Any
    ) -> NDArray[Any]:
        return self._decode(lambda words, _, out: np.copyto(out, decode(words)), dtype)

    @property
    def xyz(self) -> NDArray[np.float32]:
        """(frames, points, 3) in physical units, NaN in gaps.

        Assigning to it replaces every point, as one edit.
        """
        return self._document.memo("xyz", lambda: self._decode(codec.gapped_xyz, np.float32, 3))

    @xyz.setter
    def xyz(self, xyz: ArrayLike) -> None:
        self[range(len(self))] = xyz

    @property
    def stored_xyz(self) -> NDArray[np.float32]:
        """Like `xyz`, but with whatever coordinates the file holds for points flagged invalid."""
        return self._document.memo(
            "stored_xyz", lambda: self._decode(codec.stored_xyz, np.float32, 3)
        )

    @property
    def valid(self) -> NDArray[np.bool_]:
        """(frames, points), False in gaps."""
        return self._document.memo("valid", lambda: self._per_point(codec.valid_of, bool))

    def gaps(self, key: Key) -> list[range]:
        """The runs of frame indices in which a point is missing. `key` is its label or index.

        These are the frames in which it is not `valid`. A stored 0, 0, 0 is a position, which
        `validate` reports if it looks like a gap.

        Raises
        ------
        C3DError
            If there is no such point.

        Examples
        --------
        >>> c3dschema.read("walk.c3d").points.gaps("RHEE")
        [range(120, 132)]
        """
        return [range(*run) for run in codec.runs_of(np.isnan(self[self.index(key)][:, 0]))]

    @property
    def residuals(self) -> NDArray[np.float32]:
        """(frames, points) in physical units: 0 if computed, NaN in gaps and where unknown."""
        encoding = self._document.encoding
        return self._document.memo(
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
        return self._document.memo("cameras", self._cameras)

    def _cameras(self) -> NDArray[Any]:
        from c3dschema._arrays.sections import masks_from_bytes
        from c3dschema._groups.frame_sections import mask_slots, section_masks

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

    def _meanings(self) -> list[Meaning]:
        from c3dschema._groups.point import meanings

        table = self._document.table
        return table.memo(("meanings", len(self)), lambda: meanings(table, self.labels))

    @property
    def all_units(self) -> list[str]:
        """The unit of each point, such as "deg" for an angle; empty if the file does not say."""
        return [meaning.unit for meaning in self._meanings()]

    @property
    def kinds(self) -> list[PointKind]:
        """What each point stands for. A point that no type list names is a marker."""
        return [meaning.kind for meaning in self._meanings()]

    @property
    def subjects(self) -> list[str]:
        """The subject of each point, by the SUBJECTS group; empty for a point without one."""
        from c3dschema._groups.subjects import Subjects

        return list(map(Subjects(self._document.table).owner, self.labels))

    def kind(self, key: Key) -> PointKind:
        """What one point stands for. `key` is its label or index.

        Raises
        ------
        C3DError
            If there is no such point.
        """
        return self._meanings()[self.index(key)].kind

    def unit(self, key: Key) -> str:
        """The unit of the point `key`, such as "deg" for an angle; empty if the file does not say.

        Raises
        ------
        C3DError
            If there is no such point.
        """
        return self._meanings()[self.index(key)].unit

    def find(
        self, kind: str | Iterable[str] | None = None, subject: str | None = None
    ) -> list[str]:
        """The `unique_labels` of the points of a kind and of a subject.

        Parameters
        ----------
        kind
            A `PointKind` or its name, or several. None takes any.
        subject
            A name from `trial.subjects`. None takes the points of all subjects.

        Raises
        ------
        C3DError
            If the kind or the subject is unknown.
        """
        from c3dschema._groups.point import matching

        labels = self.unique_labels
        return [labels[at] for at in matching(self._document.table, self.labels, kind, subject)]

    @property
    def scale(self) -> float:
        """The physical size of one step of an integer coordinate or a residual."""
        return self._document.encoding.point_scale

    @property
    def times(self) -> NDArray[np.float64]:
        """(frames,) seconds since frame 1 of the uncropped recording."""
        return self._document.memo("point times", lambda: self._document.times(1))

    def __getitem__(self, key: Keys) -> NDArray[np.float32]:
        """One point's (frames, 3) coordinates, or (frames, points, 3) for a list of keys."""
        chosen, document = self._chosen(key), self._document
        if self._is_worth_decoding_whole("xyz"):
            return read_only(self.xyz[:, chosen])
        if isinstance(chosen, int):
            return read_only(codec.xyz_of(document.stored_points([chosen]), document.encoding)[0])
        return read_only(self._decode(codec.gapped_xyz, np.float32, 3, indices=chosen))

    def __setitem__(self, key: Keys, xyz: ArrayLike) -> None:
        from c3dschema._edits.assign import assign_points

        if not is_several(key):
            return self.set(cast("Key", key), xyz)
        indices, new_labels = self._targets(key)
        shape = self._document.layout.frame_count, len(indices), 3
        values = inputs.shaped("points", inputs.numeric("points", xyz), "frames, points, 3", *shape)
        if indices:
            with self._owner.edit(of_points=True) as draft:
                assign_points(draft, indices, new_labels, values)

    def set(
        self,
        key: Key,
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
            (frames,) errors, and masks with camera 1 as bit 0. If you give neither, the frames that
            change are marked as computed, and the others stay as they are. A float file's scale
            changes if the residuals need that.
        description
            None keeps what the point has.
        kind
            A `PointKind` or its name. A new point without one is a marker.
        unit
            The unit that all points of that `kind` share.

        Raises
        ------
        C3DError
            If a shape is wrong, or the storage cannot hold the coordinates or the residuals.

        Warns
        -----
        C3DWarning
            If the file's integer steps would lose the values. It then gets float storage.

        Examples
        --------
        >>> trial = c3dschema.read("walk.c3d")
        >>> trial.points.set("LKneeAngle", np.zeros((200, 3)), kind="angle", unit="deg")
        >>> trial.points.find(kind="angle")
        ['LKneeAngle']
        """
        from c3dschema._edits.assign import assign_points
        from c3dschema._groups.lists import set_entry
        from c3dschema._groups.point import declare_kind

        if unit is not None and kind is None:
            raise C3DError("a unit belongs to a kind of point: give the kind too")
        indices, new_labels = self._targets([key])
        values, frames = inputs.numeric("a point", xyz), self._document.layout.frame_count
        values = inputs.shaped("a point", values, "frames, 3", frames, 3)
        errors = inputs.checked_residuals(residuals, values)
        masks = inputs.checked_cameras(cameras, values)
        count = len(self) + len(new_labels)
        with self._owner.edit(of_points=True) as draft:
            assign_points(
                draft,
                indices,
                new_labels,
                values[:, None],
                None if errors is None else errors[:, None],
                None if masks is None else masks[:, None],
            )
            set_entry(draft, "POINT:DESCRIPTIONS", count, indices[0], description)
            if kind is not None:
                declare_kind(draft, self.labels + new_labels, indices[0], kind, unit)

    def _whole(self) -> NDArray[np.float32]:
        return self.xyz

    def _keep(self, indices: list[int]) -> Document:
        from c3dschema._edits.select import select

        return select(
            self._owner.reshapable(), indices, range(self._document.encoding.channel_count)
        )

    def __repr__(self) -> str:
        return f"<Points: {len(self)} at {self.rate:g} Hz [{self._summary()}]>"
