"""A trial's ROTATION section: the pose of each segment, from markerless systems."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

from c3dschema._errors import C3DError
from c3dschema.arrays._dtypes import Records, as_records, rotation_dtype
from c3dschema.arrays._rotations import decode_rotations, encode_rotations
from c3dschema.layout._sections import ROTATION
from c3dschema.model import _inputs as inputs
from c3dschema.model._contents import add_section, drop_section
from c3dschema.model._document import Document
from c3dschema.model._draft import Draft
from c3dschema.model._extents import rotation_extent
from c3dschema.model._signals import Signals
from c3dschema.model._sources import Memory
from c3dschema.structs import Numbers


def stored_rotations(document: Document) -> Records:
    """(frames, samples, signals) rotation records."""
    extent = rotation_extent(document)
    dtype = rotation_dtype(document.table.numbers, extent.each, extent.entries)
    data = extent.source.read(0, extent.size)
    return as_records(data, dtype, document.layout.frame_count)["rotations"]


def encoded_rotations(matrices: NDArray[np.floating], frames: int, numbers: Numbers) -> Records:
    """(samples, signals, 4, 4) matrices as (frames, samples, signals) records."""
    ratio, signals = inputs.samples_in_frame("rotation", len(matrices), frames), matrices.shape[1]
    records: Records = np.empty(frames, rotation_dtype(numbers, ratio, signals))["rotations"]
    with np.errstate(all="ignore"):
        encode_rotations(matrices.reshape(frames, ratio, signals, 4, 4), numbers, records)
    return records


def write_rotations(
    draft: Draft, records: Records, labels: Sequence[str], descriptions: Sequence[str]
) -> None:
    """Store (frames, samples, signals) records; with no signals, the section goes."""
    if not labels:
        drop_section(draft, ROTATION)
        return
    if ROTATION not in draft.table.groups:
        draft.group(ROTATION, "Segment poses")
    draft.set("ROTATION:USED", len(labels))
    draft.set("ROTATION:DATA_START", draft.table.count("ROTATION:DATA_START") or 0)
    draft.set("ROTATION:RATIO", records.shape[1])
    draft.set("ROTATION:RATE", records.shape[1] * draft.intended.point_rate)
    draft.set("ROTATION:LABELS", labels)
    draft.set("ROTATION:DESCRIPTIONS", descriptions)
    add_section(draft, ROTATION, Memory(records.tobytes()))
    draft.moves_regions = True


class Rotations(Signals):
    """4x4 matrices from segment to lab coordinates, by label or by index.

    If the ROTATION group is badly declared, using this raises `C3DError`.
    """

    _GROUP, _KIND = ROTATION, "rotation"

    def __len__(self) -> int:
        return rotation_extent(self._document).entries

    @property
    def samples_per_frame(self) -> int:
        return rotation_extent(self._document).each

    @property
    def rate(self) -> float:
        """Samples a second; 0 without rotations."""
        return self.samples_per_frame * self._document.layout.point_rate

    @property
    def times(self) -> NDArray[np.float64]:
        """(samples,) seconds since frame 1 of the uncropped recording."""
        document = self._document
        return document.cached("rotation times", lambda: document.times(self.samples_per_frame))

    def _samples(self) -> Records:
        records = stored_rotations(self._document)
        return records.reshape(records.shape[0] * records.shape[1], records.shape[2])

    @property
    def matrices(self) -> NDArray[np.float32]:
        """(samples, signals, 4, 4), with the translation in the last column; NaN if invalid."""

        def decode() -> NDArray[np.float32]:
            with np.errstate(all="ignore"):
                return decode_rotations(self._samples(), self._document.table.numbers)

        return self._document.cached("rotations", decode)

    @property
    def reliability(self) -> NDArray[np.float32]:
        """(samples, signals) as stored: negative where a sample is invalid."""
        decode = self._document.table.numbers.decode
        return self._document.cached("reliability", lambda: decode(self._samples()["reliability"]))

    def __getitem__(self, key: str | int) -> NDArray[np.float32]:
        """One signal's (samples, 4, 4) matrices."""
        return self.matrices[:, self.index(key)]

    def __setitem__(self, key: str | int, matrices: ArrayLike) -> None:
        """Replace a signal or add one. The first signal's length sets the rate."""
        document, count, index = self._document, len(self), self._index_or_new(key)
        frames = document.layout.frame_count
        array = inputs.numeric("a rotation", matrices)
        array = inputs.shaped("a rotation", array, "samples, 4, 4", None, 4, 4)
        if count and len(array) != frames * self.samples_per_frame:
            raise C3DError(
                f"a rotation of {len(array)} samples does not fit: "
                f"the others have {frames * self.samples_per_frame}"
            )
        column = encoded_rotations(array[:, None], frames, document.table.numbers)
        records = np.empty((*column.shape[:2], max(count, index + 1)), column.dtype)
        if count:
            records[..., :count] = stored_rotations(document)
        records[..., index] = column[..., 0]
        is_new = index == count
        draft = Draft(document)
        labels, descriptions = self.labels + [str(key)] * is_new, self.descriptions + [""] * is_new
        write_rotations(draft, records, labels, descriptions)
        self._trial._document = draft.commit()

    def _keep(self, indices: list[int]) -> Document:
        draft, labels, descriptions = Draft(self._document), self.labels, self.descriptions
        records = stored_rotations(self._document)[..., indices]
        write_rotations(
            draft, records, *([each[at] for at in indices] for each in (labels, descriptions))
        )
        return draft.commit()

    def __repr__(self) -> str:
        try:
            return f"<Rotations: {len(self)} at {self.rate:g} Hz [{self._summary()}]>"
        except C3DError as error:
            return f"<Rotations: {error}>"
