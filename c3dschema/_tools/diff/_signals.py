"""Points, channels and rotations, matched by label and compared a block of frames at a time."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from c3dschema._arrays import points as codec
from c3dschema._arrays.analog import Scaler
from c3dschema._arrays.dtypes import as_frames, rotation_dtype
from c3dschema._arrays.recode import subset
from c3dschema._arrays.sections import decode_rotations
from c3dschema._document.document import Document
from c3dschema._document.frame_ranges import analog_in, xyz_in
from c3dschema._document.regions import mask_extent, rotation_extent
from c3dschema._errors import C3DError
from c3dschema._groups.frame_sections import mask_slots
from c3dschema._io.blocks import BLOCK_BYTES
from c3dschema._parameters.labels import labels_of, made_unique, texts
from c3dschema._standard import SIGNALS, StandardParameter, keys_where
from c3dschema._tools.diff._difference import Difference
from c3dschema._tools.diff._pairing import signal_pairs, unpaired
from c3dschema._wording import counted
from c3dschema.structs import Storage


class Tally:
    """For each signal: how many samples differ, and the largest difference with its place."""

    def __init__(self, signals: int) -> None:
        self.counts = np.zeros(signals, np.int64)
        self.largest = np.zeros(signals)
        self.rows = np.zeros(signals, np.int64)

    def add(self, excess: NDArray[Any], first_row: int) -> None:
        """Take in (samples, signals) sizes of differences, or flags; 0 where there is none."""
        if not excess.any():
            return
        self.counts += np.count_nonzero(excess, axis=0)
        largest = excess.max(axis=0)
        is_larger = largest > self.largest
        self.largest[is_larger] = largest[is_larger]
        self.rows[is_larger] = first_row + excess.argmax(axis=0)[is_larger]


def excess(old: NDArray[Any], new: NDArray[Any], absolute: Any, relative: float) -> NDArray[Any]:
    """The size of each difference that is beyond the tolerances; 0 elsewhere, and at a NaN."""
    size = np.abs(np.subtract(new, old, dtype=np.float64))
    allowed = absolute + relative * np.maximum(np.abs(old), np.abs(new)) if relative else absolute
    return np.where((size > allowed) | np.isinf(size), size, 0)


ROUNDING = 2.0**-21
"""What a few operations on 32-bit floats can add up to, as a ratio."""
_GLIMPSES = 32
"""The number of frames by which a renamed signal is recognised."""


@dataclass(frozen=True)
class Tolerances:
    """The tolerances. None means whatever the two encodings can tell apart."""

    point: float | None
    analog: float | None
    rotation: float | None
    relative: float
    data_only: bool
    """Whether labels, other texts and cameras may differ."""


class Side(NamedTuple):
    """One file's share of a comparison."""

    document: Document
    start: int
    """The first frame that is compared."""
    columns: list[int]
    """The signals that both files have, in the first file's order."""


def is_signal_text(entry: StandardParameter) -> bool:
    """Whether a parameter has a text for each signal, which is compared as part of that signal."""
    return entry.is_list and entry.is_text and entry.runs_over in SIGNALS and not entry.is_vendors


class SignalComparison:
    """The comparison of one kind of signal."""

    part: str
    group: str

    def __init__(self, old: Document, new: Document, starts: tuple[int, int], frames: int) -> None:
        self.labels = [labels_of(each.table, self.group, self._count(each)) for each in (old, new)]
        self.frames = frames

        def glimpse(side: int, columns: list[int]) -> NDArray[Any]:
            spread = range(0, frames, max(frames // _GLIMPSES, 1))
            values = (self._values((old, new)[side], starts[side] + at, columns) for at in spread)
            return np.hstack([np.empty((len(columns), 0)), *values])

        self.pairs = signal_pairs(self.labels[0], self.labels[1], glimpse)
        self.old = Side(old, starts[0], list(self.pairs))
        self.new = Side(new, starts[1], list(self.pairs.values()))
        self.each = self._samples_per_frame(old)
        self.tallies: dict[str, Tally] = {}

    def _count(self, document: Document) -> int:
        raise NotImplementedError

    def _samples_per_frame(self, document: Document) -> int:
        return 1

    def _frame_bytes(self, document: Document) -> int:
        return document.encoding.frame_size

    def _unit(self, index: int) -> str:
        return ""

    def _values(self, document: Document, frame: int, columns: list[int]) -> NDArray[Any]:
        """A row for each of some signals, with its physical values in one frame."""
        raise NotImplementedError

    def _compare(self, start: int, stop: int, limits: Tolerances) -> dict[str, NDArray[Any]]:
        """For each aspect, the (samples, signals) differences in some of the compared frames."""
        raise NotImplementedError

    def differences(self, limits: Tolerances) -> Iterator[Difference]:
        names = [made_unique(labels) for labels in self.labels]
        lost, gained = unpaired(self.pairs, *map(len, names))
        yield from (Difference("removed", self.part, names[0][index]) for index in lost)
        yield from (Difference("added", self.part, names[1][index]) for index in gained)
        if self.pairs and self.each == (other := self._samples_per_frame(self.new.document)):
            self._tally(limits)
        elif self.pairs:
            message = f"{self.each} -> {other}, so their values are not compared"
            yield Difference("changed", "trial", f"{self.part} samples in a frame", message)
        lists = {
            key.partition(":")[2].lower().removesuffix("s").replace("_", " "): [
                texts(side.document.table, key, len(labels))
                for side, labels in zip((self.old, self.new), self.labels, strict=True)
            ]
            for key in keys_where(is_signal_text, self.group)
            if key != f"{self.group}:LABELS" and not limits.data_only
        }
        for column, (index, twin) in enumerate(self.pairs.items()):
            changes = [
                f"{name} {before[index]!r} -> {after[twin]!r}"
                for name, (before, after) in lists.items()
                if before[index] != after[twin]
            ]
            if self.labels[0][index] != self.labels[1][twin] and not limits.data_only:
                changes.insert(0, f"renamed to {self.labels[1][twin]!r}")
            if changes or any(tally.counts[column] for tally in self.tallies.values()):
                yield self._difference(column, names[0][index], changes)

    def _tally(self, limits: Tolerances) -> None:
        size = max(self._frame_bytes(side.document) for side in (self.old, self.new))
        step = max(BLOCK_BYTES // size, 1)
        with np.errstate(all="ignore"):
            for start in range(0, self.frames, step):
                for aspect, found in self._compare(
                    start, min(start + step, self.frames), limits
                ).items():
                    tally = self.tallies.setdefault(aspect, Tally(len(self.pairs)))
                    tally.add(found, (self.old.start + start) * self.each)

    def _difference(self, column: int, name: str, changes: list[str]) -> Difference:
        noun = "frame" if self.part == "point" else "sample"
        found = {aspect: tally for aspect, tally in self.tallies.items() if tally.counts[column]}
        phrases, largest, rows = [], None, []
        for aspect, tally in found.items():
            count, row, extent = int(tally.counts[column]), int(tally.rows[column]), "first"
            if aspect in ("values", "coordinates", "residuals"):
                size = float(tally.largest[column])
                extent = f"by up to {size:.6g} {self._unit(self.old.columns[column])}".rstrip()
                largest = largest if aspect == "residuals" else size
            where = f"{counted(count, noun)}, {extent} at {noun} index {row}"
            phrases.append(f"{aspect} differ in {where}")
            rows.append(row)
        frame = rows[0] // self.each if rows else None
        sample = rows[0] if rows and noun == "sample" else None
        message = "; ".join(phrases + changes)
        return Difference("changed", self.part, name, message, largest, frame, sample)

    def _stored(self, field: str, start: int, stop: int) -> list[NDArray[Any]]:
        """One field of both files' frames, for the signals that they share."""
        sides = self.old, self.new
        frames = (
            side.document.stored_frames(side.start + start, side.start + stop) for side in sides
        )
        return [np.take(f[field], s.columns, axis=-1) for f, s in zip(frames, sides, strict=True)]


class PointComparison(SignalComparison):
    part, group = "point", "POINT"

    def __init__(self, old: Document, new: Document, starts: tuple[int, int], frames: int) -> None:
        super().__init__(old, new, starts, frames)
        self._slots = [_readable_mask_slots(document) for document in (old, new)]

    def _count(self, document: Document) -> int:
        return document.encoding.point_count

    def _frame_bytes(self, document: Document) -> int:
        if not _readable_mask_slots(document):
            return document.encoding.frame_size
        masks = mask_extent(document)
        return document.encoding.frame_size + max(masks.entries, len(self.pairs)) * masks.each

    def _unit(self, index: int) -> str:
        return self.old.document.table.text("POINT:UNITS").strip()

    def _values(self, document: Document, frame: int, columns: list[int]) -> NDArray[Any]:
        return np.asarray(xyz_in(document, range(frame, frame + 1), columns)[0])

    def _compare(self, start: int, stop: int, limits: Tolerances) -> dict[str, NDArray[Any]]:
        encodings = self.old.document.encoding, self.new.document.encoding
        stored = self._stored("points", start, stop)
        words = [codec.native_words(*each) for each in zip(stored, encodings, strict=True)]
        is_alike = len({(each.storage, each.point_scale) for each in encodings}) == 1
        if is_alike and not any(self._slots) and np.array_equal(words[0], words[1]):
            return {}
        xyz = [np.empty((*stored[0].shape, 3), np.float32) for _ in words]
        for each in zip(words, encodings, xyz, strict=True):
            codec.gapped_xyz(*each)
        valid = [~np.isnan(each[..., 0]) for each in xyz]
        absolute: Any = limits.point or 0.0
        relative = limits.relative
        steps = [each.point_scale if each.storage == Storage.INT else 0.0 for each in encodings]
        if limits.point is None and not is_alike and any(steps):
            # An integer was rounded, or was cut toward zero and is the smaller by up to a step.
            absolute = sum(
                np.where(np.abs(xyz[at]) < np.abs(xyz[1 - at]), step, step / 2)
                for at, step in enumerate(steps)
            )
            relative = max(relative, ROUNDING)
        found = {
            "coordinates": excess(xyz[0], xyz[1], absolute, relative).max(axis=-1),
            "gaps": valid[0] != valid[1],
        }
        if limits.point is None:
            before, after = (
                codec.residuals_of(*each) for each in zip(words, encodings, strict=True)
            )
            scales = {each.point_scale for each in encodings}
            rounded_to = max(scales) if len(scales) > 1 else 0.0
            found["residuals"] = excess(before, after, rounded_to, ROUNDING)
        if limits.point is None and not limits.data_only:
            found["cameras"] = self._other_cameras(words, start, stop) & valid[0] & valid[1]
        return found

    def _other_cameras(self, words: list[NDArray[Any]], start: int, stop: int) -> NDArray[Any]:
        sides = list(zip((self.old, self.new), self._slots, words, strict=True))
        width = max(mask_extent(side.document).each if slots else 1 for side, slots, _ in sides)
        masks = np.zeros((2, stop - start, len(self.pairs), width), np.uint8)
        for out, (side, slots, stored) in zip(masks, sides, strict=True):
            out[..., 0] = codec.cameras_of(stored)
            if places := {at: slots[n] for at, n in enumerate(side.columns) if n in slots}:
                extent = mask_extent(side.document)
                ends = ((side.start + frame) * extent.frame_size for frame in (start, stop))
                section = extent.source.read(*ends).reshape(-1, extent.entries, extent.each)
                out[:, list(places), : extent.each] = section[:, list(places.values())]
        return np.asarray((masks[0] != masks[1]).any(axis=-1))


def _readable_mask_slots(document: Document) -> dict[int, int]:
    try:
        return mask_slots(document)
    except C3DError:
        return {}


class ChannelComparison(SignalComparison):
    part, group = "channel", "ANALOG"

    def __init__(self, old: Document, new: Document, starts: tuple[int, int], frames: int) -> None:
        super().__init__(old, new, starts, frames)
        encodings = [
            subset(side.document.encoding, [], side.columns) for side in (self.old, self.new)
        ]
        self._scalers = [Scaler(encoding) for encoding in encodings]
        self._units = texts(old.table, "ANALOG:UNITS", self._count(old))
        gains = [encoding.analog_gains for encoding in encodings]
        offsets = [np.array(encoding.analog_offsets) for encoding in encodings]
        is_alike = (gains[0] == gains[1]) & (offsets[0] == offsets[1])
        self._is_same = bool(is_alike.all()) and old.encoding.unsigned == new.encoding.unsigned
        is_exact = is_alike & (old.encoding.storage == new.encoding.storage)
        steps = [np.abs(e.analog_gains) for e in encodings if e.storage == Storage.INT]
        self._resolution = np.where(is_exact, 0, np.nan_to_num(sum(steps)) / 2)
        self._rounding = np.where(is_exact, 0, ROUNDING)

    def _count(self, document: Document) -> int:
        return document.encoding.channel_count

    def _samples_per_frame(self, document: Document) -> int:
        return document.encoding.samples_per_frame

    def _unit(self, index: int) -> str:
        return self._units[index].strip()

    def _values(self, document: Document, frame: int, columns: list[int]) -> NDArray[Any]:
        return analog_in(document, range(frame, frame + 1), columns).T[:, :1]

    def _compare(self, start: int, stop: int, limits: Tolerances) -> dict[str, NDArray[Any]]:
        stored = self._stored("analog", start, stop)
        if (
            self._is_same
            and stored[0].dtype == stored[1].dtype
            and np.array_equal(stored[0], stored[1])
        ):
            return {}
        values = np.empty((2, *stored[0].shape), np.float32)
        for scaler, samples, out in zip(self._scalers, stored, values, strict=True):
            scaler(samples, out)
        before, after = values.reshape(2, -1, len(self.pairs))
        absolute: Any = limits.analog
        if absolute is None:
            absolute = self._resolution + self._rounding * np.nan_to_num(np.abs(before))
        return {
            "values": excess(before, after, absolute, limits.relative),
            "gaps": np.isnan(before) != np.isnan(after),
        }


class RotationComparison(SignalComparison):
    part, group = "rotation", "ROTATION"

    def _count(self, document: Document) -> int:
        return rotation_extent(document).entries

    def _samples_per_frame(self, document: Document) -> int:
        return rotation_extent(document).each

    def _frame_bytes(self, document: Document) -> int:
        return rotation_extent(document).frame_size

    def _decoded(
        self, document: Document, start: int, stop: int, columns: list[int]
    ) -> tuple[NDArray[Any], NDArray[Any]]:
        """The (samples, signals, 16) matrices and the reliabilities in a run of frames."""
        extent, numbers = rotation_extent(document), document.table.numbers
        data = extent.source.read(start * extent.frame_size, stop * extent.frame_size)
        dtype = rotation_dtype(numbers, extent.each, extent.entries)
        records = as_frames(data, dtype, stop - start)["rotations"][..., columns]
        matrices = decode_rotations(records, numbers).reshape(-1, len(columns), 16)
        return matrices, numbers.decode(records["reliability"]).reshape(-1, len(columns))

    def _values(self, document: Document, frame: int, columns: list[int]) -> NDArray[Any]:
        return np.hstack(list(self._decoded(document, frame, frame + 1, columns)[0]))

    def _compare(self, start: int, stop: int, limits: Tolerances) -> dict[str, NDArray[Any]]:
        (before, old_reliabilities), (after, new_reliabilities) = (
            self._decoded(document, first + start, first + stop, columns)
            for document, first, columns in (self.old, self.new)
        )
        gaps = np.isnan(before[..., 0]), np.isnan(after[..., 0])
        return {
            "values": excess(before, after, limits.rotation or 0.0, limits.relative).max(axis=-1),
            "gaps": gaps[0] != gaps[1],
            "reliabilities": (old_reliabilities != new_reliabilities) & ~gaps[0] & ~gaps[1],
        }
